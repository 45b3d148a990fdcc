"""The orders for an AGV with a front, from paths that are written out here."""

import math
from itertools import pairwise

import numpy as np
import pytest
from shapely import LineString, Point
from sites import site
from vda_agv import NO_SCHEMAS, SCHEMAS, validate

from gaco_fleet.adapters.vda5050.graph import LaneIndex, OrderPoint
from gaco_fleet.adapters.vda5050.options import AgvOptions
from gaco_fleet.adapters.vda5050.order import Order
from gaco_fleet.adapters.vda5050.order_path import OrderPath
from gaco_fleet.adapters.vda5050.state import read_state
from gaco_fleet.adapters.vda5050.trajectory import MOST_CUT, trajectory
from gaco_fleet.adapters.vda5050.writer import MessageWriter
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.maps.curves import sample_nurbs
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Lane

FORKLIFT = Agv(
    "f", footprint=((1.4, 0.5), (1.4, -0.5), (-0.6, -0.5), (-0.6, 0.5)), reverse_speed=0.4
)
ARC = [(6 + 2 * math.sin(n * math.pi / 16), 2 * math.cos(n * math.pi / 16) - 2) for n in range(9)]
SITE = site(
    {"a": (0, 0), "b": (6, 0), "bay": (6, 3), "c": ARC[-1]},
    "a b bay",
    lanes=[Lane("b", "c", via=tuple(ARC[1:-1]), id="curve")],
)
IDLE = read_state(
    {"orderId": "", "orderUpdateId": 0, "lastNodeId": "", "lastNodeSequenceId": 0}
    | {"nodeStates": [], "actionStates": [], "driving": False}
)


def at(name, degrees, speed_limit=None):
    node = SITE.nodes[name]
    yaw = None if degrees is None else math.radians(degrees)
    return Waypoint(name, node.x, node.y, 0, 0, yaw=yaw, speed_limit=speed_limit)


def around_the_curve(legs=8):
    """From "b", as the planner gives it: a turn, and then a move, for each leg."""
    names, path = ["b", *[None] * 7, "c"], []
    for index, (start, end) in enumerate(pairwise(ARC[: legs + 1])):
        yaw = math.atan2(end[1] - start[1], end[0] - start[0])
        path += [
            Waypoint(names[index + n], *xy, 0, 0, yaw=yaw) for n, xy in enumerate((start, end))
        ]
    return path


def cleared(*path, agv=FORKLIFT, **options):
    order_path = OrderPath(agv, LaneIndex(SITE), AgvOptions("acme", **options), Settings())
    order_path.set_clearance(path)
    return order_path


def order_for(*path, agv=FORKLIFT, **options):
    base, _ = cleared(*path, agv=agv, **options).new_base(OrderPoint(path[0].x, path[0].y), IDLE)
    sent = []
    writer = MessageWriter(
        agv, AgvOptions("acme", **options), Settings(), lambda _, m: sent.append(m)
    )
    writer.send_order(Order("order", "hall", tuple(base)))
    return sent[0]


def poses(order):
    thetas = (node["nodePosition"].get("theta") for node in order["nodes"])
    degrees = (theta if theta is None else round(math.degrees(theta)) for theta in thetas)
    return list(zip((node["nodeId"] for node in order["nodes"]), degrees, strict=True))


def steering(edge):
    keys = ("orientation", "orientationType", "rotationAllowed", "reachOrientationBeforeEntering")
    return [edge.get(key) for key in keys]


@pytest.mark.parametrize(
    ("version", "before", "speed"),
    [("2.0.0", [False, None], "maxSpeed"), ("3.0.0", [None, True], "maximumSpeed")],
)
def test_reverse_move_and_the_turn_after_it(version, before, speed):
    order = order_for(at("bay", 90), at("b", 90), at("b", 180), at("a", 180, 0.7), version=version)
    assert poses(order) == [("bay", None), ("b", 90), ("a", 180)]
    assert [steering(edge) for edge in order["edges"]] == [
        [math.pi, "TANGENTIAL", *before],
        [0, "TANGENTIAL", *before],
    ]
    assert [edge[speed] for edge in order["edges"]] == [0.4, 0.7]
    assert order["nodes"][1]["nodePosition"]["allowedDeviationTheta"] == 0.034


@pytest.mark.parametrize(
    ("headings", "between"),
    [((90, 180), [90]), ((-90, 180), [-90]), ((-45, -90, -135, 180), [-90])],
)
def test_wide_turn_has_a_node_that_gives_its_direction(headings, between):
    order = order_for(at("a", 0), at("b", 0), *(at("b", each) for each in headings), at("a", 180))
    assert [theta for _, theta in poses(order)] == [None, 0, *between, 180]
    assert steering(order["edges"][1]) == [None, None, True, None]


def test_turn_that_ends_a_clearance_waits_while_the_agv_is_far_away():
    path = cleared(at("a", 0), at("b", 0), at("b", 90))
    base, _ = path.new_base(OrderPoint(0, 0), IDLE)
    assert [node.id for node in base] == ["a", "b"]
    rest = [base[-1], *path.after(base[-1])]
    assert [node.id for node in path.due(rest, OrderPoint(5, 0))] == ["b", "b:to:90"]
    assert path.find("b:to:90").point == rest[1].point


def test_path_that_is_only_a_turn():
    assert poses(order_for(at("b", 0), at("b", 90))) == [("b", None), ("b:to:90", 90)]


def test_way_out_and_back_is_released_once():
    path = cleared(at("b", 90), at("bay", 90), at("b", 90))
    base, _ = path.new_base(OrderPoint(6, 0), IDLE)
    assert (len(base), path.after(base[-1])) == (3, [])


def test_line_guided_agv_is_turned_by_an_order_of_one_node():
    path = at("a", 0), at("b", 0), at("b", -90), at("b", 180), at("a", 180)
    assert poses(order_for(*path, line_guided=True)) == [("a", None), ("b", None)]
    assert poses(order_for(*path[1:], line_guided=True)) == [("b", -90)]
    assert poses(order_for(*path[2:], line_guided=True)) == [("b", None), ("a", 180)]


def test_curve_is_one_edge():
    (edge,) = order_for(*around_the_curve())["edges"]
    assert (edge["edgeId"], edge["orientation"]) == ("curve", 0)
    radii = np.hypot(*(samples_of(edge["trajectory"]) - (6, -2)).T)
    assert np.abs(radii - 2).max() < 0.011


@pytest.mark.parametrize(
    ("option", "edges"), [({"trajectories": False}, 8), ({"line_guided": True}, 1)]
)
def test_agv_that_takes_no_trajectory_gets_none(option, edges):
    order = order_for(*around_the_curve(), **option)
    assert ["trajectory" in edge for edge in order["edges"]] == [False] * edges


def test_part_of_a_curve_waits_for_the_rest_only_while_the_agv_has_far_to_go():
    part = around_the_curve(legs=3)
    assert poses(order_for(at("a", 0), at("b", 0), *part))[-1] == ("b", 0)
    (edge,) = order_for(*part)["edges"]
    assert samples_of(edge["trajectory"])[-1] == pytest.approx(ARC[3])


@pytest.mark.parametrize(
    ("degrees", "loaded", "lane"), [(0, False, "empty"), (0, True, "loaded"), (180, True, "back")]
)
def test_edge_is_the_one_of_several_lanes_that_the_agv_may_use(degrees, loaded, lane):
    lanes = [
        Lane("a", "b", id="tugs", types=frozenset({"tug"}), speed_limit=0.1),
        Lane("a", "b", id="back", facing="backward", speed_limit=0.2),
        Lane("a", "b", id="loaded", load="loaded", facing="forward", speed_limit=0.5),
        Lane("a", "b", id="empty", load="empty", facing="forward"),
    ]
    index = LaneIndex(site({"a": (0, 0), "b": (6, 0)}, lanes=lanes))
    path = OrderPath(FORKLIFT, index, AgvOptions("acme"), Settings())
    path.builder.loaded = loaded
    path.set_clearance((at("a", degrees), at("b", degrees)))
    assert path.new_base(OrderPoint(0, 0), IDLE)[0][1].edge.id == lane


def test_disc_gets_its_lowered_speed_and_no_heading():
    order = order_for(at("a", None), at("b", None, 0.3), at("bay", None), agv=Agv("disc"))
    assert [edge["maxSpeed"] for edge in order["edges"]] == [0.3, 1]
    assert {field for edge in order["edges"] for field in steering(edge)} == {None}


@pytest.mark.skipif(not SCHEMAS.is_dir(), reason=NO_SCHEMAS)
@pytest.mark.parametrize("version", ["2.0.0", "2.1.0", "3.0.0"])
def test_orders_meet_the_schemas(version):
    path = at("bay", 90), at("b", 90), at("b", 180), at("b", -90), *around_the_curve()
    order = order_for(*path, version=version)
    assert len(order["edges"]) == 4
    validate("order", order)


def samples_of(nurbs):
    controls = np.array([(each["x"], each["y"]) for each in nurbs["controlPoints"]])
    knots = np.array(nurbs["knotVector"])
    assert len(knots) == len(controls) + nurbs["degree"] + 1
    return sample_nurbs(controls, np.ones(len(controls)), knots, nurbs["degree"])


@pytest.mark.parametrize("seed", range(10))
def test_trajectory_is_smooth_and_keeps_to_its_polyline(seed):
    chance = np.random.default_rng(seed)
    legs = chance.choice([0.05, 0.4, 6], 8) * np.exp(1j * chance.uniform(-0.35, 0.35, 8).cumsum())
    polyline = [(point.real, point.imag) for point in (0j, *legs.cumsum())]
    samples, line = samples_of(trajectory(polyline)), LineString(polyline)
    assert samples[[0, -1]] == pytest.approx(np.array(polyline)[[0, -1]])
    assert max(line.distance(Point(*each)) for each in samples) <= MOST_CUT
    headings = np.unwrap(np.angle(np.diff(samples @ (1, 1j))))
    assert np.abs(np.diff(headings)).max() < 0.01
