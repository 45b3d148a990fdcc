"""How the follower drives an AGV without a front: forward, facing each leg."""

from gaco_fleet.common.progress import locate, project
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.motion import turn
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Path
from gaco_fleet.robot.estimate import PoseEstimate
from gaco_fleet.robot.legs import yaw_at
from gaco_fleet.robot.speed_limits import SpeedLimits
from gaco_fleet.robot.steering import AT_CORNER, DriveOptions, Run, Steering, Tuning, Velocity
from gaco_fleet.robot.tracker import PathTracker


class DiscSteering(Steering):
    def __init__(
        self, agv: Agv, roadmap: Roadmap, options: DriveOptions, pose: PoseEstimate
    ) -> None:
        super().__init__(agv, options, pose, Tuning())
        self._roadmap = roadmap
        self._tracker = PathTracker(agv.speed, SpeedLimits(roadmap), options.max_offset)
        self._final_yaw: float | None = None

    @property
    def has_path(self) -> bool:
        return bool(self._tracker.legs)

    def take_up(self, path: Path) -> None:
        self._tracker.replace(path, (self._pose.x, self._pose.y))
        if len(path) > 1:
            self._final_yaw = yaw_at((path[-1].x, path[-1].y), self._roadmap)

    def _wanted(self) -> Velocity:
        tracker, position = self._tracker, (self._pose.x, self._pose.y)
        if self._is_off_path():
            tracker.search(position)
            if self._is_off_path():
                return self._stand("is off its path")
        while ahead := tracker.legs:
            along, aside = project(ahead[0], *position)
            if len(ahead) == 1:
                arrived = self._near_end()
            else:
                arrived = 0.0 if self._passing_speed(*ahead[:2]) else AT_CORNER
            if along < ahead[0].length - arrived:
                return self._drive(Run(tracker.previous, ahead, along, aside, self._pose.yaw))
            tracker.finish()
            self.rolling &= not arrived
        return self._face_last_node()

    def _is_off_path(self) -> bool:
        legs, pose = self._tracker.legs, self._pose
        return bool(legs) and locate(legs[0], pose.x, pose.y)[1] > self._options.max_offset

    def _face_last_node(self) -> Velocity:
        if self._final_yaw is not None:
            angle = turn(self._pose.yaw, self._final_yaw)
            if abs(angle) > self._tuning.aligned:
                return self._turn_by(angle)
            self._final_yaw = None
        return Velocity()
