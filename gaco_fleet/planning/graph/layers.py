"""How the vertices, arcs and places of all layers relate to the map's own, which come first."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.model.agv import Agv
from gaco_fleet.planning.graph.hulls import Areas
from gaco_fleet.planning.graph.kinds import Kind, Kinds


@dataclass(frozen=True)
class Layers:
    """In a layer of AGVs with a front, a vertex is a point and a heading.

    No arc joins two layers, apart from a change of load. A stop is named by the map's own vertex,
    and is reached at any vertex that *serves* that one.
    """

    of_vertex: Array  # [vertex]: its layer
    bases: Array  # [vertex]: the map's vertex under it
    yaws: Array  # [vertex]: NaN in a layer of discs
    of_place: Array  # [place]: its layer
    base_places: Array  # [place]: the map's place under it
    base_arcs: Array  # [arc]: the map's arc that it drives, or NONE
    kinds: Kinds | None = None
    first_of: Mapping[Kind, int] = field(default_factory=dict)  # each kind's first layer
    areas: Areas | None = None  # [place], if there is more than layer 0

    @classmethod
    def flat(cls, vertices: int, arcs: int, places: int) -> "Layers":
        return cls(
            np.zeros(vertices, np.int32),
            np.arange(vertices),
            np.full(vertices, np.nan),
            np.zeros(places, np.int32),
            np.arange(places),
            np.arange(arcs),
        )

    @property
    def is_flat(self) -> bool:
        return not self.first_of

    @cached_property
    def minding_load(self) -> frozenset[int]:
        """The layers of the kinds that have two."""
        pairs = (first for kind, first in self.first_of.items() if len(kind) == 2)
        return frozenset(layer for first in pairs for layer in (first, first + 1))

    @property
    def speed_limits(self) -> Array:
        """[layer]: because of the load."""
        return np.array([np.inf, *(layer.speed_limit for kind in self.first_of for layer in kind)])

    @property
    def reverse_limits(self) -> Array:
        """[layer]: the reverse speed, where a load lowers it."""
        speeds = (
            (layer.reverse_speed, kind[0].reverse_speed) for kind in self.first_of for layer in kind
        )
        return np.array([np.inf, *(own if 0 < own < empty else np.inf for own, empty in speeds)])

    def number(self, agv: Agv, loaded: bool) -> int:
        """The layer in which an AGV drives."""
        kind = self.kinds.of(agv) if self.kinds else ()
        return self.first_of[kind] + (loaded and len(kind) == 2) if kind else 0

    def over(self, base: int, layer: int) -> list[int]:
        """A layer's vertices at one of the map's own."""
        return self._over.get((base, layer), []) if layer else [base]

    def facing(self, base: int, layer: int, yaw: float) -> int | None:
        """Of those, the one whose heading is nearest to this one."""
        vertices = self.over(base, layer)
        return vertices[np.argmax(np.cos(self.yaws[vertices] - yaw))] if vertices else None

    @cached_property
    def _over(self) -> dict[tuple[int, int], list[int]]:
        over = defaultdict(list)
        for vertex in np.flatnonzero(self.of_vertex).tolist():
            over[self.bases.item(vertex), self.of_vertex.item(vertex)].append(vertex)
        return over
