from dataclasses import replace

from fleet.shift import Shift
from sites import ladder, line

from gaco_fleet.model.roadmap import Lane
from gaco_fleet.model.task import Stop
from gaco_fleet.scenario.model import Battery, Stall


def depot():
    bays = {"p0": (0, -2, "parking"), "p1": (2, -2, "parking"), "plug": (8, -2, "charger")}
    return ladder(5, bays, "p0 c0", "p1 c1", "plug c4")


def test_idle_agvs_park_each_on_a_spot_of_its_own():
    shift = Shift(depot(), "a@c3", "b@u3", "c@u4").run()
    assert {"p0", "p1"} < {shift.at(agv) for agv in "abc"}


def test_parked_agv_gives_way_to_a_task_at_its_spot():
    shift = Shift(depot(), "parked@p0", "a@p1").run()
    shift.send("t", Stop("p0", dwell=2), agv="a")
    assert shift.run().all_done()
    assert {shift.at("parked"), shift.at("a")} == {"p0", "p1"}


def test_parking_spots_in_a_row_all_fill():
    bays = {f"p{n}": (0, -2.0 * n - 2, "parking") for n in range(3)}
    shift = Shift(ladder(4, bays, "c0 p0 p1 p2"), "a@c0", "b@c2", "c@u3").run()
    assert {shift.at(agv) for agv in "abc"} == set(bays)


def test_low_agv_finishes_its_task_then_charges_before_the_next():
    shift = Shift(depot(), "a@p0")
    shift.send("first", "u3", agv="a")
    shift.send("second", "u0", agv="a")
    shift.run(1).apply(Battery("a", 0.1))
    shift.run(30)
    assert (shift.at("a"), shift.agv_status("a").activity) == ("plug", "charging")
    assert shift.status["first"].state == "done"
    assert shift.status["second"].reason == "a must charge first"
    assert shift.run().all_done()
    assert shift.agvs["a"].battery >= 0.8


def test_two_low_agvs_take_turns_at_one_charger():
    shift = Shift(depot(), "a@p0", "b@p1", "idle@plug")
    shift.apply(Battery("a", 0.15))
    shift.apply(Battery("b", 0.1))
    shift.run()
    assert min(shift.agvs[agv].battery for agv in "ab") >= 0.8
    assert shift.times_at("b", "plug")[-1] < shift.times_at("a", "plug")[0]


def test_low_agv_works_on_with_one_warning_where_there_is_no_charger():
    shift = Shift(line(3), "a@c0")
    shift.apply(Battery("a", 0.1))
    shift.send("t", "c2")
    assert shift.run().all_done()
    assert len(shift.warnings) == 1


def test_charger_stays_promised_to_an_agv_that_stalls_on_its_way_there():
    shift = Shift(depot(), "a@p0", "b@u4")
    shift.apply(Battery("a", 0.1))
    shift.run(1).apply(Stall("a", 30))
    shift.run(20).apply(Battery("b", 0.1))
    shift.run()
    assert shift.times_at("a", "plug")[-1] < shift.times_at("b", "plug")[0]


def two_bays():
    return ladder(
        8, {"west": (0, -2, "parking"), "east": (14, -2, "parking")}, "west c0", "east c7"
    )


def test_idle_agv_parks_near_where_tasks_begin_and_not_where_they_end():
    shift = Shift(two_bays(), "a@west")
    for number in range(3):
        shift.send(str(number), "u0", "u7")
    assert shift.run().at("a") == "west"


def test_parking_spot_is_only_for_those_that_it_admits():
    roadmap = two_bays()
    roadmap.nodes["west"] = replace(roadmap.nodes["west"], types=frozenset(["forklift"]))
    assert Shift(roadmap, "a@c0").run().at("a") == "east"


def test_agv_does_not_park_where_the_way_out_is_closed():
    lanes = [Lane("c0", "trap", one_way=True), Lane("trap", "c1", one_way=True, closed=True)]
    bays = {"trap": (1, -2, "parking"), "far": (8, -2, "parking")}
    assert Shift(line(5, bays, "c4 far", lanes=lanes), "a@c0").run().at("a") == "far"
