"""The doors and lifts of a site, as traffic and the planner see them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from gaco_fleet.common.geometry import point_to_segment
from gaco_fleet.model.devices import Gate
from gaco_fleet.model.roadmap import Point
from gaco_fleet.planning.graph.network import Network, adjacency
from gaco_fleet.planning.live.route import Route
from gaco_fleet.planning.search.kernels.records import NO_ARC

AT_NODE = 0.15  # metres within which an AGV stands at the node in front of a gate, and not in it
BESIDE = 0.3  # metres from a lane within which an AGV is on it


class Passage(NamedTuple):
    """A place where a route goes into a gate."""

    gate: Gate
    begins: float  # the planned time
    seconds: float  # from the end of the clearance: at full speed, with later holds and stops


class Gates:
    """No AGV is cleared into a door or a lift unless it has a pass for that gate.

    `fleet/building` gives the passes. It learns from `knocks` which AGVs lack nothing else.
    """

    def __init__(self, network: Network) -> None:
        self.of_place, self.rides = network.gates, network.rides
        self.passes: dict[str, set[Gate]] = {}  # by AGV
        self.knocks: dict[str, set[Gate]] = {}  # by AGV
        self.problems: dict[str, str] = {}  # why each device that is avoided is so
        self.shut: frozenset[int] = frozenset()  # the arcs that are closed because of that

        arcs, nodes, bases = network.graph.arcs, len(network.vertex_of), network.layers.bases
        self._network, self._gated = network, np.isin(arcs["place"], list(self.of_place))
        cabins = [v for v, gate in self.of_place.items() if v < nodes and gate.level]
        in_cabin = np.flatnonzero(np.isin(bases, cabins)).tolist()
        self.cabins = {vertex: self.of_place[vertex] for vertex in in_cabin}
        # The arcs that lead from a node into a gate, or on within one.
        self.entrances = {
            arc: self.of_place[arcs["place"][arc]]
            for arc in np.flatnonzero(self._gated & (bases[arcs["tail"]] < nodes)).tolist()
        }
        own = np.flatnonzero(self._gated[: len(network.own_arcs)])
        pieces = arcs[[arc for arc in own if arc not in self.rides]]
        self._places: list[int] = pieces["place"].tolist()
        self._ends = network.xy[np.stack([pieces["tail"], pieces["head"]])]  # [end, piece, axis]
        self._outer = ~np.isin(np.stack([pieces["tail"], pieces["head"]]), list(self.of_place))

    def admit(self, agv: str, places: Iterable[int]) -> bool:
        """Whether an AGV may be cleared over these places. Ask this last, because it is a knock."""
        return not self.of_place or self._knock(agv, self.on(places))

    def admit_path(self, agv: str, points: Sequence[Point]) -> bool:
        """The same, for a path that is not made of places."""
        segments = list(pairwise([points[0], *points]))
        return not self.of_place or self._knock(agv, self.under(segments))

    def on(self, places: Iterable[int]) -> set[Gate]:
        return {self.of_place[place] for place in places if place in self.of_place}

    def under(self, segments: Sequence[tuple[Point, Point]]) -> set[Gate]:
        """The gates that an AGV on these segments may be in."""
        if not segments:
            return set()
        ends = np.array(segments)
        points = np.concatenate([ends[:, 0], ends[:, 1], ends.mean(axis=1)])[:, None]
        beside = point_to_segment(points, self._ends[0], self._ends[1])
        inside = beside <= BESIDE
        for end, outer in zip(self._ends, self._outer, strict=True):
            along = np.sqrt(np.maximum(((points - end) ** 2).sum(axis=2) - beside**2, 0))
            inside &= ~outer | (along > AT_NODE)
        return self.on(self._places[piece] for piece in np.flatnonzero(inside.any(axis=0)))

    def passages(self, route: Route, speed: float) -> list[Passage]:
        """Where the rest of a route goes into doors and lifts. Leaving a cabin is not included."""
        steps = route.kernel_steps(True)
        origin, moves = route.ends_at - steps["arrive"][-1], steps[1:]
        driven = moves["arc"] != NO_ARC
        arcs = self._network.graph.arcs[moves["arc"]]
        planned = moves["arrive"] - steps["depart"][:-1]
        seconds = np.where(
            driven & ~np.isin(moves["arc"], list(self.rides)), arcs["length"] / speed, planned
        )
        before = np.cumsum([0.0, *(seconds + moves["depart"] - moves["arrive"])])
        return [
            Passage(self.of_place[arcs["place"][n]], origin + steps["depart"][n], before[n])
            for n in np.flatnonzero(driven & self._gated[moves["arc"]]).tolist()
            if arcs["tail"][n] not in self.of_place
        ]

    def hold_ends(self, route: Route) -> float:
        """Until when the route holds at the end of the clearance; minus infinity if it does not."""
        steps = route.kernel_steps(True)
        if steps["depart"][0] <= steps["arrive"][0]:
            return -np.inf
        return float(route.ends_at - steps["arrive"][-1] + steps["depart"][0])

    def ride_ahead(self, route: Route) -> list[int]:
        """The cabins to which the next moves of a route lead, as long as they are rides."""
        cabins = []
        for vertex, arc, _, _ in route.kernel_steps(True)[1:].tolist():
            if arc not in self.rides:
                break
            cabins.append(vertex)
        return cabins

    def way_out(self, network: Network, start: int) -> int | None:
        """The node outside all devices that is the fewest open arcs away."""
        arcs, found = network.graph.arcs, [start]
        for vertex in found:
            if network.graph.vertices["rests"][vertex]:
                return vertex
            heads = (
                int(arcs["head"][arc]) for arc in network.arcs_from(vertex) if arcs["limit"][arc]
            )
            found += [head for head in heads if head not in found]
        return None

    def avoid(self, problems: Mapping[str, str], ways_out: Collection[int]) -> None:
        """Shut these devices, except for the lanes out of the cabins in `ways_out`."""
        tails = self._network.layers.bases[self._network.graph.arcs["tail"]]
        self.problems = dict(problems)
        self.shut = frozenset(
            arc
            for arc, gate in self.entrances.items()
            if gate.device in problems and (arc in self.rides or tails[arc] not in ways_out)
        )

    def in_the_way(self, start: int, goal: int) -> str:
        """The problems of the devices that cut all ways to a goal. Empty if none is the cause."""
        if not self.problems:
            return ""
        if self._leads(start, goal, ()) or not self._leads(start, goal, self.problems):
            return ""
        alone = [name for name in self.problems if self._leads(start, goal, [name])]
        return ", and ".join(self.problems[name] for name in (alone or list(self.problems))[:3])

    def _leads(self, start: int, goal: int, devices: Collection[str]) -> bool:
        """Whether there would be a way if these devices worked, and no lane were closed."""
        arcs = self._network.graph.arcs
        shut = [arc for arc in self.shut if self.entrances[arc].device not in devices]
        links = adjacency(len(self._network.xy), np.delete(arcs, shut))
        found = breadth_first_order(links, start, return_predecessors=False)
        return goal in self._network.layers.bases[found]

    def _knock(self, agv: str, gates: set[Gate]) -> bool:
        if gates <= self.passes.get(agv, set()):
            return True
        self.knocks[agv] = gates
        return False
