"""A frame as it is stored: all that the dashboard shows of one moment, as JSON."""

import json
from collections import Counter
from collections.abc import Sequence

from gaco_fleet.model.task import ENDED, TaskStatus
from gaco_fleet.service.colours import TONES
from gaco_fleet.service.frames import Frame, frame_json, task_row_json

# A frame has all active tasks, and so many others. It has one more ended task for every four AGVs.
MOST_QUEUED, MOST_ENDED = 100, 30


def count_troubled(frame: Frame) -> int:
    return sum(TONES[status.activity] == "trouble" for status in frame.agvs)


def encode_frame(frame: Frame, statuses: Sequence[TaskStatus]) -> bytes:
    """`statuses` are the ended tasks, and then the open ones."""
    counts = Counter(status.state for status in statuses)
    most_ended = MOST_ENDED + len(frame.agvs) // 4
    ended = [status for status in statuses if status.state in ENDED][-most_ended:]
    active = [status for status in statuses if status.state == "active"]
    queued = [status for status in statuses if status.state == "queued"][:MOST_QUEUED]
    tasks = [task_row_json(status) for status in (*ended, *active, *queued)]
    stored = frame_json(frame) | {"tasks": tasks, "unlisted": counts["queued"] - len(queued)}
    return json.dumps(stored, separators=(",", ":")).encode()
