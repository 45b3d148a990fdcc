"""Single plans for AGVs with a front, a type or a load. The independent verifier judges each."""

import math
from dataclasses import replace
from itertools import pairwise
from random import Random

import numpy as np
import pytest
from fleet.random_shapes import shaped_site
from sites import site
from towers import tower

from gaco_fleet.errors import InputError, NoPlanError
from gaco_fleet.fleet.dispatch.once import to_trips
from gaco_fleet.model.agv import Agv, Loaded
from gaco_fleet.model.plan import PlanOptions, TripRequest, TripStop
from gaco_fleet.model.roadmap import Lane, OccupancyGrid, Zone
from gaco_fleet.planning.live.reachability import stranded_stations
from gaco_fleet.planning.planner import plan
from gaco_fleet.scenario.load import load_scenario
from gaco_fleet.verify.checks import verify

FORKS = ((1.4, 0.45), (1.4, -0.45), (-0.6, -0.45), (-0.6, 0.45))
FORKLIFT = Agv("f", "a", footprint=FORKS, reverse_speed=0.4, accel=0.6, turn_rate=0.6, yaw=0.0)
CART = replace(FORKLIFT, reverse_speed=None)
OPTIONS = PlanOptions(generations=1)


def trip(agv, *stops):
    return TripRequest(agv, tuple(TripStop(s) if isinstance(s, str) else s for s in stops))


def planned(roadmap, *trips):
    found = plan(roadmap, trips, OPTIONS)
    assert verify(roadmap, trips, found, OPTIONS.model_options) == []
    return found


def turns(route):
    """The radians turned at each position."""
    angles = {}
    for a, b in pairwise(route):
        if angle := abs(math.remainder(b.yaw - a.yaw, math.tau)):
            angles[a.x, a.y] = angles.get((a.x, a.y), 0) + angle
    return angles


def nodes(route):
    return list(dict.fromkeys(point.node for point in route if point.node))


def test_it_reverses_a_short_way_and_turns_round_for_a_long_one():
    roadmap = site({"a": (0, 0), "near": (-1.5, 0), "far": (-20, 0)}, "a near far")
    assert not turns(planned(roadmap, trip(FORKLIFT, "near")).routes["f"])
    route = planned(roadmap, trip(FORKLIFT, "far")).routes["f"]
    assert list(turns(route).values()) == pytest.approx([math.pi])


def test_it_turns_round_at_a_via_point_if_no_node_allows_that():
    points = {"a": (0, 0, "no_turn"), "b": (4, 4, "no_turn"), "back": (-4, 0, "no_turn")}
    roadmap = site(points, "back a", lanes=[Lane("a", "b", via=((4, 0),))])
    route = planned(roadmap, trip(CART, "back")).routes["f"]
    assert turns(route) == {(4, 0): pytest.approx(math.pi)}


def test_it_drives_through_a_curve_without_stopping():
    angles = np.linspace(0, math.pi / 2, 10)[1:-1]
    via = tuple((4 + 3 * math.sin(a), 3 - 3 * math.cos(a)) for a in angles)
    points = {"a": (0, 0), "b": (4, 0), "c": (7, 3), "d": (7, 7)}
    roadmap = site(points, "a b", "c d", lanes=[Lane("b", "c", via=via)])
    metres = 8 + 3 * math.pi / 2
    assert planned(roadmap, trip(CART, "d")).finishes["f"] < metres + 3


def test_a_load_takes_the_lane_for_loaded_agvs_at_its_own_speed():
    points = {"a": (0, 0), "b": (8, 0), "up": (4, 3)}
    roadmap = site(points, "a up b", lanes=[Lane("a", "b", load="empty")])
    agv = Agv("d", "a", loaded=Loaded(speed=0.5))
    stops = TripStop("b", action="pick"), TripStop("a", action="drop"), "b"
    found = planned(roadmap, trip(agv, *stops))
    assert [p.node for p in found.routes["d"] if p.node] == ["a", "b", "up", "a", "b"]
    assert found.finishes["d"] == pytest.approx(8 + 10 / 0.5 + 8, abs=0.1)


def test_a_neighbour_makes_room_before_a_wide_load_is_picked():
    roadmap = site({"a": (0, 0), "b": (4, 0), "by": (4, 1), "off": (4, 5)}, "a b", "by off")
    wide, idle = Agv("d", "a", loaded=Loaded(radius=0.9)), trip(Agv("idle", "by"))
    assert nodes(planned(roadmap, trip(wide, "b"), idle).routes["idle"]) == ["by"]
    found = planned(roadmap, trip(wide, TripStop("b", action="pick")), idle)
    assert nodes(found.routes["idle"]) == ["by", "off"]


def corridor_with_a_room():
    """1.4 m wide along y = 0, with a room from x = 8."""
    free = np.zeros((60, 140), bool)
    free[23:37, 1:139] = free[1:59, 90:139] = True
    points = {"a": (1, 0), "b": (5, 0), "room": (10.5, 0), "dock": (0.6, 0, "station")}
    grid = OccupancyGrid(free, ~free, 0.1, (-1.0, -3.0, 0.0))
    return replace(site(points, "dock a b room"), occupancy=grid)


def test_no_turn_sweeps_a_wall():
    route = planned(corridor_with_a_room(), trip(CART, "dock")).routes["f"]
    assert turns(route) == {(10.5, 0): pytest.approx(math.pi)}


def test_a_station_is_named_if_a_type_cannot_reach_it_or_cannot_leave_it():
    roadmap = corridor_with_a_room()
    too_wide = replace(CART, footprint=((0.5, 0.8), (0.5, -0.8), (-0.5, -0.8), (-0.5, 0.8)))
    assert stranded_stations(roadmap, FORKLIFT) == ([], [])
    assert stranded_stations(roadmap, CART) == ([], ["dock"])
    assert stranded_stations(roadmap, too_wide) == (["dock"], [])


def test_a_zone_holds_one_agv_of_any_kind():
    points = {"a": (0, 0), "b": (6, 0), "c": (12, 0), "u": (0, 4), "v": (6, 4), "w": (12, 4)}
    roadmap = site(points, "a b c", "u v w", zones=[Zone("z", ("b", "v"))])
    found = planned(roadmap, trip(FORKLIFT, "c"), trip(Agv("d", "u"), "w"))
    assert sum(found.finishes.values()) > sum(found.lower_bounds.values()) + 3


def test_it_backs_out_of_a_lift_or_turns_at_one_end_of_its_ride():
    for agv in FORKLIFT, CART:
        route = planned(tower(levels=3), trip(replace(agv, start="hall1"), "far3")).routes["f"]
        assert len({point.yaw for point in route if point.level == "L2"}) == 1


@pytest.mark.parametrize("options", [{"planner": "taco"}, {"model": "grid"}])
def test_other_planners_and_models_refuse_a_front(options):
    with pytest.raises(InputError, match="f has a front"):
        plan(site({"a": (0, 0), "b": (4, 0)}, "a b"), [trip(CART, "b")], PlanOptions(**options))


def test_random_plans_pass_the_verifier(tmp_path):
    solved = 0
    for seed in range(16):
        (file := tmp_path / "site.yaml").write_text(str(shaped_site(Random(seed)) | {"events": []}))
        scenario = load_scenario(file)
        try:
            trips = to_trips(scenario)
            found = plan(scenario.roadmap, trips, PlanOptions(time_limit=0.05))
        except NoPlanError:
            continue
        assert verify(scenario.roadmap, trips, found, OPTIONS.model_options) == [], seed
        solved += 1
    assert solved >= 2
