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
)
from gaco_fleet.model.roadmap import Lane
from gaco_fleet.model.task import Stop
from gaco_fleet.scenario.model import Silence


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
