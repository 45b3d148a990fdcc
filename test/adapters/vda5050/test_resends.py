"""Whatever an AGV does wrong, each message has a pace, an end, and a reason that the user sees."""

import pytest
from sites import line
from vda_hall import Hall

from gaco_fleet.model.commands import Cancel, Confirm, SetPaused
from gaco_fleet.model.task import Stop

GAVE_UP = "; gave up after 11 tries, send resume to try again"


def assert_sending_ends(hall, seconds=200):
    """At most one message in two seconds for each of three kinds, and then none at all."""
    for _ in range(seconds // 10):
        sent = len(hall.sent)
        hall.run(10)
        assert len(hall.sent) - sent <= 15
    sent = len(hall.sent)
    hall.run(70)
    assert hall.sent[sent:] == []


def under_way(**options):
    hall = Hall(line(10), "a@c0", **options)
    hall.send("t", "c9")
    hall.until(lambda: hall.agvs["a"].x > 2.5)
    return hall, hall.agvs["a"]


def test_rejected_order_is_given_up_until_a_resume():
    hall = Hall(line(3), "a@c0")
    hall.agvs["a"].refuses = True
    hall.send("t", "c2")
    assert_sending_ends(hall)
    assert len(hall.orders()) == 11
    assert hall.status["t"].reason == f"a rejects its order: notAvailable{GAVE_UP}"
    hall.agvs["a"].refuses = False
    hall.command(SetPaused("a", False))
    hall.finish(20)


@pytest.mark.parametrize("change", ["reboot", "mode"])
def test_change_on_the_vehicle_renews_the_tries(change):
    hall = Hall(line(3), "a@c0")
    agv = hall.agvs["a"]
    agv.refuses = True
    hall.send("t", "c2")
    hall.run(80)
    assert hall.status["t"].reason.endswith(GAVE_UP)
    agv.refuses = False
    if change == "reboot":
        hall.reboot("a")
    else:
        agv.mode = "MANUAL"
        hall.run(1)
        agv.mode = "AUTOMATIC"
    hall.finish(20)


def test_agv_that_is_out_of_reach_for_long_gets_its_order_when_it_is_back():
    hall = Hall(line(3), "a@c0")
    hall.run(1)
    hall.deaf = {"a"}
    hall.send("t", "c2")
    assert_sending_ends(hall)
    assert f"a does not carry out stateRequest{GAVE_UP}" in hall.warnings
    hall.deaf = set()
    hall.finish(20)


def test_agv_that_takes_each_order_and_drops_it():
    hall = Hall(line(3), "a@c0")
    agv = hall.agvs["a"]
    agv._drive = lambda _: agv.clear()
    hall.send("t", "c2")
    assert_sending_ends(hall)
    assert len(hall.orders()) == 11
    assert hall.status["t"].reason == f'a takes its order, but does not drive to "c2"{GAVE_UP}'
    del agv._drive
    hall.command(SetPaused("a", False))
    hall.finish(20)


def test_critical_error_that_comes_back_with_each_order():
    hall, agv = under_way()
    agv.faults = [{"errorType": "NODE_UNREACHABLE", "errorLevel": "CRITICAL"}]
    agv._drive = lambda _: None
    assert_sending_ends(hall)
    assert hall.status["t"].reason.endswith(GAVE_UP)
    assert "a reports CRITICAL: NODE_UNREACHABLE" in hall.warnings


def hide_actions(agv):
    state = agv.state
    agv.state = lambda: state() | {"actionStates": []}


def test_pick_that_is_never_listed_is_sent_once_and_waits_for_a_person():
    hall = Hall(line(3), "a@c0")
    hall.agvs["a"].gives_loads = False
    hide_actions(hall.agvs["a"])
    hall.send("t", Stop("c0", action="pick"), "c2")
    assert_sending_ends(hall, 20)
    assert len(hall.orders()) == 1
    assert hall.status["t"].reason == (
        'a takes its order, but reports no state for its pick at "c0"; '
        "confirm that it is done, retry it, or cancel the task"
    )
    hall.command(Confirm("t"))
    hall.finish(20)
    assert hall.agvs["a"].handled == [("pick", "c0")]


def test_pick_that_is_never_listed_is_done_when_the_load_shows_it():
    hall = Hall(line(3), "a@c0")
    hide_actions(hall.agvs["a"])
    hall.send("t", Stop("c0", action="pick"), Stop("c2", action="drop"))
    hall.finish(40)
    assert hall.agvs["a"].handled == [("pick", "c0"), ("drop", "c2")]
    assert hall.warnings == []


def test_pick_that_is_begun_and_forgotten_each_time():
    hall = Hall(line(3), "a@c0")
    agv, tick = hall.agvs["a"], hall.agvs["a"].tick

    def forget_after_reporting(seconds):
        tick(seconds)
        agv.actions, agv._action = {}, None

    agv.tick = forget_after_reporting
    hall.send("t", Stop("c0", action="pick"))
    assert_sending_ends(hall)
    assert hall.status["t"].reason == f'a takes its order, but does not pick at "c0"{GAVE_UP}'


def test_refused_clearing_of_instant_actions_is_a_warning_and_work_goes_on():
    hall = Hall(line(3), "a@c0", version="3.0.0")
    agv = hall.agvs["a"]
    agv.refused_actions = {"clearInstantActions"}
    agv.instants = {f"old{number}": "FINISHED" for number in range(30)}
    assert_sending_ends(hall)
    assert hall.warnings[-1] == f"a does not carry out clearInstantActions{GAVE_UP}"
    hall.send("t", "c2")
    hall.finish(20)
    assert len(hall.instants("clearInstantActions")) == 11


def test_refused_charging_is_a_warning():
    hall = Hall(line(3, {"c2": (4, 0, "charger")}), "a@c0")
    hall.agvs["a"].battery, hall.agvs["a"].refused_actions = 5, {"startCharging"}
    assert_sending_ends(hall)
    assert hall.warnings[-1] == f"a does not carry out startCharging{GAVE_UP}"


@pytest.mark.parametrize("kind", ["startPause", "stopPause"])
def test_refused_pause_or_resume_is_the_reason(kind):
    hall, agv = under_way()
    agv.refused_actions = {kind}
    hall.command(SetPaused("a", True))
    hall.run(1)
    hall.command(SetPaused("a", kind == "startPause"))
    assert_sending_ends(hall)
    assert hall.status["t"].reason == f"a does not carry out {kind}{GAVE_UP}"


def test_agv_that_keeps_its_order_and_its_horizon_after_a_cancel():
    hall, agv = under_way()
    agv.cancels, nodes, state = False, agv.state()["nodeStates"], agv.state
    agv._drive = lambda _: None
    agv.state = lambda: state() | {"nodeStates": nodes[:1] + nodes[-1:], "driving": False}
    hall.command(Cancel("t"))
    assert_sending_ends(hall)
    assert hall.agv_status("a").reason == f"a does not cancel its order{GAVE_UP}"


def test_cancel_reaches_an_agv_in_intervened_mode_and_nothing_else_does():
    hall, agv = under_way(version="3.0.0")
    agv.mode = "INTERVENED"
    hall.run(1)
    sent = len(hall.sent)
    hall.command(Cancel("t"))
    hall.run(20)
    ((_, message),) = hall.sent[sent:]
    assert (message["actions"][0]["actionType"], agv.idle) == ("cancelOrder", True)
    agv.mode = "AUTOMATIC"
    hall.run(20)
    assert agv.x == pytest.approx(4), "it should drive only to the next node"


@pytest.mark.parametrize("was_connected", [False, True])
def test_tasks_say_that_they_wait_for_the_broker(was_connected):
    hall = Hall(line(3), "a@c0")
    hall.run(was_connected)
    hall.sync.lose_contact()
    hall.drop_what_is_on_its_way()
    hall.deaf, sent = {"a"}, len(hall.sent)
    hall.send("t", "c2", agv="a")
    hall.send("u", "c1")
    for outage in ("waits for the broker", "waits for the broker: it refuses us"):
        hall.sync.outage = outage
        hall.run(50)
        assert hall.status["t"].reason == f"a {outage}"
        assert hall.status["u"].reason == f"no AGV can work: a {outage}"
    assert hall.sent[sent:] == []
    hall.sync.outage, hall.deaf = "", set()
    hall.finish(20)


def test_old_fault_is_not_the_reason_of_a_silent_agv():
    hall, agv = under_way()
    agv.mode = "MANUAL"
    agv.clear()
    hall.run(1)
    hall.deaf = {"a"}
    hall.run(50)
    assert hall.status["t"].reason == "a has gone silent"


def test_order_from_another_master_control_is_named_and_cancelled():
    hall, agv = under_way()
    agv.order = "wms-17"
    hall.finish(30)
    assert hall.warnings == [
        'a took the order "wms-17" from another master control; it is cancelled'
    ]
    assert len(hall.instants("cancelOrder")) == 1


def test_only_a_new_order_in_the_old_format_shows_an_older_release():
    hall, agv = under_way()
    heard = []
    agv.order = "gaco-drive-0123456789ab"  # left behind by the release before an upgrade
    hall.restart()
    hall.sync.on_old_release = lambda: heard.append(agv.order)
    hall.send("u", "c0")
    hall.finish(60)
    agv.order = "gaco-drive-ba9876543210"
    hall.run(1)
    assert heard == ["gaco-drive-ba9876543210"]


def test_agv_that_ignores_state_requests_is_named_only_once():
    hall = Hall(line(60), "a@c0")
    agv = hall.agvs["a"]
    agv._drive, agv._obey = lambda _: None, lambda _, action_id, __: agv.instants.pop(action_id)
    hall.send("t", "c59")
    hall.run(150)
    assert hall.warnings.count("a does not carry out stateRequest") == 1
