"""For how much of the time each station, lane and zone was in use.

An AGV uses a part while it drives or serves a stop there. One that waits does not, because a queue
forms in front of what limits a site, and not on it.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import networkx as nx
from shapely.geometry import LineString

from gaco_fleet.maps.graph import chains
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.sizing.lane_finder import LaneFinder
from gaco_fleet.sizing.results import Part
from gaco_fleet.sizing.sampler import Sample

LEAST_CONTRAFLOW = 0.1  # the share of a lane's traffic from which it counts as two-way


class PartUse:
    def __init__(self, roadmap: Roadmap, samples: Sequence[Sample], headway: float) -> None:
        """`headway` is the metres of a lane that each AGV needs when it follows another."""
        self._roadmap, self._headway = roadmap, headway
        # The look of each sample: by the node of its stop, or by its lane's ends in driving order.
        self._stops: dict[str, list[int]] = defaultdict(list)
        self._drives: dict[tuple[str, str], list[int]] = defaultdict(list)
        for sample in samples:
            if sample.use == "at a stop":
                self._stops[roadmap.nearest(sample.x, sample.y).name].append(sample.look)
        moving = [sample for sample in samples if sample.use.startswith("driving")]
        for sample, ends in zip(moving, LaneFinder(roadmap).ends(moving), strict=True):
            self._drives[ends].append(sample.look)

    def looks(self) -> dict[Part, float]:
        """At how many looks each part was in use."""
        found: dict[Part, float] = {}
        for part, looks in (*self._stations(), *self._zones(), *self._lanes()):
            if looks > found.get(part, 0):
                found[part] = looks
        return found

    def _stations(self) -> Iterator[tuple[Part, float]]:
        return ((Part("station", node), len(looks)) for node, looks in self._stops.items())

    def _zones(self) -> Iterator[tuple[Part, float]]:
        for zone in self._roadmap.zones:
            inside = set(zone.nodes)
            stops = (looks for node, looks in self._stops.items() if node in inside)
            drives = (looks for ends, looks in self._drives.items() if inside.issuperset(ends))
            yield Part("zone", zone.name), len(set().union(*stops, *drives))

    def _lanes(self) -> Iterator[tuple[Part, float]]:
        """AGVs cannot pass each other between two junctions, so those lanes are one part."""
        graph = nx.Graph()
        for lane in self._roadmap.lanes:
            graph.add_edge(lane.start, lane.end, lane=lane)
        stretches: Iterator[list[str]] = chains(graph)
        for chain in stretches:
            there = [look for ends in pairwise(chain) for look in self._drives.get(ends, ())]
            back = [look for ends in pairwise(chain[::-1]) for look in self._drives.get(ends, ())]
            if min(len(there), len(back)) > LEAST_CONTRAFLOW * len(there + back):
                dead_ends = [node for node in (chain[0], chain[-1]) if graph.degree(node) == 1]
                yield self._two_way(chain, there + back, dead_ends)
            elif there or back:
                yield from (self._one_way(graph, start, end) for start, end in pairwise(chain))

    def _two_way(self, chain: list[str], drives: list[int], dead: list[str]) -> tuple[Part, float]:
        """A dead end and its station are used together. The one that takes longer is named."""
        station = max(dead, key=lambda node: len(self._stops.get(node, ())), default="")
        stops = self._stops.get(station, [])
        part = Part("station", station) if len(stops) >= len(drives) else _lane(chain[0], chain[-1])
        return part, len({*drives, *stops})

    def _one_way(self, graph: nx.Graph, start: str, end: str) -> tuple[Part, float]:
        length = LineString(self._roadmap.points(graph[start][end]["lane"])).length
        looks = sum(len(self._drives.get(ends, ())) for ends in ((start, end), (end, start)))
        return _lane(start, end), looks / max(length / self._headway, 1.0)


def _lane(*ends: str) -> Part:
    return Part("lane", " - ".join(sorted(ends)))
