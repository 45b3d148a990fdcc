"""The actions that a map requires at its nodes and on its lanes."""

from dataclasses import replace

import pytest
from sites import line
from vda_agv import NO_SCHEMAS, SCHEMAS, validate
from vda_hall import Hall

from gaco_fleet.model.commands import Cancel, SetPaused
from gaco_fleet.model.roadmap import RequiredAction, Roadmap
from gaco_fleet.model.task import Stop

SCAN = RequiredAction("scan", "HARD", '{"codes": [1, 2]}')


def hall_with(lane=(), back=(), nodes=None, **options):
    """By default, "c2" requires a scan. `lane` and `back` are for the lane from "c3" to "c4"."""
    plain, required = line(8), {"c2": (SCAN,)} if nodes is None else nodes
    nodes = {n: replace(node, actions=required.get(n, ())) for n, node in plain.nodes.items()}
    lanes = list(plain.lanes)
    lanes[3] = replace(lanes[3], actions=lane, back_actions=back)
    hall = Hall(Roadmap(nodes, tuple(lanes)), "a@c0", **options)
    hall.agv = hall.agvs["a"]
    return hall


def until_scanning(hall):
    hall.until(lambda: hall.agv.last[0] == "c2" and "RUNNING" in hall.agv.actions.values())
    hall.run(0.3)


@pytest.mark.parametrize("line_guided", [False, True])
def test_each_visit_has_the_actions_of_its_node_and_direction(line_guided):
    for_others = RequiredAction("lower", types=frozenset({"forklift"}))
    lane, back = (RequiredAction("blink", "NONE"), for_others), (RequiredAction("honk", "SOFT"),)
    hall = hall_with(lane, back, line_guided=line_guided)
    hall.send("t", "c7", "c0")
    hall.finish()
    assert hall.agv.handled == [("scan", "c2"), ("blink", "c3-c4"), ("honk", "c4"), ("scan", "c2")]
    assert (hall.rejections(), hall.warnings, hall.instants("cancelOrder")) == ([], [], [])


@pytest.mark.skipif(not SCHEMAS.is_dir(), reason=NO_SCHEMAS)
@pytest.mark.parametrize("version", ["2.0.0", "2.1.0", "3.0.0"])
def test_orders_meet_the_schemas(version):
    hall = hall_with((SCAN,), version=version)
    hall.send("t", "c5")
    hall.finish()
    (action,) = hall.orders()[0]["nodes"][2]["actions"]
    assert action["actionParameters"] == [{"key": "codes", "value": [1, 2]}]
    for topic, message in hall.sent:
        validate(topic, message)


@pytest.mark.parametrize("restart", [False, True])
def test_stop_begins_when_its_nodes_action_has_ended_and_does_not_repeat_it(restart):
    hall = hall_with()
    hall.agv.action_seconds = 6
    hall.send("t", Stop("c2", action="pick"), "c4")
    until_scanning(hall)
    if restart:
        hall.restart()
    assert hall.status["t"].action == ""
    hall.finish()
    assert (hall.agv.handled, hall.rejections()) == ([("scan", "c2"), ("pick", "c2")], [])


def test_task_is_done_only_when_its_last_nodes_action_is():
    hall = hall_with()
    hall.agv.action_seconds = 30
    hall.send("t", "c2")
    until_scanning(hall)
    hall.run(20)
    assert hall.status["t"].reason == 'a has not finished the required action scan at "c2"'
    hall.finish()
    assert hall.agv.handled == [("scan", "c2")]


def test_action_that_is_also_the_stops_is_done_once_with_the_maps_parameters():
    hall = hall_with(
        nodes={"c2": (RequiredAction("pick", "HARD", '{"side": "left", "height": 1}'),)}
    )
    hall.send("t", Stop("c2", action="pick", parameters=(("height", 2),)), "c4")
    hall.finish()
    assert hall.agv.handled == [("pick", "c2")]
    (action,) = (a for order in hall.orders() for n in order["nodes"] for a in n["actions"])
    assert [each["value"] for each in action["actionParameters"]] == ["left", 2]


@pytest.mark.parametrize("goal", ["c2", "c7"])
@pytest.mark.parametrize("restart", [False, True])
def test_failure_pauses_the_agv_until_it_is_resumed(goal, restart):
    hall = hall_with()
    hall.agv.fails = True
    hall.send("t", goal)
    hall.run(10)
    if restart:
        hall.restart()
    hall.run(20)
    reason = hall.status["t"].reason
    assert reason.endswith('"c2"; it is paused, send resume to go on') and "failed" in reason
    assert hall.agv.x < 4.5 and hall.status["t"].state == "active"
    hall.command(SetPaused("a", False))
    hall.finish(20)


def test_action_that_a_cancel_broke_off_is_no_failure_and_is_sent_again():
    hall = hall_with()
    hall.send("t", "c7")
    until_scanning(hall)
    hall.command(Cancel("t"))
    hall.send("u", "c5")
    hall.finish(30)
    assert (hall.agv.handled, hall.warnings) == ([("scan", "c2")], [])


def test_action_is_sent_again_after_a_reboot():
    hall = hall_with()
    hall.send("t", "c7")
    until_scanning(hall)
    hall.reboot("a")
    hall.finish(40)
    assert hall.agv.handled == [("scan", "c2")]
