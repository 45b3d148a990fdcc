"""The fleet manager for a map with levels, lifts or doors."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.fleet.building.control import DeviceControl
from gaco_fleet.fleet.building.levels import AgvLevels, first_level
from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model import commands
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.devices import DeviceRequest, DeviceState, DeviceStatus
from gaco_fleet.model.levels import SideBySide
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import AgvStatus, Changes, Path, RoutePreview, Saved, Space
from gaco_fleet.model.traits import FleetTraits
from gaco_fleet.planning.live.site import Site


def manager_class(roadmap: Roadmap) -> type[FleetManager]:
    return BuildingManager if roadmap.is_building else FleetManager


class BuildingManager(FleetManager):
    """Inside, the levels lie side by side in one plane. Outside, a position has a level.

    So every method that takes or gives a position is overridden here.
    """

    def __init__(
        self,
        roadmap: Roadmap,
        agvs: Sequence[Agv],
        settings: Settings = Settings(),  # noqa: B008 (frozen)
        saved: Saved | None = None,
        traits: FleetTraits | None = None,
        site: Site | None = None,
    ) -> None:
        self.roadmap, self._plane = roadmap, SideBySide(roadmap)
        self._levels = AgvLevels(roadmap, self._plane, settings.lane_tolerance)
        spaces = saved.spaces if saved else {}
        for agv in saved.controls.agvs if saved else agvs:
            self._levels.of[agv.name] = self._level_at_start(agv, spaces.get(agv.name))
        super().__init__(roadmap, agvs, settings, saved, traits, site)
        self._devices = DeviceControl(
            self._site, self._traffic, self._levels, self._agenda, bool(spaces)
        )

    def take_over(self, old: FleetManager, warnings: Sequence[str], now: float) -> None:
        super().take_over(old, warnings, now)
        if isinstance(old, BuildingManager):
            self._levels.in_other_frame = old._levels.in_other_frame & self._levels.of.keys()

    def level_of(self, agv: str) -> str | None:
        return self._levels.of.get(agv)

    def report_pose(self, agv: str, x: float, y: float, yaw: float, now: float) -> None:
        if agv in self._levels.of:
            super().report_pose(agv, *self._levels.place(agv, x, y), yaw, now)

    def note_absence(self, seconds: float, now: float) -> None:
        super().note_absence(seconds, now)
        for device in self._devices.devices.values():
            device.note_absence(seconds)

    def report_device(self, state: DeviceState, now: float) -> None:
        """Raises InputError if the map has no such device."""
        if state.device not in self._devices.devices:
            raise InputError(f"the map has no door or lift {quoted(state.device)}")
        self._devices.report(state, now)

    def device_requests(self, now: float) -> list[DeviceRequest]:
        """What to send to the devices now. Ask after each step, once its changes are stored."""
        return self._devices.requests(now)

    def device_statuses(self) -> list[DeviceStatus]:
        return self._devices.statuses()

    def command(self, command: commands.Command, now: float) -> None:
        added = command.agv if isinstance(command, commands.AddAgv) else None
        level = first_level(added, self.roadmap) if added else None
        super().command(command, now)
        if added:
            self._levels.of[added.name] = level
        elif isinstance(command, commands.RemoveAgv):
            self._levels.forget(command.agv)

    def step(self, now: float) -> Changes:
        self._devices.update(now)
        return super().step(now)

    def schedule(self, agv: str) -> Path:
        return self._plane.path_to_map(super().schedule(agv))

    def agv_statuses(self, now: float | None = None) -> list[AgvStatus]:
        return [self._status_on_map(status) for status in super().agv_statuses(now)]

    def route_previews(self) -> dict[str, RoutePreview]:
        """Each ends where its AGV leaves the level that it is on."""
        previews = {}
        for name, preview in super().route_previews().items():
            level = self._levels.of[name]
            away = (self._plane.level_at(x) != level for x in preview.points[:, 0].tolist())
            count = next((n for n, is_away in enumerate(away) if is_away), len(preview.points))
            points = preview.points[:count] - np.array([self._plane.offsets[level], 0.0])
            previews[name] = replace(preview, points=points)
        return previews

    def at_rest(self) -> bool:
        """A device that is avoided is tried again, and that may let a task go on."""
        tasks = self.task_statuses() if self._site.gates.problems else ()
        if self._devices.is_busy or any(task.state in ("queued", "active") for task in tasks):
            return False
        return super().at_rest()

    def _level_at_start(self, agv: Agv, space: Space | None) -> str | None:
        """After a restart, an AGV is on the level on which its space was stored."""
        paths = (space.path, *space.earlier) if space else ()
        stored = (path[-1].level for path in paths if path)
        known = next((level for level in stored if level in self.roadmap.levels), None)
        return known or first_level(agv, self.roadmap)

    def _spaces_in_plane(self, spaces: Mapping[str, Space]) -> Mapping[str, Space]:
        return {agv: self._to_plane(agv, spaces[agv]) for agv in spaces if agv in self._levels.of}

    def _to_map_frame(self, changes: Changes, now: float) -> None:
        # An AGV that has not yet changed to its new level's frame would drive to the wrong place.
        ready = (name for name in changes.paths if name not in self._levels.in_other_frame)
        changes.paths = {name: self._plane.path_to_map(changes.paths[name]) for name in ready}
        changes.spaces = {name: self._to_map(name, s, now) for name, s in changes.spaces.items()}

    def _to_plane(self, agv: str, space: Space) -> Space:
        level = self._levels.of[agv]
        path, *earlier = (self._plane.path_to_plane(p, level) for p in (space.path, *space.earlier))
        return Space(path, tuple(earlier))

    def _to_map(self, agv: str, space: Space, now: float) -> Space:
        """A space is never empty, because the AGV's level is stored with its points."""
        earlier, (x, y) = space.earlier, self._traffic.agvs[agv].point
        if not space.path and not earlier and not math.isnan(x):
            earlier = ((Waypoint(None, x, y, now, now),),)
        path, *earlier_paths = map(self._plane.path_to_map, (space.path, *earlier))
        return Space(path, tuple(earlier_paths))

    def _status_on_map(self, status: AgvStatus) -> AgvStatus:
        agv, reason = self._traffic.agvs[status.agv.name], status.reason
        if status.activity in ("holding", "idle") and status.waits_for is None:
            reason = self._devices.awaited_by(agv) or reason
        pose = status.pose and (self._plane.to_map(status.pose[0]), *status.pose[1:])
        return replace(status, pose=pose, reason=reason, level=self._levels.of[agv.name])
