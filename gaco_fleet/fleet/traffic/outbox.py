"""The paths and spaces that have changed since the last step."""

from collections.abc import Sequence

from gaco_fleet.fleet.traffic.agv import TrafficAgv
from gaco_fleet.fleet.traffic.space import SpaceAllocator
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.shape import Pose
from gaco_fleet.model.status import Changes, Path, Space
from gaco_fleet.verify.clearances import ClearanceVerifier

NUDGE_PAUSE = 1.0  # seconds


class PathOutbox:
    """Nothing leaves it before the verifier has passed each clearance on the graph."""

    def __init__(self, margin: float, space: SpaceAllocator) -> None:
        self._verifier, self._allocator = ClearanceVerifier(margin), space
        self._changed: dict[TrafficAgv, None] = {}
        self._nudged: dict[TrafficAgv, None] = {}
        self._shifted: dict[TrafficAgv, None] = {}
        self.rescheduled: set[str] = set()

    @property
    def has_paths(self) -> bool:
        return bool(self._changed or self._nudged)

    def changed(self, agv: TrafficAgv) -> None:
        """Its clearance is to be stored and published."""
        self._changed[agv] = None
        agv.revision += 1

    def nudge(self, agv: TrafficAgv, now: float, pause: float = NUDGE_PAUSE) -> bool:
        """Send its clearance again, starting at its pose, so that it drives the last bit.

        Returns False, and does nothing, within `pause` seconds of its last nudge.
        """
        if now - agv.nudged_at < pause:
            return False
        self._nudged[agv], agv.nudged_at = None, now
        return True

    def shifted(self, agv: TrafficAgv) -> None:
        """Only its overhang is to be stored."""
        self._shifted[agv] = None

    def forget(self, agv: TrafficAgv) -> None:
        for waiting in (self._changed, self._nudged, self._shifted):
            waiting.pop(agv, None)
        self.rescheduled.discard(agv.name)
        self._verifier.drop(agv.name)

    def empty_into(self, changes: Changes, now: float) -> None:
        for agv in self._changed | self._shifted:
            changes.spaces[agv.name] = self._space(agv, now)
        for agv in self._changed:
            if path := changes.spaces[agv.name].path:
                changes.paths[agv.name] = path
            if agv.itinerary is None:
                self._verifier.drop(agv.name)
            else:
                self._verifier.replace(agv.name, agv.agv.when(agv.loaded), path)
            if agv.itinerary is None or not agv.has_moves:
                self.rescheduled.add(agv.name)
        for agv in self._changed:
            if agv.itinerary is not None:
                self._verifier.check(agv.name)
        for agv in self._nudged:
            if agv.clearance is not None and agv not in self._changed:
                path = agv.clearance.path(now)
                changes.paths[agv.name] = (*_as_path([agv.pose], now), *(path[1:] or path))
        changes.rescheduled |= self.rescheduled
        self._changed, self._nudged, self._shifted, self.rescheduled = {}, {}, {}, set()

    def _space(self, agv: TrafficAgv, now: float) -> Space:
        path = agv.clearance.path(now) if agv.clearance else ()
        if not agv.is_driving and (overhang := self._allocator.overhang(agv)):
            return Space(path, (*agv.earlier, _as_path(overhang, now)))
        return Space(path, agv.earlier)


def _as_path(poses: Sequence[Pose], now: float) -> Path:
    return tuple(Waypoint(None, x, y, now, now, yaw=yaw) for x, y, yaw in poses)
