"""Keeps the recording of a running fleet."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import cast

from gaco_fleet.common.options import option
from gaco_fleet.errors import InputError
from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Changes
from gaco_fleet.service.adapter import Adapter, AdapterHost
from gaco_fleet.service.frames import take_frame
from gaco_fleet.service.recording import objects
from gaco_fleet.service.recording.blocks import Kind, Label
from gaco_fleet.service.recording.parts import Parts, folder_of
from gaco_fleet.service.recording.stored_frames import count_troubled, encode_frame
from gaco_fleet.service.recording.tap import Tap
from gaco_fleet.service.recording.writer import Writer
from gaco_fleet.service.views import Json

FRAME_PERIOD = 0.5  # seconds
FRAME_SHARE = 0.02  # of the time, at most


@dataclass(frozen=True)
class RecordingOptions:
    hours: float = option(8.0, "Hours that the recording reaches back at most; 0: keep none.")
    megabytes: float = option(1000.0, "Megabytes that the recording takes on disk at most.")

    def __post_init__(self) -> None:
        if not 0 <= self.hours < math.inf:
            raise InputError(f"hours must be 0 or more, not {self.hours:g}")
        if not 1 <= self.megabytes < math.inf:
            raise InputError(f"megabytes must be 1 or more, not {self.megabytes:g}")


class Recorder(Adapter):
    """Make it only while the journal is open, so that no other node writes the same recording."""

    def __init__(self, options: RecordingOptions, journal: Path) -> None:
        self._folder = folder_of(journal)
        parts = Parts(self._folder, options.megabytes * 1e6, options.hours * 3600)
        self._writer = Writer(parts) if options.hours else None
        self._tap: Tap | None = None
        self._roadmap: Roadmap | None = None
        self._warnings: Sequence[str] = ()
        self._frame_due, self._has_warned = 0.0, False

    def tap(self, manager: FleetManager) -> FleetManager:
        """Use the result in place of the manager. No job of that manager may be running."""
        if self._writer is None:
            return manager
        if self._tap is not None:
            self._tap.write_calls()
        self._tap = Tap(manager, self._writer)
        return cast(FleetManager, self._tap)

    def start(self, host: AdapterHost) -> None:
        self._host = host

    def on_turn(self, changes: Changes) -> None:
        if (writer := self._writer) is None:
            return
        roadmap = self._host.roadmap
        if roadmap is not self._roadmap and writer.set_map(partial(objects.encode, roadmap)):
            self._roadmap, self._frame_due = roadmap, 0.0
        if roadmap is self._roadmap and time.monotonic() >= self._frame_due:
            self._add_frame(writer)
            self._warn_of(writer.problem)

    def on_state(self, state: Json) -> None:
        self._warnings = state["warnings"]

    def close(self) -> None:
        if self._writer is not None:
            if self._tap is not None:
                self._tap.write_calls()
            self._writer.close()
            self._writer = None

    def _add_frame(self, writer: Writer) -> None:
        began, used, service = time.monotonic(), time.thread_time(), self._host.service
        frame = take_frame(self._host, self._warnings, with_routes=True)
        label = Label(Kind.FRAME, time.time(), troubled=count_troubled(frame))
        writer.add(label, partial(encode_frame, frame, service.manager.task_statuses()))
        used = time.thread_time() - used + writer.frame_seconds
        self._frame_due = began + max(FRAME_PERIOD, used / FRAME_SHARE)

    def _warn_of(self, problem: str) -> None:
        if problem and not self._has_warned:
            self._host.log.warn(
                f"the recording in {self._folder} has a gap: {problem}; the fleet carries on"
            )
        elif self._has_warned and not problem:
            self._host.log.info("the recording goes on")
        self._has_warned = bool(problem)
