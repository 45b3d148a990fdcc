"""Looks at a simulation now and then, and notes what each AGV does where."""

from typing import NamedTuple

from gaco_fleet.model.status import AgvStatus, Changes
from gaco_fleet.model.task import ENDED
from gaco_fleet.simulation.agv import Pose, SimAgv
from gaco_fleet.simulation.simulation import TICKS_PER_SECOND, Simulation
from gaco_fleet.sizing.results import Use

LEAST_STRIDE = 13  # ticks; a prime, so that looks do not keep step with whole seconds
MOST_LOOKS = 3_000


class Sample(NamedTuple):
    look: int  # the same for all AGVs at one time
    use: Use
    has_task: bool
    x: float
    y: float
    dx: float  # in the last tick
    dy: float


class Sampler:
    """Takes every step from the first, and looks only from `start` to `end`."""

    def __init__(self, start: float, end: float) -> None:
        self.samples: list[Sample] = []
        self.looks = 0
        self._start, self._ticks = start, 0
        self._stride = max(LEAST_STRIDE, int((end - start) * TICKS_PER_SECOND / MOST_LOOKS) | 1)
        self._poses: dict[str, Pose] = {}
        self._loaded: set[str] = set()  # tasks that are past their first stop

    def add(self, simulation: Simulation, changes: Changes) -> None:
        for status in changes.statuses:
            if status.state in ENDED:
                self._loaded.discard(status.task.id)
            elif status.stops_done:
                self._loaded.add(status.task.id)
        if simulation.now < self._start:
            return
        agvs = simulation.fleet.agvs
        if self._ticks % self._stride == 0:
            self._poses = {name: (agv.x, agv.y, agv.yaw) for name, agv in agvs.items()}
        elif self._ticks % self._stride == 1:
            for seen in simulation.manager.agv_statuses():
                self.samples.append(self._sample(agvs[seen.agv.name], seen, simulation.now))
            self.looks += 1
        self._ticks += 1

    def _sample(self, agv: SimAgv, status: AgvStatus, now: float) -> Sample:
        x, y, _ = self._poses[status.agv.name]
        use, has_task = self._use(agv, status, now), status.task is not None
        return Sample(self.looks, use, has_task, agv.x, agv.y, agv.x - x, agv.y - y)

    def _use(self, agv: SimAgv, status: AgvStatus, now: float) -> Use:
        if status.activity == "dwelling":
            return "at a stop"
        if self._poses[status.agv.name] != (agv.x, agv.y, agv.yaw):
            return "driving loaded" if status.task in self._loaded else "driving empty"
        if agv.has_path and agv.drive.stalled_until >= now:
            return "stalled"
        if agv.charging:
            return "charging"
        return "waiting" if status.task else "idle"
