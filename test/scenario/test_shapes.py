import math
from itertools import combinations

import pytest
from shapely.geometry import Polygon

from gaco_fleet import load_map, load_scenario
from gaco_fleet.errors import InputError
from gaco_fleet.maps.write import lane_map_text, nav2_route_text
from gaco_fleet.model.agv import Loaded
from gaco_fleet.model.motion import start_yaw
from gaco_fleet.model.outline import outline

CART = [[1, 0.3], [1, -0.3], [-1, -0.3], [-1, 0.3]]
CORNERS = tuple(map(tuple, CART))


def site(agv=(), types=None, lane=(), bay=(), **more):
    nodes = {"a": {"x": 0, "y": 0}, "bay": {"x": 0, "y": 5, "tags": ["no_turn"], **dict(bay)}}
    return {
        "map": {"nodes": nodes, "lanes": [{"from": "a", "to": "bay", **dict(lane)}]},
        "agv_types": {"cart": {"footprint": CART, "speed": 2}} if types is None else types,
        "agvs": [{"name": "c", "start": "bay", **dict(agv)}],
        **more,
    }


def agv_of(**keys):
    return load_scenario(site(keys)).agvs[0]


def refusal(scenario):
    with pytest.raises(InputError) as caught:
        load_scenario(scenario)
    return str(caught.value)


@pytest.mark.parametrize(
    "footprint",
    [CART, [*CART, CART[0]], str(CART), "[ [+1, .3], [1., -.3], [-1e0,-.3], [-1, .3] ]"],
)
def test_a_footprint_is_read_as_in_nav2(footprint):
    agv = agv_of(footprint=footprint)
    assert (agv.footprint, agv.radius) == (CORNERS, math.hypot(1, 0.3))


@pytest.mark.parametrize(
    ("footprint", "cause"),
    [
        (CART[:2], "3 to 64 different corners, not 2"),
        ([CART[n] for n in (0, 2, 1, 3)], "crosses itself"),
        ([[0, 0], [1, 1], [2, 2]], "has no area"),
        ([[math.inf, 0], *CART], "footprint[0][0]: needs a"),
        ([[1000 * x, 1000 * y] for x, y in CART], "if 1000 is millimetres, write 1"),
        ([1, 0.3, 1, -0.3, -1, 0], "needs a corner [x, y]"),
        ([[1, 0.3, 0], *CART], "needs 2 numbers, not 3"),
        ("2 by 0.6", "needs a list of corners"),
    ],
)
def test_a_bad_polygon_is_refused_with_its_place(footprint, cause):
    message = refusal(site(types={"cart": {"loaded": {"footprint": footprint}}}))
    assert "agv_types.cart.loaded.footprint" in message
    assert cause in message


def test_its_own_keys_win_over_those_of_its_type():
    assert (agv_of(type="cart", speed=1).speed, agv_of(type="cart").footprint) == (1, CORNERS)
    disc = agv_of(type="cart", radius=0.5)
    assert (disc.footprint, disc.radius, disc.speed) == (None, 0.5, 2)
    assert agv_of(footprint="[]", radius=0.5).radius == 0.5
    assert agv_of(type="cart", loaded={"speed": 1}).loaded == Loaded(speed=1)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (site({"loaded": {"footprint": CART}}), "agvs[0].loaded: has a footprint, but"),
        (site({"type": "cart", "loaded": {"radius": 2}}), "agvs[0].loaded: has a radius, but"),
        (site({"type": "x"}, {"x": {"loaded": {"reverse_speed": 1}}}), "of its type has a reverse"),
        (site(types={"cart": {"yaw": 0}}), 'agv_types.cart: unknown key "yaw"'),
        (site({"type": "kart"}), 'agvs[0].type: no AGV type "kart"; did you mean "cart"?'),
        (site(lane={"types": ["kart"]}), 'map.lanes[0].types[0]: no AGV type "kart"'),
        (site(lane={"types": ["cart"]}, types={}), 'the scenario needs "agv_types"'),
        (site(lane={"types": []}), "map.lanes[0].types: needs at least one"),
        (site(lane={"facing": "north"}), "map.lanes[0].facing: needs forward or backward"),
        (site(tasks=[{"type": "kart", "stops": ["a"]}]), 'tasks[0].type: no AGV type "kart"'),
        (site({"yaw": 90}), "agvs[0].yaw: needs radians, not 90; if that is degrees, write 1.5708"),
        (site({"type": "cart", "yaw": 0}), 'agvs[0].yaw: no lane has the heading 0 at "bay"'),
        (site(bay={"yaw": 0}), "map.nodes.bay.yaw: no lane has the heading 0"),
        (site(bay={"yaw": -1.57}, lane={"facing": "forward"}), "its lanes allow 1.5708"),
        (site({"type": "cart"}, bay={"yaw": 90, "tags": []}), 'node "bay" needs radians'),
    ],
)
def test_what_cannot_be_is_refused_with_its_place(scenario, message):
    assert message in refusal(scenario)


def test_a_disc_may_have_any_heading_at_a_no_turn_node():
    assert agv_of(yaw=0).yaw == 0


@pytest.mark.parametrize("write", [lane_map_text, nav2_route_text])
def test_the_rules_of_a_lane_outlast_a_conversion(write, tmp_path):
    rules = {"types": ["cart", "007"], "load": "loaded", "facing": "backward"}
    roadmap = load_map(site(lane=rules)["map"])
    (tmp_path / "map").write_text(write(roadmap))
    assert load_map(tmp_path / "map") == roadmap
    assert (roadmap.lanes[0].types, roadmap.lanes[0].load) == ({"cart", "007"}, "loaded")


def test_random_carts_start_side_by_side_on_their_own_lanes():
    """The rows are 1 m apart, so only four turning circles would fit."""
    nodes = {f"{x}_{y}": {"x": 9 * x, "y": y} for x in range(2) for y in range(5)}
    lanes = [{"from": f"0_{y}", "to": f"1_{y}"} for y in range(5)]
    lanes += [{"from": f"0_{y}", "to": f"0_{y + 1}"} for y in range(4)]
    lanes[0]["types"] = ["other"]
    types = {"cart": {"footprint": CART}, "other": {}}
    scenario = site({"type": "cart", "start": "0_0"}, types, map={"nodes": nodes, "lanes": lanes})
    drawn = load_scenario(scenario, agvs=6)
    assert {agv.start for agv in drawn.agvs} <= nodes.keys() - {"1_0"}
    poses = [
        (*drawn.roadmap.positions([a.start])[0], start_yaw(a, drawn.roadmap)) for a in drawn.agvs
    ]
    shapes = [Polygon(outline(agv, *pose)) for agv, pose in zip(drawn.agvs, poses, strict=True)]
    assert min(one.distance(other) for one, other in combinations(shapes, 2)) >= 0.1
