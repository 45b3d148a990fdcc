"""The last few minutes of the fleet, for the timeline and the figures. Times are fleet times."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from gaco_fleet.model.status import AgvStatus
from gaco_fleet.model.task import ENDED, TaskStatus
from gaco_fleet.service.views import Json

WINDOW = 600.0  # seconds
BARS = 20
LEAST_SPAN = 30.0  # seconds; a rate over a shorter time is too noisy


@dataclass
class _TaskTimes:
    due: float
    queued: float | None = None  # seconds until it was first active
    held: float = 0.0


class _DoneTask(NamedTuple):
    time: float
    queued: float
    held: float


class History:
    def __init__(self) -> None:
        self.timeline: dict[str, deque[tuple[float, str]]] = {}  # when each activity began
        self._open: dict[str, _TaskTimes] = {}
        self._done: deque[_DoneTask] = deque()
        self._began: float | None = None
        self._now = 0.0

    def note_tasks(self, statuses: Iterable[TaskStatus], now: float) -> None:
        """A status may be a repeat, even of a task that ended long ago."""
        for status in statuses:
            task = status.task
            if status.state not in ENDED:
                record = self._open.setdefault(task.id, _TaskTimes(now + task.release))
                if status.state == "active" and record.queued is None:
                    record.queued = max(now - record.due, 0.0)
            elif (ended := self._open.pop(task.id, None)) and status.state == "done":
                self._done.append(_DoneTask(now, ended.queued or 0.0, ended.held))

    def note_agvs(self, agvs: Iterable[AgvStatus], now: float) -> None:
        if self._began is None:
            self._began = self._now = now
        timeline = {}
        for status in agvs:
            spans = timeline[status.agv.name] = self.timeline.get(status.agv.name, deque())
            if not spans or spans[-1][1] != status.activity:
                spans.append((round(now, 2), status.activity))
            while len(spans) > 1 and spans[1][0] < now - WINDOW:
                spans.popleft()
            if status.activity == "holding" and (record := self._open.get(status.task or "")):
                record.held += now - self._now
        self.timeline, self._now = timeline, now
        while self._done and self._done[0].time <= now - WINDOW:
            self._done.popleft()

    def figures(self) -> Json:
        """Throughput and delays over the whole window, and for each bar, oldest first."""
        span = min(max(self._now - (self._began or 0.0), LEAST_SPAN), WINDOW)
        bars: list[list[_DoneTask]] = [[] for _ in range(BARS)]
        for done in self._done:
            age = max(self._now - done.time, 0.0)
            bars[-1 - min(int(age / span * BARS), BARS - 1)].append(done)
        return {
            "span": round(span),
            **_figures(list(self._done), span),
            "bars": [_figures(bar, span / BARS) for bar in bars],
        }


def _figures(tasks: list[_DoneTask], seconds: float) -> Json:
    count = len(tasks)
    return {
        "throughput": round(count * 3600 / seconds),
        "queued": round(sum(task.queued for task in tasks) / count, 1) if count else None,
        "held": round(sum(task.held for task in tasks) / count, 1) if count else None,
    }
