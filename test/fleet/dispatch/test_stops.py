import pytest
from fleet.shift import Shift
from sites import ladder, line

from gaco_fleet.errors import InputError
from gaco_fleet.model.commands import (
    Confirm,
    SetLane,
)
from gaco_fleet.model.task import Stop


def test_clearance_ends_at_a_stop_until_the_dwell_is_over():
    shift = Shift(line(6), "a@c0")
    shift.send("t", Stop("c2", dwell=5), "c5")
    shift.run(8.5)
    assert shift.paths["a"][-1][-1].node == "c2"
    assert shift.agv_status("a").activity == "dwelling"
    assert shift.run().status["t"].finish == pytest.approx(15, abs=0.3)


def test_stop_waits_for_its_confirmation_while_others_go_around():
    shift = Shift(ladder(6), "a@c2", "b@c0")
    shift.send("load", Stop("c3", confirm=True), "u0", agv="a")
    with pytest.raises(InputError, match="not at a stop"):
        shift.apply(Confirm("load"))
    shift.send("pass", "c5", agv="b")
    assert shift.run().states() == {"load": "active", "pass": "done"}
    assert (shift.at("a"), shift.status["load"].reason) == ("c3", "a waits for a confirmation")
    shift.apply(Confirm("load"))
    assert shift.run().all_done()


def test_task_that_is_blocked_during_a_dwell_still_says_why_after_it():
    shift = Shift(line(4), "a@c0")
    shift.send("t", Stop("c1", dwell=10), "c3")
    shift.run(4).apply(SetLane("c2", "c3", True))
    status = shift.run().status["t"]
    assert status.stops_done == 1
    assert status.reason == 'a cannot reach "c3": closed lanes cut the way'


def test_next_agv_comes_up_to_a_stop_while_the_first_waits_there_for_its_confirmation():
    shift = Shift(ladder(12), "first@c11", "next@c0")
    shift.send("loading", Stop("c11", confirm=True), "u11", agv="first")
    shift.send("queueing", "c11", agv="next")
    assert shift.run(30).agvs["next"].x >= 20
    assert shift.agv_status("first").activity == "confirming"
