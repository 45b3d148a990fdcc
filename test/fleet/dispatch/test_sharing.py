from dataclasses import replace

import pytest
from fleet.shift import Shift
from sites import ladder, line, site

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import AddAgv, SetPaused
from gaco_fleet.model.task import Stop
from gaco_fleet.scenario.model import Silence, Stall


def holders(shift, task):
    """The AGVs that had the task, in turn."""
    names = [s.agv for s in shift.history if s.task.id == task and s.state == "active"]
    return [name for name, before in zip(names, [None, *names], strict=False) if name != before]


@pytest.mark.parametrize(("window", "order"), [(64, ["near", "far"]), (0, ["far", "near"])])
def test_agv_looks_ahead_for_the_task_that_begins_nearest(window, order):
    shift = Shift(line(6), "a@c0", task_window=window)
    shift.send("far", "c5", "c4")
    shift.send("near", "c1", "c5")
    assert shift.run().finishing_order() == order


@pytest.mark.parametrize("tasks", [[("c4",), ("c1",)], [("c4", "c3"), ("c1", "c2")]])
def test_tasks_with_one_stop_or_for_one_agv_keep_their_order(tasks):
    shift = Shift(line(5), "a@c0")
    for number, stops in enumerate(tasks):
        shift.send(str(number), *stops, agv="a" if len(stops) > 1 else None)
    assert shift.run().finishing_order() == ["0", "1"]


def test_far_task_is_not_passed_for_ever_by_near_ones():
    shift = Shift(line(6), "a@c0", aging=20)
    shift.send("far", "c5", "c4")
    for number in range(12):
        shift.send(str(number), "c0", "c1")
        shift.run(3)
    assert shift.status["far"].state == "done"


@pytest.mark.parametrize("window", [0, 3])
@pytest.mark.parametrize("far", [("c9",), ("c9", "c8")])
def test_no_more_than_a_window_of_tasks_pass_one_even_without_aging(far, window):
    shift = Shift(line(10), "a@c0", aging=0, task_window=window)
    shift.send("far", *far)
    for number in range(8):
        shift.send(str(number), "c0", "c1")
    assert shift.run().finishing_order().index("far") == window


@pytest.mark.parametrize(("window", "first"), [(0, "t"), (64, "later")])
def test_task_that_keeps_its_turn_does_not_leave_a_free_agv_to_a_later_one(window, first):
    shift = Shift(ladder(14), "near@c0", "far@u13", task_window=window)
    shift.send("own", "c0", "c3", agv="near")
    shift.run(1).send("t", "u3", "u2")
    shift.send("later", "u12", "u11")
    assert shift.run(1).status[first].agv == "far"


@pytest.mark.parametrize("unseen_for", [0, 4])
def test_restart_does_not_move_a_task_to_the_agv_that_is_back_first(unseen_for):
    shift = Shift(ladder(14), "driving@c3", "standing@u0")
    shift.send("t", "c13", "c12")
    shift.run(1.5).apply(Silence("driving", unseen_for))
    assert holders(shift.restart().run(), "t") == ["driving"]


@pytest.mark.parametrize("fault", [Silence("driving", 500), Stall("driving", 500)])
def test_task_moves_if_its_agv_does_not_come_back_after_a_restart(fault):
    shift = Shift(ladder(14), "driving@c3", "standing@u0")
    shift.send("t", "c13", "c12")
    shift.run(1.5).apply(fault)
    assert holders(shift.restart().run(23), "t") == ["driving", "standing"]


def test_task_says_that_it_waits_for_a_busy_agv_and_not_for_long_if_that_one_stalls():
    shift = Shift(ladder(14), "near@c0", "far@u13")
    shift.send("own", "c0", "c3", agv="near")
    shift.run(1).send("t", "u3", "u2")
    assert shift.run(1).status["t"].reason == "it waits for near, which will be there first"
    shift.apply(Stall("near", 500))
    assert shift.run(50).status["t"].state == "done"


def test_task_moves_to_an_agv_that_turns_up_much_nearer_but_not_to_one_a_little_nearer():
    shift = Shift(ladder(20), "first@c0")
    shift.send("t", "c19", "c18")
    shift.run(2).apply(AddAgv(Agv("little", "u5")))
    assert holders(shift.run(5), "t") == ["first"]
    shift.apply(AddAgv(Agv("much", "u17")))
    assert holders(shift.run(), "t") == ["first", "much"]


def test_task_moves_at_most_twice():
    shift = Shift(ladder(40), "a@c0")
    shift.send("t", "c39", "c38")
    for name, start in (("b", "u14"), ("c", "u26"), ("d", "u38")):
        shift.run(1).apply(AddAgv(Agv(name, start)))
    assert holders(shift.run(5), "t") == ["a", "b", "c"]


@pytest.mark.parametrize("pen", ["dwell", "pause", "dwell to come"])
def test_agv_that_is_penned_in_gets_none_of_many_tasks(pen):
    nodes = {"bay": (-6, 0), "door": (-2, 0), "gate": (-2, 2)}
    shift = Shift(ladder(6, nodes, "bay door c0", "door gate"), "penned@bay", "free@u5",
                  "worker@gate" if pen == "dwell to come" else "worker@door")  # fmt: skip
    if pen == "pause":
        shift.apply(SetPaused("worker", True))
    else:
        shift.send("long", Stop("door", dwell=600), agv="worker")
    shift.run(0.2)
    for number in range(12):
        shift.send(str(number), f"c{number % 3}", f"u{number % 3}")
    shift.run(10)
    assert "penned" not in {status.agv for status in shift.history}


def test_agv_that_can_drive_around_a_dwell_still_gets_the_task():
    shift = Shift(ladder(12), "near@c0", "worker@c1", "far@u11")
    shift.send("long", Stop("c1", dwell=600), agv="worker")
    shift.run(1).send("t", "c2")
    assert shift.run(10).status["t"].agv == "near"


@pytest.mark.parametrize("stops", [("c2", "c1"), ("c1", "c2")])
def test_agv_prefers_a_task_whose_stops_are_not_taken(stops):
    shift = Shift(ladder(5), "a@c0", "worker@c2")
    shift.send("long", Stop("c2", dwell=100), agv="worker")
    shift.run(1).send("queues", *stops)
    shift.send("clear", "u3", "u4")
    assert shift.run(15).finishing_order() == ["clear"]


def test_task_goes_only_to_its_type_and_says_so_while_there_is_none():
    forklift = Agv("f", "u5", type="forklift")
    shift = Shift(ladder(6), Agv("cart", "c0", type="cart"))
    shift.send("lift", "c1", "c2", type="forklift")
    shift.send("wrong", "c1", agv="cart", type="forklift")
    shift.send("any", "u0")
    assert shift.run().states() == {"lift": "queued", "wrong": "failed", "any": "done"}
    assert shift.status["lift"].reason == 'the fleet has no AGV of type "forklift"'
    assert shift.status["wrong"].reason == 'cart is not of type "forklift"'
    shift.apply(AddAgv(forklift))
    assert shift.run().status["lift"].agv == "f"


def test_task_says_so_if_no_lanes_lead_its_type_to_it():
    roadmap = site({"a": (0, 0), "b": (2, 0), "x": (0, 9), "y": (2, 9)}, "a b", "x y")
    shift = Shift(roadmap, "cart@a", replace(Agv("f", "x"), type="forklift"))
    shift.send("t", "b", type="forklift")
    reason = 'no open lanes lead any AGV of type "forklift" on the graph to "b"'
    assert shift.run().status["t"].reason == reason


def test_long_queue_is_served_by_priority_also_between_full_rounds():
    shift = Shift(line(3), "a@c0")
    for number in range(6000):
        shift.send(str(number), "c1", "c0")
    shift.run(0.2).send("urgent", "c0", priority=1)
    assert shift.run(4.5).finishing_order() == ["0", "urgent"]


@pytest.mark.parametrize(("delay", "chosen"), [(0, "near"), (20, "far")])
def test_agv_behind_a_lane_where_others_were_delayed_loses_the_task(delay, chosen):
    shift = Shift(line(6), "near@c0", "far@c5")
    lanes = shift.manager._site
    slow = lanes.network.arc_between(lanes.vertex_of["c0"], lanes.vertex_of["c1"])
    for number in range(6):  # each replan brings the planner's tables up to date
        shift.send(str(number), Stop("c0", dwell=2), agv="near")
    shift.run(1)
    for _ in range(10):
        lanes.pheromone.lay_pass(slow, delay, 1.0)
    shift.run().send("t", "c2")
    assert shift.run().status["t"].agv == chosen


def test_turns_count_for_an_agv_that_turns_slowly():
    stairs = {"s1": (0, 1), "s2": (1, 1), "s3": (1, 2), "s4": (2, 2)}
    roadmap = site({"goal": (0, 0), "straight": (-6, 0)} | stairs, "straight goal s1 s2 s3 s4")
    shift = Shift(roadmap, *(Agv(start, start, turn_rate=0.5) for start in ("s4", "straight")))
    shift.send("t", "goal")
    assert shift.run(1).status["t"].agv == "straight"
