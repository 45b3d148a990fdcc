"""The goals for an AGV with a front: FollowPath for its moves, and Spin for its turns."""

import math

from gaco_fleet.common.progress import project
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.motion import turn
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Path
from gaco_fleet.robot.front_legs import FrontLeg, angle_left, first_run, first_turns, on_axis
from gaco_fleet.robot.front_tracker import FrontTracker
from gaco_fleet.robot.legs import Pose
from gaco_fleet.robot.nav2.attempts import FELL_SHORT, Nav2Options, Outcome, Sender
from gaco_fleet.robot.nav2.goals import Nav2Goal, SpinGoal, legs_of_goal, spaced_poses
from gaco_fleet.robot.speed_limits import SpeedLimits
from gaco_fleet.robot.tracker import MAX_OFFSET

MISSED_HEADING = "Spin did not end within nav2.yaw_tolerance; lower Nav2's min_rotational_vel"


class FrontSender(Sender):
    """A goal is one run of moves in one direction, or the turns at one place.

    A run's goal is replaced as the clearance grows. Any other goal waits until the last has ended,
    because Nav2 cannot replace a Spin, and would let Spin and FollowPath both drive the robot.
    """

    def __init__(self, agv: Agv, roadmap: Roadmap, options: Nav2Options) -> None:
        super().__init__(agv, options)
        self._tracker = FrontTracker(SpeedLimits(roadmap))
        self._pose: Pose | None = None
        self._path: Path | None = None  # a new path, which waits for a pose
        self._final: Pose | None = None  # the path's end, until the AGV has its heading
        self._end: Pose | None = None  # of the latest goal
        self._stopped_at = -math.inf  # when a cancelled goal has surely ended
        self._spins = False  # whether the latest goal is a turn

    @property
    def withdrawn(self) -> bool:
        """Also true if the robot has left its path, as when its controller turns it round."""
        legs = self._tracker.legs
        wanted = self._end in [_end_of(leg) for leg in legs] if legs else self._end == self._final
        return self.active and not (wanted and self._is_on_path())

    def speed_limit(self) -> float:
        legs = self._tracker.legs
        if not legs or not legs[0].length:
            return math.inf
        least = min(legs[index].limit for index in first_run(legs, math.inf))
        if legs[0].reverse:
            return min(least, self._agv.reverse_speed or math.inf)
        return least if least < self._agv.speed else math.inf

    def follow(self, path: Path) -> None:
        self._path = path
        if self._pose:
            self.report_pose(*self._pose)

    def report_pose(self, x: float, y: float, yaw: float) -> None:
        self._pose = x, y, yaw
        if self._path is not None:
            self._take_up(self._path, self._pose)
        while passed := self._legs_passed(self._pose):
            self._tracker.finish(passed)

    def next_goal(self, now: float) -> Nav2Goal | SpinGoal | None:
        self._watch(now)
        legs, pose = self._tracker.legs, self._pose
        if pose is None:
            self.waits_for = "a pose; check pose_type" if self._path else ""
            return None
        self.waits_for = "" if self._is_on_path() else "a new path, because it is off its path"
        if self.waits_for or (legs and legs[0].depart > now):
            return None
        if legs and legs[0].length:
            return self._move(pose, now)
        return None if self.active else self._spin(pose, now)

    def end(self, number: int, outcome: Outcome, detail: str, now: float) -> None:
        was_active = self.active
        super().end(number, outcome, detail, now)
        if was_active and self._succeeded and not self._spins and self._pose and self._end:
            ends = [_end_of(leg) for leg in self._tracker.legs]
            if self._end in ends and math.dist(self._pose[:2], self._end[:2]) <= MAX_OFFSET:
                self._tracker.finish(ends.index(self._end) + 1)

    def withdraw(self, now: float) -> None:
        """The next goal waits until Nav2 has had time to stop."""
        self.active, self._end = False, None
        self._stopped_at = now + self._options.retry_delay

    def _take_up(self, path: Path, pose: Pose) -> None:
        was_busy, self._path = bool(self._tracker.legs or self._final), None
        self._tracker.replace(path, pose)
        if path and (was_busy or self._tracker.legs):
            self._final = path[-1].x, path[-1].y, path[-1].yaw or 0.0
        else:
            self._final = None
        if len(path) == 1 and not self._spins:  # the manager has seen it arrive
            self.failures, self.cause = 0, ""

    def _is_on_path(self) -> bool:
        return self._pose is not None and self._tracker.explains(self._pose)

    def _legs_passed(self, pose: Pose) -> int:
        """The legs behind the robot within a goal. The goal's last leg ends only with the goal."""
        legs = self._tracker.legs
        if not legs or (self.active and _end_of(legs[0]) == self._end):
            return 0
        if not legs[0].length:
            goes_on = len(first_turns(legs, math.inf)) > 1
            return int(goes_on and turn(pose[2], legs[0].end_yaw) * legs[0].angle <= 0)
        run = first_run(legs, math.inf)
        return run[1] if len(run) > 1 and project(legs[run[1]], *pose[:2])[0] > 0 else 0

    def _move(self, pose: Pose, now: float) -> Nav2Goal | None:
        legs = self._tracker.legs
        reverse, run = legs[0].reverse, [on_axis(legs[index]) for index in first_run(legs, now)]
        if reverse and not self._agv.reverse_speed:
            self.waits_for = "a path that does not lead backwards"
            return None
        run = run[: len(legs_of_goal(run, now))]
        end = _end_of(run[-1])
        if (self.active and self._spins) or not self._may_send(end, False, now):
            return None
        driven = min(max(project(run[0], *pose[:2])[0], 0.0), run[0].length)
        poses = [(x, y, turn(math.pi * reverse, way)) for x, y, way in spaced_poses(run, driven)]
        return Nav2Goal(self._begin(now), [*poses, end], reverse)

    def _spin(self, pose: Pose, now: float) -> SpinGoal | None:
        """Spin turns by an angle, and overshoots. So a turn is done only when a pose says so."""
        turns = first_turns(self._tracker.legs, now) if self._tracker.legs else []
        end = _end_of(turns[-1]) if turns else self._final
        if end is None:
            return None
        angle = angle_left(turns, pose[2]) if turns else turn(pose[2], end[2])
        if abs(angle) > self._options.yaw_tolerance:
            return SpinGoal(self._begin(now), angle) if self._may_send(end, True, now) else None
        self._tracker.finish(len(turns))
        if self._spins:
            self.failures, self.cause = 0, ""
        if not turns:
            self._final = None
        return None

    def _may_send(self, end: Pose, spins: bool, now: float) -> bool:
        """Notes the goal if it may. One that has the last goal's end is a retry."""
        if now < self._stopped_at:
            return False
        if (end, spins) == (self._end, self._spins):
            return self._may_retry(now, MISSED_HEADING if spins else FELL_SHORT)
        self._end, self._spins, self.failures, self.cause = end, spins, 0, ""
        return True


def _end_of(leg: FrontLeg) -> Pose:
    return *leg.end, leg.end_yaw
