import pytest
from fleet.shift import Shift, turn
from sites import ladder, line

from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.model import Silence


def test_silent_agv_keeps_all_it_was_cleared_for_and_its_task_goes_to_another():
    shift = Shift(ladder(10), "quiet@c3", "other@c0")
    shift.send("t", "c9")
    shift.run(0.5)
    cleared = [point.node for point in shift.paths["quiet"][-1]]
    shift.apply(Silence("quiet", 100))
    assert (shift.run(60).status["t"].state, shift.status["t"].agv) == ("done", "other")
    assert not any(shift.times_at("other", node) for node in cleared)
    assert sum("quiet has gone silent" in warning for warning in shift.warnings) == 1


def test_silent_agv_keeps_a_task_that_it_has_started():
    shift = Shift(ladder(10), "quiet@c3", "other@c0")
    shift.send("t", "c3", "c9")
    shift.run(1).apply(Silence("quiet", 60))
    assert shift.run(30).status["t"].reason == "quiet has gone silent"
    assert (shift.run().status["t"].state, shift.status["t"].agv) == ("done", "quiet")


def test_agv_that_has_not_reported_is_kept_clear_of_at_its_start():
    shift = Shift(ladder(6), "a@c0", "unseen@c3")
    shift.apply(Silence("unseen", 1e9))
    shift.send("t", "c5")
    assert shift.run(2.5).at("a") == "c0"
    assert shift.run(30).all_done()
    assert not shift.times_at("a", "c3")
    assert "no pose yet from unseen" in shift.warnings[0]


def test_start_of_an_unseen_agv_is_not_believed_where_another_is_seen():
    manager = FleetManager(line(4), [Agv("a", "c3"), Agv("unseen", "c0")])
    manager.submit(Task("t", (Stop("c1"),)), 0.0)
    turn(manager, 0.0, a=(0, 0))
    assert turn(manager, 3.0, a=(0, 0)).paths["a"][-1].node == "c1"


@pytest.mark.parametrize("first_stop", ["c0", "c4"], ids=["started", "queued"])
def test_agv_whose_whole_route_is_blocked_names_the_agv_in_its_way(first_stop):
    shift = Shift(line(9), "a@c0", "dead@c8")
    shift.run(1).send("t", first_stop, "c8", agv="a")
    shift.run(0.5 if first_stop == "c0" else 0).apply(Silence("dead", 1e9))
    status = shift.run(100).agv_status("a")
    assert status.waits_for == "dead"
    assert "dead has gone silent" in status.reason
