import pytest
from fleet.shift import Shift, turn
from sites import ladder, line

from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import Cancel, RemoveAgv, SetLane
from gaco_fleet.model.task import Stop, Task


def test_no_clearance_grows_by_moves_that_a_running_job_may_change():
    manager = FleetManager(line(12), [Agv("a")])
    manager.submit(Task("t", (Stop("c11"),)), 0.0)
    end = turn(manager, 0.0, a=(0, 0)).paths["a"][-1].x
    job = manager.planning_job(2.5)
    manager.report_pose("a", 2.5, 0, 0, 2.5)
    assert manager.step(2.5).paths["a"][-1].x == end
    manager.adopt(job.run(), 2.6)
    assert manager.step(2.6).paths["a"][-1].x > end


@pytest.mark.parametrize("command", [Cancel("t"), SetLane("c0", "c1", True), RemoveAgv("a")])
def test_plan_that_a_command_has_overtaken_clears_nothing(command):
    manager = FleetManager(line(4), [Agv("a")])
    turn(manager, 0.0, a=(0, 0))
    manager.submit(Task("t", (Stop("c3"),)), 0.1)
    job = manager.planning_job(0.1)
    manager.command(command, 0.1)
    manager.adopt(job.run(), 0.1)
    assert not manager.step(0.1).paths
    assert not turn(manager, 0.2, a=(0, 0)).paths


def fail_jobs(shift, when):
    """Makes the shift's planning jobs fail as they do in the service. Returns their times."""
    manager, failures = shift.manager, []
    make_job = manager.planning_job

    def planning_job(now):
        job = make_job(now)
        if job is not None and when(job):
            failures.append(now)
            return manager.planning_failed("ZeroDivisionError", now)
        return job

    manager.planning_job = planning_job
    return failures


def test_fleet_keeps_to_its_last_plan_while_the_planner_fails_and_then_recovers():
    shift = Shift(ladder(12), "a@c0", "b@u0")
    shift.send("planned", "c11", agv="a")
    shift.run(1).send("new", "u5", agv="b")
    failures = fail_jobs(shift, lambda _: shift.now < 60)
    assert shift.run(50).states() == {"planned": "done", "new": "queued"}
    assert "planning failed (ZeroDivisionError)" in shift.status["new"].reason
    assert "planning failed (ZeroDivisionError)" in shift.warnings[0]
    assert shift.run().all_done()
    assert len(failures) < 15


def test_trip_that_always_breaks_the_planner_does_not_stop_the_others():
    shift = Shift(ladder(6), "bad@c0", "good@u0")
    fail_jobs(shift, lambda job: any(job.trips[r.agv].agv.name == "bad" for r in job.requests))
    shift.send("poison", "c5", agv="bad")
    shift.send("t", "u5", "u1", agv="good")
    assert shift.run(60).states() == {"poison": "queued", "t": "done"}


def convoy():
    """Each AGV can be cleared only as the one ahead of it moves on."""
    shift = Shift(line(40), *(f"a{n}@c{n}" for n in range(6)))
    for n in range(6):
        shift.send(f"t{n}", f"c{34 + n}", agv=f"a{n}")
    return shift


@pytest.mark.parametrize("seconds", [0.5, 1.5])
def test_convoy_does_not_stop_for_slow_planning(seconds):
    quick, slow = convoy().run(), convoy().delay_jobs(lambda: seconds).run()
    assert slow.all_done()
    assert slow.keeps_margin()
    assert slow.status["t0"].finish <= quick.status["t0"].finish + seconds + 0.2


def test_plan_is_dropped_if_an_agv_was_cleared_where_the_job_saw_a_closed_lane():
    manager = FleetManager(line(12), [Agv("a")], Settings(lookahead=0.5))
    manager.report_pose("a", 0, 0, 0, 0.0)
    manager.submit(Task("t", (Stop("c11"),)), 0.0)
    manager.adopt(manager.planning_job(0.0).run(), 1.5)
    assert manager.step(1.5).paths["a"][-1].node == "c1"
    manager.command(SetLane("c1", "c2", True), 1.6)
    job = manager.planning_job(1.6)
    manager.command(SetLane("c1", "c2", False), 1.7)
    manager.report_pose("a", 1.5, 0, 0, 3.0)
    assert manager.step(3.0).paths["a"][-1].node == "c2"
    manager.adopt(job.run(), 3.0)
    assert [point.node for point in manager.schedule("a")] == [f"c{n}" for n in range(12)]
    assert turn(manager, 4.9, a=(3.4, 0)).paths["a"][-1].node == "c3"
