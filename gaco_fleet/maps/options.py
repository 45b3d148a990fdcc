"""The choices that a map file leaves open."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path

from gaco_fleet.errors import InputError
from gaco_fleet.model.roadmap import Node

DEFAULT_RADIUS = 0.3
DEFAULT_MARGIN = 0.1


@dataclass(frozen=True)
class MapOptions:
    """The options of `map convert`, and a scenario's `map_options`. None means not given."""

    radius: float | None = None  # of the largest AGV
    margin: float | None = None  # kept from walls, and between two AGVs' rims
    spacing: float | None = None  # metres: a MovingAI cell, a GraphML unit, or between nodes
    level: str | None = None
    graph: str | None = None
    vehicle: str | None = None
    top_speed: float | None = None  # what 100% means in a Nav2 route graph
    keepout: Path | None = None
    ignore_origin_yaw: bool | None = None  # of an occupancy map, as Nav2 does
    stations: Mapping[str, Node] = field(default_factory=dict)  # to be joined to the lanes
    types: frozenset[str] | None = None  # the AGV types of the scenario that the map is read for
    # All its AGVs are discs with no type, front or loaded limits. Foreign formats then drop their
    # rules for types, loads and headings, which such AGVs could not follow.
    plain_discs: bool | None = None

    def __post_init__(self) -> None:
        for name in ("radius", "spacing", "top_speed"):
            value = getattr(self, name)
            if value is not None and not 0.001 <= value <= 1000:
                raise InputError(f"the {name} must be from 0.001 to 1000, not {value}")
        if self.margin is not None and not 0 <= self.margin < math.inf:
            raise InputError(f"the margin must be 0 or more metres, not {self.margin}")

    @property
    def all_levels(self) -> bool:
        return self.level is not None and self.level.casefold() == "all"

    @property
    def wall_distance(self) -> float:
        """The least distance from a lane to a wall."""
        return (self.radius or DEFAULT_RADIUS) + self.gap

    @property
    def separation(self) -> float:
        """The least distance between the centres of two AGVs."""
        return 2 * (self.radius or DEFAULT_RADIUS) + self.gap

    @property
    def gap(self) -> float:
        """The margin, or its default."""
        return DEFAULT_MARGIN if self.margin is None else self.margin

    def over(self, defaults: "MapOptions") -> "MapOptions":
        """These options, with `defaults` for the ones not given."""
        values = {option.name: getattr(self, option.name) for option in fields(self)}
        given = {name: value for name, value in values.items() if value is not None}
        given["stations"] = {**defaults.stations, **self.stations}
        return replace(defaults, **given)
