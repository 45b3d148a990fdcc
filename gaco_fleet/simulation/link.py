"""How poses and paths travel between simulated AGVs and the manager: at once, or late."""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from random import Random
from typing import Generic, TypeVar

from gaco_fleet.model.status import Path
from gaco_fleet.robot.legs import Pose
from gaco_fleet.simulation.agv import SimAgv
from gaco_fleet.simulation.fleet import SimFleet

Message = TypeVar("Message")
Reading = tuple[str, Pose, float | None]  # an AGV's name, its pose and its battery's charge


class DirectLink:
    """Every message arrives at once."""

    def __init__(self, fleet: SimFleet) -> None:
        self._fleet = fleet

    def drive(self, start: float, end: float) -> None:
        """Let the AGVs drive from `start` to `end`, by the paths that have reached them."""
        for agv in self._fleet.agvs.values():
            agv.advance(start, end)

    def readings(self, now: float) -> list[Reading]:
        """Let the AGVs report, and return all that has reached the manager."""
        return [
            (name, agv.believed_pose, agv.battery)
            for name, agv in self._fleet.agvs.items()
            if agv.silent_until <= now
        ]

    def send(self, paths: Mapping[str, Path], now: float) -> None:
        for name, path in paths.items():
            if name in self._fleet.agvs:
                self._fleet.agvs[name].follow(path, now)

    def disturb(self) -> None:
        """Call this when something other than a path has changed an AGV."""

    def at_rest(self, now: float) -> bool:
        """True if the AGVs are at rest, and the manager has heard so."""
        return self._fleet.at_rest(now)


class DelayLine(Generic[Message]):
    """Each message takes a random time up to the latency, but never overtakes another."""

    def __init__(self, latency: float, random: Random) -> None:
        self.waiting: deque[tuple[float, Message]] = deque()  # each with its time of arrival
        self._latency, self._random = latency, random

    def put(self, message: Message, now: float) -> None:
        earliest = self.waiting[-1][0] if self.waiting else now
        self.waiting.append((max(now + self._random.uniform(0, self._latency), earliest), message))

    def take(self, now: float) -> Iterator[tuple[float, Message]]:
        while self.waiting and self.waiting[0][0] <= now:
            yield self.waiting.popleft()


class DelayedLink(DirectLink):
    """Each AGV has a delay line in each direction. A path may be sent at a time still to come."""

    def __init__(self, fleet: SimFleet, latency: float, seed: int) -> None:
        super().__init__(fleet)
        self._latency, self._seed = latency, seed
        self._lines: dict[SimAgv, tuple[DelayLine[Reading], DelayLine[Path]]] = {}
        self._still_since = math.inf

    def drive(self, start: float, end: float) -> None:
        for agv in self._fleet.agvs.values():
            time = start
            for arrival, path in self._lines_of(agv)[1].take(end):
                agv.advance(time, arrival)
                agv.follow(path, arrival)
                time, self._still_since = arrival, math.inf
            agv.advance(time, end)

    def readings(self, now: float) -> list[Reading]:
        agvs = self._fleet.agvs
        self._lines = {agv: self._lines_of(agv) for agv in agvs.values()}  # without removed AGVs
        for reading in super().readings(now):
            self._lines[agvs[reading[0]]][0].put(reading, now)
        self._still_since = min(self._still_since, now) if self._fleet.at_rest(now) else math.inf
        return [reading for line, _ in self._lines.values() for _, reading in line.take(now)]

    def send(self, paths: Mapping[str, Path], now: float) -> None:
        for name, path in paths.items():
            if name in self._fleet.agvs:
                self._lines_of(self._fleet.agvs[name])[1].put(path, now)

    def disturb(self) -> None:
        self._still_since = math.inf

    def at_rest(self, now: float) -> bool:
        return now >= self._still_since + self._latency and not any(
            paths.waiting for _, paths in self._lines.values()
        )

    def _lines_of(self, agv: SimAgv) -> tuple[DelayLine[Reading], DelayLine[Path]]:
        if agv not in self._lines:
            random = Random(f"{self._seed} {agv.agv.name} latency")
            self._lines[agv] = DelayLine(self._latency, random), DelayLine(self._latency, random)
        return self._lines[agv]
