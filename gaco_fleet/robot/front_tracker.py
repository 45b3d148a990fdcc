"""The progress of an AGV with a front along its path."""

import math

from gaco_fleet.model.status import Path
from gaco_fleet.robot.front_legs import FrontLeg, front_legs, pose_at
from gaco_fleet.robot.legs import Pose
from gaco_fleet.robot.speed_limits import SpeedLimits
from gaco_fleet.robot.tracker import MAX_OFFSET, shared_start

BETTER = 1e-6  # metres by which a later leg must fit a pose better than an earlier one


class FrontTracker:
    """Keeps the AGV's place while each new path replaces the last, as `PathTracker` does.

    A position alone does not give that place: the AGV may be in the middle of a turn, or back out
    along the line on which it came.
    """

    def __init__(self, limits: SpeedLimits, tolerance: float = MAX_OFFSET) -> None:
        self.legs: list[FrontLeg] = []  # still to drive
        self.driven: list[FrontLeg] = []  # the legs of the latest path that are finished
        self._limits, self._tolerance = limits, tolerance

    def replace(self, path: Path, pose: Pose) -> None:
        old, done = [*self.driven, *self.legs], len(self.driven)
        new, start = front_legs(path, self._limits), None
        if old and path:
            before, after = _poses(old), _poses(new) or [pose_at(path[0])]
            start = shared_start(before, after, done)
        if start is None:
            self.driven, self.legs = [], new
        elif start > done:
            self.driven, self.legs = [], old[done:start] + new
        else:
            self.driven, self.legs = new[: done - start], new[done - start :]
        if start is None or not self.explains(pose):
            self.search(pose)

    def finish(self, count: int = 1) -> None:
        self.driven += self.legs[:count]
        del self.legs[:count]

    def explains(self, pose: Pose) -> bool:
        """Whether a pose is on the present leg. With no leg left, any pose is."""
        return not self.legs or self.legs[0].misfit(pose) <= self._tolerance

    def search(self, pose: Pose) -> None:
        """Go to the earliest leg of the path that explains a pose, or else to the nearest."""
        self.driven, self.legs = [], [*self.driven, *self.legs]
        misfits = [leg.misfit(pose) for leg in self.legs]
        enough = max(self._tolerance, min(misfits, default=0.0))
        best = next((index for index, misfit in enumerate(misfits) if misfit <= enough), 0)
        for index in range(best + 1, len(misfits)):
            if math.dist(self.legs[index].start, pose[:2]) > self._tolerance:
                break
            if misfits[index] < misfits[best] - BETTER:
                best = index
        self.finish(best)


def _poses(legs: list[FrontLeg]) -> list[Pose]:
    return [(*leg.start, leg.start_yaw) for leg in legs[:1]] + [
        (*leg.end, leg.end_yaw) for leg in legs
    ]
