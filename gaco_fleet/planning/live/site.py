"""The site as the planner sees it now: its graph, the closed lanes, and the sizes of its AGVs."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.motion import turn
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.shape import Pose, Shape, Swept
from gaco_fleet.planning.graph.footprint import footprint_network
from gaco_fleet.planning.graph.kinds import Kinds
from gaco_fleet.planning.graph.network import ALWAYS, Network
from gaco_fleet.planning.graph.records import BACKWARD, FORWARD, TURN
from gaco_fleet.planning.live.gates import Gates
from gaco_fleet.planning.live.geometry import Geometry
from gaco_fleet.planning.live.guide import Guide
from gaco_fleet.planning.live.pheromone import Pheromone
from gaco_fleet.planning.live.reachability import Reach
from gaco_fleet.planning.live.route import Route
from gaco_fleet.planning.live.travel import Travel
from gaco_fleet.planning.paper.model import Links
from gaco_fleet.planning.paper.proposals import open_links
from gaco_fleet.planning.search.problem import MOST_SIZES, size_classes

OFF_GRAPH = -1
CACHED_PLACES = 20_000


class GraphPoint(NamedTuple):
    """A point of the floor, which may be a vertex and may be a node."""

    x: float
    y: float
    node: str | None = None
    vertex: int = OFF_GRAPH
    yaw: float | None = None  # of an AGV with a front

    @property
    def pose(self) -> Pose:
        return self.x, self.y, self.yaw


class Arc(NamedTuple):
    """A piece of lane in one direction. It is closed if its speed limit is zero.

    A turn or a change of load has no length. The heading is that in which the AGV moves.
    """

    head: int
    place: int
    length: float
    limit: float
    heading: float
    tail: int


class Site:
    """The numbers of vertices, arcs and places never change. A vertex is also a place.

    `network` and `links` are for this package only.
    """

    def __init__(
        self, roadmap: Roadmap, agvs: Sequence[Agv], margin: float, whole_lanes: bool
    ) -> None:
        self.roadmap, self.margin, self._whole_lanes = roadmap, margin, whole_lanes
        self._kinds = Kinds(roadmap)
        self.layered_agvs = [agv for agv in agvs if self._kinds.of(agv)]
        self.radii: list[float] = size_classes(map(self._radius, agvs)).tolist()
        self.closed = frozenset((lane.start, lane.end) for lane in roadmap.lanes if lane.closed)
        self.slowed: Mapping[tuple[str, str], float] = {}  # lower speed limits, by a lane's ends
        self.exits: frozenset[tuple[str, str]] = frozenset()  # closed lanes, open from A to B
        self.has_crowd = False  # whether there are enough AGVs for close following
        self._conflicts: dict[int, list[tuple[int, float]]] = {}
        network = self.network = self._new_network()
        self.gates = Gates(network)
        self.pheromone, self.guide = Pheromone(network), Guide(network)
        self.close_only(self.closed)
        self.vertex_of, self.reach_when_open = network.vertex_of, Reach.when_open(network)
        self._layers, self.geometry = network.layers, Geometry(network, roadmap)
        self._holds: list[bool] = network.graph.vertices["holds"].tolist()
        shapes = (Shape.of(agv, loaded=True) for agv in self.layered_agvs)
        self._layered_reach = max((shape.reach for shape in shapes), default=0.0)

    @property
    def largest_reach(self) -> float:
        """No AGV's body is further from its pose."""
        return max(self.radii[-1], self._layered_reach)

    def can_take(self, agv: Agv) -> bool:
        """Whether the graph has the layers that an AGV needs. If not, it needs a new site."""
        return self._kinds.of(agv) in ((), *self._layers.first_of)

    def layer_of(self, agv: Agv, loaded: bool) -> int:
        return self._layers.number(agv, loaded)

    def point(self, vertex: int) -> GraphPoint:
        (x, y), yaw = self.network.xy[vertex].tolist(), self._layers.yaws.item(vertex)
        return GraphPoint(
            x, y, self.network.names[vertex], vertex, None if math.isnan(yaw) else yaw
        )

    def base(self, vertex: int) -> int:
        """The vertex of layer 0 at the same point. For a node, that is `vertex_of[node]`."""
        return int(self._layers.bases.item(vertex))

    def same_pose_at(self, vertex: int, other: int) -> int:
        """The vertex at the point of another, with the layer and the heading of this one."""
        layer, yaw = self._layers.of_vertex.item(vertex), self._layers.yaws.item(vertex)
        found = self._layers.facing(self.base(other), layer, yaw)
        assert found is not None
        return found

    def minds_load(self, vertex: int) -> bool:
        """Whether an AGV that is here changes layer with its load."""
        return self.network.minds_load(vertex)

    def is_loaded(self, vertex: int) -> bool:
        """Whether it is in a layer for loaded AGVs."""
        return self.network.is_loaded(vertex)

    def allows_turns(self, vertex: int) -> bool:
        """Whether an AGV with a front may turn on the spot at this point."""
        if (node := self.network.names[vertex]) is not None:
            return "no_turn" not in self.roadmap.nodes[node].tags
        return any(
            self.network.graph.motions[arc] == TURN for arc in self.network.arcs_from(vertex)
        )

    def standing_route(self, vertex: int) -> Route:
        return Route.standing(self.network, vertex)

    def is_vertex(self, place: int) -> bool:
        return place < len(self._holds)

    def can_hold(self, vertex: int) -> bool:
        """No route holds in a lift's cabin, but a clearance ends there."""
        return self._holds[vertex] or vertex in self.gates.cabins

    def arc(self, number: int) -> Arc:
        """A ride cannot be driven, so it counts as closed."""
        arc = Arc._make(self.network.graph.arcs.item(number))
        if (motion := self.network.graph.motions.item(number)) == BACKWARD:
            arc = arc._replace(heading=turn(math.pi, arc.heading))
        elif motion != FORWARD:
            arc = arc._replace(length=0.0)
        return arc._replace(limit=0.0) if number in self.gates.rides else arc

    def open_arcs_from(self, vertex: int) -> list[Arc]:
        """Those that lead into a door or a lift are left out."""
        numbers = (n for n in self.network.arcs_from(vertex) if n not in self.gates.entrances)
        return [arc for arc in map(self.arc, numbers) if arc.limit > 0]

    def conflicts_of(self, place: int) -> list[tuple[int, float]]:
        """The places near this one. Two AGVs conflict there if their radii exceed the number."""
        if place not in self._conflicts:
            if len(self._conflicts) > CACHED_PLACES:
                self._conflicts.clear()
            self._conflicts[place] = self.network.conflicts_of(place).tolist()
        return self._conflicts[place]

    def zone_of(self, place: int) -> list[int]:
        """The places that no other AGV may use together with this one, whatever its size."""
        return [other for other, room in self.conflicts_of(place) if room == ALWAYS]

    def fits_beside(self, area: Sequence[Swept]) -> dict[int, float]:
        """The largest radius that fits at each place near an AGV that may be anywhere in an area.

        It is minus infinity in the zones that the AGV is in.
        """
        gaps = self.geometry.gaps(area, self.radii[-1] + self.margin)
        fits = {place: gap - self.margin + (1e-6 if gap else -1e-9) for place, gap in gaps.items()}
        covered = [place for place, gap in gaps.items() if gap <= 0]
        for place in self.geometry.places_under(area, covered, self.margin):
            fits |= dict.fromkeys(self.zone_of(place), ALWAYS)
        return fits

    def size_for(self, agv: Agv) -> float:
        """Make room for one more AGV, and return the radius that it is planned with."""
        radius = self._radius(agv)
        if len(self.radii) < MOST_SIZES or not 0 < radius <= self.radii[-1]:
            self.set_sizes([*self.radii, radius])
        return next(size for size in self.radii if size >= radius)

    def set_sizes(self, radii: Iterable[float]) -> None:
        """The conflict table grows or shrinks with the largest radius."""
        largest, self.radii = self.radii[-1:], sorted(set(radii))
        if self.radii[-1:] != largest:
            self._rebuild()

    def close_only(self, closed: frozenset[tuple[str, str]]) -> None:
        """Close these lanes and open all others. This also empties the cache of distances."""
        self.closed = closed
        ends = [(lane.start, lane.end) for lane in self.roadmap.lanes]
        numbers = [number for number, lane in enumerate(ends) if lane in closed]
        ways = ((n, way) for n in numbers for way in (ends[n], ends[n][::-1]))
        exits = [(n, self.network.vertex_of[way[0]]) for n, way in ways if way in self.exits]
        limits = np.array([*(self.slowed.get(lane, math.inf) for lane in ends), math.inf])
        network, layers = self.network, self.network.layers
        layer = layers.of_vertex[network.graph.arcs["tail"]]
        in_reverse = np.where(
            network.graph.motions == BACKWARD, layers.reverse_limits[layer], np.inf
        )
        for_load = np.minimum(layers.speed_limits[layer], in_reverse)
        self._lowered_limits = np.minimum(limits[np.minimum(network.lanes, len(ends))], for_load)
        self.network = network.with_closed(numbers, self.gates.shut, self._lowered_limits, exits)
        self.travel = Travel(self.network)
        self.guide = Guide(self.network, self.guide.current.tolls)
        self.__dict__.pop("links", None)

    def slow_only(self, limits: Mapping[tuple[str, str], float]) -> None:
        """Give these lanes a lower speed limit, and all others that of the map."""
        self.slowed = limits
        self.close_only(self.closed)

    def lowered_limit(self, arc: int) -> float | None:
        """An arc's speed limit, if it is one that an AGV cannot know from the map."""
        limit = self._lowered_limits.item(arc)
        return limit if limit < math.inf else None

    def _rebuild(self) -> None:
        self.network = self._new_network()
        self._conflicts.clear()
        self.close_only(self.closed)

    def _new_network(self) -> Network:
        return footprint_network(
            self.roadmap, self.radii, self.margin, self._whole_lanes, self.layered_agvs
        )

    def _radius(self, agv: Agv) -> float:
        return 0.0 if self._kinds.of(agv) else agv.radius

    @cached_property
    def links(self) -> Links:
        return open_links(self.network)
