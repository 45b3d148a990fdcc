"""Looks at a simulation now and then, and notes what each AGV does where."""

import math
from collections import Counter
from typing import NamedTuple

from gaco_fleet.model.roadmap import Node, Point
from gaco_fleet.model.status import AgvStatus, Changes
from gaco_fleet.model.task import ENDED
from gaco_fleet.simulation.agv import Pose, SimAgv
from gaco_fleet.simulation.building import IN_CABIN
from gaco_fleet.simulation.simulation import TICKS_PER_SECOND, Simulation
from gaco_fleet.sizing.results import Use

# Ticks between two looks. Primes do not keep step with whole seconds. A long run needs fewer looks.
SHORT_STRIDE, LONG_STRIDE = 13, 53
LONG_RUN = 10_000  # seconds


class Sample(NamedTuple):
    look: int  # the same for all AGVs at one time
    use: Use
    has_task: bool
    x: float  # with the levels side by side
    y: float
    dx: float  # in the last tick
    dy: float


class Sampler:
    """Takes every step of a run of `seconds`."""

    def __init__(self, seconds: float) -> None:
        self.restart()
        self._ticks, self._stride = 0, LONG_STRIDE if seconds > LONG_RUN else SHORT_STRIDE
        self._poses: dict[str, Pose] = {}
        self._loaded: set[str] = set()  # tasks that are past their first stop

    def restart(self) -> None:
        self.samples: list[Sample] = []  # an idle AGV gives none
        self.looks = 0
        self.lift_looks: Counter[str] = Counter()  # at which each lift was held for an AGV

    def skip_rest(self, simulation: Simulation, until: float) -> None:
        """If all is at rest, leave out the looks before `until`. They would see only idle AGVs."""
        looks = int(((until - simulation.now) * TICKS_PER_SECOND - 2) / self._stride)
        if looks > 0 and self._ticks % self._stride == 2 and simulation.at_rest():
            simulation.skip(looks * self._stride)
            self.looks += looks

    def add(self, simulation: Simulation, changes: Changes) -> None:
        for status in changes.statuses:
            if status.state in ENDED:
                self._loaded.discard(status.task.id)
            elif status.stops_done:
                self._loaded.add(status.task.id)
        agvs = simulation.fleet.agvs
        if self._ticks % self._stride == 0:
            self._poses = {name: (agv.x, agv.y, agv.yaw) for name, agv in agvs.items()}
        elif self._ticks % self._stride == 1:
            self._look(simulation)
        self._ticks += 1

    def _look(self, simulation: Simulation) -> None:
        fleet = simulation.fleet
        lifts = [lift for lift in fleet.building.lifts if lift.is_held]
        self.lift_looks.update(lift.name for lift in lifts)
        moving = [lift.opened_at for lift in lifts if not lift.state.open]
        positions: dict[str, Point] = dict(zip(fleet.agvs, fleet.positions(), strict=True))
        for status in simulation.manager.agv_statuses():
            agv, (x, y, _) = fleet.agvs[status.agv.name], self._poses[status.agv.name]
            rides = any(_stands_on(agv, status.level, cabin) for cabin in moving)
            use = self._use(agv, status, rides, simulation.now)
            if use != "idle":
                place = *positions[status.agv.name], agv.x - x, agv.y - y
                self.samples.append(Sample(self.looks, use, status.task is not None, *place))
        self.looks += 1

    def _use(self, agv: SimAgv, status: AgvStatus, rides: bool, now: float) -> Use:
        if status.activity == "dwelling":
            return "at a stop"
        if rides or self._poses[status.agv.name] != (agv.x, agv.y, agv.yaw):
            return "driving loaded" if status.task in self._loaded else "driving empty"
        if agv.has_path and agv.drive.stalled_until >= now:
            return "stalled"
        if agv.charging:
            return "charging"
        return "waiting" if status.task else "idle"


def _stands_on(agv: SimAgv, level: str | None, cabin: Node) -> bool:
    return level == cabin.level and math.dist((agv.x, agv.y), (cabin.x, cabin.y)) <= IN_CABIN
