import pytest
from shapely.geometry import Polygon
from shapely.ops import unary_union
from sites import site

from gaco_fleet.adapters.ros.markers import HEIGHT, Markers

FORKS = [[-1, -1], [2, -1], [2, -0.5], [0, -0.5], [0, 0.5], [2, 0.5], [2, 1], [-1, 1]]
PALLET = [[2, 1], [2, -1.5], [-1, -1], [-1, 1]]


def body(**agv):
    agv |= {"name": "a", "activity": "idle", "waits_for": None, "radius": 0.3}
    state = {"closed": [], "routes": {}, "agvs": [agv | {"pose": {"x": 5, "y": 0, "yaw": 3.14159}}]}
    return next(m for m in Markers(site({"o": (0, 0)})).traffic(state, {}) if m.ns == "agvs")


@pytest.mark.parametrize(("loaded", "outline"), [(False, FORKS), (True, PALLET)])
def test_top_of_an_agv_is_its_present_footprint_and_faces_up(loaded, outline):
    marker = body(footprint=FORKS, when_loaded={"footprint": PALLET}, loaded=loaded)
    faces = zip(*[iter(marker.points)] * 3, strict=True)
    tops = [Polygon([(p.x, p.y) for p in f]) for f in faces if all(p.z == HEIGHT for p in f)]
    tops = [top for top in tops if top.area]
    assert all(top.exterior.is_ccw for top in tops)
    assert unary_union(tops).symmetric_difference(Polygon(outline)).area < 1e-9
    assert (marker.pose.position.x, marker.pose.orientation.z) == pytest.approx((5, 1))


def test_loaded_disc_has_its_loaded_radius():
    assert body(when_loaded={"radius": 0.5}, loaded=True).scale.x == 1


def test_slowed_lanes_are_drawn():
    markers = Markers(site({"a": (0, 0), "b": (1, 0), "c": (3, 0)}, "a b c"))
    state = {"closed": [], "slowed": [("b", "c")], "routes": {}, "agvs": []}
    drawn = {m.ns: [point.x for point in m.points] for m in markers.traffic(state, {}) if m.points}
    assert drawn == {"slowed lanes": [1, 3]}
