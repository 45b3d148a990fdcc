import math
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely.geometry import LineString, Point

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.robot.speed_limits import SpeedLimits
from gaco_fleet.simulation.agv import SimAgv
from gaco_fleet.simulation.options import SimOptions

TICK = 0.01
ROADMAP = Roadmap(
    {
        "a": Node("a", 20, 0),
        "b": Node("b", 24, 0),
    },
    (Lane("a", "b", one_way=True, speed_limit=0.5),),
)


def make(start=(0, 0), options=None, **limits):
    return SimAgv(
        Agv("a", **limits),
        (*start, 0.0),
        SpeedLimits(ROADMAP),
        lambda: [(0, 5)],
        options or SimOptions(),
    )


def path(*points):
    """Each point is x, y and perhaps the time until which to hold there."""
    return tuple(Waypoint(None, x, y, 0.0, max(hold, default=0.0)) for x, y, *hold in points)


def drive(agv, start=0.0, until=500.0):
    """The times, positions and speeds up to the end of the path."""
    track, now = [(start, agv.x, agv.y, agv.drive.speed)], start
    while agv.has_path and now < until - 1e-9:
        agv.advance(now, now + TICK)
        now += TICK
        track.append((now, agv.x, agv.y, agv.drive.speed))
    return track


def seconds_for(agv, *points):
    agv.follow(path(*points), 0.0)
    return pytest.approx(drive(agv)[-1][0], abs=1.5 * TICK)


def test_speed_profile_is_a_trapezoid_that_ignores_nodes_on_a_straight():
    assert seconds_for(make(accel=0.5), *((x, 0) for x in range(11))) == 12


def test_short_move_never_reaches_full_speed():
    assert seconds_for(make(accel=0.5, speed=5), (0, 0), (2, 0)) == 4


def test_agv_stops_and_turns_on_the_spot_at_a_sharp_bend():
    agv = make(accel=1, turn_rate=math.pi / 4)
    assert seconds_for(agv, (0, 0), (3, 0), (3, 3)) == 4 + 2 + 4
    assert agv.yaw == pytest.approx(math.pi / 2)


def test_gentle_bend_is_taken_as_fast_as_the_turn_rate_allows():
    agv = make(accel=1, turn_rate=0.03)
    agv.follow(path((0, 0), (4, 0), (4 + 5 * math.cos(0.3), 5 * math.sin(0.3))), 0)
    at_bend = min(drive(agv), key=lambda row: abs(row[1] - 4))
    assert at_bend[3] == pytest.approx(0.03 * 4 / 0.3, abs=0.02)


def test_speed_limit_holds_on_part_of_a_lane_and_only_in_its_direction():
    assert seconds_for(make((20, 0)), (20, 0), (22, 0), (24, 0), (26, 0)) == 10
    assert seconds_for(make((24, 0)), (24, 0), (20, 0)) == 4


@pytest.mark.parametrize(("keep_stamps", "seconds"), [(True, 8), (False, 4)])
def test_holds_are_kept_or_ignored(keep_stamps, seconds):
    agv = make(options=SimOptions(keep_stamps=keep_stamps))
    assert seconds_for(agv, (0, 0, 1), (2, 0, 6), (4, 0)) == seconds


def test_late_agv_does_not_brake_for_a_hold_that_is_over():
    assert seconds_for(make(accel=1), (0, 0), (4, 0, 2), (8, 0)) == 9


def test_agv_short_of_a_new_paths_start_drives_there_before_it_turns_back():
    agv = make()
    agv.follow(path((0, 0), (2, 0)), 0)
    drive(agv, until=1.95)
    agv.follow(path((2, 0), (0, 0)), 1.95)
    track = drive(agv, 1.95)
    assert max(x for _, x, _, _ in track) == pytest.approx(2)
    assert (agv.x, agv.y) == (0, 0)


def test_agv_past_a_new_paths_start_does_not_go_back():
    agv = make()
    agv.follow(path((0, 0), (1, 0), (2, 0), (3, 0)), 0)
    drive(agv)
    agv.follow(path((0, 0), (1, 0), (2, 0), (3, 0), (3, 1)), 3)
    assert drive(agv, 3)[-1][:3] == pytest.approx((4, 3, 1), abs=2 * TICK)


def test_stall_stops_the_agv_dead():
    agv = make()
    agv.follow(path((0, 0), (4, 0)), 0)
    drive(agv, until=1)
    agv.drive.stall(until=6)
    assert drive(agv, 1, until=6)[-1][1] == pytest.approx(1)
    assert drive(agv, 6)[-1][0] == pytest.approx(9, abs=2 * TICK)


@pytest.mark.parametrize("options", [{"stalls": 6}, {"slowdown": 0.5}])
def test_random_faults_delay_the_agv_and_repeat_with_their_seed(options):
    def seconds(seed):
        agv = make((0, 9), SimOptions(seed=seed, **options))
        agv.follow(path(*((x, 9) for x in range(40))), 0)
        return drive(agv)[-1][0]

    assert 41 < seconds(1) == seconds(1) != seconds(2)


def test_battery_fills_only_on_a_charger():
    agv = make()
    agv.battery = 0.1
    agv.advance(0, 10)
    assert agv.battery == 0.1
    agv.follow(path((0, 0), (0, 5)), 10)
    drive(agv, 10)
    agv.advance(15, 200)
    assert agv.battery == 1


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    steps=st.lists(st.tuples(st.floats(0.03, 2), st.floats(-1.2, 1.2)), min_size=1, max_size=8),
    accel=st.sampled_from([0.3, 2, math.inf]),
    turn_rate=st.sampled_from([0.5, math.inf]),
    slowdown=st.sampled_from([0, 0.8]),
)
def test_agv_keeps_to_its_lanes_and_limits_while_its_path_grows(steps, accel, turn_rate, slowdown):
    points = [(0.0, 0.0)]
    for length, heading in steps:
        x, y = points[-1]
        points.append((x + length * math.cos(heading), y + length * math.sin(heading)))
    agv = make(options=SimOptions(slowdown=slowdown), accel=accel, turn_rate=turn_rate)
    track, seen = [(0.0, 0.0, 0.0, 0.0)], 0
    while (agv.x, agv.y) != points[-1]:
        seen = max(index for index, point in enumerate(points) if point[0] <= agv.x + 0.02)
        now = track[-1][0]
        agv.follow(path(*points[seen : seen + 3]), now)
        track += drive(agv, now, now + 0.2)[1:]
        assert now < 500
    lanes = LineString(points)
    assert all(lanes.distance(Point(x, y)) < 1e-6 for _, x, y, _ in track[::7])
    for before, after in pairwise(track):
        assert 0 <= after[1] - before[1] <= math.dist(before[1:3], after[1:3]) <= TICK + 1e-6
        assert abs(after[3] - before[3]) <= accel * TICK + 1e-3
