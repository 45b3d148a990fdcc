"""A task stays with its AGV from the moment that the AGV reaches the first stop."""

import math
import os
import random

import pytest
from fleet.shift import IMPERFECT, Shift
from sites import ladder

from gaco_fleet.fleet.dispatch.phases import TRANSITIONS
from gaco_fleet.model.commands import SetPaused
from gaco_fleet.model.task import Phase, Stop
from gaco_fleet.scenario.model import MoveByHand, Silence, Stall
from gaco_fleet.simulation.run import SimOptions

SEEDS = range(int(os.environ.get("GACO_FLEET_EXAMPLES", 10)))


def loading():
    shift = Shift(ladder(8), "loaded@c1", "spare@u0")
    shift.send("t", Stop("c2", dwell=25), "c7")
    assert shift.run(10).agv_status("loaded").activity == "dwelling"
    return shift


def agvs_of(shift, task):
    return {status.agv for status in shift.history if status.task.id == task} - {None}


def test_one_stray_pose_during_the_first_dwell_does_not_move_the_task():
    shift = loading()
    shift.manager.report_pose("loaded", 4, -0.35, 0, shift.now)
    assert shift.run().all_done()
    assert "loaded left its cleared path" in shift.warnings[0]
    assert agvs_of(shift, "t") == {"loaded"}


def test_restart_while_the_agv_is_silent_at_the_first_stop_does_not_move_the_task():
    shift = loading()
    shift.apply(Silence("loaded", 60))
    assert shift.restart().run(50).status["t"].reason == "loaded has not reported a pose"
    assert shift.run().all_done()
    assert agvs_of(shift, "t") == {"loaded"}


def test_agv_that_reaches_the_first_stop_in_silence_keeps_the_task():
    shift = Shift(ladder(8), "quiet@c1", "spare@u0")
    shift.send("t", "c2", "c7")
    shift.run(0.5).apply(Silence("quiet", 60))
    assert shift.run(10).restart().run().all_done()
    assert agvs_of(shift, "t") == {"quiet"}


def test_dwell_is_served_in_full_although_the_agv_is_pushed_away_in_the_middle():
    shift = loading()
    shift.apply(MoveByHand("loaded", (4, -2), 2))
    shift.run(40).apply(MoveByHand("loaded", (4, -0.5), 2))
    assert shift.run().all_done()
    assert len(shift.times_at("loaded", "c2")) >= 250


def test_every_phase_can_be_reached_and_only_the_last_cannot_be_left():
    assert {target for _, target in TRANSITIONS.values()} == set(Phase)
    assert set().union(*(sources for sources, _ in TRANSITIONS.values())) == {*Phase} - {
        Phase.ENDED
    }


def upset(shift, chance):
    name = chance.choice(sorted(shift.agvs))
    agv, kind = shift.agvs[name], chance.randrange(6)
    if kind == 0:
        shift.restart()
    elif kind == 1:
        shift.manager.report_pose(name, agv.x, agv.y + chance.uniform(0.35, 3), 0, shift.now)
    elif kind == 2 and shift.agv_status(name).activity == "dwelling":
        shift.apply(MoveByHand(name, (agv.x + 0.3, agv.y + 0.3), 1))
    else:
        seconds = chance.uniform(1, 25)
        pause = SetPaused(name, chance.random() < 0.3)
        shift.apply(chance.choice([Silence(name, seconds), Stall(name, seconds), pause]))


@pytest.mark.parametrize("seed", SEEDS)
def test_task_stays_with_the_agv_that_reached_its_first_stop_whatever_happens(seed):
    """Who reached the stop is taken from true positions, not from what the manager says."""
    chance = random.Random(seed)
    options = SimOptions(seed, **IMPERFECT) if seed % 2 else SimOptions(seed)
    shift = Shift(ladder(6), "a@c0", "b@u5", "c@u0", options=options, margin=0.6)
    carriers = {}
    for number in range(30):
        if number % 4 == 0:
            first, last = chance.sample(sorted(shift.roadmap.nodes), 2)
            shift.send(f"t{number}", Stop(first, dwell=chance.choice([0, 10])), last)
        for _ in range(chance.randint(1, 40)):
            for task, status in shift.run(0.1).status.items():
                if status.state == "active" and is_loading(shift, status):
                    carriers.setdefault(task, (status.agv, len(shift.history)))
        upset(shift, chance)
    for agv in shift.agvs:
        shift.apply(SetPaused(agv, False))
    assert shift.run().all_done()
    assert carriers
    for task, (agv, since) in carriers.items():
        later = [status for status in shift.history[since:] if status.task.id == task]
        assert {status.agv for status in later} <= {agv}
        assert "queued" not in {status.state for status in later}


def is_loading(shift, status):
    """Whether the task's AGV is at the first stop, and its last path for the task ends there."""
    stop, agv = shift.roadmap.nodes[status.task.stops[0].node], shift.agvs[status.agv]
    sent_there = shift.manager.schedule(status.agv)[:1] and not status.reason
    at_stop = math.dist((agv.x, agv.y), (stop.x, stop.y)) < 0.1
    return sent_there and at_stop and shift.paths[status.agv][-1][-1].node == stop.name


@pytest.mark.parametrize("column", range(1, 8))
@pytest.mark.parametrize(("lookahead", "job_seconds"), [(4, 0), (0.5, 1.9)])
def test_task_has_started_as_soon_as_a_clearance_ends_at_its_first_stop(
    column, lookahead, job_seconds
):
    """Also if the last lane uses up the lookahead, or is cleared while a job runs."""
    shift = Shift(ladder(8), "a@c0", lookahead=lookahead).delay_jobs(lambda: job_seconds)
    shift.send("t", Stop(f"c{column}", dwell=5), "u0")
    while not (shift.paths["a"] and shift.paths["a"][-1][-1].node == f"c{column}"):
        shift.run(0.1)
    assert shift.manager.task_statuses()[0].has_started
