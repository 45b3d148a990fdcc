"""Which nodes can be reached from which, and how far apart they are."""

from collections.abc import Callable, Collection, Hashable, Iterator
from itertools import pairwise
from typing import TypeVar

import networkx as nx

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Roadmap

Key = TypeVar("Key", bound=Hashable)


def directed_graph(roadmap: Roadmap, agv: Agv | None = None) -> nx.DiGraph:
    """An edge for each direction in which an open lane may be driven, or a lift ridden.

    With `agv`, only the lanes count that are for its type, and that it may use without a load.
    """
    graph = nx.DiGraph()
    graph.add_nodes_from(roadmap.nodes)
    lanes = [lane for lane in roadmap.lanes if not lane.closed]
    lanes = [lane for lane in lanes if agv is None or lane.admits(agv.type, loaded=False)]
    graph.add_edges_from((lane.start, lane.end) for lane in lanes)
    graph.add_edges_from((lane.end, lane.start) for lane in lanes if not lane.one_way)
    for start, end, _ in roadmap.rides:
        graph.add_edges_from([(start, end), (end, start)])
    return graph


def main_part(graph: nx.DiGraph) -> set[str]:
    """The largest set of nodes that can all reach each other."""
    part: set[str] = max(nx.strongly_connected_components(graph), key=len)
    return part


def distances_within(
    graph: nx.Graph, start: Key, metres: float, weight: Callable[..., float] | str = "weight"
) -> dict[Key, float]:
    """The shortest distance to each node that is at most `metres` away. No other is visited."""
    return dict(nx.single_source_dijkstra_path_length(graph, start, metres, weight))


def chains(graph: nx.Graph, ends: Collection[Key] = ()) -> Iterator[list[Key]]:
    """The paths between junctions, dead ends and `ends`. A ring with none of these is one path."""
    stops = dict.fromkeys(node for node in graph if graph.degree(node) != 2 or node in ends)
    walked: set[tuple[Key, Key]] = set()
    for start in (*stops, *graph):
        for step in graph[start]:
            if (start, step) not in walked:
                chain = [start, step]
                while chain[-1] not in stops and chain[-1] != start:
                    chain.append(next(node for node in graph[chain[-1]] if node != chain[-2]))
                walked.update(pairwise(chain), pairwise(chain[::-1]))
                yield chain
