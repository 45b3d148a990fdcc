import math
from itertools import count, pairwise
from random import Random

import pytest
from rig import path
from sites import site

from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.model import Event, MoveByHand, Scenario
from gaco_fleet.simulation import turns
from gaco_fleet.simulation.fleet import SimFleet
from gaco_fleet.simulation.link import DelayedLink, DelayLine
from gaco_fleet.simulation.run import SimOptions, Simulation, simulate

ROADMAP = site({"a": (0, 0), "b": (4, 0), "c": (8, 0)}, "a b c")
TRIP = Scenario(ROADMAP, (Agv("one", "a"),), (Task("t", (Stop("b"),)),))
SEEDS = range(20)


class Lone:
    """One AGV with no manager. `rows` has its true and its believed position at each tick."""

    def __init__(self, **options):
        self.agv = SimFleet(TRIP, SimOptions(**options)).agvs["one"]
        self.now, self.rows = 0.0, []

    def run(self, seconds, *points):
        if points:
            self.agv.follow(path(*points), self.now)
        for _ in range(round(seconds * 10)):
            self.agv.advance(self.now, self.now + 0.1)
            self.now += 0.1
            self.rows.append(((self.agv.x, self.agv.y), self.agv.believed_pose[:2]))
        return self.agv.x, self.agv.y


def test_pose_error_drifts_slowly_within_its_bound_and_the_agv_steers_by_it():
    lone = Lone(pose_error=0.1)
    lone.run(200, (0, 0), (300, 0))
    errors = [complex(*believed) - complex(*true) for true, believed in lone.rows]
    assert 0.08 < max(map(abs, errors)) <= 0.1
    assert max(abs(after - before) for before, after in pairwise(errors)) <= 0.002
    assert max(abs(believed[1]) for _, believed in lone.rows[1:]) < 1e-9
    assert max(math.dist(a[0], b[0]) for a, b in pairwise(lone.rows)) <= 0.1 + 1e-9


def test_standing_agv_stays_where_it_is_while_its_pose_drifts():
    lone = Lone(pose_error=0.1)
    lone.run(60)
    assert {true for true, _ in lone.rows} == {(0, 0)}
    assert math.dist(lone.rows[0][1], lone.rows[-1][1]) > 0.01


@pytest.mark.parametrize("seed", range(5))
def test_agv_whose_pose_has_drifted_can_be_led_onto_its_node(seed):
    lone = Lone(pose_error=0.1, seed=seed)
    lone.run(60, (0, 0), (4, 0))
    lone.run(0.5, lone.agv.believed_pose[:2], (4, 0))
    assert lone.agv.believed_pose[:2] == pytest.approx((4, 0), abs=0.01)
    assert max(abs(true[1]) for true, _ in lone.rows) <= 0.1


def test_stop_short_is_drawn_for_each_end_and_kept_while_the_end_stays():
    shortfalls = []
    for seed in SEEDS:
        lone = Lone(stop_short=0.25, seed=seed)
        first = lone.run(5, (0, 0), (2, 0), (4, 0))
        assert lone.run(1, (2, 0), (4, 0)) == lone.run(1, (4, 0)) == first
        second = lone.run(5, (4, 0), (4, 4))
        assert (first[1], second[0]) == (0, 4)
        shortfalls += [4 - first[0], 4 - second[1]]
    assert len(set(shortfalls)) == len(shortfalls)
    assert 0 <= min(shortfalls) < 0.05 < 0.2 < max(shortfalls) <= 0.25


def test_agv_that_stopped_short_tries_again_from_where_it_stands():
    for seed in SEEDS:
        lone = Lone(stop_short=0.25, seed=seed)
        first = lone.run(5, (0, 0), (4, 0))
        second = lone.run(1, first, (4, 0))
        assert first < second < (4, 0)


def test_late_messages_keep_their_order_and_their_bound():
    line = DelayLine(0.5, Random(0))
    for tick in range(200):
        line.put(tick, tick / 10)
    arrivals = list(line.take(math.inf))
    assert [tick for _, tick in arrivals] == list(range(200))
    assert [time for time, _ in arrivals] == sorted(time for time, _ in arrivals)
    assert 0.45 < max(time - tick / 10 for time, tick in arrivals) <= 0.5


def test_latency_delays_paths_and_poses():
    fleet = SimFleet(TRIP, SimOptions())
    link, agv = DelayedLink(fleet, 1.0, 0), fleet.agvs["one"]
    link.send({"one": path((0, 0), (8, 0))}, 0.0)
    heard = []
    for tick in range(50):
        link.drive(tick / 10, (tick + 1) / 10)
        heard += link.readings((tick + 1) / 10)
    assert 4 <= agv.x < 5
    assert 0 < agv.x - heard[-1][1][0] <= 1.1


def test_run_with_latency_ends_only_when_the_manager_has_heard_of_the_arrival():
    report = simulate(TRIP, Settings(), SimOptions(latency=1.0, until=100))
    assert report.succeeded
    assert 4.2 < report.tasks[0].finish <= report.simulated_seconds < 20


def test_pushed_agv_moves_straight_and_forgets_its_path():
    lone = Lone()
    lone.run(1, (0, 0), (8, 0))
    lone.agv.move_by_hand((1, 2), lone.now, 4)
    assert lone.run(1) == pytest.approx((1, 0.5))
    assert not lone.agv.at_rest(lone.now)
    assert lone.run(9, (0, 0), (8, 0)) == (1, 2)
    assert lone.agv.at_rest(lone.now)
    assert lone.run(3, (1, 2), (1, 0)) == (1, 0)


def test_path_that_comes_during_a_push_is_driven_after_it():
    lone = Lone()
    lone.agv.move_by_hand((2, 0), 0, 2)
    assert lone.run(1, (0, 0), (8, 0)) == pytest.approx((1, 0))
    assert lone.run(9) == (8, 0)


@pytest.mark.parametrize(("seconds", "gap"), [(0, 3.4), (2, -0.6)])
def test_lifted_agv_does_not_cross_the_floor_but_a_pushed_one_does(seconds, gap):
    agvs, event = (Agv("one", "a"), Agv("two", "b")), Event(1, MoveByHand("one", (8, 0), seconds))
    report = simulate(Scenario(ROADMAP, agvs, (), (event,)), Settings(), SimOptions(until=3))
    assert report.least_gap == pytest.approx(gap)


def test_job_is_adopted_as_much_later_as_it_took_while_steps_go_on(monkeypatch):
    clock, calls = [0.0], []
    monkeypatch.setattr(turns, "perf_counter", lambda: clock[0])

    class SlowJob:
        def __init__(self, job):
            self._job = job

        def run(self):
            clock[0] += 1.95
            return self._job.run()

    class Watched(FleetManager):
        def planning_job(self, now):
            job = super().planning_job(now)
            calls.extend([("job", now)] if job else [])
            return job and SlowJob(job)

        def adopt(self, result, now):
            calls.append(("adopt", now))
            super().adopt(result, now)

        def step(self, now):
            calls.append(("step", now))
            return super().step(now)

    simulation = Simulation(TRIP, Settings(), SimOptions(charge_planning=True))
    simulation.manager = Watched(ROADMAP, TRIP.agvs)
    simulation.submit(TRIP.tasks[0])
    for _ in range(30):
        simulation.step()
    first = dict(reversed(calls))
    assert first["adopt"] == pytest.approx(first["job"] + 2)
    assert sum(name == "step" for name, _ in calls) == 30


def test_time_in_the_managers_own_calls_delays_the_fleet(monkeypatch):
    def finish(seconds_a_call):
        clock = count(0, seconds_a_call)
        monkeypatch.setattr(turns, "perf_counter", lambda: next(clock))
        report = simulate(TRIP, Settings(), SimOptions(charge_planning=True, until=100))
        assert report.succeeded
        return report.tasks[0].finish

    assert finish(0) < 4.5
    assert finish(1) > 7
