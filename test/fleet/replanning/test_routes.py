import math
from itertools import pairwise

import pytest
from fleet.shift import Shift
from sites import ladder, line, site

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Lane
from gaco_fleet.simulation.run import SimOptions


def test_schedule_allows_for_acceleration_and_turning():
    corner = site({"a": (0, 0), "b": (8, 0), "c": (8, 8)}, "a b c")
    shift = Shift(corner, Agv("a", "a", speed=1.0, accel=0.5, turn_rate=0.5))
    shift.send("t", "c")
    shift.run(0.1)
    expected = 2 * (8 + 2) + math.pi / 2 / 0.5
    assert shift.manager.schedule("a")[-1].arrive == pytest.approx(expected, abs=0.2)
    shift.run()
    assert shift.times_at("a", "c", within=1e-6)[0] == pytest.approx(expected, abs=0.2)


def test_slow_lane_is_avoided_when_a_longer_way_is_quicker():
    nodes = {"a": (0, 0), "b": (4, 0), "up": (2, 2)}
    shift = Shift(site(nodes, "a up b", lanes=[Lane("a", "b", speed_limit=0.2)]), "a@a")
    shift.send("t", "b")
    assert shift.run().status["t"].finish == pytest.approx(2 * math.sqrt(8), abs=0.2)


def test_agvs_follow_each_other_along_one_long_lane():
    nodes = {"a": (0, 0), "b": (2, 0), "c": (42, 0), "d": (44, 0)}
    shift = Shift(site(nodes, "a b c d"), "behind@a", "ahead@b")
    shift.send("first", "d", agv="ahead")
    shift.send("second", "c", agv="behind")
    assert shift.run().status["second"].finish < 46


def test_agv_that_crawls_is_overtaken():
    shift = Shift(ladder(30), "fast@c0", "slow@c2")
    del shift.agvs["slow"]  # the manager is not told that this one is slower
    shift.simulation.fleet.add(Agv("slow", "c2", speed=0.2))
    shift.send("crawl", "c29", agv="slow")
    shift.send("hurry", "c28", agv="fast")
    shift.run()
    assert shift.status["hurry"].finish < 110 < 250 < shift.status["crawl"].finish


def test_agv_gets_across_a_lane_that_is_always_busy():
    ring = {"r0": (0, 0), "r1": (2, 0), "r2": (4, 0), "r3": (4, 4), "r4": (0, 4)}
    lanes = [Lane(a, b, one_way=True) for a, b in pairwise([*ring, "r0"])]
    roadmap = site(ring | {"in": (2, -2), "out": (2, 2)}, "in r1 out", lanes=lanes)
    shift = Shift(roadmap, "a@r0", "b@r2", "c@r3", "d@r4", "crosser@in")
    for agv in "abcd":
        for lap in range(30):
            shift.send(f"{agv}{lap}", "r3", "r0", agv=agv, priority=5)
    shift.send("across", "out", agv="crosser", release=10)
    shift.run(150)
    assert shift.status["across"].state == "done"
    assert "queued" in shift.states().values()


def test_agvs_leave_a_long_dead_end_to_let_the_last_one_in():
    """Five must come 40 m out to a junction, on a site too large to search through."""
    hall = {f"h{x}_{y}": (-2.0 * x - 2, 2.0 * y) for x in range(12) for y in range(-6, 6)}
    chains = [" ".join(f"h{x}_{y}" for x in range(12)) for y in range(-6, 6)]
    chains += [" ".join(f"h{x}_{y}" for y in range(-6, 6)) for x in range(12)]
    idle = [f"idle{n}@c{20 + n}" for n in range(5)]
    shift = Shift(line(25, hall, "h0_0 c0", *chains), "a@c19", *idle)
    shift.send("t", "c24", agv="a")
    assert shift.run().all_done()


def test_idle_agv_is_not_sent_down_a_lane_with_no_way_back():
    extra = {"trap": (4, 2), "bay": (10, 2)}
    roadmap = line(7, extra, "c5 bay", lanes=[Lane("c2", "trap", one_way=True)])
    shift = Shift(roadmap, "a@c0", "idle@c2")
    shift.send("t", "c6", agv="a")
    assert shift.run().all_done()
    assert shift.at("idle") == "bay"


def test_idle_agv_is_sent_there_when_nothing_else_lets_a_task_be_done():
    roadmap = line(5, {"trap": (4, 2)}, lanes=[Lane("c2", "trap", one_way=True)])
    shift = Shift(roadmap, "a@c0", "idle@c2")
    shift.send("t", "c4", agv="a")
    assert shift.run().all_done()
    assert shift.at("idle") == "trap"


def shuttling(options=None, priority=0):
    """Two AGVs do laps of one lane, and can pass only at a siding in its middle."""
    nodes = {"w": (0, 0), "mid": (8, 0), "e": (16, 0), "siding": (8, 2)}
    fast = Agv("fast", "w", speed=1, accel=0.5, turn_rate=0.6)
    slow = Agv("slow", "e", speed=0.4, accel=0.3, turn_rate=0.5)
    shift = Shift(site(nodes, "w mid e", "mid siding"), fast, slow, options=options)
    shift.send("fast", *"ewewewew", agv="fast")
    shift.send("slow", *"wewewewe", agv="slow", priority=priority)
    return shift.run()


def test_agvs_that_share_one_lane_finish_together():
    assert all(status.finish <= 480 for status in shuttling().status.values())


@pytest.mark.parametrize("priority", [0, 5])
@pytest.mark.parametrize("options", [None, SimOptions(1, stalls=2, slowdown=0.5)])
def test_agv_does_not_wait_in_a_siding_while_another_passes_again_and_again(options, priority):
    shift, done = shuttling(options, priority), {"fast": 0, "slow": 0}
    assert shift.all_done()
    for status in shift.history:
        done[status.task.id] = status.stops_done
        assert done["slow"] - done["fast"] <= 2
