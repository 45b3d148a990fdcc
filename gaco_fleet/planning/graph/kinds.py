"""Which AGVs need layers of the graph for themselves.

A disc that may use every lane drives on the map's own vertices, which are layer 0. Any other kind
of AGV has its own layer. It has two if its load changes its shape, its speed or its lanes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import PlanOptions
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.shape import Shape


class Layer(NamedTuple):
    """All that decides where and how an AGV may drive."""

    shape: Shape
    has_front: bool
    barred: frozenset[int]  # the lanes that it may not use
    speed_limit: float  # because of its load
    reverse_speed: float  # 0 if it cannot reverse


Kind = tuple[Layer, ...]  # none for layer 0; otherwise the empty AGV's, and maybe the loaded one's


class Kinds:
    def __init__(self, roadmap: Roadmap) -> None:
        self._limited = [
            (n, lane) for n, lane in enumerate(roadmap.lanes) if lane.types or lane.load
        ]
        self._known: dict[Agv, Kind] = {}

    def of(self, agv: Agv) -> Kind:
        if agv not in self._known:
            self._known[agv] = self._kind(agv)
        return self._known[agv]

    def _kind(self, agv: Agv) -> Kind:
        empty, loaded = self._layer(agv, False), self._layer(agv, True)
        if empty != loaded:
            return empty, loaded
        return (empty,) if empty.has_front or empty.barred else ()

    def _layer(self, agv: Agv, loaded: bool) -> Layer:
        barred = frozenset(n for n, lane in self._limited if not lane.admits(agv.type, loaded))
        now = agv.when(loaded)
        limit = now.speed if now.speed < agv.speed else math.inf
        return Layer(Shape.of(agv, loaded), agv.has_front, barred, limit, now.reverse_speed or 0.0)


def require_gaco(layered: Sequence[Agv], options: PlanOptions) -> None:
    """The other planners and models know only discs that may use every lane."""
    if layered and (options.planner, options.model) != ("gaco", "footprint"):
        used = (
            f"planner {options.planner}" if options.planner != "gaco" else f"model {options.model}"
        )
        raise InputError(
            f"{layered[0].name} has a front, a load that changes it, or lanes that it may not use; "
            f"the {used} cannot plan for that, so use the planner gaco and the model footprint"
        )
