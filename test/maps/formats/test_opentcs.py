import math

import pytest
import yaml

from gaco_fleet import load_scenario
from gaco_fleet.maps.write import lane_map_text
from gaco_fleet.model.roadmap import Lane, Zone

MODEL = """\
<?xml version="1.0" encoding="UTF-8"?>
<model version="7.0.0" name="plant">
  <point name="001" positionX="0" positionY="0" vehicleOrientationAngle="90" type="PARK_POSITION"/>
  <point name="002" positionX="4000" positionY="0" vehicleOrientationAngle="NaN"/>
  <point name="Süd" positionX="4000" positionY="-3000" type="REPORT_POSITION"/>
  <path name="p" sourcePoint="001" destinationPoint="002" length="1" maxVelocity="800"
        maxReverseVelocity="800" locked="false"></path>
  <path name="q" sourcePoint="002" destinationPoint="Süd" maxVelocity="0"
        maxReverseVelocity="500" locked="true"/>
  <locationType name="Plug"><allowedOperation name="CHARGE"/></locationType>
  <location name="Plug 1" type="Plug"><link point="001"/></location>
  <location name="Goods in" type="Dock"><link point="002"/></location>
  <block name="gate" type="SINGLE_VEHICLE_ONLY"><member name="q"/></block>
  <visualLayout name="v" scaleX="50" scaleY="50"></visualLayout>
</model>
"""


def drawn(kind, *controls):
    points = "".join(f'<controlPoint x="{x}" y="{y}"/>' for x, y in controls)
    return MODEL.replace(
        "</path>", f'<pathLayout connectionType="{kind}">{points}</pathLayout></path>'
    )


def test_units_directions_locks_blocks_and_locations_are_kept(read):
    roadmap = read(MODEL)
    first, second, third = roadmap.nodes.values()
    assert (first.yaw, first.tags) == (pytest.approx(math.pi / 2), {"parking", "charger"})
    assert (second.yaw, second.tags, second.aliases) == (None, {"station"}, ("Goods in",))
    assert (third.x, third.y, third.tags) == (4, -3, {"no_hold"})
    assert [lane.facing for lane in roadmap.lanes] == ["forward", "backward"]
    assert read(MODEL, plain_discs=True).lanes == (
        Lane("001", "002", speed_limit=0.8),
        Lane("Süd", "002", one_way=True, speed_limit=0.5, closed=True),
    )
    assert roadmap.zones == (Zone("gate", ("002", "Süd")),)


def test_old_attribute_names_and_declared_encodings_change_nothing(read):
    old = MODEL.replace("positionX", "xPosition").replace("positionY", "yPosition")
    assert read(old.replace("7.0.0", "0.0.2")) == read(MODEL)
    assert read(MODEL.replace("UTF-8", "ISO-8859-1").encode("latin-1")) == read(MODEL)
    assert read(MODEL.encode("utf-16")) == read(MODEL)


def test_curves_are_scaled_and_flipped_from_the_drawing(read):
    via = read(drawn("BEZIER", (0, -80), (80, -80))).lanes[0].via
    assert max(via, key=lambda point: point[1]) == (2, 3)
    assert read(drawn("POLYPATH", (40, 20))).lanes[0].via == ((2, -1),)
    via = read(drawn("BEZIER_3", (0, -20), (20, -20), (40, -20), (60, -20), (80, -20))).lanes[0].via
    assert max(y for _, y in via) == 1


def test_an_old_drawing_at_another_scale_is_fitted_to_the_points(read):
    def element(name, **properties):
        inner = "".join(f'<property name="{k}" value="{v}"/>' for k, v in properties.items())
        return f'<modelLayoutElement visualizedObjectName="{name}">{inner}</modelLayoutElement>'

    drawing = (
        element("001", POSITION_X=1000, POSITION_Y=0)
        + element("002", POSITION_X=3000, POSITION_Y=0)
        + element("p", CONN_TYPE="POLYPATH", CONTROL_POINTS="40,-10")
    )
    roadmap = read(MODEL.replace("</visualLayout>", f"{drawing}</visualLayout>"))
    assert roadmap.lanes[0].via == ((2, 1),)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('sourcePoint="002"', 'sourcePoint="2"', 'line 8: path.sourcePoint: no point "2"'),
        ('"-3000"', '"-3,000"', 'line 5: point.positionY: "-3,000" can mean'),
        (
            'locked="true"',
            'lokced="true"',
            'line 8: path.lokced: unknown key; did you mean "locked"',
        ),
        ('name="Süd"', 'name="002"', 'line 5: point: the node "002" is defined twice'),
        ('<path name="q"', '<paht name="q"', "line 8: paht: is no part of an openTCS model"),
    ],
)
def test_a_faulty_model_is_refused(refusal, old, new, message):
    assert refusal(MODEL.replace(old, new)).startswith(message)


VEHICLES = """\
  <vehicle name="fork" maxVelocity="1200" maxReverseVelocity="400">
    <boundingBox length="2000" width="900" height="1" referenceOffsetX="-400" referenceOffsetY="0"/>
  </vehicle>
  <vehicle name="old" length="1500" maxVelocity="1000" maxReverseVelocity="0"/>
</model>"""


def test_a_scenario_can_name_a_vehicle_as_its_type(read, tmp_path):
    roadmap = read(MODEL.replace("</model>", VEHICLES))
    agvs = [{"name": "f", "type": "fork", "start": "001"}, {"name": "o", "type": "old"}]
    site = {"map": tmp_path / "site", "agv_types": {"fork": {"speed": 2}}, "agvs": agvs}
    fork, old = load_scenario(site).agvs
    assert fork.footprint == ((1.4, 0.45), (1.4, -0.45), (-0.6, -0.45), (-0.6, 0.45))
    assert (fork.speed, fork.reverse_speed) == (2, 0.4)
    assert (old.footprint[0], old.reverse_speed) == ((0.75, 0.5), None)
    comment = lane_map_text(roadmap).partition("scenario.\n")[2].replace("# ", "")
    assert yaml.safe_load(comment) == {"agv_types": roadmap.agv_types}
