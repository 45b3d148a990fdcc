import math
from dataclasses import replace

import numpy as np
import pytest

from gaco_fleet.model.agv import Agv, Loaded
from gaco_fleet.model.plan import ModelOptions, Plan, PlanOptions, TripRequest, TripStop, Waypoint
from gaco_fleet.model.roadmap import Lane, Node, OccupancyGrid, Roadmap
from gaco_fleet.planning.planner import plan
from gaco_fleet.verify import verify

NORTH, WEST = math.pi / 2, math.pi
POINTS = {"w": (0, 0), "c": (8, 0), "n": (8, 8), "spot": (7, -1.1), "p": (8, 0.7), "q": (0, 0.7)}
LANES = (Lane("w", "c"), Lane("c", "n"), Lane("p", "q"))
CART = ((1, 0.3), (1, -0.3), (-1, -0.3), (-1, 0.3))
TUG = Agv("a", "w", footprint=((0.4, 0.4), (0.4, -0.4), (-2, -0.4), (-2, 0.4)), turn_rate=0.5)
EAST_THEN_NORTH = [("w", 0, 0), ("c", 0, 8), ("c", NORTH, 12), ("n", NORTH, 20)]


def site(lanes=LANES, **changes):
    nodes = {name: Node(name, *point, **changes.get(name, {})) for name, point in POINTS.items()}
    return Roadmap(nodes, tuple(lanes))


def faults(roadmap, *drives, stops=()):
    """A drive is an AGV and its entries: node or point, yaw, arrival and perhaps departure."""

    def waypoint(place, yaw, *times):
        node, point = (place, POINTS[place]) if isinstance(place, str) else (None, place)
        return Waypoint(node, *point, times[0], times[-1], yaw=yaw)

    routes = {agv.name: tuple(waypoint(*entry) for entry in route) for agv, route in drives}
    trips = [TripRequest(agv, tuple(stops) if agv.name == "a" else ()) for agv, _ in drives]
    given = Plan("gaco", "footprint", routes, {}, {}, 0, 0)
    return "\n".join(verify(roadmap, trips, given, ModelOptions()))


def test_carts_pass_at_exactly_the_margin_but_not_with_a_wide_load():
    east = Agv("a", "w", footprint=CART), [("w", 0, 0), ("c", 0, 8)]
    west = Agv("b", "p", footprint=CART), [("p", WEST, 0), ("q", WEST, 8)]
    wide = replace(east[0], loaded=Loaded(tuple((x, y * 1.1) for x, y in CART))), east[1]
    assert faults(site(), east, west) == faults(site(), wide, west) == ""
    assert "0.070 m apart" in faults(site(), wide, west, stops=[TripStop("w", action="pick")])


def test_a_disc_is_large_from_the_start_of_its_pick_to_the_end_of_its_drop():
    agv = Agv("a", "c", radius=0.3, loaded=Loaded(radius=0.5))
    stops = [TripStop("c", 5, action="pick"), TripStop("n", action="drop")]
    stands = agv, [("c", None, 0, 20), ("n", None, 28)]
    for leaves, expected in ((14, False), (16, True)):
        other = Agv("b", "p"), [("p", None, 0, leaves), ("q", None, leaves + 8)]
        assert ("collide" in faults(site(), stands, other, stops=stops)) is expected


@pytest.mark.parametrize(("rate", "turned"), [(0.5, 12), (math.inf, 8)])
def test_a_tail_sweeps_an_idle_agv_in_a_turn(rate, turned):
    tug, idle = replace(TUG, turn_rate=rate), (Agv("b", "spot"), [("spot", None, 0)])
    route = [("w", 0, 0), ("c", 0, 8), ("c", NORTH, turned), ("n", NORTH, 20)]
    assert faults(site(), (tug, route[:2]), idle) == faults(site(), (tug, route)) == ""
    assert "a and b collide" in faults(site(), (tug, route), idle)


@pytest.mark.parametrize(
    ("route", "fault"),
    [
        ([("w", None, 0)], "has no heading"),
        ([("w", 1, 0)], "starts with another heading"),
        ([("w", 0, 0), ("c", 0, 8), ("n", 0, 16)], "slides sideways"),
        ([("w", 0, 0), ("c", 0, 8), ("n", NORTH, 20)], "turns while it drives"),
        ([("w", 0, 0), ("c", 0, 8), ("w", 0, 16)], "reverses, which it cannot"),
        ([("w", 0, 0), ("c", 0, 8), ("c", NORTH, 11)], "turns too fast"),
        ([("w", 0, 0), ("w", WEST, 20)], "half turn"),
        ([("w", 0, 0), ((4, 0), 0, 4), ((4, 0), 1, 8)], "turns between two nodes"),
    ],
)
def test_an_agv_with_a_front_drives_along_it(route, fault):
    assert fault in faults(site(), (TUG, route))


def test_it_may_turn_at_a_via_point():
    route = [("w", 0, 0), ((8, 0), 0, 8), ((8, 0), NORTH, 12), ("n", NORTH, 20)]
    assert faults(site([Lane("w", "n", via=((8, 0),))]), (TUG, route)) == ""


def test_it_reverses_at_its_own_speed_and_more_slowly_with_a_load():
    agv = replace(TUG, reverse_speed=0.5, loaded=Loaded(reverse_speed=0.25))
    there = [("w", 0, 0), ("c", 0, 8)]
    assert faults(site(), (agv, [*there, ("w", 0, 24)])) == ""
    assert "too fast" in faults(site(), (agv, [*there, ("w", 0, 23)]))
    pick = [TripStop("c", action="pick")]
    assert "too fast" in faults(site(), (agv, [*there, ("w", 0, 24)]), stops=pick)
    assert faults(site(), (agv, [*there, ("w", 0, 40)]), stops=pick) == ""


def test_it_does_not_turn_at_a_no_turn_node():
    roadmap = site(c={"tags": frozenset({"no_turn"})})
    assert 'turns at a no_turn node at "c"' in faults(roadmap, (TUG, EAST_THEN_NORTH))


def test_it_serves_a_stop_only_with_the_nodes_heading():
    for yaw, fault in ((NORTH, ""), (WEST, "with the right heading")):
        found = faults(site(c={"yaw": yaw}), (TUG, EAST_THEN_NORTH), stops=[TripStop("c")])
        assert fault in found
        assert bool(fault) == bool(found)


@pytest.mark.parametrize(
    ("lanes", "fault"),
    [
        ([Lane("w", "c", facing="forward")], ""),
        ([Lane("c", "w", facing="backward")], ""),
        ([Lane("c", "w", facing="forward")], "faces the wrong way"),
        ([Lane("w", "c", types=frozenset({"cart"}))], "not for its type"),
        ([Lane("w", "c", types=frozenset({name})) for name in ("cart", "tug")], ""),
        ([Lane("w", "c", load="loaded")], "not for its load"),
        ([Lane("w", "c", load="empty")], ""),
    ],
)
def test_it_keeps_to_the_rules_of_one_of_the_lanes(lanes, fault):
    found = faults(site(lanes), (replace(TUG, type="tug"), EAST_THEN_NORTH[:2]))
    assert fault in found
    assert bool(fault) == bool(found)


def test_a_load_opens_and_closes_lanes():
    roadmap = site([Lane("w", "c", load="empty"), Lane("c", "n", load="loaded")])
    drive = TUG, EAST_THEN_NORTH
    assert faults(roadmap, drive, stops=[TripStop("c", action="pick")]) == ""
    assert '"w" to "c"' in faults(roadmap, drive, stops=[TripStop("w", action="pick")])


@pytest.mark.parametrize("origin", [(-5, -5, 0), (15, -5, NORTH)])
def test_a_turn_may_not_sweep_a_wall(origin):
    free = np.ones((200, 200), bool)
    grid = OccupancyGrid(free, ~free, 0.1, origin)
    column, row = (int(part / 0.1) for part in grid.to_image((6.85, -1.15)))
    free[row, column] = False
    roadmap = replace(site(), occupancy=grid)
    assert faults(roadmap, (TUG, EAST_THEN_NORTH[:2])) == ""
    assert faults(roadmap, (TUG, EAST_THEN_NORTH)) == "a sweeps a wall at (6.85, -1.15) at 8.00 s"


def test_the_planner_keeps_to_the_turn_rate_of_a_loaded_agv():
    agv = replace(TUG, loaded=Loaded(turn_rate=0.25))
    trips = [TripRequest(agv, (TripStop("c", action="pick"), TripStop("n")))]
    assert (
        verify(site(), trips, plan(site(), trips, PlanOptions(generations=0)), ModelOptions()) == []
    )
