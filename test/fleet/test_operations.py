import pytest
from fleet.shift import Shift
from sites import ladder, line, site

from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import (
    AddAgv,
    Cancel,
    Confirm,
    RemoveAgv,
    SetLane,
    SetPaused,
    SetPriority,
)
from gaco_fleet.model.roadmap import Lane
from gaco_fleet.model.task import MAX_OPEN_TASKS, MAX_STOPS, Stop
from gaco_fleet.scenario.model import Battery, Silence, Stall


def finishing_order(shift):
    return [status.task.id for status in shift.history if status.state == "done"]


def test_higher_priority_goes_first_and_then_order_of_arrival():
    shift = Shift(line(5), "a@c0")
    shift.send("first", "c4")
    shift.send("second", "c1")
    shift.send("urgent", "c3", priority=1)
    assert finishing_order(shift.run()) == ["urgent", "first", "second"]


def test_priority_can_be_changed_while_a_task_waits():
    shift = Shift(line(5), "a@c0")
    for task, node in (("one", "c4"), ("two", "c1"), ("three", "c2")):
        shift.send(task, node)
    shift.run(1).apply(SetPriority("three", 2))
    assert finishing_order(shift.run()) == ["one", "three", "two"]


def test_waiting_task_outgrows_an_endless_supply_of_urgent_ones():
    shift = Shift(line(3), "a@c0", aging=30)
    shift.send("humble", "c1")
    for number in range(30):
        shift.send(f"urgent{number}", "c2", "c0", priority=1)
        shift.run(4)
    assert shift.status["humble"].state == "done"
    assert "queued" in shift.states().values()


def test_batch_is_shared_out_for_the_least_travel_and_not_task_by_task():
    shift = Shift(ladder(10), "left@c0", "right@c5")
    shift.send("middle", "c3")
    shift.send("far", "c9")
    shift.run()
    assert (shift.status["middle"].agv, shift.status["far"].agv) == ("left", "right")


def test_nearest_means_by_the_lanes_and_at_each_agvs_speed():
    nodes = {"near": (0, 1), "round": (30, 1), "turn": (30, 0), "goal": (0, 0), "far": (-20, 0)}
    roadmap = site(nodes | {"slow": (0, -5)}, "near round turn goal far", "goal slow")
    shift = Shift(roadmap, "near@near", "far@far", Agv("slow", "slow", speed=0.1))
    shift.send("t", "goal")
    assert shift.run().status["t"].agv == "far"


def test_task_waits_for_its_release():
    shift = Shift(line(3), "a@c0")
    shift.send("t", "c2", release=10)
    assert "release" in shift.run(9).status["t"].reason
    assert shift.at("a") == "c0"
    assert shift.run().status["t"].finish == pytest.approx(14, abs=0.2)


def test_every_waiting_task_says_why():
    roadmap = line(4, {"island": (0, 9), "isle": (2, 9)}, "island isle")
    shift = Shift(roadmap, "a@c0")
    shift.send("running", "c3")
    shift.send("pinned", "c1", agv="a")
    shift.send("open", "c1")
    shift.send("unreachable", "island")
    reasons = {task: status.reason for task, status in shift.run(1).status.items()}
    assert reasons == {
        "running": "",
        "pinned": "a is busy",
        "open": "no AGV that can reach it is free",
        "unreachable": 'no open lanes lead any AGV on the graph to "island"',
    }


@pytest.mark.parametrize("stops", [("c4",), ("c1", "c4")])
def test_impossible_task_does_not_hold_up_the_next_for_the_same_agv(stops):
    shift = Shift(line(5), "a@c0", "b@c2")
    shift.send("impossible", *stops, agv="a")
    shift.send("easy", "c1", agv="a")
    assert shift.run().states() == {"impossible": "queued", "easy": "done"}
    assert shift.status["impossible"].reason == 'a cannot reach "c4": no way was found past b'


def test_task_goes_to_a_farther_agv_when_the_nearest_cannot_get_past():
    shift = Shift(line(6), Agv("quick", "c0", speed=2.0), Agv("slow", "c1", speed=0.2))
    shift.send("t", "c5")
    assert (shift.run().status["t"].state, shift.status["t"].agv) == ("done", "slow")


@pytest.mark.parametrize(
    ("stops", "fields", "cause"),
    [
        (["nowhere"], {}, 'no node "nowhere"'),
        (["c1"], {"agv": "ghost"}, 'no AGV "ghost"'),
        (["sink", "c0"], {}, 'no lanes lead from "sink" to "c0"'),
        (["c1"] * (MAX_STOPS + 1), {}, f"from 1 to {MAX_STOPS} stops"),
    ],
)
def test_task_that_can_never_be_done_fails_at_once(stops, fields, cause):
    shift = Shift(line(2, {"sink": (2, 2)}, lanes=[Lane("c1", "sink", one_way=True)]), "a@c0")
    shift.send("t", *stops, **fields)
    assert shift.run().status["t"].state == "failed"
    assert cause in shift.status["t"].reason


def test_full_queue_refuses_one_more():
    shift = Shift(line(2), "a@c0")
    for number in range(MAX_OPEN_TASKS + 1):
        shift.send(str(number), "c1")
    failed = [status for status in shift.run(0.1).status.values() if status.state == "failed"]
    assert [status.task.id for status in failed] == [str(MAX_OPEN_TASKS)]
    assert "queue is full" in failed[0].reason


def test_sending_an_id_again_adds_nothing_and_repeats_its_status():
    shift = Shift(line(3), "a@c0")
    shift.send("t", "c1")
    shift.run().send("t", "c2")
    assert finishing_order(shift.run()) == ["t", "t"]
    assert shift.at("a") == "c1"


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


@pytest.mark.parametrize(
    "when", [0, 1, 6, 11, 17], ids=["queued", "driving", "dwelling", "confirming", "last"]
)
def test_task_can_be_cancelled_at_any_stage_and_its_agv_works_on(when):
    shift = Shift(line(12), "a@c0")
    shift.send("t", Stop("c2", dwell=5, confirm=True), "c11")
    shift.run(min(when, 12))
    if when > 12:
        shift.apply(Confirm("t"))
        shift.run(when - 12)
    shift.apply(Cancel("t"))
    shift.run().send("next", "c0")
    assert shift.run().states() == {"t": "cancelled", "next": "done"}
    assert not shift.times_at("a", "c11")


def test_commands_about_what_is_not_there_are_refused():
    shift = Shift(line(3), "a@c0")
    shift.send("t", "c1")
    shift.run()
    for command, cause in [
        (Cancel("t"), "already done"),
        (Cancel("u"), 'no task "u"'),
        (SetLane("c0", "c2", True), "no lane joins"),
        (SetPaused("b", True), 'no AGV "b"'),
        (AddAgv(Agv("a", "c2")), "already an AGV"),
    ]:
        with pytest.raises(InputError, match=cause):
            shift.apply(command)


def test_agv_that_is_cleared_onto_a_closing_lane_drives_it():
    shift = Shift(line(4), "a@c0")
    shift.send("t", "c3")
    shift.run(0.5).apply(SetLane("c2", "c1", True))
    assert shift.run().all_done()


@pytest.mark.parametrize("shape", [{}, {"one_way": True}, {"via": ((4, 3), (16, 3))}])
def test_agv_drives_off_a_long_lane_that_closes_under_it_and_no_other_enters(shape):
    nodes = {"w": (-2, 0), "near": (0, 0), "far": (20, 0), "e": (22, 0)}
    shift = Shift(
        site(nodes, "w near", "far e", lanes=[Lane("near", "far", **shape)]), "a@near", "b@w"
    )
    shift.send("across", "e", agv="a")
    shift.run(3).apply(SetLane("near", "far", True))
    assert shift.paths["a"][-1][-1].node is None, "its clearance ends between the nodes"
    shift.send("after", "far", agv="b")
    assert shift.run().states() == {"across": "done", "after": "queued"}
    assert max(x for _, x, _ in shift.trace["b"]) <= 0


def test_task_behind_a_closed_lane_waits_until_it_opens():
    shift = Shift(line(12), "a@c0")
    shift.send("t", "c1", "c11")
    shift.run(4).apply(SetLane("c9", "c10", True))
    assert shift.run().status["t"].reason == 'a cannot reach "c11": closed lanes cut the way'
    assert not shift.times_at("a", "c10")
    shift.apply(SetLane("c9", "c10", False))
    assert shift.run().all_done()


def test_task_that_is_blocked_during_a_dwell_still_says_why_after_it():
    shift = Shift(line(4), "a@c0")
    shift.send("t", Stop("c1", dwell=10), "c3")
    shift.run(4).apply(SetLane("c2", "c3", True))
    status = shift.run().status["t"]
    assert status.stops_done == 1
    assert status.reason == 'a cannot reach "c3": closed lanes cut the way'


def test_lane_that_the_map_has_locked_can_be_opened():
    shift = Shift(line(2, {"c2": (4, 0)}, lanes=[Lane("c1", "c2", closed=True)]), "a@c0")
    shift.send("t", "c2")
    assert "no open lanes" in shift.run().status["t"].reason
    shift.apply(SetLane("c1", "c2", False))
    assert shift.run().all_done()


@pytest.mark.parametrize("who", ["a", None])
def test_pause_stops_an_agv_at_the_end_of_its_clearance(who):
    shift = Shift(line(12), "a@c0")
    shift.send("t", "c11")
    shift.run(1)
    cleared = shift.paths["a"][-1][-1].node
    shift.apply(SetPaused(who, True))
    assert (shift.run().at("a"), shift.agv_status("a").activity) == (cleared, "paused")
    shift.apply(SetPaused(who, False))
    assert shift.run().all_done()


def test_added_agv_takes_work_and_a_larger_one_gets_more_room():
    nodes = {"a0": (-3, 3), "a1": (0, 0.55), "a2": (8, 0.55), "a3": (11, 3)}
    nodes |= {"b0": (11, -3), "b1": (8, -0.55), "b2": (0, -0.55), "b3": (-3, -3)}
    shift = Shift(site(nodes, "a0 a1 a2 a3", "b0 b1 b2 b3"), "small@a0")
    shift.send("east", "a3")
    shift.send("west", "b3")
    shift.run(0.5).apply(AddAgv(Agv("large", "b0", radius=0.9)))
    assert shift.run().all_done()


def test_only_removing_a_silent_agv_frees_its_space():
    shift = Shift(line(5), "a@c0", "dead@c2")
    shift.run(1).apply(Silence("dead", 1e9))
    shift.run(5).send("through", "c4")
    shift.send("own", "c3", agv="dead")
    assert "dead has gone silent, and is in the way" in shift.run(300).status["through"].reason
    shift.apply(RemoveAgv("dead"))
    assert shift.run().states() == {"through": "done", "own": "failed"}


def test_task_of_a_removed_agv_goes_to_another_unless_it_was_under_way():
    shift = Shift(ladder(10), "a@c0", "b@u0", "spare@u9")
    shift.send("loaded", "c0", "c5")
    shift.send("empty", "u3")
    shift.run(1)
    shift.apply(RemoveAgv("a"))
    shift.apply(RemoveAgv("b"))
    assert shift.run().states() == {"loaded": "failed", "empty": "done"}
    assert shift.status["loaded"].reason == "a was removed"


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


def test_next_agv_comes_up_to_a_stop_while_the_first_waits_there_for_its_confirmation():
    shift = Shift(ladder(12), "first@c11", "next@c0")
    shift.send("loading", Stop("c11", confirm=True), "u11", agv="first")
    shift.send("queueing", "c11", agv="next")
    assert shift.run(30).agvs["next"].x >= 20
    assert shift.agv_status("first").activity == "confirming"


def test_charger_stays_promised_to_an_agv_that_stalls_on_its_way_there():
    shift = Shift(depot(), "a@p0", "b@u4")
    shift.apply(Battery("a", 0.1))
    shift.run(1).apply(Stall("a", 30))
    shift.run(20).apply(Battery("b", 0.1))
    shift.run()
    assert shift.times_at("a", "plug")[-1] < shift.times_at("b", "plug")[0]
