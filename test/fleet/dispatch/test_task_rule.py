import pytest
from fleet.shift import Shift
from sites import ladder, line, site

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import (
    SetPriority,
)


def test_higher_priority_goes_first_and_then_order_of_arrival():
    shift = Shift(line(5), "a@c0")
    shift.send("first", "c4")
    shift.send("second", "c1")
    shift.send("urgent", "c3", priority=1)
    assert shift.run().finishing_order() == ["urgent", "first", "second"]


def test_priority_can_be_changed_while_a_task_waits():
    shift = Shift(line(5), "a@c0")
    for task, node in (("one", "c4"), ("two", "c1"), ("three", "c2")):
        shift.send(task, node)
    shift.run(1).apply(SetPriority("three", 2))
    assert shift.run().finishing_order() == ["one", "three", "two"]


def test_waiting_task_outgrows_an_endless_supply_of_urgent_ones():
    shift = Shift(line(3), "a@c0", aging=30)
    shift.send("humble", "c1")
    for number in range(30):
        shift.send(f"urgent{number}", "c2", "c0", priority=1)
        shift.run(4)
    assert shift.status["humble"].state == "done"
    assert "queued" in shift.states().values()


def test_batch_is_shared_out_for_the_least_travel_and_not_task_by_task():
    shift = Shift(ladder(10), "left@c0", "right@c5")
    shift.send("middle", "c3")
    shift.send("far", "c9")
    shift.run()
    assert (shift.status["middle"].agv, shift.status["far"].agv) == ("left", "right")


def test_nearest_means_by_the_lanes_and_at_each_agvs_speed():
    nodes = {"near": (0, 1), "round": (30, 1), "turn": (30, 0), "goal": (0, 0), "far": (-20, 0)}
    roadmap = site(nodes | {"slow": (0, -5)}, "near round turn goal far", "goal slow")
    shift = Shift(roadmap, "near@near", "far@far", Agv("slow", "slow", speed=0.1))
    shift.send("t", "goal")
    assert shift.run().status["t"].agv == "far"


def test_task_waits_for_its_release():
    shift = Shift(line(3), "a@c0")
    shift.send("t", "c2", release=10)
    assert "release" in shift.run(9).status["t"].reason
    assert shift.at("a") == "c0"
    assert shift.run().status["t"].finish == pytest.approx(14, abs=0.2)


def test_every_waiting_task_says_why():
    roadmap = line(4, {"island": (0, 9), "isle": (2, 9)}, "island isle")
    shift = Shift(roadmap, "a@c0")
    shift.send("running", "c3")
    shift.send("pinned", "c1", agv="a")
    shift.send("open", "c1")
    shift.send("unreachable", "island")
    reasons = {task: status.reason for task, status in shift.run(1).status.items()}
    assert reasons == {
        "running": "",
        "pinned": "a is busy",
        "open": "no AGV that can reach it is free",
        "unreachable": 'no open lanes lead any AGV on the graph to "island"',
    }


@pytest.mark.parametrize("stops", [("c4",), ("c1", "c4")])
def test_impossible_task_does_not_hold_up_the_next_for_the_same_agv(stops):
    shift = Shift(line(5), "a@c0", "b@c2")
    shift.send("impossible", *stops, agv="a")
    shift.send("easy", "c1", agv="a")
    assert shift.run().states() == {"impossible": "queued", "easy": "done"}
    assert shift.status["impossible"].reason == 'a cannot reach "c4": no way was found past b'


def test_task_goes_to_a_farther_agv_when_the_nearest_cannot_get_past():
    shift = Shift(line(6), Agv("quick", "c0", speed=2.0), Agv("slow", "c1", speed=0.2))
    shift.send("t", "c5")
    assert (shift.run().status["t"].state, shift.status["t"].agv) == ("done", "slow")
