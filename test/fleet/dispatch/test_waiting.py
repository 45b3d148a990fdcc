import pytest
from fleet.shift import Shift
from sites import ladder, line

from gaco_fleet.model.commands import Cancel, RemoveAgv
from gaco_fleet.model.task import Phase, Stop, Task, TaskStatus


def test_task_waits_for_all_that_it_comes_after_also_across_a_restart():
    shift = Shift(ladder(5), "a@c0", "b@u0")
    shift.send("quick", "c1", agv="a")
    shift.send("slow", Stop("c4", dwell=5), agv="a")
    shift.send("last", "u1", agv="b", after=("quick", "slow"))
    assert shift.run(1).status["last"].reason == 'it waits for task "quick" and 1 more'
    assert shift.run(4).restart().run(2).status["last"].reason == 'it waits for task "slow"'
    assert shift.run().finishing_order() == ["quick", "slow", "last"]
    assert shift.times_at("b", "u1")[0] > shift.status["slow"].finish


def test_long_chain_fails_when_its_first_task_is_cancelled():
    shift = Shift(line(2), "a@c0")
    shift.send("0", "c1", release=100)
    for number in range(1, 2000):
        shift.send(str(number), "c1", after=(str(number - 1), "0"))
    shift.apply(Cancel("1000"))
    assert shift.run(0.1).status["1999"].reason == 'it comes after task "1998", which has failed'
    assert shift.status["999"].state == "queued"
    shift.apply(Cancel("0"))
    assert shift.run(0.1).status["1"].reason == 'it comes after task "0", which was cancelled'
    assert "queued" not in shift.states().values()


def test_removing_an_agv_ends_its_chain_once():
    shift = Shift(line(3), "a@c0")
    shift.send("first", "c2", agv="a")
    shift.send("second", "c1", agv="a", after=("first",))
    shift.run(0.1).apply(RemoveAgv("a"))
    assert [s.task.id for s in shift.run(0.1).history if s.state == "failed"] == ["first", "second"]


@pytest.mark.parametrize(
    ("after", "reason"),
    [
        ("ghost", 'after: no task "ghost"; send that one first'),
        ("t", 'after: task "t" cannot come after itself'),
        ("bad", 'it comes after task "bad", which has failed'),
    ],
)
def test_after_that_cannot_be_met_is_refused_by_name(after, reason):
    shift = Shift(line(2), "a@c0")
    shift.send("bad", "nowhere")
    shift.send("t", "c1", after=(after,))
    assert (shift.run().status["t"].state, shift.status["t"].reason) == ("failed", reason)


def test_task_may_come_after_one_that_only_the_journal_remembers():
    shift, old = Shift(line(2), "a@c0"), TaskStatus(Task("old", ()), "done", phase=Phase.ENDED)
    shift.manager.submit(Task("t", (Stop("c1"),), after=("old",)), 0.0, [old])
    assert shift.run().states() == {"t": "done"}


def test_late_task_is_done_and_says_how_late():
    shift = Shift(line(5), "a@c0")
    shift.send("t", "c4", deadline=5)
    assert shift.run().status["t"].state == "done"
    assert (
        shift.status["t"].reason
        == f"it was done {shift.status['t'].finish - 5:.1f} s after its deadline"
    )


@pytest.mark.parametrize("agv", [None, "a"])
def test_pressing_deadlines_go_first_and_a_distant_or_lost_one_does_not(agv):
    shift = Shift(line(5), "a@c2")
    for task, deadline in {"none": None, "far": 900, "lost": 1, "later": 22, "soon": 10}.items():
        shift.send(task, "c1", "c3", deadline=deadline, agv=agv)
    assert shift.run().finishing_order() == ["soon", "later", "lost", "none", "far"]
    assert [task for task, status in shift.status.items() if status.reason] == ["lost"]


def test_deadline_passes_tasks_that_have_aged_but_not_a_higher_priority():
    shift = Shift(line(5), "a@c0", aging=10)
    shift.send("running", Stop("c0", dwell=15))
    shift.send("aged", "c1", "c2")
    shift.run(14).send("due", "c2", "c3", deadline=20)
    shift.send("important", "c1", "c2", priority=2)
    assert shift.run().finishing_order() == ["running", "important", "due", "aged"]


def test_tasks_are_hurried_for_the_deadline_of_one_that_comes_after_them():
    shift = Shift(line(5), "a@c0")
    shift.send("near", "c0", Stop("c1", dwell=20))
    shift.send("first", "c2", "c3")
    shift.send("second", "c3", "c4", after=("first",))
    shift.send("due", "c4", "c3", after=("second",), deadline=15)
    assert shift.run().finishing_order() == ["first", "second", "due", "near"]
    assert not any(status.reason for status in shift.status.values())
