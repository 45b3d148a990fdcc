"""Stands in for a manager, and notes each call on its way."""

import math
import secrets
import time
from functools import partial
from typing import Any

from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.planning.live.job import Job
from gaco_fleet.service.recording.blocks import Kind, Label
from gaco_fleet.service.recording.calls import Call, decisions, encode_calls
from gaco_fleet.service.recording.checkpoints import PendingCheckpoint
from gaco_fleet.service.recording.writer import Writer

BLOCK_PERIOD = 1.0  # seconds of calls in one block
MOST_NOTED = 250_000  # numbers of poses, or calls, that are kept when no step comes
CHECKPOINT_PERIOD = 120.0  # seconds
SOONEST_CHECKPOINT = 10.0  # seconds after the last, when a block of calls was lost

# These change nothing, so they are not noted. Nor is `agv_statuses` without a time.
QUESTIONS = (
    *("schedule", "route_previews", "pheromone", "task_statuses", "device_statuses"),
    *("at_rest", "is_full", "is_at_stop", "level_of"),
)


class Tap:
    """It has all public methods of its manager, so a new one is recorded without a change here."""

    def __init__(self, manager: FleetManager, writer: Writer) -> None:
        self._manager, self._writer = manager, writer
        self._poses: list[Any] = []
        self._calls: list[Call] = []
        self._serial = secrets.randbits(62)  # so that no two managers' calls seem to continue
        self._stepped_at = 0.0
        self._is_searching = False
        self._written_at = self._checkpoint_at = -math.inf
        self._take_checkpoint(None)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self._manager)

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._manager, name)
        return partial(self._call, name) if callable(found) and name not in QUESTIONS else found

    def report_pose(self, agv: str, x: float, y: float, yaw: float, now: float) -> None:
        if len(self._poses) > MOST_NOTED:
            self.write_calls()
        self._poses += agv, x, y, yaw, now
        self._manager.report_pose(agv, x, y, yaw, now)

    def agv_statuses(self, now: float | None = None) -> Any:
        return self._manager.agv_statuses() if now is None else self._call("agv_statuses", now)

    def step(self, now: float) -> Any:
        self._stepped_at = now
        if time.monotonic() - self._written_at >= BLOCK_PERIOD:
            self.write_calls()
        return self._call("step", now)

    def planning_job(self, now: float) -> Any:
        """When a job is handed out, no other runs and the planner holds no large arrays."""
        job = self._call("planning_job", now)
        period = SOONEST_CHECKPOINT if self._writer.needs_checkpoint else CHECKPOINT_PERIOD
        if job and not self._is_searching and time.monotonic() - self._checkpoint_at >= period:
            self._take_checkpoint(job)
        return job

    def adopt(self, result: object, now: float) -> None:
        """The result is not noted. A replay runs the job itself."""
        self._call("adopt", result, now, hidden=1)

    def deep_search(self) -> Any:
        search = self._call("deep_search")
        self._is_searching |= search is not None
        return search

    def adopt_moves(self, moves: object) -> None:
        self._is_searching = False
        self._call("adopt_moves", moves)

    def write_calls(self) -> None:
        self._written_at = time.monotonic()
        if self._poses or self._calls:
            encode = partial(encode_calls, self._poses, self._calls, self._stepped_at)
            self._writer.add(Label(Kind.CALLS, time.time(), self._serial), encode)
            self._poses, self._calls, self._serial = [], [], self._serial + 1

    def _call(self, method: str, /, *arguments: Any, hidden: int = 0, **keywords: Any) -> Any:
        """The first `hidden` arguments are not noted."""
        if len(self._calls) > MOST_NOTED:
            self.write_calls()
        result: object = None
        try:
            result = getattr(self._manager, method)(*arguments, **keywords)
            return result
        except Exception as error:
            result = error
            raise
        finally:
            noted = method, arguments[hidden:], keywords, decisions(result)
            self._calls.append(Call(len(self._poses) // 5, *noted))

    def _take_checkpoint(self, job: Job | None) -> None:
        self.write_calls()
        self._checkpoint_at = time.monotonic()
        label = Label(Kind.CHECKPOINT, time.time(), self._serial)
        self._writer.add_checkpoint(label, partial(PendingCheckpoint, self._manager, job))
