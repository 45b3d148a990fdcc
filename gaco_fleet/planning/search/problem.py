"""Trips, and how they are packed into the arrays that kernels read."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.model.agv import Agv
from gaco_fleet.planning.graph.costs import Gait
from gaco_fleet.planning.graph.distances import Distances, Target
from gaco_fleet.planning.graph.network import Network
from gaco_fleet.planning.search.kernels.records import STOP, TRIP, Problem

MOST_SIZES = 8  # distinct radii; each needs its own timetable rows, so others are rounded up
IDLE_WEIGHT = 0.1  # the cost of delaying an idle AGV, relative to a working one


class VertexStop(NamedTuple):
    """The AGV stands at `vertex` for `dwell` seconds, and does not leave before `until`."""

    vertex: int
    dwell: float = 0.0
    until: float = -math.inf
    loaded: bool = False  # after this stop, it drives in the layer for loaded AGVs


@dataclass(frozen=True)
class Trip:
    """One AGV's start and stops, as vertices. `kernels.records.TRIP` explains the other fields."""

    agv: Agv
    start: int
    stops: tuple[VertexStop, ...] = ()
    ready: float = 0.0
    leave: float = 0.0
    heading: float = 0.0
    weight: float = 1.0
    aside: float = 1.0
    overlap: float = 0.0
    loaded: bool = False
    rolling: bool = False
    stays: bool = False
    vanishes: bool = False
    overdue: bool = False


def size_classes(radii: Iterable[float]) -> Array:
    """The distinct radii that the planner uses, in rising order."""
    distinct: Array = np.unique(np.array(list(radii), dtype=np.float64))
    if len(distinct) <= MOST_SIZES:
        return distinct
    return distinct.take(np.linspace(0, len(distinct) - 1, MOST_SIZES).round().astype(int))


def as_planned(agv: Agv, radius: float, loaded: bool = False, pace: float = 1.0) -> Agv:
    """Only the limits that a trip has. A layer has the rest: the body, and the lower speeds."""
    now = agv.when(loaded)
    return Agv(agv.name, agv.start, agv.speed * pace, radius, now.accel, now.turn_rate)


def targets_of(trips: Sequence[Trip]) -> list[Target]:
    return [(stop.vertex, Gait.of(trip.agv)) for trip in trips for stop in trip.stops]


def pack(
    network: Network,
    distances: Distances,
    trips: Sequence[Trip],
    radii: Array,
    fits: Array | None = None,
) -> Problem:
    rows = iter(distances.rows(targets_of(trips)))
    sizes = np.searchsorted(radii, [trip.agv.radius for trip in trips]).tolist()
    records = []
    stops: list[tuple[float, ...]] = []
    for trip, size in zip(trips, sizes, strict=True):
        agv = trip.agv
        place = (trip.start, size, len(stops), len(trip.stops))
        motion = (trip.heading, agv.speed, agv.accel, agv.turn_rate)
        flags = (trip.loaded, trip.rolling, trip.stays, trip.vanishes, trip.overdue)
        costs = (trip.weight, trip.aside, trip.overlap)
        records.append((*place, trip.ready, trip.leave, 0.0, *motion, *costs, *flags))
        time, offset = trip.leave, 0.0
        for stop, starts, row in zip(trip.stops, _leg_starts(network, trip), rows, strict=False):
            metres = min((distances.tables.item(row, start) for start in starts), default=math.inf)
            drive = metres / agv.speed
            time, offset = max(time + drive + stop.dwell, stop.until), offset + drive
            stops.append((stop.vertex, row, stop.loaded, stop.dwell, stop.until, offset, time))
            offset += stop.dwell
    packed = np.array(records, TRIP)
    packed["grace"] = exit_seconds(network, packed)
    if fits is None:
        fits = np.full(len(network.graph.places), np.inf)
    return Problem(
        network.graph, radii, fits, packed, np.array(stops, STOP), distances.tables, distances.tolls
    )


def _leg_starts(network: Network, trip: Trip) -> list[list[int]]:
    """The vertices from which the AGV may set off for each of its stops."""
    if network.layers.is_flat:
        return [[trip.start], *([stop.vertex] for stop in trip.stops)]
    layer = network.layers.of_vertex.item(trip.start)
    empty = layer - network.is_loaded(trip.start)
    after = (network.serving(stop.vertex, empty + stop.loaded) for stop in trip.stops)
    return [[network.with_load(trip.start, trip.loaded)], *after]


def exit_seconds(network: Network, trips: Array) -> Array:
    """How long each AGV needs to get clear of its start, with a quarter turn if it stands."""
    lengths = network.exit_lengths[trips["start"]]
    start = math.pi / 2 / trips["turn_rate"] + trips["speed"] / (2 * trips["accel"])
    seconds: Array = lengths / trips["speed"] + start * (lengths > 0) * ~trips["rolling"]
    return seconds


def last_bounds(problem: Problem, idle: float) -> Array:
    """When each AGV would finish its last stop if it were alone; `idle` if it has no stop."""
    trips = problem.trips
    last = np.where(trips["stops"] > 0, trips["first_stop"] + trips["stops"] - 1, -1)
    bounds: Array = np.append(problem.stops["bound"], idle)[last]
    return bounds
