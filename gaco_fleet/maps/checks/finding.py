"""One thing that is wrong with a map."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from gaco_fleet.model.roadmap import Lane, Point

Kind = Literal[
    "island",
    "one-way trap",
    "unreachable station",
    "stranded station",
    "no room to move",
    "no room to turn",
    "no room at a lift",
    "crossing without a node",
    "lanes too close",
    "parking blocks a lane",
    "no place to pass",
]

MOST_FINDINGS = 1_000  # of one kind; the search for more stops there


@dataclass(frozen=True)
class Finding:
    kind: Kind
    text: str
    points: tuple[Point, ...]  # where to mark it


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - 4} more" if len(names) > 5 else ""
    return ", ".join(names[:4] if more else names) + more


def lane_name(lane: Lane) -> str:
    return f"[{lane.start}, {lane.end}]"
