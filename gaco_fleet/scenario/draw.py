"""AGVs and tasks drawn at random, for a map that comes with none."""

import itertools
import math
import random
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from shapely.geometry import MultiPoint, Polygon

from gaco_fleet.errors import InputError
from gaco_fleet.maps.graph import directed_graph, main_part
from gaco_fleet.maps.options import DEFAULT_RADIUS, MapOptions
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.outline import outline
from gaco_fleet.model.roadmap import Node, Roadmap
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.main_parts import Part, driving_key, main_parts

_ROOMY = 3  # where there is room, AGVs start this many times further apart than they must
_SPARE = 1.001
_SHAPE_SPARE = 0.05  # metres, for headings that the planner rounds


def draw_agvs(
    roadmap: Roadmap, count: int, options: MapOptions, seed: int, models: Sequence[Agv] = ()
) -> tuple[Agv, ...]:
    """Copies of the models in turn, or else discs. Each is in the largest part of its lanes."""
    models = models or [replace(_disc(options), type=_needed_type(roadmap))]
    parts = main_parts(roadmap, models)
    starts = _Starts(roadmap, max(model.radius for model in models), options.gap)
    free = [starts.free_for(model, parts[driving_key(model)], seed) for model in models]
    agvs: list[Agv] = []
    for model, copies in itertools.islice(itertools.cycle(zip(models, free, strict=True)), count):
        if (agv := next(copies, None)) is None:
            apart = options.gap if model.footprint else 2 * model.radius + options.gap
            raise InputError(
                f"found room for only {len(agvs)} of {count} AGVs, "
                f"{apart:g} m apart on nodes that reach each other; ask for fewer or smaller ones"
            )
        agvs.append(replace(agv, name=f"agv{len(agvs) + 1}"))
    return tuple(agvs)


def draw_starts(
    roadmap: Roadmap, part: Collection[str], count: int, options: MapOptions, seed: int
) -> list[Node]:
    """Up to `count` nodes of `part`, far apart. Parking is used first, and stations last."""
    disc = _disc(options)
    free = _Starts(roadmap, disc.radius, options.gap).free_for(
        disc, dict.fromkeys(part, (None,)), seed
    )
    return [roadmap.nodes[str(agv.start)] for agv in itertools.islice(free, count)]


def draw_tasks(
    roadmap: Roadmap, count: int, seed: int, agvs: Sequence[Agv] = ()
) -> tuple[Task, ...]:
    """Tasks for any AGV, each with two stops. One of `agvs` can reach all the stops."""
    if not count:
        return ()
    parts: list[Collection[str]] = [*main_parts(roadmap, agvs).values()]
    parts = parts or [main_part(directed_graph(roadmap))]
    nodes = _resting_nodes(roadmap, max(parts, key=len))
    stations = [node for node in nodes if "station" in node.tags]
    plain = [node for node in nodes if not node.tags]
    places = next((group for group in (stations, plain, nodes) if len(group) >= 2), None)
    if places is None:
        raise InputError("tasks need two nodes that reach each other, and the map has none")
    chance = random.Random(f"tasks {seed}")
    return tuple(
        Task(f"t{number}", tuple(Stop(node.name) for node in chance.sample(places, 2)))
        for number in range(1, count + 1)
    )


def _disc(options: MapOptions) -> Agv:
    return Agv("", radius=options.radius or DEFAULT_RADIUS)


def _needed_type(roadmap: Roadmap) -> str | None:
    """If every lane is limited to some types, the type that has the most lanes."""
    if not all(lane.types for lane in roadmap.lanes):
        return None
    counts = Counter(name for lane in roadmap.lanes for name in sorted(lane.types))
    return max(counts, key=counts.__getitem__, default=None)


def _resting_nodes(roadmap: Roadmap, part: Collection[str]) -> list[Node]:
    cabins = {name for lift in roadmap.lifts for name in lift.nodes}
    nodes = (node for name, node in roadmap.nodes.items() if name in part and name not in cabins)
    return [node for node in nodes if "no_hold" not in node.tags]


class _Start(NamedTuple):
    node: Node
    agv: Agv
    yaw: float

    def hull(self) -> Polygon:
        x, y = self.node.x, self.node.y
        return MultiPoint([(x, y), *outline(self.agv, x, y, self.yaw)]).convex_hull


class _Starts:
    """The start nodes so far. They are sorted into squares, to find the near ones quickly."""

    def __init__(self, roadmap: Roadmap, largest_radius: float, margin: float) -> None:
        self._roadmap, self._margin = roadmap, margin
        self._side = _ROOMY * _SPARE * (2 * largest_radius + margin)
        self._squares: dict[tuple[int, int], list[_Start]] = defaultdict(list)
        self._zone_mates: dict[str, list[tuple[str, ...]]] = defaultdict(list)
        self._barred: set[str] = set()
        for zone in roadmap.zones:
            for name in zone.nodes:
                self._zone_mates[name].append(zone.nodes)

    def free_for(self, agv: Agv, part: Part, seed: int) -> Iterator[Agv]:
        """Copies of an AGV, each with a start. That is taken as the copy is returned."""
        nodes = _resting_nodes(self._roadmap, part)
        random.Random(f"agvs {seed}").shuffle(nodes)
        nodes.sort(key=lambda node: ("parking" not in node.tags, "station" in node.tags))
        parking = [n for n in nodes if "parking" in n.tags and (agv.type in n.types or not n.types)]
        for candidates, room in ((parking, 1), (nodes, _ROOMY), (nodes, 1)):
            for node, yaw in ((n, yaw) for n in candidates for yaw in part[n.name]):
                if self._take(_Start(node, agv, yaw or 0.0), room):
                    yield replace(agv, start=node.name, yaw=yaw, level=None)

    def _take(self, start: _Start, room: int) -> bool:
        node = start.node
        column, row = int(node.x // self._side), int(node.y // self._side)
        around = itertools.product(range(column - 1, column + 2), range(row - 1, row + 2))
        near = (other for square in around for other in self._squares.get(square, ()))
        if node.name in self._barred or not all(self._apart(start, other, room) for other in near):
            return False
        self._squares[column, row].append(start)
        self._barred.update(*self._zone_mates.get(node.name, ()))
        return True

    def _apart(self, one: _Start, other: _Start, room: int) -> bool:
        least = room * _SPARE * (one.agv.radius + other.agv.radius + self._margin)
        distance = math.hypot(one.node.x - other.node.x, one.node.y - other.node.y)
        if distance >= least or one.node.level != other.node.level:
            return True
        if room > 1 or not (one.agv.footprint or other.agv.footprint):
            return False
        return bool(one.hull().distance(other.hull()) > self._margin + _SHAPE_SPARE)
