from dataclasses import replace
from itertools import pairwise

import pytest
from fleet.shift import Shift
from sites import ladder, line, site

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.dispatch.battery import Battery as KnownBattery
from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import AddAgv, Charge, SetLane, SetPaused
from gaco_fleet.model.roadmap import Lane
from gaco_fleet.model.task import Stop
from gaco_fleet.scenario.model import Battery, Silence, Stall


def hall(*plugs):
    """A ladder, with a charger below each of these nodes."""
    chargers = {f"plug{n}": (2 * n, -2, "charger") for n in plugs}
    return ladder(8, chargers, *(f"plug{n} c{n}" for n in plugs))


def agv(name, start, battery, **keys):
    return Agv(name, start, **{"range": 200, "charge_time": 20, "battery": battery, **keys})


def levels(shift):
    return {s.agv.name: s.battery for s in shift.manager.agv_statuses()}


def first_at(shift, plug):
    """The AGVs in the order in which they came to a charger."""
    times = {name: shift.times_at(name, plug) for name in shift.agvs}
    return sorted((name for name in times if times[name]), key=times.get)


def test_task_goes_to_the_agv_that_can_finish_it_and_reach_a_charger():
    shift = Shift(hall(0), agv("near", "c1", 0.3, range=80), agv("far", "u7", 1.0))
    shift.send("t", "c2", "c7")
    assert shift.run(30).status["t"].agv == "far"


@pytest.mark.parametrize("named", [None, "a"])
def test_agv_charges_first_for_a_long_task_and_short_ones_do_not_pass_it(named):
    shift = Shift(hall(0), agv("a", "c1", 0.5, range=75))
    shift.send("long", "c7", "c0", "c7", agv=named)
    shift.send("short", "c1", "c2", agv=named)
    assert shift.run(1).status["long"].reason == "a must charge first"
    while shift.run(0.5).status["long"].state == "queued" and shift.now < 60:
        assert shift.status["short"].state == "queued" or levels(shift)["a"] > 0.8
    assert shift.run().all_done()
    assert levels(shift)["a"] > 0


@pytest.mark.parametrize("named", [None, "a"])
def test_task_beyond_the_range_says_so_and_holds_up_no_other(named):
    shift = Shift(hall(0), agv("a", "c0", 1.0, range=25))
    shift.send("too far", "c7", agv=named)
    shift.send("near", "c1", agv=named)
    assert shift.run().states() == {"too far": "queued", "near": "done"}
    assert "lacks the range to finish it" in shift.status["too far"].reason


def test_without_chargers_an_agv_does_what_it_can_finish():
    shift = Shift(line(8), agv("a", "c0", 1.0, range=20))
    shift.send("there", "c7")
    shift.send("back", "c0")
    assert shift.run().states() == {"there": "done", "back": "queued"}


def test_unloaded_agv_gives_back_a_task_when_its_charge_drops():
    shift = Shift(hall(0), agv("a", "c1", 1.0), agv("b", "u0", 1.0))
    shift.send("t", "c7", "c0")
    assert shift.run(0.5).status["t"].agv == "a"
    shift.apply(Battery("a", 0.1))
    assert shift.run(40).status["t"].agv == "b"


def test_agv_that_cannot_reach_a_charger_stays_out_of_the_lanes():
    shift = Shift(hall(0), agv("a", "u7", 0.05))
    assert shift.run().at("a") == "u7"
    assert shift.warnings == ["a has too little charge to reach a charger; it stays"]


def test_idle_agv_tops_up_but_leaves_for_a_task_or_a_low_agv():
    shift = Shift(hall(0), agv("idle", "c0", 0.4, charge_time=500), agv("b", "u5", 1.0))
    assert shift.run(5).agv_status("idle").activity == "charging"
    shift.send("t", "c1")
    assert shift.run(10).status["t"].agv == "idle"
    assert shift.run(5).at("idle") == "plug0"
    shift.apply(Battery("b", 0.15))
    assert shift.run(15).at("b") == "plug0"


def test_charging_agv_that_can_work_gives_way_to_a_nearly_flat_one():
    shift = Shift(hall(0), agv("a", "plug0", 0.1, charge_time=40), agv("b", "c1", 1.0))
    shift.run(1).apply(Battery("b", 0.04))
    assert shift.run(23).at("b") == "plug0"
    assert 0.45 < levels(shift)["a"] < 0.6


@pytest.mark.parametrize(("share", "done"), [(0.75, True), (0.0, False)])
def test_agvs_leave_their_chargers_early_while_too_few_work(share, done):
    fleet = (agv(name, f"plug{n}", 0.1, charge_time=40) for name, n in (("a", 0), ("b", 2)))
    shift = Shift(hall(0, 2), *fleet, working_share=share)
    shift.send("t", "c1")
    assert shift.run(24).all_done() == done


def test_busy_fleet_starts_charging_before_all_are_low():
    shift = Shift(hall(0), agv("a", "c1", 0.4), agv("b", "c3", 0.45))
    for number in range(6):
        shift.send(str(number), "u3", "u5")
    assert shift.run(5).at("a") == "plug0"


@pytest.mark.parametrize("only", [{"types": {"big"}}, {"agvs": {"big"}}])
def test_charger_is_only_for_those_that_it_admits(only):
    roadmap = hall(0, 7)
    roadmap.nodes["plug0"] = replace(roadmap.nodes["plug0"], **only)
    shift = Shift(roadmap, agv("small", "c0", 0.15), agv("big", "u2", 0.18, type="big")).run(20)
    assert (first_at(shift, "plug0"), first_at(shift, "plug7")) == (["big"], ["small"])


@pytest.mark.parametrize(("charge_time", "plug"), [(10, "plug0"), (100, "plug7")])
def test_agv_waits_for_a_near_charger_only_if_that_is_soon_free(charge_time, plug):
    shift = Shift(hall(0, 7), agv("a", "plug0", 0.1, charge_time=charge_time), agv("b", "u0", 0.15))
    assert "b" in first_at(shift.run(20), plug)


@pytest.mark.parametrize("fault", [SetPaused("a", True), Stall("a", 500), Silence("a", 500), None])
def test_charger_goes_to_another_if_its_agv_cannot_come(fault):
    roadmap = line(9, {"plug": (0, -2, "charger"), "bay": (0, 2)}, "plug c0 bay")
    shift = Shift(roadmap, agv("a", "c8", 0.12), agv("b", "bay", 1.0), *["worker@c4"] * (not fault))
    if fault:
        shift.run(0.5).apply(fault)
    else:
        shift.send("long", Stop("c4", dwell=500), agv="worker")
    shift.run(1).apply(Battery("b", 0.15))
    assert first_at(shift.run(45), "plug") == ["b"]


def test_agv_turns_to_another_charger_when_the_way_out_of_its_own_closes():
    nodes = {"through": (16, 1, "charger"), "plug": (0, -2, "charger")}
    lanes = [Lane("c7", "through", one_way=True), Lane("through", "u7", one_way=True)]
    shift = Shift(ladder(8, nodes, "c0 plug", lanes=lanes), agv("a", "c4", 0.15))
    shift.run(0.5).apply(SetLane("through", "u7", True))
    assert (first_at(shift.run(25), "through"), first_at(shift, "plug")) == ([], ["a"])


def test_charge_command_waits_for_the_load_and_can_be_taken_back():
    shift = Shift(hall(0), agv("a", "c2", 0.9, charge_time=200))
    shift.send("loaded", "c2", "c1")
    shift.send("next", "c3")
    shift.run(0.5).apply(Charge("a"))
    assert shift.run(10).states() == {"loaded": "done", "next": "queued"}
    assert shift.at("a") == "plug0"
    shift.apply(Charge("a", until=0))
    assert shift.run(10).all_done()


@pytest.mark.parametrize(
    ("name", "cause"), [("x", 'no AGV "x"'), ("mute", "reported no charge"), ("a", "no charger")]
)
def test_charge_command_is_refused_with_its_cause(name, cause):
    shift = Shift(line(3), agv("a", "c0", 0.5), "mute@c2").run(0.2)
    with pytest.raises(InputError, match=cause):
        shift.apply(Charge(name))


def test_battery_that_gains_no_more_counts_as_full():
    shift = Shift(hall(0), agv("a", "plug0", 0.9, charge_time=1e300)).run(0.2)
    shift.apply(Charge("a"))
    shift.send("t", "c1")
    assert shift.run(610).status["t"].finish > 600


def test_range_is_learned_from_whole_percents_without_standing_or_jumps():
    battery, level = KnownBattery(Agv("a")), 0.9
    for metre in range(300):
        level -= 1 / 1000 + 0.3 * (metre == 150)
        battery.report(round(level, 2), (metre, 0.0), is_driving=True)
        if metre % 100 == 50:
            level -= 0.05
            battery.report(round(level, 2), (metre, 0.0), is_driving=False)
        assert battery.range is None or metre > 40
    assert battery.range == pytest.approx(1000, rel=0.05)


def test_learned_range_makes_an_agv_charge_first():
    shift = Shift(hall(0), agv("a", "c0", 0.75, range=80))
    shift.manager = shift.simulation.manager = FleetManager(shift.roadmap, [Agv("a")])
    shift.send("lesson", "c7")
    shift.run(13).send("long", "c0", "c7", "c1")
    assert shift.run(2).status["long"].reason == "a must charge first"
    assert shift.run().all_done()


def test_agvs_on_a_one_way_loop_without_parking_do_not_push_each_other_flat():
    nodes = {"pick": (0, 0), "a": (6, 0), "drop": (6, 2), "b": (0, 2), "plug": (-2, 2, "charger")}
    lanes = [Lane(*ends, one_way=True) for ends in pairwise(["pick", "a", "drop", "b", "pick"])]
    starts = {"pick": 0.6, "a": 0.5, "drop": 0.4}
    fleet = (
        agv(at, at, level, range=160, charge_time=100, speed=2) for at, level in starts.items()
    )
    shift = Shift(site(nodes, "b plug", lanes=lanes), *fleet)
    for number in range(12):
        shift.send(str(number), "pick", "drop")
    while not shift.run(20).all_done():
        assert shift.now < 1000
        assert min(levels(shift).values()) > 0


def one_way_loop(*spots):
    """Nodes 0 to 7 in a ring of 32 m, with the charger off node 0, and parking off others."""
    places = [(0, 0), (4, 0), (8, 0), (12, 0), (12, 4), (8, 4), (4, 4), (0, 4)]
    nodes = {str(number): place for number, place in enumerate(places)}
    lanes = [Lane(*ends, one_way=True) for ends in pairwise([*nodes, "0"])]
    nodes |= {"plug": (0, -3, "charger")} | {f"p{n}": (4 * n, -3, "parking") for n in spots}
    return site(nodes, "0 plug", *(f"{n} p{n}" for n in spots), lanes=lanes)


def test_weak_agv_is_not_pushed_past_the_charger_by_a_lower_one_behind_it():
    shift = Shift(one_way_loop(), agv("ahead", "7", 0.16), agv("behind", "5", 0.15))
    assert first_at(shift.run(60), "plug") == ["ahead", "behind"]
    assert min(levels(shift).values()) > 0.5


def test_agv_on_one_way_lanes_keeps_the_charge_for_one_more_round():
    shift = Shift(one_way_loop(1, 2), agv("a", "7", 0.36), agv("b", "p1", 1.0))
    shift.send("t", "0", "7", agv="a")
    assert shift.run(1).status["t"].reason == "a must charge first"


def test_agv_whose_task_has_just_moved_can_be_sent_to_charge_for_another():
    shift = Shift(hall(0), agv("a", "c0", 0.6, range=100, speed=0.5))
    shift.send("t", "u7", "u6")
    shift.run(1)
    for name in ("long", "longer"):
        shift.send(name, "c0", "c7", "c0", "c7", "c0")
    shift.apply(AddAgv(agv("small", "c7", 1.0, range=40)))
    assert shift.run(1).status["t"].agv == "small"
    assert shift.status["longer"].reason == "a must charge first"


def test_idle_agv_does_not_shuttle_between_a_charger_and_a_far_parking_spot():
    roadmap = line(8, {"plug": (0, -2, "charger"), "bay": (14, 2, "parking")}, "plug c0", "c7 bay")
    shift = Shift(roadmap, agv("a", "c0", 0.4, range=60)).run(70)
    assert shift.at("a") == "bay"
    assert shift.simulation.at_rest()
