"""How an AGV with limited acceleration or turn rate takes a bend.

At a bend sharper than `SHARP_BEND`, it stops and turns on the spot. It drives through a gentler
bend, slowly enough to complete the turn within the shorter of the bend's two segments.

An AGV with a front has every change of heading in its path, as two entries at one position. If the
turns at one position add up to no more than `SHARP_BEND`, it may make them while it drives through,
but only within `BEND_ZONE` of that position. The space for that is kept free.
"""

import math

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Roadmap

SHARP_BEND = 0.35  # radians
BEND_ZONE = 0.5  # metres
SAME_HEADING = 0.01  # radians; headings that differ by less are planned as one
NO_TURN_BEND = 0.09  # radians; the sharpest bend that is driven at a `no_turn` node


def turn(start: float, end: float) -> float:
    """The shortest turn from one heading to another. It is positive to the left."""
    return math.remainder(end - start, math.tau)


def start_yaw(agv: Agv, roadmap: Roadmap) -> float:
    """An AGV's heading at its `start`: its own `yaw`, or else that of the node.

    With neither, an AGV with a front stands as it would drive off along the node's first lane.
    """
    node = roadmap.nodes[agv.start or ""]
    given = node.yaw if agv.yaw is None else agv.yaw
    if given is not None or not agv.has_front:
        return turn(0.0, given or 0.0)
    for lane in roadmap.lanes:
        leaves = node.name == lane.start or (node.name == lane.end and not lane.one_way)
        if leaves and lane.admits(agv.type, loaded=False):
            onward = node.name == lane.start
            (x, y), (far_x, far_y) = roadmap.points(lane)[:: 1 if onward else -1][:2]
            backwards = lane.facing == ("backward" if onward else "forward")
            return turn(math.pi * backwards, math.atan2(far_y - y, far_x - x))
    return 0.0
