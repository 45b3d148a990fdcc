from itertools import pairwise

import pytest
from towers import BuildingShift, gateway

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import Cancel, RemoveAgv, SetPaused
from gaco_fleet.model.devices import DeviceState, Jam
from gaco_fleet.scenario.model import Silence, Stall


def reporting(shift, change):
    """Pass each report of the devices through `change`, which may return None to lose it."""
    reports = shift.building.reports
    shift.building.reports = lambda now: list(filter(None, map(change, reports(now))))
    return lambda: setattr(shift.building, "reports", reports)


def test_a_door_is_asked_early_and_every_second_and_let_go_once_the_agv_is_past():
    shift = BuildingShift(gateway(), "a@a")
    shift.send("t", "d")
    shift.run()
    assert shift.status["t"].finish < 14.5
    asked = [time for time, request in shift.requests if request.open]
    assert asked[0] < 1 and asked[-1] + 1 > 7.8
    assert max(later - time for time, later in pairwise(asked)) <= 1.001
    assert not shift.held()


def test_a_far_door_is_not_held_open_for_the_whole_way():
    shift = BuildingShift(gateway(bypass=False), "a@u")
    shift.send("t", "d")
    shift.run()
    assert 6 < min(time for time, request in shift.requests if request.open) < 12
    assert shift.status["t"].finish < 24.5


def test_a_slow_door_is_gone_round():
    shift = BuildingShift(gateway(seconds=60), "a@a")
    shift.send("t", "d")
    shift.run()
    assert shift.times_at("a", "u") and not any(request.open for _, request in shift.requests)


def test_whoever_waits_for_a_jammed_door_says_so_and_goes_when_it_works_again():
    shift = BuildingShift(gateway(bypass=False), "a@a", "b@u")
    shift.apply(Jam("gate", 100))
    shift.send("t", "d", agv="a")
    shift.run(20)
    assert shift.agv_status("a").reason == 'a waits for door "gate" to open'
    shift.send("later", "d", "a", agv="b", release=20)
    shift.run(25)
    assert not shift.held()
    for task in ("t", "later"):
        assert 'door "gate" does not open' in shift.status[task].reason
    assert shift.run().all_done() and not shift.held()
    assert shift.warnings[-1] == 'door "gate" works again'


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        (lambda state: None, 'door "gate" has not reported'),
        (lambda state: DeviceState("gate", True, fault="E17"), 'door "gate" reports a fault: E17'),
    ],
)
def test_a_silent_or_faulty_door_is_avoided_until_it_recovers(change, problem):
    shift = BuildingShift(gateway(), "a@a")
    mend = reporting(shift, change)
    shift.send("t", "d")
    shift.until(shift.all_done)
    assert shift.times_at("a", "u") and shift.manager.device_statuses()[0].problem == problem
    mend()
    shift.run(1).send("back", "a")
    assert shift.run().all_done() and shift.times_at("a", "c")


def test_a_report_from_just_after_letting_go_does_not_count_as_open():
    shift = BuildingShift(gateway(bypass=False), "a@b")
    shift.send("t", "c")
    shift.until(shift.all_done).run(0.2)
    reporting(shift, lambda state: DeviceState("gate", True))  # it has not begun to close yet
    shift.send("back", "b")
    shift.run(1.5)
    assert shift.at("a") == "c"


def test_a_door_stays_held_for_a_silent_agv_until_that_is_removed():
    shift = BuildingShift(gateway(), "a@a")
    shift.send("t", "d")
    shift.until(lambda: shift.agvs["a"].x > 6.5)
    shift.apply(Stall("a", 1000))
    shift.apply(Silence("a", 1000))
    assert shift.run(60).restart().run(10).held() == ["gate"]
    shift.apply(RemoveAgv("a"))
    assert not shift.run(1).held()


@pytest.mark.parametrize("command", [Cancel("t"), SetPaused("a", True), SetPaused(None, True)])
def test_a_door_that_is_no_longer_needed_is_let_go(command):
    shift = BuildingShift(gateway(), Agv("a", "a"), lookahead=1.0)
    shift.send("t", "d")
    assert shift.run(1).held() == ["gate"]
    shift.apply(command)
    assert not shift.run(4).held()


def test_a_restart_lets_go_of_a_door_that_the_old_manager_had_asked():
    shift = BuildingShift(gateway(), "a@a")
    assert not shift.run(1).requests
    shift.devices["gate"].is_held = True
    assert not shift.restart().run(2).held()


def test_an_agv_that_is_put_in_front_of_a_shut_door_is_not_led_through_it():
    shift = BuildingShift(gateway(), "a@a")
    shift.apply(Jam("gate", 20))
    shift.run(1).place("a", 6.3, 0.2)
    shift.run(15)
    assert (shift.agvs["a"].x, shift.agvs["a"].y) == (6.3, 0.2)
    assert shift.run().at("a") in ("b", "c") and not shift.run(1).held()
