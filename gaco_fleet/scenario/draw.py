"""AGVs and tasks drawn at random, for a map that comes with none."""

import itertools
import math
import random
from collections import defaultdict
from collections.abc import Collection

from gaco_fleet.errors import InputError
from gaco_fleet.maps.graph import directed_graph, main_part
from gaco_fleet.maps.options import DEFAULT_RADIUS, MapOptions
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Node, Roadmap
from gaco_fleet.model.task import Stop, Task


def draw_agvs(roadmap: Roadmap, count: int, options: MapOptions, seed: int) -> tuple[Agv, ...]:
    """AGVs in the largest part of the map."""
    starts = draw_starts(roadmap, main_part(directed_graph(roadmap)), count, options, seed)
    if len(starts) < count:
        raise InputError(
            f"found room for only {len(starts)} of {count} AGVs, "
            f"{options.separation:g} m apart on nodes that reach each other; "
            "ask for fewer or smaller ones"
        )
    radius = options.radius or DEFAULT_RADIUS
    return tuple(Agv(f"agv{n}", node.name, radius=radius) for n, node in enumerate(starts, 1))


def draw_starts(
    roadmap: Roadmap, part: Collection[str], count: int, options: MapOptions, seed: int
) -> list[Node]:
    """Up to `count` nodes of `part`, far apart. Parking is used first, and stations last."""
    nodes = _resting_nodes(roadmap, part)
    random.Random(f"agvs {seed}").shuffle(nodes)
    nodes.sort(key=lambda node: ("parking" not in node.tags, "station" in node.tags))
    parking = [node for node in nodes if "parking" in node.tags]
    least = options.separation * 1.001
    starts = _Starts(roadmap, count, 3 * least)
    for candidates, gap in ((parking, least), (nodes, 3 * least), (nodes, least)):
        starts.fill(candidates, gap)
    return starts.nodes


def draw_tasks(roadmap: Roadmap, count: int, seed: int) -> tuple[Task, ...]:
    """Tasks for any AGV, each with two stops."""
    if not count:
        return ()
    nodes = _resting_nodes(roadmap, main_part(directed_graph(roadmap)))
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


def _resting_nodes(roadmap: Roadmap, part: Collection[str]) -> list[Node]:
    cabins = {name for lift in roadmap.lifts for name in lift.nodes}
    nodes = (node for name, node in roadmap.nodes.items() if name in part and name not in cabins)
    return [node for node in nodes if "no_hold" not in node.tags]


class _Starts:
    """The start nodes so far. They are sorted into squares, to find the near ones quickly."""

    def __init__(self, roadmap: Roadmap, count: int, side: float) -> None:
        self.nodes: list[Node] = []
        self._count = count
        self._side = side
        self._squares: dict[tuple[int, int], list[Node]] = defaultdict(list)
        self._zone_mates: dict[str, list[tuple[str, ...]]] = defaultdict(list)
        self._barred: set[str] = set()
        for zone in roadmap.zones:
            for name in zone.nodes:
                self._zone_mates[name].append(zone.nodes)

    def fill(self, candidates: list[Node], gap: float) -> None:
        for node in candidates:
            if len(self.nodes) == self._count:
                return
            column, row = int(node.x // self._side), int(node.y // self._side)
            around = itertools.product(range(column - 1, column + 2), range(row - 1, row + 2))
            near = (other for square in around for other in self._squares.get(square, ()))
            if node.name not in self._barred and all(
                math.hypot(node.x - other.x, node.y - other.y) >= gap or node.level != other.level
                for other in near
            ):
                self.nodes.append(node)
                self._squares[column, row].append(node)
                self._barred.update(*self._zone_mates.get(node.name, ()))
