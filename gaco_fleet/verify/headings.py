"""Checks that an AGV with a front drives along its heading, and turns only where it may."""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import groupby, islice, pairwise

from gaco_fleet.model.motion import NO_TURN_BEND, SAME_HEADING, SHARP_BEND, start_yaw, turn
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Point, Roadmap
from gaco_fleet.verify.arrays import ROUNDING
from gaco_fleet.verify.loads import Drive

ALIGNED = 2 * SAME_HEADING  # radians; each end of a move may have its heading rounded
SHORTEST_MOVE = 1e-3  # metres; a shorter one has no clear direction


def heading_faults(roadmap: Roadmap, drives: Sequence[Drive]) -> Iterator[str]:
    """The first fault of each AGV."""
    drives = [drive for drive in drives if drive.agv.has_front]
    vias = {_rounded(point) for lane in roadmap.lanes for point in lane.via} if drives else set()
    for drive in drives:
        for point, what in islice(_faults(roadmap, drive, vias), 1):
            where = f'"{point.node}"' if point.node else f"({point.x:g}, {point.y:g})"
            yield f"{drive.agv.name} {what} at {where} at {point.depart:.2f} s"


def _faults(roadmap: Roadmap, drive: Drive, vias: set[Point]) -> Iterator[tuple[Waypoint, str]]:
    route = drive.route
    for point in route:
        if point.yaw is None or not math.isfinite(point.yaw):
            yield point, "has no heading"
    if abs(turn(start_yaw(drive.agv, roadmap), route[0].yaw or 0.0)) > NO_TURN_BEND:
        yield route[0], "starts with another heading than its own"
    for index, (here, there) in enumerate(pairwise(route)):
        if fault := _move_fault(here, there, drive.bodies(index)[0].reverse_speed):
            yield here, fault
    for _, group in groupby(range(len(route) - 1), lambda n: _is_move(route[n], route[n + 1])):
        steps = list(group)
        here = route[steps[0]]
        if not _is_move(here, route[steps[0] + 1]):
            for fault in _turn_faults(roadmap, drive, steps, vias):
                yield here, fault


def _move_fault(here: Waypoint, there: Waypoint, reverse_speed: float | None) -> str | None:
    if not _is_move(here, there) or here.level != there.level:
        return None
    if abs(_turn(here, there)) > ALIGNED:
        return "turns while it drives"
    span = complex(there.x - here.x, there.y - here.y)
    off = abs(turn(here.yaw or 0.0, cmath.phase(span)))
    if min(off, math.pi - off) > ALIGNED:
        return "slides sideways"
    return "reverses, which it cannot," if off > ALIGNED and not reverse_speed else None


def _turn_faults(
    roadmap: Roadmap, drive: Drive, steps: list[int], vias: set[Point]
) -> Iterator[str]:
    """For the steps that an AGV makes at one position."""
    route, here = drive.route, drive.route[steps[0]]
    angles = [abs(_turn(route[step], route[step + 1])) for step in steps]
    if sum(angles) <= ALIGNED:
        return
    if here.node is None and not _is_among(here, vias):
        yield "turns between two nodes"
    is_banned = here.node is not None and "no_turn" in roadmap.nodes[here.node].tags
    if is_banned and sum(angles) > NO_TURN_BEND + ALIGNED:
        yield "turns at a no_turn node"
    if max(angles) > math.pi - SAME_HEADING:
        yield "makes a half turn with no direction"
    for step, angle in zip(steps, angles, strict=True) if sum(angles) > SHARP_BEND else ():
        rate = max(body.turn_rate for body in drive.bodies(step))
        if (angle - ALIGNED) / rate > route[step + 1].arrive - route[step].depart + ROUNDING:
            yield "turns too fast"


def _is_move(here: Waypoint, there: Waypoint) -> bool:
    """A ride in a lift counts as one."""
    return math.hypot(there.x - here.x, there.y - here.y) >= SHORTEST_MOVE


def _turn(here: Waypoint, there: Waypoint) -> float:
    return turn(here.yaw or 0.0, there.yaw or 0.0)


def _rounded(point: Point) -> Point:
    return round(point[0], 3), round(point[1], 3)


def _is_among(point: Waypoint, vias: set[Point]) -> bool:
    errors = (-ROUNDING, ROUNDING)
    return any(_rounded((point.x + x, point.y + y)) in vias for x in errors for y in errors)
