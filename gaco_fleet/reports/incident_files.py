"""An incident as TRACE.csv, or as a film. Times are seconds from its first frame."""

import csv
import json
import math
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from gaco_fleet.common.outputs import writing
from gaco_fleet.model.devices import doorways
from gaco_fleet.model.levels import SideBySide, side_by_side
from gaco_fleet.model.roadmap import Door, Point, Roadmap
from gaco_fleet.service.recording.blocks import Block, Kind
from gaco_fleet.service.recording.calls import decode_calls
from gaco_fleet.service.recording.reader import GAP, decode_map, moments
from gaco_fleet.simulation.building import FilmedDevice
from gaco_fleet.simulation.recording import MOST_FRAMES, STANDING, FilmedAgv, FilmFrame, State
from gaco_fleet.simulation.trace import FORMULA_SIGNS

TICK = 0.1  # seconds between the rows of one AGV

Pose = tuple[float, float, float]

_STATES: dict[str, State] = dict(STANDING.items()) | {"driving": "driving"}


class _Placed(NamedTuple):
    pose: Pose
    level: str


def write_trace(blocks: Sequence[Block], path: Path) -> None:
    """Each row has the last pose that the AGV had reported. A gap in the recording has no rows."""
    frames, reported = moments(blocks), _reported_poses(blocks)
    has_levels = any(each.read(decode_map).levels for each in {m.map for m in frames})
    start, latest, upcoming = frames[0].frame.label.time, dict[str, Pose](), next(reported, None)
    with writing(path), path.open("w", encoding="utf-8", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(("time", "agv", "x", "y", *["level"] * has_levels, "yaw"))
        for time, agvs in _ticks([each.frame for each in frames]):
            while upcoming and upcoming[0] <= start + time:
                latest[upcoming[1]], upcoming = upcoming[2], next(reported, None)
            for name, placed in agvs.items():
                x, y, yaw = (f"{value:.4f}" for value in latest.get(name, placed.pose))
                level = [_as_text(placed.level)] * has_levels
                rows.writerow((f"{time:.1f}", _as_text(name), x, y, *level, yaw))


def _as_text(name: str) -> str:
    return f"'{name}" if name.startswith(FORMULA_SIGNS) else name


def _ticks(frames: Sequence[Block]) -> Iterator[tuple[float, dict[str, _Placed]]]:
    times = [frame.label.time - frames[0].label.time for frame in frames]
    tick = 0
    for frame, time, later in zip(frames, times, [*times[1:], math.inf], strict=True):
        agvs, end = frame.read(_placed_agvs), later if later - time <= GAP else time + TICK
        tick = max(tick, math.ceil(time / TICK))
        while tick * TICK < end:
            yield tick * TICK, agvs
            tick += 1


def _placed_agvs(data: bytes) -> dict[str, _Placed]:
    seen = (agv for agv in json.loads(data)["agvs"] if agv["pose"])
    return {str(agv["name"]): _Placed(_pose(agv), str(agv.get("level"))) for agv in seen}


def _pose(agv: dict[str, Any]) -> Pose:
    x, y, yaw = map(float, agv["pose"])
    return x, y, yaw


def _reported_poses(blocks: Sequence[Block]) -> Iterator[tuple[float, str, Pose]]:
    for block in (block for block in blocks if block.label.kind == Kind.CALLS):
        calls = block.read(decode_calls)
        for agv, x, y, yaw, now in calls.poses:
            yield block.label.time - (calls.now - now), agv, (x, y, yaw)


def write_film(blocks: Sequence[Block], path: Path, watch: Callable[[int, int], None]) -> None:
    """A film has one map: the incident's last."""
    from gaco_fleet.reports.run_film import save_animation

    frames = moments(blocks)
    camera = frames[-1].map.read(lambda data: _Camera(decode_map(data)))
    start, stride, filmed = frames[0].frame.label.time, math.ceil(len(frames) / MOST_FRAMES), []
    for number, frame in enumerate(each.frame for each in frames):
        taken = frame.read(camera.take)
        if number % stride == 0:
            filmed.append(taken._replace(time=frame.label.time - start))
    save_animation(camera.roadmap, filmed, len(camera.tasks), path, watch)


class _Camera:
    """Turns stored frames into those of a film, which shows a building's levels side by side."""

    def __init__(self, roadmap: Roadmap) -> None:
        self.roadmap, self._plane = side_by_side(roadmap), SideBySide(roadmap)
        self.tasks: set[str] = set()  # that were open in some frame
        self._done: set[str] = set()

    def take(self, data: bytes) -> FilmFrame:
        frame = json.loads(data)
        self.tasks |= {t["id"] for t in frame["tasks"] if t["state"] in ("queued", "active")}
        self._done |= {t["id"] for t in frame["tasks"] if t["state"] == "done"} & self.tasks
        goals = {t["agv"]: _next_stop(t) for t in frame["tasks"] if t["state"] == "active"}
        seen = (a for a in frame["agvs"] if a["pose"] and a.get("level") in self._plane.offsets)
        closed_areas = (area["lanes"] for area in frame["areas"] if area["speed_limit"] is None)
        return FilmFrame(
            0.0,
            len(self._done),
            frozenset((start, end) for start, end in chain(frame["closed"], *closed_areas)),
            tuple(self._agv(agv, goals.get(agv["name"])) for agv in seen),
            tuple(mark for device in frame["devices"] for mark in self._device(device)),
        )

    def _agv(self, agv: dict[str, Any], goal: str | None) -> FilmedAgv:
        (x, y, yaw), east = _pose(agv), self._plane.offsets[agv.get("level")]
        cleared = [centimetres / 100 for centimetres in agv["points"][: 2 * agv["cleared"]]]
        points = [(x, y), *zip(cleared[::2], cleared[1::2], strict=True)]
        return FilmedAgv(
            str(agv["name"]),
            float(agv["radius"]),
            yaw,
            _STATES.get(agv["activity"], "stalled"),
            tuple((x + east, y) for x, y in points),
            goal if goal in self.roadmap.nodes else None,
            tuple((float(x), float(y)) for x, y in agv.get("footprint", ())) or None,
        )

    def _device(self, status: dict[str, Any]) -> list[FilmedDevice]:
        device, nodes = self.roadmap.devices.get(status["device"]), self.roadmap.nodes
        points: Sequence[Point] = []
        if isinstance(device, Door):
            points = doorways(device, self.roadmap)
        elif device:
            cabins = (name for name in device.nodes if nodes[name].level == status["level"])
            points = self.roadmap.positions(cabins)
        state: Any = "jammed" if status["problem"] else "open" if status["open"] else "shut"
        return [FilmedDevice(point, state) for point in points]


def _next_stop(task: dict[str, Any]) -> str | None:
    return next(iter(task["stops"][task["stops_done"] - task["first"] :]), None)
