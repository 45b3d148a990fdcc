"""Stops' actions, with simulated AGVs that are asked as ROS robots are."""

import pytest
from fleet.shift import Shift
from sites import line

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.model.actions import FailAction
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import AddAgv, Cancel, Confirm, RetryAction
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.model import Silence

WEIGH, PICK = Stop("c2", action="weigh"), Stop("c2", action="pick")
SCALE = Agv("a", "c0", actions=("weigh",), action_time=4)
FAILED = 'a failed to weigh at "c2" (no pallet); confirm that it is done, retry it, or cancel'


def watched(*agvs):
    """`shift.asked` gets every request that the AGVs are sent."""
    shift = Shift(line(8), *agvs)
    actions, shift.asked = shift.simulation.fleet.actions, []
    request = actions.request
    actions.request = lambda each, now: (shift.asked.append(each), request(each, now))
    return shift


def ids(shift):
    return {request.id for request in shift.asked}


@pytest.fixture
def acting():
    shift = watched(SCALE)
    shift.send("t", WEIGH, "c4")
    while not shift.asked:
        shift.run(0.1)
    return shift


@pytest.fixture
def failed(acting):
    acting.apply(FailAction("a", "no pallet"))
    acting.run().asked.clear()
    return acting


def test_agv_stands_for_its_action(acting):
    assert acting.run().all_done()
    times = acting.times_at("a", "c2", within=0.01)
    assert 4 <= times[-1] - times[0] < 4.5


def test_task_goes_to_the_agv_that_can_do_all_its_actions():
    near, far = Agv("near", "c1", actions=("pick",)), Agv("far", "c7", actions=("pick", "weigh"))
    shift = Shift(line(8), near, far, "plain@c0")
    shift.send("t", Stop("c3", action="pick"), Stop("c4", action="weigh"))
    assert (shift.run().status["t"].state, shift.status["t"].agv) == ("done", "far")


def test_task_waits_until_an_agv_can_do_its_action():
    shift = Shift(line(8), Agv("b", "c7", actions=("pick",)))
    shift.send("t", WEIGH)
    shift.send("u", WEIGH, agv="b")
    assert shift.run().states() == {"t": "queued", "u": "failed"}
    assert shift.status["t"].reason == 'the fleet has no AGV that can do "weigh"'
    assert shift.status["u"].reason.startswith('b cannot do "weigh"')
    shift.apply(AddAgv(SCALE))
    assert shift.run().status["t"].state == "done"


def test_simulated_agvs_do_any_action_if_none_says_which():
    shift = watched("a@c0")
    shift.send("t", WEIGH)
    assert shift.run().all_done() and len(ids(shift)) == 1


def test_fleet_without_actions_leaves_out_only_pick_and_drop():
    manager = FleetManager(line(8), [Agv("a")])
    manager.submit(Task("t", (PICK,)), 0)
    manager.submit(Task("u", (WEIGH,)), 0)
    warnings = []
    for now in range(3):
        manager.report_pose("a", 4, 0, 0, now)
        if job := manager.planning_job(now):
            manager.adopt(job.run(), now)
        warnings += manager.step(now).warnings
    assert [status.state for status in manager.task_statuses()] == ["done", "queued"]
    assert warnings == ['a has no "actions", so pick and drop are left out']


@pytest.mark.parametrize("restart", [False, True])
def test_failed_action_waits_for_an_operator(failed, restart):
    if restart:
        failed.restart()
    failed.apply(Silence("a", 20))
    status = failed.run().status["t"]
    assert (status.state, failed.at("a"), failed.asked) == ("active", "c2", [])
    assert status.reason.startswith(FAILED) and failed.agv_status("a").reason == status.reason


def test_retry_is_a_new_request(acting):
    for _ in range(2):
        acting.apply(FailAction("a"))
        acting.run().apply(RetryAction("t"))
        assert acting.run(1).status["t"].reason == ""
    assert acting.run().all_done() and len(ids(acting)) == 3


def test_confirmed_action_is_not_asked_for_again(failed):
    failed.apply(Confirm("t"))
    assert failed.run().all_done() and failed.asked == []


def test_cancel_frees_the_agv_of_a_failed_action(failed):
    failed.apply(Cancel("t"))
    failed.send("u", "c0")
    assert failed.run().states() == {"t": "cancelled", "u": "done"}


def test_action_at_work_can_be_neither_retried_nor_confirmed(acting):
    for command in (RetryAction("t"), Confirm("t")):
        with pytest.raises(InputError):
            acting.apply(command)


def test_cancel_reaches_a_running_action(acting):
    acting.apply(Cancel("t"))
    assert [request.cancel for request in acting.run(5).asked] == [False, True]


def test_retry_waits_until_the_agv_is_back_at_its_stop(failed):
    failed.place("a", 6.0, 0.4)
    failed.run(2).apply(RetryAction("t"))
    while not failed.asked:
        assert failed.run(0.1).now < 100
    assert failed.at("a") == "c2" and failed.run().all_done()


def test_lost_answer_is_asked_for_again(acting):
    acting.apply(Silence("a", 20))
    assert acting.run(15).status["t"].reason != ""
    with pytest.raises(InputError, match="no failed action"):
        acting.apply(RetryAction("t"))
    assert acting.run().all_done() and len(ids(acting)) == 1


def test_robot_that_never_answers_can_be_confirmed(acting):
    acting.simulation.fleet.actions.answers = lambda now: []
    assert acting.run(12).status["t"].reason == 'a does not answer the request to weigh at "c2"'
    acting.apply(Confirm("t"))
    assert acting.run().all_done()
