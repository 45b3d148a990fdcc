"""The paper's Example 1, and the claims of its Example 2."""

import math
import random
from pathlib import Path

import numpy as np
import pytest

from gaco_fleet.fleet.dispatch.once import to_trips
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import ModelOptions, Plan, PlanOptions, TripRequest, TripStop, Waypoint
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.planning.paper.model import Links, PaperRoute, PaperTrip
from gaco_fleet.planning.paper.network import network_of
from gaco_fleet.planning.paper.route import to_route
from gaco_fleet.planning.planner import plan
from gaco_fleet.scenario.load import load_scenario
from gaco_fleet.verify import count_conflicts, route_faults, verify

SCENARIO = load_scenario(Path(__file__).parents[2] / "cases" / "paper-example-1.yaml")
ROADMAP, TRIPS = SCENARIO.roadmap, to_trips(SCENARIO)

# For each AGV: its route, its holds by node, and the times at nodes that the table gives.
FIRST, SECOND = [15, 10, 9, 8, 3], [5, 4, 9, 8, 7, 6]
TABLE_2 = [
    (FIRST, {}, {9: 3.25, 8: 4.15, 3: 5.79}),
    (SECOND, {}, {4: 1.11, 9: 3.11, 8: 4.22, 7: 5.33, 6: 6.44}),
    ([12, 7, 8, 9, 4], {}, {7: 3.30, 8: 4.30, 9: 5.30, 4: 7.10}),
]
TABLE_3 = [
    TABLE_2[0],
    (SECOND, {9: 1.14}, {4: 1.11, 9: 4.25, 8: 5.36, 7: 6.47, 6: 7.58}),
    ([12, 7, 8, 9, 4], {8: 1.16}, {7: 3.30, 8: 5.46, 9: 6.46, 4: 8.26}),
]
TABLE_4 = [
    (FIRST, {9: 0.98}, {9: 4.23, 8: 5.13, 3: 6.77}),
    TABLE_2[1],
    ([12, 13, 14, 9, 4], {}, {9: 5.30, 4: 7.10}),
]


def timed(table):
    """The table's routes and holds, as a plan with the times that the model gives them."""
    xy = np.zeros((16, 2))
    for name, node in ROADMAP.nodes.items():
        xy[int(name)] = node.x, node.y
    ends = np.array([(int(lane.start), int(lane.end)) for lane in ROADMAP.lanes])
    tails, heads = np.vstack([ends, ends[:, ::-1]]).T
    network = network_of(Links(xy, tails, heads, np.hypot(*(xy[tails] - xy[heads]).T)))
    routes = {}
    for trip, (nodes, holds, _) in zip(TRIPS, table, strict=True):
        paper_trip = PaperTrip(nodes[0], nodes[-1], trip.agv.speed, trip.stops[0].release)
        route = to_route(network, paper_trip, PaperRoute(nodes, [holds.get(n, 0) for n in nodes]))
        routes[trip.agv.name] = tuple(
            Waypoint(str(node), *xy[node], passed - holds.get(node, 0), passed)
            for node, passed in zip(nodes, route.passed, strict=True)
        )
    return Plan("baco", "paper", routes, {}, {}, 0, 0)


@pytest.mark.parametrize("table", [TABLE_2, TABLE_3, TABLE_4], ids=["2", "3", "4"])
def test_a_tables_routes_and_holds_give_its_times(table):
    found = timed(table)
    assert route_faults(ROADMAP, TRIPS, found) == []
    for route, (_, _, times) in zip(found.routes.values(), table, strict=True):
        passed = {int(point.node): point.depart for point in route if int(point.node) in times}
        assert passed == pytest.approx(times, abs=0.006)


def test_table_2_has_the_conflicts_that_the_paper_names():
    faults = verify(ROADMAP, TRIPS, timed(TABLE_2), ModelOptions())
    assert count_conflicts(ROADMAP, timed(TABLE_2), ModelOptions()) == (2, 1)
    for fault, place in zip(faults, ['"9" to "8"', '"8" to "7"', 'pass "8"'], strict=True):
        assert place in fault


def test_in_table_3_agv_2_drives_through_agv_3():
    (fault,) = verify(ROADMAP, TRIPS, timed(TABLE_3), ModelOptions(zeta=0))
    assert 'from "8" to "7"' in fault
    assert "agv2 enters" in fault


def test_table_4_is_free_of_conflicts_only_without_zeta():
    assert count_conflicts(ROADMAP, timed(TABLE_4), ModelOptions(zeta=0)) == (0, 0)
    assert count_conflicts(ROADMAP, timed(TABLE_4), ModelOptions(zeta=0.1)) == (1, 0)


def solved(planner, zeta=0.1, seed=0, roadmap=ROADMAP, trips=TRIPS):
    """The finish times, and the numbers of conflicts."""
    model = ModelOptions(zeta=zeta)
    generations = 20 if planner == "gaco" else 100
    options = PlanOptions(planner, "paper", model, generations=generations, seed=seed)
    found = plan(roadmap, trips, options)
    assert route_faults(roadmap, trips, found) == []
    finishes = [found.finishes[name] for name in sorted(found.finishes)]
    return np.array(finishes), count_conflicts(roadmap, found, model)


BEST = [(0, [6.77, 6.44, 7.10]), (0.1, [6.97, 6.44, 7.10])]


@pytest.mark.parametrize(("zeta", "best"), BEST)
def test_gaco_finishes_as_in_table_4(zeta, best):
    finishes, conflicts = solved("gaco", zeta)
    assert finishes == pytest.approx(best, abs=0.005)
    assert conflicts == (0, 0)


@pytest.mark.parametrize(("zeta", "best"), BEST)
@pytest.mark.parametrize("order", [1, -1])
def test_gaco_paper_comes_close_on_nearly_every_seed(zeta, best, order):
    runs = [solved("gaco-paper", zeta, seed, trips=TRIPS[::order]) for seed in range(10)]
    assert sum(np.abs(finishes - best).max() <= 0.15 for finishes, _ in runs) >= 9
    assert all(conflicts == (0, 0) for _, conflicts in runs)


def test_baco_finishes_as_in_table_2_with_conflicts():
    finishes, conflicts = solved("baco")
    assert finishes == pytest.approx([5.79, 6.44, 7.10], abs=0.005)
    assert conflicts.links > 0


def test_taco_holds_agv_2_for_agv_1_as_in_table_3():
    # The table's gap of zeta between two users of a link is Eq. 3's gap for half that zeta.
    finishes, conflicts = solved("taco", zeta=0.05)
    assert finishes[:2] == pytest.approx([5.79, 7.58], abs=0.01)
    assert conflicts == (0, 0)


def crowded_grid(seed):
    """Sixteen AGVs, as in Example 2."""
    nodes = {f"{x}_{y}": Node(f"{x}_{y}", 1.8 * x, y) for x in range(12) for y in range(8)}
    lanes = [
        Lane(a.name, b.name)
        for a in nodes.values()
        for b in nodes.values()
        if a.name < b.name and math.dist((a.x, a.y), (b.x, b.y)) < 1.9
    ]
    chance = random.Random(seed)
    ends = chance.sample(list(nodes), 32)
    trips = [
        TripRequest(
            Agv(start, start, chance.uniform(0.8, 1.2)), (TripStop(goal, 0, chance.uniform(0, 5)),)
        )
        for start, goal in zip(ends[:16], ends[16:], strict=True)
    ]
    return {"roadmap": Roadmap(nodes, tuple(lanes)), "trips": trips}


def test_on_crowded_grids_baco_is_earliest_and_gaco_paper_beats_taco():
    sites, means, conflicts = [crowded_grid(seed) for seed in range(3)], {}, {}
    for planner in ("baco", "gaco-paper", "taco"):
        finishes, counts = zip(*(solved(planner, **site) for site in sites), strict=True)
        means[planner], conflicts[planner] = np.mean(finishes), np.sum(counts)
    assert means["baco"] < means["gaco-paper"] < means["taco"]
    assert conflicts["baco"] > conflicts["gaco-paper"] == conflicts["taco"] == 0
