import math
from itertools import pairwise

import pytest
from sites import ladder, line, site
from vda_agv import NO_SCHEMAS, SCHEMAS, validate
from vda_hall import Hall

from gaco_fleet.model.commands import Cancel, SetLane, SetPaused
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.model.task import Stop

VERSIONS = ("2.0.0", "2.1.0", "3.0.0")
BENDS = site(
    {"a": (0, 0), "b": (6, 0), "c": (10, 4), "d": (6, -5)},
    "b d",
    lanes=[
        Lane("a", "b", id="e1", back_id="e1r"),
        Lane("b", "c", speed_limit=0.5, via=((8, 0.5), (9.5, 2)), id="e2"),
    ],
)


def ids(order, released=True):
    return [node["nodeId"] for node in order["nodes"] if node["released"] == released]


@pytest.mark.skipif(not SCHEMAS.is_dir(), reason=NO_SCHEMAS)
@pytest.mark.parametrize("version", VERSIONS)
def test_every_kind_of_message_meets_its_schema(version):
    roadmap = line(5, {"c4": (8, 0, "charger")})
    turned = {**roadmap.nodes, "c2": Node("c2", 4, 0, yaw=1.5 * math.pi)}
    hall = Hall(Roadmap(turned, roadmap.lanes), "a@c0", version=version, load_type="EPAL")
    hall.send("t", Stop("c2", action="pick", parameters=(("height", 0.5),)), "c0")
    hall.until(lambda: hall.agvs["a"].loads and hall.agvs["a"].driving)
    for command in (SetPaused("a", True), SetPaused("a", False), Cancel("t")):
        hall.command(command)
        hall.run(0.5)
    hall.agvs["a"].battery = 5
    hall.until(lambda: hall.agvs["a"].charging)
    hall.send("u", "c3")
    hall.finish()
    for kind in ("startPause", "stopPause", "cancelOrder", "startCharging", "stopCharging"):
        assert hall.instants(kind)
    # The model's own messages too, or the other tests would prove little.
    for topic, message in (*hall.sent, *hall.heard[:20]):
        validate(topic, message)
    assert hall.rejections() == []


@pytest.mark.parametrize(
    ("version", "topic", "deviation", "speed"),
    [
        (
            "2.0.0",
            "uagv/v2/acme/a/order",
            {"allowedDeviationXy": 0.05, "allowedDeviationXY": 0.05},
            "maxSpeed",
        ),
        ("2.1.0", "uagv/v2/acme/a/order", {"allowedDeviationXY": 0.05}, "maxSpeed"),
        (
            "3.0.0",
            "vda5050/v3/acme/a/order",
            {"allowedDeviationXY": {"a": 0.05, "b": 0.05, "theta": 0}},
            "maximumSpeed",
        ),
    ],
)
def test_each_version_has_its_own_spelling(version, topic, deviation, speed):
    hall = Hall(line(2), "a@c0", version=version)
    hall.send("t", "c1")
    hall.finish()
    (order,) = (message for name, message in hall.sent if name == topic)
    assert order["nodes"][1]["nodePosition"] == {"x": 2, "y": 0, "mapId": "hall", **deviation}
    assert order["edges"][0][speed] == 1


def test_clearance_is_the_base_and_the_rest_of_the_route_the_horizon():
    hall = Hall(line(8), "a@c0")
    hall.send("t", "c7")
    hall.finish()
    orders = hall.orders()
    assert (ids(orders[0]), ids(orders[0], False)) == (
        ["c0", "c1", "c2", "c3"],
        ["c4", "c5", "c6", "c7"],
    )
    assert len({order["orderId"] for order in orders}) == 1
    assert [order["orderUpdateId"] for order in orders] == [0, 1, 2, 3, 4]
    assert [order["headerId"] for order in orders] == [0, 1, 2, 3, 4]
    assert [order["nodes"][0]["sequenceId"] for order in orders] == [0, 6, 8, 10, 12]
    assert all(ids(before)[-1] == ids(after)[0] for before, after in pairwise(orders))


def test_horizon_can_be_left_out():
    hall = Hall(line(8), "a@c0", horizon=False)
    hall.send("t", "c7")
    hall.finish()
    assert len(hall.orders()) > 1
    assert not any(ids(order, False) for order in hall.orders())


@pytest.mark.parametrize("line_guided", [False, True])
def test_no_order_names_an_edge_twice(line_guided):
    """The model AGV asserts it. Here one id is on both ways of a lane, and on the next lane."""
    places = {"a": (0, 0), "b": (1, 0), "c": (2, 0), "d": (3, 0)}
    lanes = [Lane("a", "b", id="e"), Lane("b", "c", id="e"), Lane("c", "d", id="f")]
    hall = Hall(site(places, lanes=lanes), "a@a", line_guided=line_guided)
    hall.send("t", "d", "a", "d", "a")
    hall.finish(20)
    assert (hall.instants("cancelOrder"), hall.rejections()) == ([], [])


def test_replan_changes_the_horizon_and_leaves_the_base():
    hall = Hall(ladder(8), "a@c0")
    hall.send("t", "c7")
    hall.until(hall.orders)
    hall.command(SetLane("c5", "c6", closed=True))
    hall.finish()
    assert "u6" not in ids(hall.orders()[0], False)
    assert "u6" in ids(hall.orders()[1], False)
    assert (hall.instants("cancelOrder"), hall.rejections()) == ([], [])


def test_order_goes_on_when_the_map_is_reloaded():
    hall = Hall(line(8), "a@c0")
    hall.send("t", "c7")
    hall.until(lambda: hall.agvs["a"].x > 1)
    slow = Lane("c7", "far", speed_limit=0.5, id="new")
    hall.rebuild(line(8, {"far": (14, 3)}, lanes=[slow]))
    hall.send("u", "far")
    hall.finish(40)
    assert (hall.instants("cancelOrder"), hall.rejections()) == ([], [])
    assert hall.orders()[-1]["edges"][-1]["maxSpeed"] == 0.5


@pytest.mark.parametrize("line_guided", [False, True])
@pytest.mark.parametrize("acting", [False, True])
def test_reload_that_moves_a_stop_neither_loses_nor_repeats_its_action(acting, line_guided):
    hall = Hall(line(8), "a@c0", line_guided=line_guided)
    hall.send("t", Stop("c2", action="pick"), "c5")
    hall.until(lambda: hall.agvs["a"].actions if acting else hall.agvs["a"].x > 2.5)
    hall.rebuild(line(8, {"c2": (4, 0.05)}))
    hall.finish(60)
    assert (hall.agvs["a"].handled, hall.rejections()) == ([("pick", "c2")], [])


def test_free_agv_is_sent_the_bends_of_a_lane_and_its_speed_limit():
    hall = Hall(BENDS, "a@b")
    hall.send("t", "c")
    hall.finish()
    first = hall.orders()[0]
    assert {"at:8000:500", "at:9500:2000"} <= {node["nodeId"] for node in first["nodes"]}
    assert {edge["maxSpeed"] for edge in first["edges"]} == {0.5}


@pytest.mark.parametrize("gives_position", [True, False])
def test_line_guided_agv_is_sent_only_the_sites_own_ids(gives_position):
    hall = Hall(BENDS, "a@a", "b@c", line_guided=True)
    for agv in hall.agvs.values():
        agv.gives_position = gives_position
    hall.send("t", "c", agv="a")
    hall.send("u", "a", agv="b")
    hall.finish()
    nodes = {node["nodeId"] for order in hall.orders() for node in order["nodes"]}
    edges = {edge["edgeId"] for order in hall.orders() for edge in order["edges"]}
    assert (nodes, edges) == ({"a", "b", "c", "d"}, {"e1", "e1r", "e2", "b-d", "d-b"})
    assert hall.rejections() == []


def test_line_guided_agvs_take_turns_on_lanes_that_cross_twice():
    roadmap = site(
        {"a": (0, 0), "b": (12, 0), "c": (10, 3), "d": (2, 3)},
        "a b",
        lanes=[Lane("c", "d", via=((10, -3), (2, -3)))],
    )
    hall = Hall(roadmap, "a@a", "b@c", line_guided=True)
    hall.send("t", "b", agv="a")
    hall.send("u", "d", agv="b")
    hall.until(lambda: any(agv.driving for agv in hall.agvs.values()))
    hall.run(5)
    assert sorted(agv.driving for agv in hall.agvs.values()) == [False, True]
    hall.finish()


def test_node_has_its_yaw_except_where_an_order_starts():
    nodes = {"a": Node("a", 0, 0, yaw=1.0), "b": Node("b", 2, 0, yaw=1.5 * math.pi)}
    hall = Hall(Roadmap(nodes, (Lane("a", "b"),)), "a@a")
    hall.send("t", "b")
    hall.finish()
    thetas = [node["nodePosition"].get("theta") for node in hall.orders()[0]["nodes"]]
    assert thetas == [None, pytest.approx(-math.pi / 2)]


def test_agv_that_reports_only_on_events_and_every_30_s_is_not_silent():
    hall = Hall(ladder(5), "a@c0", "b@c4")
    for agv in hall.agvs.values():
        agv.visualizes = False
    hall.run(70)
    hall.send("t", "c4", agv="a")
    hall.send("u", "c0", agv="b")
    hall.finish(30)
    assert hall.warnings == []
    assert hall.agv_status("a").battery == 0.9


@pytest.mark.parametrize("line_guided", [False, True])
def test_cancel_stops_the_agv_and_takes_it_only_to_the_next_node(line_guided):
    hall = Hall(line(8), "a@c0", line_guided=line_guided)
    hall.send("t", "c7")
    hall.until(lambda: hall.agvs["a"].x > 2.5)
    hall.command(Cancel("t"))
    hall.run(10)
    assert len(hall.instants("cancelOrder")) == 1
    assert hall.agvs["a"].x == pytest.approx(4)
    assert [point.node for point in hall.spaces["a"].path] == ["c2"]
    assert ids(hall.orders()[-1])[0] == "c1" or not line_guided
    assert hall.rejections() == []


def test_agv_that_ignores_a_cancel_keeps_its_space_and_then_works_on():
    hall = Hall(line(8), "a@c0")
    hall.agvs["a"].cancels = False
    hall.send("t", "c7")
    hall.until(lambda: hall.agvs["a"].x > 0.5)
    hall.command(Cancel("t"))
    hall.send("u", "c0")
    hall.finish(40)
    assert max(place["agvPosition"]["x"] for _, place in hall.heard) == pytest.approx(6)
    assert hall.rejections() == []


@pytest.mark.parametrize("who", ["a", None])
def test_pause_stops_the_agv_where_it_is(who):
    hall = Hall(line(8), "a@c0")
    hall.send("t", "c7")
    hall.until(lambda: hall.agvs["a"].x > 0.5)
    hall.command(SetPaused(who, True))
    hall.run(20)
    hall.restart()
    hall.run(2)
    assert hall.agvs["a"].x < 0.8
    hall.command(SetPaused(who, False))
    hall.finish(20)
    assert hall.warnings == []


def test_pause_on_the_vehicle_is_not_ended_from_here():
    hall = Hall(line(8), "a@c0")
    hall.send("t", "c7")
    hall.run(2)
    for paused in (True, False):
        hall.command(SetPaused("a", paused))
        hall.run(1)
    hall.agvs["a"].paused = True
    hall.run(15)
    assert hall.agvs["a"].paused
    assert hall.status["t"].reason == "a was paused on the vehicle"
