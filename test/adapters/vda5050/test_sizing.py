"""An AGV that the scenario gives no size gets one from its factsheet."""

import json

import pytest
from sites import line
from vda_hall import Hall

from gaco_fleet.adapters.vda5050.sizing import sized
from gaco_fleet.adapters.vda5050.state import read_factsheet
from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv, Loaded

UNSIZED = Agv("a", "c0", unsized=True)
BODY = {(1.0, 0.4), (1.0, -0.4), (-0.5, -0.4), (-0.5, 0.4)}


def factsheet(version="2.1.0", **envelopes):
    geometry, name, corners = "agvGeometry", "set", "polygonPoints"
    if version == "3.0.0":
        geometry, name, corners = "mobileRobotGeometry", "envelope2dId", "vertices"
    listed = [
        {name: key, corners: [{"x": x, "y": y} for x, y in points]}
        for key, points in envelopes.items()
    ]
    return {geometry: {"envelopes2d": listed}, "physicalParameters": {"length": 1.6, "width": 1.2}}


@pytest.mark.parametrize("version", ["2.1.0", "3.0.0"])
def test_footprint_is_the_hull_of_the_envelopes_that_are_no_safety_fields(version):
    given = factsheet(version, empty=BODY, loaded=[(1.5, 0), (0, 0.1)], SafetyField1=[(5, 5)])
    assert set(sized(UNSIZED, read_factsheet(given)).footprint) == {*BODY, (1.5, 0)}


def test_length_and_width_give_a_disc():
    agv = sized(UNSIZED, read_factsheet(factsheet()))
    assert (agv.radius, agv.has_front) == (1.0, False)
    assert sized(UNSIZED, read_factsheet({})) is None


def test_agv_with_a_loaded_radius_stays_a_disc():
    agv = sized(Agv("a", loaded=Loaded(radius=2)), read_factsheet(factsheet(body=BODY)))
    assert (agv.radius, agv.when(loaded=True).radius) == (1.078, 2)


@pytest.mark.parametrize("corners", [[(1000, 400), (0, 0), (0, 400)], [(0, 0), (1, 0)], [("1", 0)]])
def test_size_that_cannot_be_right_is_refused(corners):
    with pytest.raises(InputError):
        sized(UNSIZED, read_factsheet(factsheet(body=corners)))


def test_agv_gets_no_order_before_it_has_its_footprint():
    hall = Hall(line(4), UNSIZED, version="2.1.0")
    hall.agvs["a"].factsheet = factsheet(body=BODY)
    hall.send("t", "c3")
    hall.finish(30)
    assert set(hall.controls.agvs[0].footprint) == BODY
    assert all(edge["orientation"] == 0 for order in hall.orders() for edge in order["edges"])


def test_agv_with_no_factsheet_drives_as_a_disc_and_takes_a_late_one_when_it_stands():
    hall = Hall(line(12), UNSIZED)
    hall.send("t", "c11")
    hall.until(lambda: hall.agvs["a"].x > 1, 10)
    assert any("its radius is 0.3 m" in warning for warning in hall.warnings)
    hall.inject("uagv/v2/acme/a/factsheet", json.dumps(factsheet(body=BODY)).encode(), True)
    hall.until(lambda: hall.controls.agvs[0].footprint, 15)
    assert not hall.agvs["a"].driving
    hall.finish(40)
    assert hall.rejections() == []


def test_scenarios_size_wins():
    hall = Hall(line(4), "a@c0", version="2.1.0")
    hall.inject("uagv/v2/acme/a/factsheet", json.dumps(factsheet(body=BODY)).encode(), True)
    hall.send("t", "c3")
    hall.finish(30)
    assert (hall.controls.agvs, hall.instants("factsheetRequest")) == ((Agv("a", "c0"),), [])
