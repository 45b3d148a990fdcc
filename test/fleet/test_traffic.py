import math
from itertools import pairwise

import pytest
from fleet.shift import Shift
from sites import ladder, line, row, site

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Lane, Zone
from gaco_fleet.model.task import Stop
from gaco_fleet.scenario.model import Stall
from gaco_fleet.simulation.run import SimOptions


def speeds(trace):
    return [math.dist(a[1:], b[1:]) / (b[0] - a[0]) for a, b in pairwise(trace)]


def crossing(*middle_tags):
    nodes = {"w": (-4, 0), "mid": (0, 0, *middle_tags), "e": (2, 0), "far": (6, 0)}
    return site(nodes | {"s": (2, -4), "n": (2, 4)}, "w mid e far", "s e n")


def test_agv_keeps_its_speed_through_the_nodes_of_a_straight():
    shift = Shift(line(21), Agv("a", "c0", speed=2.0, accel=0.3))
    shift.send("t", "c20")
    shift.run()
    cruising = speeds([point for point in shift.trace["a"] if 7 < point[1] < 33])
    assert min(cruising) == pytest.approx(2.0)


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


def test_clearance_grows_by_progress_and_never_by_the_clock():
    shift = Shift(line(21), "a@c0")
    shift.apply(Stall("a", 100))
    shift.send("t", "c20")
    shift.run(90)
    assert {path[-1].x for path in shift.paths["a"]} == {6.0}


def test_each_path_keeps_all_that_was_cleared_and_passes_no_node_twice():
    options = SimOptions(stalls=3, slowdown=0.5)
    shift = Shift(line(7, {"bay": (6, 2)}, "c3 bay"), "a@c0", "b@c6", options=options)
    shift.send("there", "c6", "c0", agv="a")
    shift.send("back", "c0", "c6", agv="b")
    assert shift.run().all_done()
    for paths in shift.paths.values():
        points = [[(point.x, point.y) for point in path] for path in paths]
        assert all(len(set(path)) == len(path) for path in points)
        for old, new in pairwise(points):
            rest = old[old.index(new[0]) :]
            assert new[: len(rest)] == rest


def test_clearance_ends_at_a_stop_until_the_dwell_is_over():
    shift = Shift(line(6), "a@c0")
    shift.send("t", Stop("c2", dwell=5), "c5")
    shift.run(8.5)
    assert shift.paths["a"][-1][-1].node == "c2"
    assert shift.agv_status("a").activity == "dwelling"
    assert shift.run().status["t"].finish == pytest.approx(15, abs=0.3)


@pytest.mark.parametrize(("tags", "waits_at"), [((), (0, 0)), (("no_hold",), (-2, 0))])
def test_agv_waits_before_a_no_hold_node_and_not_on_it(tags, waits_at):
    shift = Shift(crossing(*tags), "a@w", "b@e", stall_timeout=100)
    shift.send("first", "n", agv="b")
    shift.send("second", "far", agv="a")
    shift.run(0.2)
    shift.apply(Stall("b", 20))
    shift.run(15)
    assert shift.trace["a"][-1][1:] == waits_at
    assert shift.agv_status("a").waits_for == "b"
    assert shift.run().all_done()


def test_agvs_do_not_wait_for_each_other_across_two_no_hold_nodes():
    """Each one's second move is beside the other's first, so neither can be cleared whole."""
    nodes = {"a0": (-2, 0.2), "a1": (0, 1.5, "no_hold"), "a2": (2, 0.2), "a3": (4, 2)}
    nodes |= {"b0": (2, -0.2), "b1": (0, -1.5, "no_hold"), "b2": (-2, -0.2), "b3": (-4, -2)}
    nodes = {name: (0.7 * x, y, *tags) for name, (x, y, *tags) in nodes.items()}
    shift = Shift(site(nodes, "a0 a1 a2 a3", "b0 b1 b2 b3"), "a@a0", "b@b0")
    shift.send("east", "a3", agv="a")
    shift.send("west", "b3", agv="b")
    assert shift.run().all_done()


def test_zone_holds_one_agv_although_its_lanes_are_far_apart():
    nodes = row("a", 7) | row("b", 7, y=10)
    chains = " ".join(row("a", 7)), " ".join(row("b", 7))
    zone = Zone("door", ("a2", "a3", "a4", "b2", "b3", "b4"))
    shift = Shift(site(nodes, *chains, zones=[zone]), "a@a0", "b@b0")
    shift.send("low", "a6", agv="a")
    shift.send("high", "b6", agv="b")
    assert shift.run().all_done()
    inside = [{t for t, x, _ in shift.trace[agv] if 4 <= x <= 8} for agv in "ab"]
    assert all(inside)
    assert not inside[0] & inside[1]


def test_agvs_follow_each_other_along_one_long_lane():
    nodes = {"a": (0, 0), "b": (2, 0), "c": (42, 0), "d": (44, 0)}
    shift = Shift(site(nodes, "a b c d"), "behind@a", "ahead@b")
    shift.send("first", "d", agv="ahead")
    shift.send("second", "c", agv="behind")
    assert shift.run().status["second"].finish < 46


def test_agv_that_crawls_is_overtaken():
    shift = Shift(ladder(30), "fast@c0", "slow@c2")
    shift.agvs["slow"].drive.agv = Agv("slow", speed=0.2)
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


def test_agv_with_nothing_in_its_way_has_no_hold_however_long_it_stood():
    shift = Shift(line(12), "a@c0").run(30)
    shift.send("t", "c11")
    for _ in range(20):
        assert all(
            point.depart == pytest.approx(point.arrive)
            for point in shift.run(0.7).manager.schedule("a")
        )
