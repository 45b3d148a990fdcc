"""Simulated doors and lifts, and the level that each simulated AGV is really on."""

import math
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

import numpy as np

from gaco_fleet.common.geometry import point_to_segment
from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.maps.changes import MapChange
from gaco_fleet.maps.outline import Outline
from gaco_fleet.model.devices import DeviceRequest, DeviceState, Jam, doorways
from gaco_fleet.model.levels import SideBySide
from gaco_fleet.model.roadmap import Door, Lift, Node, Point, Roadmap
from gaco_fleet.simulation.agv import SimAgv

REPORT_EVERY = 0.5  # seconds; a device also reports each change at once
IN_CABIN = 0.5  # metres from the cabin's node
ON_PATH = 0.2  # metres within which a path leads through a doorway
KEPT_FREE = 0.25  # seconds of driving between a shut door and an AGV that stops for it
TINY = 1e-9


class FilmedDevice(NamedTuple):
    """A doorway, or a lift on the level where it is, with the levels side by side."""

    point: Point
    state: Literal["shut", "open", "jammed"]


class SimDoor:
    """It opens in its seconds, and shuts at once."""

    def __init__(self, door: Door, roadmap: Roadmap) -> None:
        self.name, self.level = door.name, roadmap.nodes[door.lanes[0][0]].level
        self.jammed_until = -math.inf
        self.is_held = False
        self.doorways = doorways(door, roadmap)
        self._seconds, self._opening_for = door.seconds, 0.0

    @property
    def state(self) -> DeviceState:
        return DeviceState(self.name, self._opening_for > max(self._seconds - TINY, 0.0))

    def go_on_from(self, old: "SimDoor") -> None:
        self.jammed_until, self.is_held = old.jammed_until, old.is_held
        self._opening_for = old._opening_for

    def request(self, request: DeviceRequest) -> None:
        self.is_held = request.open

    def advance(self, start: float, end: float) -> None:
        opens = self.is_held and end > self.jammed_until
        self._opening_for = (
            self._opening_for + end - max(start, self.jammed_until) if opens else 0.0
        )


class SimLift:
    """It drives to the level that is asked for, and stands open there while it is held."""

    def __init__(self, lift: Lift, roadmap: Roadmap) -> None:
        self.name, self.cabins = lift.name, [roadmap.nodes[name] for name in lift.nodes]
        self.jammed_until = -math.inf
        self.is_held = False
        self.opened_at = self.cabins[0]  # the cabin at which it last stood open
        self._seconds, self._is_open = lift.seconds, False
        self._height = self._target = 0.0  # in levels, from the first

    @property
    def state(self) -> DeviceState:
        return DeviceState(self.name, self._is_open, self.cabin.level)

    @property
    def cabin(self) -> Node:
        """Its node on the nearest level."""
        return self.cabins[round(self._height)]

    def go_on_from(self, old: "SimLift", levels: Mapping[str | None, str | None]) -> None:
        """If its levels have changed, it starts again from where it last stood open."""
        self.jammed_until, self.is_held = old.jammed_until, old.is_held
        own = {cabin.level: cabin for cabin in self.cabins}
        self.start_at(own.get(levels.get(old.opened_at.level), self.cabins[0]))
        if list(own) == [levels.get(cabin.level) for cabin in old.cabins]:
            self._height, self._target, self._is_open = old._height, old._target, old._is_open

    def start_at(self, cabin: Node) -> None:
        self.opened_at = cabin
        self._height = self._target = self.cabins.index(cabin)

    def request(self, request: DeviceRequest) -> None:
        levels = [cabin.level for cabin in self.cabins]
        self.is_held = request.open and request.level in levels
        if self.is_held:
            self._target = levels.index(request.level)

    def advance(self, start: float, end: float) -> None:
        if end <= self.jammed_until:
            return
        reach = (end - max(start, self.jammed_until)) / max(self._seconds, TINY)
        left = self._target - self._height
        arrives = abs(left) <= reach + TINY
        self._height = self._target if arrives else self._height + math.copysign(reach, left)
        self._is_open = arrives and self.is_held
        if self._is_open:
            self.opened_at = self.cabin


class SimBuilding:
    """The devices know only their requests. They do not stop an AGV, unless a door is jammed."""

    def __init__(self, roadmap: Roadmap, agvs: Mapping[str, SimAgv]) -> None:
        self._agvs = agvs
        self._levels: dict[str, str | None] = {}
        self._reported: dict[str, tuple[DeviceState, float]] = {}
        self._build(roadmap)

    def _build(self, roadmap: Roadmap) -> None:
        self.doors = [SimDoor(door, roadmap) for door in roadmap.doors]
        self.lifts = [SimLift(lift, roadmap) for lift in roadmap.lifts]
        self.devices: dict[str, SimDoor | SimLift] = {door.name: door for door in self.doors}
        self.devices |= {lift.name: lift for lift in self.lifts}
        self._roadmap, self._plane = roadmap, SideBySide(roadmap)

    def change_map(self, roadmap: Roadmap) -> None:
        """A device that is still there goes on with what it was doing."""
        before, levels = self.devices, {}
        if roadmap.levels or self._roadmap.levels:
            levels = MapChange(Outline.of(self._roadmap), Outline.of(roadmap)).levels
        self._build(roadmap)
        self._levels = {agv: levels.get(level, level) for agv, level in self._levels.items()}
        for door in self.doors:
            if isinstance(old := before.get(door.name), SimDoor):
                door.go_on_from(old)
        for lift in self.lifts:
            if isinstance(old := before.get(lift.name), SimLift):
                lift.go_on_from(old, levels)

    def level_of(self, agv: SimAgv) -> str | None:
        return self._levels.get(agv.agv.name)

    def put(self, agv: SimAgv, level: str | None) -> None:
        """Put an AGV on a level. If it stands in a cabin there, that is where the lift is."""
        self._levels[agv.agv.name] = level
        for lift in self.lifts:
            for cabin in lift.cabins:
                if self._is_in(agv, cabin):
                    lift.start_at(cabin)

    def in_plane(self, agv: SimAgv) -> Point:
        """Its true position with the levels side by side, so that distances mean something."""
        return self.place(agv.agv.name, (agv.x, agv.y))

    def place(self, agv: str, point: Point) -> Point:
        """A point of an AGV's level, with the levels side by side."""
        return self._plane.to_plane(point[0], self._levels[agv]), point[1]

    def request(self, requests: Iterable[DeviceRequest]) -> None:
        for request in requests:
            if request.device in self.devices:
                self.devices[request.device].request(request)

    def jam(self, jam: Jam, now: float) -> None:
        if jam.device not in self.devices:
            raise InputError(f"the map has no door or lift {quoted(jam.device)}")
        device = self.devices[jam.device]
        device.jammed_until = max(device.jammed_until, now + jam.seconds)

    def advance(self, start: float, end: float) -> list[SimAgv]:
        """Simulate the time from `start` to `end`. Returns the AGVs that changed their level."""
        for door in self.doors:
            door.advance(start, end)
            if door.jammed_until > end:
                self._stop_agvs(door, end)
        return [agv for lift in self.lifts for agv in self._carry(lift, start, end)]

    def reports(self, now: float) -> list[DeviceState]:
        due = []
        for name, device in self.devices.items():
            state, (last, sent_at) = device.state, self._reported.get(name, (None, -math.inf))
            if state != last or now - sent_at >= REPORT_EVERY - TINY:
                self._reported[name] = state, now
                due.append(state)
        return due

    def filmed(self, now: float) -> tuple[FilmedDevice, ...]:
        places: list[tuple[SimDoor | SimLift, str | None, Point]]
        places = [(door, door.level, point) for door in self.doors for point in door.doorways]
        places += [(lift, lift.cabin.level, (lift.cabin.x, lift.cabin.y)) for lift in self.lifts]
        return tuple(
            FilmedDevice(
                (self._plane.to_plane(x, level), y),
                "jammed" if device.jammed_until > now else "open" if device.state.open else "shut",
            )
            for device, level, (x, y) in places
        )

    def _carry(self, lift: SimLift, start: float, end: float) -> list[SimAgv]:
        before = lift.opened_at
        lift.advance(start, end)
        after = lift.opened_at
        if after is before:
            return []
        riders = [agv for agv in self._agvs.values() if self._is_in(agv, before)]
        for agv in riders:
            self._levels[agv.agv.name] = after.level
            if (after.x, after.y) != (before.x, before.y):  # the levels have different frames
                agv.drive.forget_path()
                agv.place(agv.x + after.x - before.x, agv.y + after.y - before.y)
        return riders

    def _is_in(self, agv: SimAgv, cabin: Node) -> bool:
        near = math.dist((agv.x, agv.y), (cabin.x, cabin.y)) <= IN_CABIN
        return near and self.level_of(agv) == cabin.level

    def _stop_agvs(self, door: SimDoor, now: float) -> None:
        """An AGV that was cleared before the door shut stops in front of it, by its scanner."""
        for agv in self._agvs.values():
            reach = agv.agv.radius + KEPT_FREE * agv.agv.speed + ON_PATH
            near = [at for at in door.doorways if math.dist(at, (agv.x, agv.y)) <= reach]
            if near and self.level_of(agv) == door.level and _drives_into(agv, near):
                agv.drive.stall(min(door.jammed_until, now + KEPT_FREE))


def _drives_into(agv: SimAgv, doorways: list[Point]) -> bool:
    path = np.array(agv.path_ahead)
    apart = point_to_segment(np.array(doorways)[:, None], path[:-1], path[1:])
    now_apart = np.hypot(*(np.array(doorways) - path[0]).T)
    return bool((apart.min(axis=1, initial=np.inf) < np.minimum(ON_PATH, now_apart - TINY)).any())
