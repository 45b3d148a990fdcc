"""Where a footprint has no room on an occupancy map, by the planner's own geometry."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from gaco_fleet.maps.checks.finding import Finding, lane_name
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.motion import SAME_HEADING
from gaco_fleet.model.roadmap import Lane, Point, Roadmap
from gaco_fleet.model.shape import Pose, Shape, Swept
from gaco_fleet.planning.graph.hulls import Areas
from gaco_fleet.planning.graph.walls import touch_walls

Motion = list[list[Pose]]  # one or more sweeps, which must all be free


def wall_findings(roadmap: Roadmap, name: str, agv: Agv) -> Iterator[Finding]:
    """What is blocked for the empty AGV is not listed again for the loaded one."""
    if not agv.footprint or not (
        roadmap.occupancy or any(s.occupancy for s in roadmap.scenery.values())
    ):
        return
    seen = set()
    for loaded in (False, True) if agv.loaded else (False,):
        who = f"{name} with a load" if loaded else name
        for found in _findings(roadmap, agv, loaded):
            if found not in seen:
                yield Finding(found.kind, f"{who} {found.text}", found.points)
            seen.add(found)


def _findings(roadmap: Roadmap, agv: Agv, loaded: bool) -> Iterator[Finding]:
    shape = Shape.of(agv, loaded)
    lanes = [la for la in roadmap.lanes if not la.closed and la.admits(agv.type, loaded)]
    free = []
    drives = [_drives(roadmap, lane, agv) for lane in lanes]
    for lane, is_blocked in zip(lanes, _blocked(roadmap, shape, drives), strict=True):
        if is_blocked:
            (x, y), (far_x, far_y) = roadmap.points(lane)[:2]
            middle = (x + far_x) / 2, (y + far_y) / 2
            yield Finding("no room to move", f"cannot drive {lane_name(lane)}", (middle,))
        else:
            free.append(lane)
    corners = _corners(roadmap, free)
    turns = [(place, each) for place, axes in corners.items() for each in _turns(place[1], axes)]
    broken: dict[tuple[str, Point], int] = defaultdict(int)
    blocked = _blocked(roadmap, shape, [each for _, each in turns])
    for (place, _), is_blocked in zip(turns, blocked, strict=True):
        broken[place] += is_blocked
    # The directions at a place form a ring. With one gap in it, the AGV can turn the other way.
    for (where, point), gaps in broken.items():
        if gaps > 1:
            yield Finding("no room to turn", f"cannot turn {where}", (point,))


def _blocked(roadmap: Roadmap, shape: Shape, choices: Sequence[Sequence[Motion]]) -> list[bool]:
    """For each choice, whether all of its motions touch a wall."""
    areas = [[Swept(shape, poses) for poses in motion] for each in choices for motion in each]
    touched = iter(touch_walls(Areas.of(areas), roadmap).tolist() if areas else ())
    return [bool(each) and sum(next(touched) for _ in each) == len(each) for each in choices]


def _drives(roadmap: Roadmap, lane: Lane, agv: Agv) -> list[Motion]:
    """The lane with each of the two headings that it allows."""
    may_face_back = lane.facing != "forward" and (agv.reverse_speed or not lane.one_way)
    offsets = [0.0] * (lane.facing != "backward") + [math.pi] * bool(may_face_back)
    segments = [(a, b, _direction(a, b)) for a, b in pairwise(roadmap.points(lane)) if a != b]
    return [
        [[(*a, yaw + offset), (*b, yaw + offset)] for a, b, yaw in segments]
        for offset in (offsets if segments else ())
    ]


def _corners(roadmap: Roadmap, lanes: Sequence[Lane]) -> dict[tuple[str, Point], list[float]]:
    """The directions that meet at each node and via point, from 0 to half a turn."""
    axes: dict[tuple[str, Point], list[float]] = defaultdict(list)
    for lane in lanes:
        names = [f"at {lane.start}", *[f"in {lane_name(lane)}"] * len(lane.via), f"at {lane.end}"]
        for ends in pairwise(zip(names, roadmap.points(lane), strict=True)):
            axis = _direction(ends[0][1], ends[1][1]) % math.pi
            for place in ends if ends[0][1] != ends[1][1] else ():
                if all(abs(math.remainder(axis - a, math.pi)) > SAME_HEADING for a in axes[place]):
                    axes[place].append(axis)
    banned = {f"at {node.name}" for node in roadmap.tagged("no_turn")}
    return {p: sorted(each) for p, each in axes.items() if len(each) > 1 and p[0] not in banned}


def _turns(point: Point, axes: Sequence[float]) -> Iterator[list[Motion]]:
    """From each direction to the next, with the front to either side."""
    for start, end in pairwise([*axes, axes[0] + math.pi]):
        yaws = start, (start + end) / 2, end
        yield [[[(*point, yaw + offset) for yaw in yaws]] for offset in (0, math.pi)]


def _direction(start: Point, end: Point) -> float:
    return math.atan2(end[1] - start[1], end[0] - start[0])
