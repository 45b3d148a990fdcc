import math
from itertools import pairwise

import numpy as np
import pytest
from fleet.shift import Shift, turn
from sites import line, row, site

from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Zone
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.planning.graph import nearness
from gaco_fleet.scenario.model import Stall
from gaco_fleet.simulation.run import SimOptions
from gaco_fleet.verify.clearances import UnsafeClearanceError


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


def test_agv_with_nothing_in_its_way_has_no_hold_however_long_it_stood():
    shift = Shift(line(12), "a@c0").run(30)
    shift.send("t", "c11")
    for _ in range(20):
        assert all(
            point.depart == pytest.approx(point.arrive)
            for point in shift.run(0.7).manager.schedule("a")
        )


def test_verifier_stops_a_clearance_that_a_wrong_conflict_table_lets_through(monkeypatch):
    monkeypatch.setattr(nearness, "segment_to_segment", lambda start, *_: np.full(len(start), 9.0))
    nodes = {"w": (-1, 0), "e": (1, 0), "s": (0, -1), "n": (0, 1)}
    manager = FleetManager(site(nodes, "w e", "s n"), [Agv("a"), Agv("b")])
    manager.submit(Task("east", (Stop("e"),)), 0.0)
    manager.submit(Task("north", (Stop("n"),)), 0.0)
    with pytest.raises(UnsafeClearanceError, match="a and b"):
        turn(manager, 0.0, a=(-1, 0), b=(0, -1))
