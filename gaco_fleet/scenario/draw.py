"""AGVs and tasks drawn at random, for a map that comes with none."""

import itertools
import math
import random
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from shapely.geometry import MultiPoint, Polygon

from gaco_fleet.errors import InputError
from gaco_fleet.maps.graph import directed_graph, main_part
from gaco_fleet.maps.options import DEFAULT_RADIUS, MapOptions
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.motion import start_yaw
from gaco_fleet.model.outline import outline
from gaco_fleet.model.roadmap import Node, Roadmap
from gaco_fleet.model.task import Stop, Task

_ROOMY = 3  # where there is room, AGVs start this many times further apart than they must
_SPARE = 1.001
_SHAPE_SPARE = 0.05  # metres, for headings that the planner rounds


def draw_agvs(
    roadmap: Roadmap, count: int, options: MapOptions, seed: int, models: Sequence[Agv] = ()
) -> tuple[Agv, ...]:
    """Copies of the models in turn, or else discs. Each is in the largest part of its lanes."""
    models = models or [replace(_disc(options), type=_needed_type(roadmap))]
    parts = _main_parts(roadmap, models)
    starts = _Starts(roadmap, max(model.radius for model in models), options.gap)
    free = [starts.free_for(model, parts[model.type], seed) for model in models]
    agvs: list[Agv] = []
    for model, nodes in itertools.islice(itertools.cycle(zip(models, free, strict=True)), count):
        if (node := next(nodes, None)) is None:
            apart = "apart" if model.footprint else f"{2 * model.radius + options.gap:g} m apart"
            raise InputError(
                f"found room for only {len(agvs)} of {count} AGVs, "
                f"{apart} on nodes that reach each other; ask for fewer or smaller ones"
            )
        name = f"agv{len(agvs) + 1}"
        agvs.append(replace(model, name=name, start=node.name, yaw=None, level=None))
    return tuple(agvs)


def draw_starts(
    roadmap: Roadmap, part: Collection[str], count: int, options: MapOptions, seed: int
) -> list[Node]:
    """Up to `count` nodes of `part`, far apart. Parking is used first, and stations last."""
    disc = _disc(options)
    free = _Starts(roadmap, disc.radius, options.gap).free_for(disc, part, seed)
    return list(itertools.islice(free, count))


def draw_tasks(
    roadmap: Roadmap, count: int, seed: int, agvs: Sequence[Agv] = ()
) -> tuple[Task, ...]:
    """Tasks for any AGV, each with two stops. The lanes of one of `agvs` lead to all the stops."""
    if not count:
        return ()
    parts = _main_parts(roadmap, agvs).values() or [main_part(directed_graph(roadmap))]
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


def _main_parts(roadmap: Roadmap, agvs: Sequence[Agv]) -> dict[str | None, set[str]]:
    by_type = {agv.type: agv for agv in agvs}
    return {name: main_part(directed_graph(roadmap, agv)) for name, agv in by_type.items()}


def _resting_nodes(roadmap: Roadmap, part: Collection[str]) -> list[Node]:
    cabins = {name for lift in roadmap.lifts for name in lift.nodes}
    nodes = (node for name, node in roadmap.nodes.items() if name in part and name not in cabins)
    return [node for node in nodes if "no_hold" not in node.tags]


class _Starts:
    """The start nodes so far. They are sorted into squares, to find the near ones quickly."""

    def __init__(self, roadmap: Roadmap, largest_radius: float, margin: float) -> None:
        self._roadmap, self._margin = roadmap, margin
        self._side = _ROOMY * _SPARE * (2 * largest_radius + margin)
        self._squares: dict[tuple[int, int], list[tuple[Node, Agv]]] = defaultdict(list)
        self._hulls: dict[tuple[str, Agv], Polygon] = {}
        self._zone_mates: dict[str, list[tuple[str, ...]]] = defaultdict(list)
        self._barred: set[str] = set()
        for zone in roadmap.zones:
            for name in zone.nodes:
                self._zone_mates[name].append(zone.nodes)

    def free_for(self, agv: Agv, part: Collection[str], seed: int) -> Iterator[Node]:
        """Starts for copies of an AGV. Each is taken as it is returned."""
        nodes = _resting_nodes(self._roadmap, part)
        random.Random(f"agvs {seed}").shuffle(nodes)
        nodes.sort(key=lambda node: ("parking" not in node.tags, "station" in node.tags))
        parking = [n for n in nodes if "parking" in n.tags and (agv.type in n.types or not n.types)]
        if agv.has_front:  # it might not be able to leave a node where it cannot turn
            nodes = [node for node in nodes if "no_turn" not in node.tags]
        for candidates, room in ((parking, 1), (nodes, _ROOMY), (nodes, 1)):
            yield from (node for node in candidates if self._take(node, agv, room))

    def _take(self, node: Node, agv: Agv, room: int) -> bool:
        column, row = int(node.x // self._side), int(node.y // self._side)
        around = itertools.product(range(column - 1, column + 2), range(row - 1, row + 2))
        near = (other for square in around for other in self._squares.get(square, ()))
        if node.name in self._barred or not all(self._apart(node, agv, *n, room) for n in near):
            return False
        self._squares[column, row].append((node, agv))
        self._barred.update(*self._zone_mates.get(node.name, ()))
        return True

    def _apart(self, node: Node, agv: Agv, its_node: Node, other: Agv, room: int) -> bool:
        least = room * _SPARE * (agv.radius + other.radius + self._margin)
        if node.level != its_node.level:
            return True
        if math.hypot(node.x - its_node.x, node.y - its_node.y) >= least:
            return True
        if room > 1 or not (agv.footprint or other.footprint):
            return False
        gap: float = self._hull(node, agv).distance(self._hull(its_node, other))
        return gap > self._margin + _SHAPE_SPARE

    def _hull(self, node: Node, agv: Agv) -> Polygon:
        if (node.name, agv) not in self._hulls:
            yaw = start_yaw(replace(agv, start=node.name, yaw=None), self._roadmap)
            corners = [(node.x, node.y), *outline(agv, node.x, node.y, yaw)]
            self._hulls[node.name, agv] = MultiPoint(corners).convex_hull
        return self._hulls[node.name, agv]
