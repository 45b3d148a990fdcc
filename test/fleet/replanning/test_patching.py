"""Patches, in small fleets that are treated as very large ones."""

import math
import os
import random
from contextlib import suppress

import pytest
from fleet.shift import Shift, turn
from sites import grid, ladder, line

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.fleet.replanning import replanner
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import Cancel, SetLane
from gaco_fleet.model.task import ENDED, Stop, Task
from gaco_fleet.planning.live import patch
from gaco_fleet.scenario.model import Stall
from gaco_fleet.simulation.run import SimOptions

SEEDS = range(int(os.environ.get("GACO_FLEET_EXAMPLES", 6)))


@pytest.fixture(autouse=True)
def _no_replan_unless_a_patch_fails(monkeypatch):
    """So no later replan can hide a deadlock that a patch has made."""
    monkeypatch.setattr(replanner, "SMALL_FLEET", 0)
    monkeypatch.setattr(replanner, "LARGE_FLEET", 0)
    monkeypatch.setattr(replanner, "RARER", math.inf)


def jobs_after_the_first(shift):
    make_job, jobs = shift.run(0.1).manager.planning_job, []

    def planning_job(now):
        if job := make_job(now):
            jobs.append(job)
        return job

    shift.manager.planning_job = planning_job
    return jobs


def test_new_task_is_cleared_in_the_same_turn_and_changes_no_other_route():
    shift = Shift(ladder(12), "a@c0", "b@u11")
    jobs = jobs_after_the_first(shift)
    shift.send("first", "c11", agv="a")
    before = shift.run(3).manager.schedule("a")
    shift.send("second", "c0", agv="b")
    assert len(shift.run(0.1).paths["b"][-1]) > 1
    assert shift.status["second"].state == "active"
    assert shift.manager.schedule("a")[-5:] == before[-5:]
    assert shift.run(40).all_done()
    assert not jobs


def test_task_between_two_poses_needs_no_job_and_the_next_pose_is_acted_on():
    manager = FleetManager(line(12), [Agv("a")])
    turn(manager, 0.0, a=(0, 0))
    manager.submit(Task("t", (Stop("c11"),)), 0.01)
    end = manager.step(0.01).paths["a"][-1].x
    manager.report_pose("a", 1.0, 0, 0, 1.0)
    manager.step(1.0)
    manager.report_pose("a", 2.0, 0, 0, 1.01)
    assert manager.step(1.01).paths["a"][-1].x > end > 0


def test_agv_that_stands_on_the_stop_is_moved_by_the_same_patch():
    shift = Shift(ladder(6), "a@c0", "idle@c5")
    jobs = jobs_after_the_first(shift)
    shift.send("t", "c5", agv="a")
    assert shift.run(20).all_done()
    assert not jobs


@pytest.mark.parametrize("first", ["near", "far"])
def test_two_agvs_with_the_same_stop_both_serve_it(first):
    shift = Shift(ladder(20), "near@c12", "far@u0")
    jobs = jobs_after_the_first(shift)
    for agv in sorted(shift.agvs, key=first.__ne__):
        shift.run(0.1).send(agv, "c19", agv=agv)
    assert shift.run(60).finishing_order() == ["near", "far"]
    assert not jobs


def test_two_agvs_that_would_reach_a_stop_together_both_serve_it():
    shift = Shift(ladder(11), "west@c0", "east@c10")
    jobs = jobs_after_the_first(shift)
    for agv in shift.agvs:
        shift.run(0.1).send(agv, "c5", agv=agv)
    assert shift.run(30).all_done()
    assert not jobs


@pytest.mark.parametrize(("stall", "replanned"), [(0, False), (10, True)])
def test_plan_is_made_again_only_if_agvs_fall_behind_it(monkeypatch, stall, replanned):
    monkeypatch.setattr(replanner, "RARER", 5)
    shift = Shift(line(20), "a@c0")
    shift.run(0.1).send("t", "c19")
    jobs = jobs_after_the_first(shift)
    shift.apply(Stall("a", stall))
    shift.run(14)
    assert bool(jobs) == replanned


def test_cancelled_task_does_not_drive_on_to_its_stop():
    shift = Shift(line(12), "a@c0")
    jobs = jobs_after_the_first(shift)
    shift.send("t", "c11")
    shift.run(1).apply(Cancel("t"))
    assert shift.run(30).agvs["a"].x < 8
    assert not jobs


def test_task_with_more_stops_than_one_route_serves_goes_on():
    shift = Shift(line(3), "a@c0")
    jobs = jobs_after_the_first(shift)
    shift.send("t", *["c2", "c0"] * 4)
    assert shift.run(40).all_done()
    assert not jobs


def test_whole_replan_moves_an_agv_that_blocks_the_way():
    shift = Shift(line(6, {"bay": (6.0, 2.0)}, "c3 bay"), "a@c0", "idle@c2")
    jobs = jobs_after_the_first(shift)
    shift.send("t", "c5", agv="a")
    assert shift.run(30).all_done()
    assert jobs


def test_search_that_would_take_long_is_left_to_a_whole_replan(monkeypatch):
    monkeypatch.setattr(patch, "MOST_LABELS", 5)
    shift = Shift(ladder(12), "a@c0", "b@c11")
    jobs = jobs_after_the_first(shift)
    shift.send("t", "c11", agv="a")
    assert shift.run(40).all_done()
    assert len(jobs) == 1


def test_no_patch_uses_a_lane_that_has_just_been_closed():
    shift = Shift(line(4), "a@c0").run(0.1).delay_jobs(lambda: 1)
    shift.apply(SetLane("c2", "c3", True))
    shift.send("t", "c3", agv="a")
    assert shift.run(5).states() == {"t": "queued"}


@pytest.mark.parametrize("seed", SEEDS)
def test_patches_cause_no_contact_and_no_deadlock_however_late_the_agvs_are(seed):
    chance, floor = random.Random(seed), grid(" ".join(["......."] * 6))
    nodes, inertia = sorted(floor.nodes), chance.choice([math.inf, 1.0])
    agvs = [
        Agv(start, start, chance.uniform(0.7, 2), chance.choice([0.2, 0.3]), inertia, inertia)
        for start in chance.sample(nodes, 8)
    ]
    options = SimOptions(seed, stalls=2, slowdown=0.4, keep_stamps=seed % 2 == 0)
    shift = Shift(floor, *agvs, options=options)
    jobs = jobs_after_the_first(shift)
    for number in range(30):
        stops = chance.choices(nodes, k=chance.randint(1, 4))
        shift.send(f"t{number}", *(Stop(node, chance.choice([0, 2])) for node in stops))
        with suppress(InputError):
            shift.run(chance.uniform(0.1, 5)).apply(Cancel(f"t{chance.randrange(60)}"))
    while not set(shift.states().values()) <= set(ENDED):
        assert shift.run(5).now < 600, "the fleet is stuck"
    assert set(shift.states().values()) <= {"done", "cancelled"}
    assert shift.keeps_margin()
    assert len(jobs) < 30, "patches should do most of the work"
