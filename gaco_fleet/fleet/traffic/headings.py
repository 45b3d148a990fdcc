"""How the heading of an AGV with a front fits its clearance."""

import math

from gaco_fleet.common.progress import locate
from gaco_fleet.fleet.traffic.agv import TrafficAgv
from gaco_fleet.fleet.traffic.clearance import Clearance, ClearedLeg
from gaco_fleet.model.motion import BEND_ZONE, turn

HEADING_TOLERANCE = 0.08  # radians within which an AGV has finished a turn
ASKEW = 0.6  # radians off every heading of its path nearby, at which an AGV is astray


def legs_turned(agv: TrafficAgv, clearance: Clearance) -> int | None:
    """How many legs come before the first one whose heading the AGV has still to reach.

    A turn counts as made if the AGV has turned further, or has left it behind. The last leg to a
    stop needs its very heading.
    """
    if not agv.agv.has_front:
        return None
    exact = clearance.legs[-1:] if agv.stop_cleared and not agv.traits.takes_orders else []
    for count, leg in enumerate(clearance.legs):
        left = turn(agv.reports.yaw, leg.end.yaw or 0.0)
        if leg in exact and abs(left) > HEADING_TOLERANCE:
            return count
        is_near = leg.length == 0 and math.dist(agv.point, leg.end[:2]) <= BEND_ZONE
        if (
            is_near
            and HEADING_TOLERANCE < left * math.copysign(1, leg.turn) < abs(leg.turn) + ASKEW
        ):
            return count
    return None


def nearest_yaw(leg: ClearedLeg, yaw: float) -> float:
    """Of the headings on a leg, the nearest to this one."""
    middle, half = (leg.end.yaw or 0.0) - leg.turn / 2, abs(leg.turn) / 2
    return middle + min(max(turn(middle, yaw), -half), half)


def off_course(agv: TrafficAgv, clearance: Clearance, tolerance: float) -> float:
    """How far the outline of an AGV with a front is, at most, from its clearance.

    It is infinite if no leg within `tolerance` has about the AGV's heading.
    """
    least, yaw = math.inf, agv.reports.yaw
    for leg in clearance.legs or [ClearedLeg(clearance.start, clearance.start, 0.0, 0.0, 0.0)]:
        off, angle = locate(leg, *agv.point)[1], abs(turn(yaw, nearest_yaw(leg, yaw)))
        if off <= tolerance and angle <= ASKEW:
            least = min(least, off + agv.shape.swing * angle)
        elif least < math.inf:
            break
    return least
