"""The calls that a manager got, and what it decided in each."""

import math
import zlib
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gaco_fleet.errors import InputError
from gaco_fleet.model.devices import DeviceRequest
from gaco_fleet.model.status import Changes, Path
from gaco_fleet.model.task import TaskStatus
from gaco_fleet.planning.live.deep_search import DeepSearch
from gaco_fleet.planning.live.job import Job
from gaco_fleet.service.recording import objects

Pose = tuple[str, float, float, float, float]  # the arguments of `report_pose`

_PACKAGES = ("model", "fleet.settings")


class Call(NamedTuple):
    """Any call but `report_pose`. The poses are kept apart, because they are so many."""

    poses_before: int
    method: str
    arguments: tuple[Any, ...]
    keywords: dict[str, Any]
    decisions: Sequence[Any]


@dataclass(frozen=True)
class Calls:
    """A block of calls, as it is read back. Each decision is a sentence."""

    poses: list[Pose]
    others: list[Call]
    now: float  # the fleet time at the block's end

    def in_order(self) -> Iterator[Call]:
        done = 0
        for call in (*self.others, None):
            until = call.poses_before if call else len(self.poses)
            yield from (Call(0, "report_pose", pose, {}, ()) for pose in self.poses[done:until])
            done = until
            yield from [call] if call else []


def decisions(result: object) -> Sequence[Any]:
    """What counts of a call's result or error. It is quick, and keeps nothing that can change."""
    if isinstance(result, Changes):
        return [*result.statuses, *result.paths.items()]
    if isinstance(result, list):
        return [each for each in result if isinstance(each, DeviceRequest)]
    if isinstance(result, InputError):
        return [f"it refuses: {result}"]
    if isinstance(result, Exception):
        return [f"it fails with {type(result).__name__}: {result}"]
    if isinstance(result, Job | DeepSearch):
        return ["it starts a replan" if isinstance(result, Job) else "it starts a deep search"]
    return ()


def sentences(decided: Sequence[Any]) -> list[str]:
    return sorted(map(_sentence, decided))


def _sentence(decision: str | TaskStatus | DeviceRequest | tuple[str, Path]) -> str:
    if isinstance(decision, str):
        return decision
    if isinstance(decision, TaskStatus):
        where = f"with {decision.agv or 'no AGV'}, after {decision.stops_done} stops"
        reason = decision.reason and f": {decision.reason}"
        return f"task {decision.task.id} is {decision.state} {where}{reason}"
    if isinstance(decision, DeviceRequest):
        level = f" on {decision.level}" if decision.level else ""
        return f"{decision.device} is {'asked to open' if decision.open else 'let go'}{level}"
    agv, path = decision
    return f"{agv} is cleared to ({path[-1].x:.2f}, {path[-1].y:.2f}) by path {_checksum(path):08x}"


def _checksum(path: Path) -> int:
    """Of every bit of its positions, headings, times and speed limits."""
    numbers = (n for p in path for n in (p.x, p.y, p.arrive, p.depart, p.yaw, p.speed_limit))
    return zlib.crc32(array("d", [math.inf if n is None else n for n in numbers]))


def encode_calls(poses: Sequence[Any], others: Sequence[Call], now: float) -> bytes:
    """`poses` has the five arguments of each in turn."""
    numbers = {agv: number for number, agv in enumerate(dict.fromkeys(poses[::5]))}
    return objects.encode(
        {
            "agvs": list(numbers),
            "of": np.array([numbers[agv] for agv in poses[::5]], np.uint32),
            "poses": np.array([poses[1::5], poses[2::5], poses[3::5]], np.float64).T,
            "times": np.array(poses[4::5], np.float64),
            "calls": [
                (*call[:3], call.keywords or None, *sentences(call.decisions)) for call in others
            ],
            "now": now,
        }
    )


def decode_calls(data: bytes) -> Calls:
    found = objects.decode(data, _PACKAGES)
    rows = zip(found["of"].tolist(), found["poses"].tolist(), found["times"].tolist(), strict=True)
    poses = [(str(found["agvs"][n]), x, y, yaw, now) for n, (x, y, yaw), now in rows]
    others = [
        Call(int(before), str(method), tuple(arguments), keywords or {}, list(map(str, decided)))
        for before, method, arguments, keywords, *decided in found["calls"]
    ]
    return Calls(poses, others, float(found["now"]))
