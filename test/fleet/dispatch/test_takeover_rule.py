import pytest
from fleet.shift import Shift
from sites import ladder, line

from gaco_fleet.model.task import Stop


@pytest.mark.parametrize("agv", [None, "a"])
@pytest.mark.parametrize("urgency", [{"priority": 1}, {"deadline": 20}])
def test_urgent_task_takes_an_unloaded_agv(agv, urgency):
    shift = Shift(line(15), "a@c0")
    shift.send("plain", "c14", "c13", agv=agv)
    shift.run(2).send("urgent", "c4", "c5", agv=agv, **urgency)
    assert shift.run().finishing_order() == ["urgent", "plain"]
    assert shift.status["urgent"].finish < 15
    assert 'a does the more urgent task "urgent" first' in {s.reason for s in shift.history}


def test_loaded_agv_keeps_its_task():
    shift = Shift(line(15), "a@c0")
    shift.send("plain", "c0", "c14")
    shift.run(2).send("urgent", "c4", "c5", priority=9)
    assert shift.run().finishing_order() == ["plain", "urgent"]


def test_task_that_has_aged_keeps_its_agv():
    shift = Shift(line(15), "a@c0", aging=2)
    shift.send("plain", "c14", "c13")
    shift.run(3).send("urgent", "c4", "c5", priority=1)
    assert shift.run().finishing_order() == ["plain", "urgent"]


def test_urgent_task_leaves_an_unloaded_agv_alone_if_another_is_about_to_be_free():
    shift = Shift(ladder(15), "unloaded@c0", "busy@u2")
    shift.send("plain", "c14", "c13", agv="unloaded")
    shift.send("short", "u2", "u4", agv="busy")
    shift.run(1).send("urgent", "u5", "u6", priority=1)
    assert shift.run().status["urgent"].agv == "busy"


@pytest.mark.parametrize(("dwell", "state"), [(1, "done"), (200, "queued")])
def test_agv_that_would_wait_for_a_dock_does_a_task_that_fits_into_that_time(dwell, state):
    shift = Shift(ladder(5), "a@c0", "b@u1")
    shift.send("long", Stop("c0", dwell=100), agv="a")
    shift.run(1).send("next", "c0", "c1")
    shift.run(5).send("other", "u3", Stop("u4", dwell=dwell))
    assert shift.run(20).status["other"].state == state
