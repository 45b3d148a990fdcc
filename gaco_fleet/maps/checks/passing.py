"""Places where one AGV blocks another."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product

import networkx as nx

from gaco_fleet.maps.checks.finding import Finding, lane_name, listed
from gaco_fleet.maps.checks.pieces import LanePieces
from gaco_fleet.maps.geometry import length
from gaco_fleet.maps.graph import chains, distances_within
from gaco_fleet.model.roadmap import Point, Roadmap

_LONGEST_BRIDGE = 8.0  # metres; a longer single lane is reported if it has no bypass
_LONGEST_SINGLE = 25.0  # metres; a longer one is reported if its bypass is long
_MOST_DETOUR = 3


def plain_graph(roadmap: Roadmap) -> nx.Graph:
    """Open lanes and rides, undirected. An edge has its shortest length and number of `lanes`."""
    lanes: dict[tuple[str, str], set[tuple[Point, ...]]] = defaultdict(set)
    for lane in roadmap.lanes:
        if not lane.closed and lane.start != lane.end:
            step = 1 if lane.start < lane.end else -1
            first, last = sorted((lane.start, lane.end))
            lanes[first, last].add(tuple(roadmap.points(lane)[::step]))
    graph = nx.Graph()
    graph.add_nodes_from(roadmap.nodes)
    for ends, lines in lanes.items():
        graph.add_edge(*ends, weight=min(map(length, lines)), lanes=len(lines))
    graph.add_edges_from(((start, end) for start, end, _ in roadmap.rides), weight=0.0, lanes=1)
    return graph


def parking_findings(
    roadmap: Roadmap, graph: nx.DiGraph, plain: nx.Graph, pieces: LanePieces, separation: float
) -> Iterator[Finding]:
    for name, node in roadmap.nodes.items():
        if node.tags.isdisjoint(("parking", "charger")):
            continue
        bay = _bay(plain, name)
        near = (roadmap.lanes[n] for n in pieces.lanes_near((node.x, node.y), separation - 1e-9))
        if ends := _through_traffic(graph, plain, name):
            text = f"{name} is on the way from {ends[0]} to {ends[1]}"
        elif blocked := [lane_name(lane) for lane in near if not bay & {lane.start, lane.end}]:
            text = f"{name} is less than {separation:g} m from {listed(blocked)}"
        else:
            continue
        yield Finding("parking blocks a lane", text, roadmap.positions([name]))


def _bay(plain: nx.Graph, name: str) -> set[str]:
    """The node, and the other nodes of the dead end that leads to it."""
    bay, last = {name}, name
    while len(onward := set(plain[last]) - bay) == 1 and plain.degree(last := onward.pop()) == 2:
        bay.add(last)
    return bay


def _through_traffic(graph: nx.DiGraph, plain: nx.Graph, name: str) -> tuple[str, str] | None:
    """Two neighbours between which AGVs drive through the node, unless it has a bypass."""
    for start, end in product(graph.pred[name], graph.succ[name]):
        if len({start, name, end}) < 3:
            continue
        if graph.has_edge(name, start) and graph.has_edge(end, name):
            return start, end
        bay = [*_run(graph.reverse(copy=False), start)[::-1], name, *_run(graph, end)]
        if not _has_bypass(graph, plain, bay):
            return start, end
    return None


def _run(graph: nx.DiGraph, start: str) -> list[str]:
    """The nodes from this one on to the next fork or junction."""
    run = {start: None}
    while graph.in_degree(start) == graph.out_degree(start) == 1:
        if (start := next(iter(graph.succ[start]))) in run:
            break
        run[start] = None
    return list(run)


def _has_bypass(graph: nx.DiGraph, plain: nx.Graph, path: list[str]) -> bool:
    """Whether another path joins the ends of this one, and is not much longer."""
    steps = set(pairwise(path))
    cutoff = _MOST_DETOUR * sum(plain.edges[step]["weight"] for step in steps)

    def metres(start: str, end: str, _: object) -> float:
        return math.inf if (start, end) in steps else float(plain[start][end]["weight"])

    return path[0] != path[-1] and path[-1] in distances_within(graph, path[0], cutoff, metres)


def passing_findings(roadmap: Roadmap, graph: nx.DiGraph, plain: nx.Graph) -> Iterator[Finding]:
    """Two-way stretches with no side lane to wait in."""
    doubled = {node for *ends, lanes in plain.edges(data="lanes") if lanes > 1 for node in ends}
    # An edge on no loop is a bridge: the only way between its ends.
    bridges = {frozenset(part) for part in nx.biconnected_components(plain) if len(part) == 2}
    for chain in chains(plain, doubled):
        steps = list(pairwise(chain))
        if not all(graph.has_edge(a, b) and graph.has_edge(b, a) for a, b in steps) or any(
            plain.edges[step]["lanes"] > 1 for step in steps
        ):
            continue
        metres = sum(plain.edges[step]["weight"] for step in steps)
        only_way = frozenset(steps[0]) in bridges
        no_junction = plain.degree(chain[0]) == plain.degree(chain[-1]) == 1
        if (
            no_junction
            or (only_way and metres > _LONGEST_BRIDGE)
            or (metres > _LONGEST_SINGLE and not _has_bypass(graph, plain, chain))
        ):
            text = f"{metres:.1f} m of single two-way lane from {chain[0]} to {chain[-1]}"
            text += ", with no way round" if only_way else ""
            yield Finding("no place to pass", text, roadmap.positions(chain))
