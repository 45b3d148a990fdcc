"""Random sites for fleets of mixed shapes, and an oracle that knows what such a fleet can do."""

import cmath
import math
from functools import cache

import networkx as nx
from fleet.random_sites import SIDE, _events, _name, _nodes, _one_in, _task, _tree
from shapely.geometry import MultiPoint, Point
from shapely.ops import unary_union

SPACING = 2.0  # so that no lane is split, and every AGV comes to rest at a node
QUARTER = math.pi / 2
SPARE = 0.08  # metres beyond the margin, by which the planner's turns may be too wide


def box(front, back, side):
    return [[front, side], [front, -side], [-back, -side], [-back, side]]


TYPES = {
    "disc": {"radius": 0.3},
    "round": {"radius": 0.4, "reverse_speed": 0.5, "turn_rate": 1.5},
    "cart": {"footprint": box(0.7, 0.7, 0.25), "turn_rate": 1.0},
    "tug": {"footprint": box(0.3, 1.3, 0.3), "speed": 1.5, "accel": 1.0, "turn_rate": 0.8},
    "forklift": {
        "footprint": box(1.0, 0.4, 0.35),
        "reverse_speed": 0.4,
        "accel": 0.6,
        "turn_rate": 0.8,
        "loaded": {"footprint": box(1.3, 0.4, 0.5), "speed": 0.7},
    },
}


def shaped_site(chance):
    """Two to four AGVs among one-way lanes, `no_turn`, `facing`, `yaw`, types and loads."""
    graph = _tree(chance, chance.randint(8, 14))
    lattice = nx.grid_2d_graph(SIDE, SIDE).subgraph(graph)
    graph.add_edges_from(edge for edge in sorted(lattice.edges) if _one_in(chance, 2))
    nodes, lanes = _nodes(graph, SPACING), []
    agvs = _fleet(chance, graph)
    for ends in sorted(graph.edges):
        lane = dict(zip(("from", "to"), map(_name, ends), strict=True))
        lane |= {"one_way": True} if _one_in(chance, 15) else {}
        lane |= {"facing": chance.choice(["forward", "backward"])} if _one_in(chance, 12) else {}
        lane |= {"types": [chance.choice(agvs)["type"]]} if _one_in(chance, 20) else {}
        lanes.append(lane | ({"load": "empty"} if _one_in(chance, 25) else {}))
    for cell in sorted(graph):
        node, is_start = nodes[_name(cell)], any(agv["start"] == _name(cell) for agv in agvs)
        node |= {"tags": ["no_turn"]} if _one_in(chance, 6) and not is_start else {}
        node |= {"yaw": _along_a_lane(chance, graph, cell)} if _one_in(chance, 6) else {}
    tasks = [_task(chance, n, sorted(nodes), agvs) for n in range(chance.randint(2, 6))]
    for task in tasks:
        if len(task["stops"]) == 2 and _one_in(chance, 2):
            task["stops"][0]["action"], task["stops"][1]["action"] = "pick", "drop"
    events = [e for _ in range(chance.randint(0, 2)) for e in _events(chance, lanes, agvs, tasks)]
    site = {"map": {"nodes": nodes, "lanes": lanes}, "agv_types": TYPES}
    return site | {"agvs": agvs, "tasks": tasks, "events": events}


def _fleet(chance, graph):
    """No two start at neighbouring nodes, where long AGVs could touch."""
    starts, wanted = [], chance.randint(2, 4)
    for cell in chance.sample(sorted(graph), len(graph)):
        if len(starts) < wanted and all(math.dist(cell, other) > 1 for other in starts):
            starts.append(cell)
    return [
        {"name": f"agv{n}", "type": chance.choice(sorted(TYPES)), "start": _name(cell)}
        | {"yaw": _along_a_lane(chance, graph, cell)}
        for n, cell in enumerate(starts)
    ]


def _along_a_lane(chance, graph, cell):
    x, y = chance.choice(sorted(graph[cell]))
    return math.remainder(
        math.atan2(y - cell[1], x - cell[0]) + chance.choice([0, math.pi]), math.tau
    )


class ShapeOracle:
    """Tries every order in which the AGVs could make moves and quarter turns, one at a time.

    A pose is a node, a number of quarter turns and a load.
    """

    def __init__(self, roadmap, closed, agvs, poses, margin):
        self._nodes, self._agvs, self._margin = roadmap.nodes, agvs, margin + SPARE
        self._lanes = [lane for lane in roadmap.lanes if {lane.start, lane.end} not in closed]
        self._start = tuple(
            (roadmap.nearest(x, y).name, round(yaw / QUARTER) % 4 * agv.has_front, loaded)
            for agv, (x, y, yaw, loaded) in zip(agvs, poses, strict=True)
        )
        self._moves, self._area, self._blocks = map(cache, (self._moves, self._area, self._blocks))

    def can_do(self, leader, stops):
        stack = [(self._start, 0)]
        seen = set(stack)
        while stack:
            poses, served = stack.pop()
            if served == len(stops):
                return True
            moves = [(n, to, served) for n, pose in enumerate(poses) for to in self._moves(n, pose)]
            if self._serves(leader, poses[leader], stops[served].node):
                action, (*where, loaded) = stops[served].action, poses[leader]
                loaded = action == "pick" or (loaded and action != "drop")
                moves.append((leader, (*where, loaded), served + 1))
            for n, to, count in moves:
                state = (*poses[:n], to, *poses[n + 1 :]), count
                others = (other for other in enumerate(poses) if other[0] != n)
                if state not in seen and not any(self._blocks(n, poses[n], to, *o) for o in others):
                    seen.add(state)
                    stack.append(state)
        return False

    def _serves(self, n, pose, name):
        yaw = self._nodes[name].yaw if self._agvs[n].has_front else None
        return pose[0] == name and (yaw is None or round(yaw / QUARTER) % 4 == pose[1])

    def _moves(self, n, pose):
        agv, (name, quarters, loaded) = self._agvs[n], pose
        turns = agv.has_front and "no_turn" not in self._nodes[name].tags
        found = [(name, (quarters + way) % 4, loaded) for way in (-1, 1) if turns]
        for lane in self._lanes:
            onward = name == lane.start
            if lane.admits(agv.type, loaded) and (
                onward or (name == lane.end and not lane.one_way)
            ):
                span = self._point(lane.end) - self._point(lane.start)
                faces = round((span / abs(span) / 1j**quarters).real)  # 1: towards its end
                allowed = faces and lane.facing != ("backward" if faces > 0 else "forward")
                if not agv.has_front or (allowed and ((faces > 0) == onward or agv.reverse_speed)):
                    found.append((lane.end if onward else lane.start, quarters, loaded))
        return found

    def _blocks(self, n, start, end, other, pose):
        return self._area(n, start, end).distance(self._area(other, pose, pose)) < self._margin

    def _area(self, n, start, end):
        agv = self._agvs[n].when(start[2] or end[2])
        turn = math.remainder((end[1] - start[1]) * QUARTER, math.tau)
        ends = self._point(start[0]), self._point(end[0])
        if not agv.footprint:
            return MultiPoint([Point(p.real, p.imag) for p in ends]).convex_hull.buffer(agv.radius)
        hulls = []
        for step in range(31 if turn else 1):
            heading = cmath.rect(1, start[1] * QUARTER + turn * step / 30)
            corners = [p + heading * complex(*corner) for p in ends for corner in agv.footprint]
            hulls.append(MultiPoint([(c.real, c.imag) for c in corners]).convex_hull)
        return unary_union(hulls)

    def _point(self, name):
        return complex(self._nodes[name].x, self._nodes[name].y)
