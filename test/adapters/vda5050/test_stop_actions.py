import pytest
from sites import line
from vda_hall import Hall

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import Cancel, Confirm, RetryAction
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.model.traits import FleetTraits, Traits

PICK, DROP = Stop("c2", action="pick"), Stop("c5", action="drop")
BOTH = [("pick", "c2"), ("drop", "c5")]


@pytest.fixture
def hall():
    """Its AGV has just begun to pick."""
    hall = Hall(line(8), "a@c0", "b@c7")
    hall.send("t", PICK, DROP)
    hall.until(lambda: hall.agvs["a"].actions)
    hall.run(0.5)
    return hall


def test_agv_stays_until_its_action_is_done(hall):
    assert (hall.agv_status("a").activity, hall.status["t"].stops_done) == ("dwelling", 0)
    with pytest.raises(InputError, match="not at a stop that waits"):
        hall.command(Confirm("t"))
    hall.finish()
    assert (hall.agvs["a"].handled, hall.rejections(), hall.warnings) == (BOTH, [], [])


def test_stops_parameters_win_over_the_agvs():
    hall = Hall(line(3), "a@c0", station_type="floor", load_type="EPAL")
    hall.send("t", Stop("c0", action="pick", parameters=(("loadType", "box"), ("height", 1.5))))
    hall.finish()
    (action,) = hall.orders()[0]["nodes"][0]["actions"]
    given = {each["key"]: each["value"] for each in action["actionParameters"]}
    assert given == {"stationType": "floor", "loadType": "box", "height": 1.5}
    assert action["blockingType"] == "HARD"


@pytest.mark.parametrize("down", [0, 5])
def test_restart_neither_repeats_an_action_nor_gives_the_task_away(hall, down):
    hall.loss = 1.0
    hall.run(down)
    hall.restart()
    hall.loss, hall.deaf = 0.0, {"a"}
    hall.run(down)
    hall.deaf = set()
    hall.finish()
    assert (hall.agvs["a"].handled, hall.agvs["b"].handled) == (BOTH, [])


def test_restart_sends_an_action_that_never_arrived():
    hall = Hall(line(8), "a@c0")
    hall.send("t", PICK, DROP)
    hall.until(lambda: hall.agvs["a"].x == 4)
    hall.deaf = {"a"}
    hall.run(1)
    assert (hall.status["t"].action, hall.agvs["a"].actions) == ("begun", {})
    hall.deaf = set()
    hall.restart()
    hall.finish()
    assert hall.agvs["a"].handled == BOTH


@pytest.mark.parametrize("loaded", [False, True])
def test_after_a_reboot_the_load_tells_whether_the_pick_was_done(hall, loaded):
    hall.agvs["a"].loads = [{}] * loaded
    hall.reboot("a")
    hall.finish()
    assert hall.agvs["a"].handled == BOTH[loaded:]


def test_pick_in_doubt_waits_for_a_person(hall):
    hall.agvs["a"].gives_loads = False
    hall.reboot("a")
    hall.run(20)
    assert 'a may or may not have done its pick at "c2"; confirm' in hall.status["t"].reason
    hall.command(Confirm("t"))
    hall.finish()
    assert hall.agvs["a"].handled == BOTH[1:]


def test_failed_pick_holds_the_task_until_it_is_cancelled(hall):
    hall.agvs["a"].fails = True
    hall.run(20)
    assert hall.status["t"].state == "active"
    assert hall.status["t"].reason.startswith('a failed to pick at "c2"')
    hall.command(Cancel("t"))
    hall.send("u", "c0", agv="a")
    hall.finish()


@pytest.mark.parametrize("restart", ["", "before", "after"])
def test_failed_pick_is_done_once_when_it_is_retried(hall, restart):
    hall.agvs["a"].fails = True
    hall.run(5)
    hall.agvs["a"].fails = False
    if restart == "before":
        hall.reboot("a")
        hall.restart()
        hall.run(20)
    assert hall.status["t"].reason.startswith('a failed to pick at "c2"')
    assert hall.agvs["a"].handled == []
    hall.command(RetryAction("t"))
    if restart == "after":
        hall.deaf = {"a"}
        hall.run(1)
        hall.restart()
        hall.deaf = set()
    hall.finish(30)
    assert hall.agvs["a"].handled == BOTH


def test_other_action_gets_no_load_type_and_is_not_judged_by_loads():
    hall = Hall(line(3), "a@c0", load_type="EPAL")
    hall.send("t", Stop("c1", action="scan"))
    hall.until(lambda: hall.agvs["a"].actions)
    hall.run(0.5)
    hall.reboot("a")
    hall.run(5)
    (action,) = hall.orders()[-1]["nodes"][0]["actions"]
    assert (action["actionType"], action.get("actionParameters")) == ("scan", None)
    assert 'a may or may not have done its scan at "c1"' in hall.status["t"].reason


def test_cancel_breaks_off_an_action(hall):
    hall.command(Cancel("t"))
    hall.run(5)
    assert list(hall.agvs["a"].actions.values()) == ["FAILED"]
    assert hall.agv_status("a").activity == "idle"


def test_in_a_mixed_fleet_actions_go_to_agvs_that_can_do_them():
    traits = FleetTraits(by_agv={"far": Traits(takes_orders=True)})
    manager = FleetManager(line(8), [Agv("near"), Agv("far")], traits=traits)
    manager.report_pose("near", 2, 0, 0, 0)
    manager.report_pose("far", 14, 0, 0, 0)
    manager.report_condition("far", False, "")
    manager.submit(Task("t", (PICK,)), 0)
    manager.submit(Task("u", (PICK,), agv="near"), 0)
    manager.adopt(manager.planning_job(0).run(), 0)
    refused, taken = manager.task_statuses()
    assert (taken.state, taken.agv) == ("active", "far")
    assert refused.reason == 'near cannot do "pick"; see its "actions"'
