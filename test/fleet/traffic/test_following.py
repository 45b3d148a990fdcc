import math
import os
import random
from itertools import combinations, pairwise

import pytest
from fleet.shift import IMPERFECT, Shift
from fleet.test_chaos import Chaos
from shapely import LineString, Point
from sites import grid

from gaco_fleet.fleet.traffic import control
from gaco_fleet.fleet.traffic.clearance import Clearance, ClearedLeg
from gaco_fleet.fleet.traffic.following import metres_until
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import SetPaused
from gaco_fleet.planning.live.site import GraphPoint
from gaco_fleet.scenario.model import Stall
from gaco_fleet.simulation.run import SimOptions

SEEDS = range(int(os.environ.get("GACO_FLEET_EXAMPLES", 3)))
CORRIDOR = grid("." * 16)
RING = grid("............  .##########.  .##########.  ............")


@pytest.fixture
def crowd(monkeypatch):
    monkeypatch.setattr(control, "CROWD", 2)


def convoy(roadmap, count, metres, **more):
    """AGVs on the first nodes of the first row, each with a task so many metres ahead."""
    shift = Shift(roadmap, *(f"a{n}@{count - 1 - n},0" for n in range(count)), **more)
    for n in range(count):
        shift.send(f"t{n}", f"{count - 1 - n + metres},0", agv=f"a{n}")
    return shift


def shape(path):
    points = [(point.x, point.y) for point in path]
    return LineString(points) if len(points) > 1 else Point(points[0])


def test_a_small_fleet_keeps_a_whole_piece_between_agvs():
    shift = convoy(CORRIDOR, 5, 10).run()
    assert shift.status["t4"].finish - shift.status["t0"].finish >= 3.5
    assert all(point.node for paths in shift.paths.values() for path in paths for point in path)


def test_a_crowd_follows_closely_and_its_paths_never_come_too_near(crowd):
    shift = convoy(CORRIDOR, 5, 10)
    while not shift.run(0.1).all_done():
        shapes = [shape(paths[-1]) for paths in shift.paths.values()]
        assert all(one.distance(other) >= 0.7 for one, other in combinations(shapes, 2))
        assert shift.now < 13
    assert shift.status["t4"].finish - shift.status["t0"].finish <= 2


def test_each_path_contains_what_is_left_of_the_one_before(crowd):
    for paths in convoy(CORRIDOR, 4, 10).run().paths.values():
        for old, new in pairwise(paths):
            assert old[0].x <= new[0].x <= old[-1].x <= new[-1].x


@pytest.mark.parametrize("tenths", range(20, 30, 4))
@pytest.mark.parametrize("imperfections", [{}, IMPERFECT], ids=["exact", "imperfect"])
def test_followers_drive_back_and_round_a_leader_that_breaks_down(crowd, tenths, imperfections):
    shift = Shift(
        RING, "a0@3,0", "a1@2,0", "a2@1,0", options=SimOptions(**imperfections), lookahead=1
    )
    for n in range(3):
        shift.send(f"t{n}", f"{11 - n},0", agv=f"a{n}")
    shift.run(tenths / 10).apply(Stall("a0", 1e6))
    shift.run(80)
    assert shift.states() == {"t0": "active", "t1": "done", "t2": "done"}
    assert shift.keeps_margin()
    assert not [warning for warning in shift.warnings if not warning.startswith("a0")]


def test_a_paused_crowd_comes_to_rest_and_goes_on_afterwards(crowd):
    shift = convoy(CORRIDOR, 4, 10).run(1.5)
    shift.apply(SetPaused(None, True))
    shift.run()
    assert {shift.agv_status(f"a{n}").activity for n in range(4)} == {"paused"}
    shift.apply(SetPaused(None, False))
    assert shift.run().all_done()


def test_a_crowd_goes_on_after_a_restart_between_nodes(crowd):
    shift = convoy(CORRIDOR, 4, 10).run(2.5).restart().run()
    assert shift.all_done() and shift.keeps_margin()


@pytest.mark.parametrize("seed", SEEDS)
def test_no_contact_and_no_lost_task_in_a_crowd_with_every_fault(crowd, seed):
    shift = Chaos(random.Random(100 + seed), IMPERFECT if seed % 2 else {})
    for number in range(25):
        shift.run(shift.chance.uniform(0.1, 6)).upset(number)
    shift.calm_down()
    assert set(shift.states().values()) <= {"done", "cancelled"}
    assert shift.keeps_margin()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_packed_floor_with_long_stalls_finishes_every_task(crowd, seed):
    chance, floor = random.Random(seed), grid(".......  .##.##.  .......  .......")
    nodes, limits = sorted(floor.nodes), [{}, {"accel": 0.5, "turn_rate": 1.0}]
    agvs = [Agv(start, start, **chance.choice(limits)) for start in chance.sample(nodes, 7)]
    options = SimOptions(seed, stalls=1, **(IMPERFECT if seed % 2 else {}))
    shift = Shift(floor, *agvs, options=options, stall_timeout=3)
    shift.delay_jobs(lambda: chance.choice([0, 0.3, 1]))
    for number in range(21):
        shift.send(f"t{number}", chance.choice(nodes), agv=agvs[number % 7].name)
    assert shift.run().all_done() and shift.keeps_margin()


@pytest.mark.parametrize(("onward", "pose", "cut"), [(0.0, 0.95, False), (2.0, 1.05, True)])
def test_path_is_not_cut_behind_an_agv_that_may_still_be_braking_to_turn_back(onward, pose, cut):
    there, end = GraphPoint(1.0, 0.0), GraphPoint(onward, 0.0)
    clearance = Clearance.through([GraphPoint(0.0, 0.0), there], 1.0, 0.0)
    clearance.move_to(clearance.position(0.92, 0.0, 0.3), 0.1, 1.0)
    clearance.extend(Clearance.through([there, end], 1.0, 1.0).legs[0], 1.0)
    clearance.move_to(clearance.position(pose, 0.0, 0.3), 0.1, 1.1)
    assert clearance.along == pytest.approx(0.05)
    assert clearance.can_drop_driven == cut


def test_metres_until_agrees_with_a_walk_along_the_leg():
    chance = random.Random(0)
    for _ in range(150):
        heading = chance.choice([0.0, chance.uniform(-3, 3)])
        end = GraphPoint(9 * math.cos(heading), 9 * math.sin(heading))
        leg = ClearedLeg(GraphPoint(0.0, 0.0), end, 9.0, heading, 9.0)
        one, other = ((chance.randint(-3, 3), chance.randint(-2, 2) / 2) for _ in range(2))
        segment = LineString([one, other])
        walk = (
            n / 20 for n in range(100) if segment.distance(Point(leg.point_at(n / 20)[:2])) < 0.7
        )
        first, found = next(walk, math.inf), metres_until(leg, (one, other), 0.7)
        assert found == first or first - 0.05 <= found <= first + 1e-9
