"""gaco against an exhaustive search, on sites small enough for one.

Every lane takes a whole number of seconds, so some optimal plan has only whole times.
"""

import heapq
import math
import random
from functools import cache
from itertools import count, product
from typing import NamedTuple

import networkx as nx
import pytest
from shapely.geometry import LineString

from gaco_fleet.errors import NoPlanError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import ModelOptions, PlanOptions, TripRequest, TripStop
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.planning.planner import plan
from gaco_fleet.verify import verify

MODEL_OPTIONS = ModelOptions()


class State(NamedTuple):
    """One AGV in one second: on its way from `tail` to `head`, or standing if they are the same."""

    tail: str
    head: str
    seconds_left: int = 0
    visited: bool = False
    resting: bool = False


@cache
def at_end_of_second(state):
    return state if state.seconds_left else state._replace(tail=state.head)


class Exhaustive:
    """Dijkstra's search over the states of the whole fleet, a second at a time."""

    def __init__(self, roadmap, trips, model):
        self.trips, self.model = trips, model
        self.points = {name: (node.x, node.y) for name, node in roadmap.nodes.items()}
        self.graph = nx.DiGraph((lane.start, lane.end) for lane in roadmap.lanes)
        self.graph.add_edges_from((ln.end, ln.start) for ln in roadmap.lanes if not ln.one_way)
        places = [*self.graph.edges, *((name, name) for name in self.points)]
        shapes = {
            place: LineString([self.points[end] for end in place]).convex_hull for place in places
        }
        self.apart = {(a, b): shapes[a].distance(shapes[b]) for a, b in product(places, places)}
        self.choices = cache(lambda agv, state: list(self._choices(agv, state)))
        self.clash = cache(self._clash)

    def least_cost(self):
        """The least sum of the times at which AGVs come to rest; None if there is no plan."""
        starts = [(trip.agv.start, trip.agv.start == trip.stops[0].node) for trip in self.trips]
        order, least = count(), {}
        heap = [(0, next(order), tuple(State(node, node, 0, there) for node, there in starts))]
        while heap:
            cost, _, fleet = heapq.heappop(heap)
            if all(state.resting for state in fleet):
                return cost
            if cost > least.get(fleet, cost):
                continue
            for during in self.next_seconds(fleet):
                after = tuple(map(at_end_of_second, during))
                total = cost + sum(not state.resting for state in after)
                if total < least.get(after, math.inf):
                    least[after] = total
                    heapq.heappush(heap, (total, next(order), after))
        return None

    def next_seconds(self, fleet):
        """Every way in which the fleet can spend the next second without a conflict."""
        found = [()]
        for agv, state in enumerate(fleet):
            found = [
                (*others, choice)
                for choice in self.choices(agv, state)
                for others in found
                if not any(self.clash(agv, choice, *other) for other in enumerate(others))
            ]
        return found

    def _choices(self, agv, state):
        trip = self.trips[agv]
        here, goal = state.head, trip.stops[0].node
        if state.seconds_left:
            yield state._replace(seconds_left=state.seconds_left - 1)
            return
        if here == goal if self.model == "grid" else state.visited:
            yield state._replace(resting=True)
        if not state.resting:
            yield state
            for onward in self.graph[here]:
                seconds = math.dist(self.points[here], self.points[onward]) / trip.agv.speed
                yield State(here, onward, round(seconds) - 1, state.visited or onward == goal)

    def _clash(self, one, state, other, other_state):
        first, second = state[:2], other_state[:2]
        if self.model == "grid":
            return first[1] == second[1] or first == second[::-1]
        radii = self.trips[one].agv.radius + self.trips[other].agv.radius
        return self.apart[first, second] < radii + MODEL_OPTIONS.margin


def instance(model, seed):
    """Two or three AGVs on a piece of a 4 x 3 lattice, with few loops and some one-way lanes."""
    chance = random.Random(seed)
    lattice, cells = nx.grid_2d_graph(4, 3), [(1, 1)]
    while len(cells) < 8:
        cells.append(chance.choice(sorted(nx.node_boundary(lattice, cells))))
    piece = nx.Graph(sorted(lattice.subgraph(cells).edges))
    tree = nx.dfs_tree(piece, cells[0]).to_undirected()
    width = 1 if model == "grid" else chance.choice([1, 2])
    nodes = {str(cell): Node(str(cell), width * cell[0], cell[1]) for cell in cells}
    lanes = [
        Lane(str(a), str(b), one_way=not tree.has_edge(a, b) and chance.random() < 0.5)
        for a, b in piece.edges
        if tree.has_edge(a, b) or chance.random() < 0.5
    ]
    agvs = chance.choice([2, 3, 3])
    trips = []
    for start, goal in zip(*(chance.sample(list(nodes), agvs) for _ in range(2)), strict=True):
        speed = 1 if model == "grid" else chance.choice([1, 1, 0.5])
        trips.append(TripRequest(Agv(start, start, speed), (TripStop(goal),)))
    return Roadmap(nodes, tuple(lanes)), trips


def gaco_cost(roadmap, trips, model, seed):
    try:
        found = plan(roadmap, trips, PlanOptions(model=model, generations=10, seed=seed))
    except NoPlanError:
        return None
    assert verify(roadmap, trips, found, MODEL_OPTIONS) == []
    return round(sum(route[-1].arrive for route in found.routes.values()), 3)


@pytest.mark.parametrize(("model", "cost"), [("grid", 7), ("footprint", 10)])
def test_the_exhaustive_search_solves_a_swap_worked_out_on_paper(model, cost):
    """One AGV steps into the bay. Under footprint, lanes that share a node exclude each other."""
    points = {"west": (0, 0), "middle": (1, 0), "east": (2, 0), "bay": (1, 1)}
    nodes = {name: Node(name, *point) for name, point in points.items()}
    lanes = tuple(Lane("middle", end) for end in ("west", "east", "bay"))
    trips = [
        TripRequest(Agv(a, a), (TripStop(b),)) for a, b in (("west", "east"), ("east", "west"))
    ]
    assert Exhaustive(Roadmap(nodes, lanes), trips, model).least_cost() == cost
    assert Exhaustive(Roadmap(nodes, lanes[:2]), trips, model).least_cost() is None


@pytest.mark.parametrize("model", ["grid", "footprint"])
def test_gaco_solves_all_that_can_be_solved_and_mostly_at_the_optimum(model):
    """gaco re-routes AGVs one after another, so it can miss an optimum that needs give and take."""
    seeds, optimal = range(30), 0
    for seed in seeds:
        roadmap, trips = instance(model, seed)
        best = Exhaustive(roadmap, trips, model).least_cost()
        cost = gaco_cost(roadmap, trips, model, seed)
        assert (cost is None) == (best is None), f"seed {seed}"
        assert cost is None or cost >= best, f"seed {seed}"
        optimal += cost == best
    assert optimal >= 0.85 * len(seeds)
