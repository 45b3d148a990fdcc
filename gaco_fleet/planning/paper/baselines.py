"""The paper's baselines: basic ACO (section 4.1.2), and ACO with time windows (4.1.3)."""

import math
import time
from collections.abc import Iterator, Sequence

import numpy as np

from gaco_fleet.planning.paper.colony import AgvColony, PaperRun
from gaco_fleet.planning.paper.model import PaperTrip
from gaco_fleet.planning.paper.route import AntRoute, blank_route
from gaco_fleet.planning.paper.traffic import BookedRoutes
from gaco_fleet.planning.paper.windows import fit_windows


def basic(run: PaperRun, trips: Sequence[PaperTrip]) -> Iterator[AntRoute]:
    """BACO: each AGV's best route, as if it were alone."""
    return _best_routes(run, trips, run.no_traffic)


def with_time_windows(run: PaperRun, trips: Sequence[PaperTrip]) -> Iterator[AntRoute]:
    """TACO: BACO's routes, with holds that make each AGV give way to all AGVs before it."""
    for agv, route in enumerate(_best_routes(run, trips, run.traffic)):
        speed = float(trips[agv].speed)
        fit_windows(run.network, run.traffic.bookings, route, len(route.node), speed)
        run.traffic.book(agv, route)
        yield route


def _best_routes(
    run: PaperRun, trips: Sequence[PaperTrip], windows: BookedRoutes
) -> Iterator[AntRoute]:
    """Plan one AGV at a time. Each gets an equal share of the remaining time."""
    no_holds = np.zeros((1, len(run.network.xy)), np.float32)
    for agv, trip in enumerate(trips):
        now = time.perf_counter()
        deadline = now + (run.deadline - now) / (len(trips) - agv)
        colony, best, least = AgvColony(run, trip), blank_route(0), math.inf
        for _ in range(run.iterations):
            generation = colony.send(no_holds, run.no_traffic, windows)
            if generation.fitness.min() < least:
                best, least = generation.best, generation.fitness.min()
            colony.reinforce(best, least)
            if time.perf_counter() > deadline:
                break
        yield best
