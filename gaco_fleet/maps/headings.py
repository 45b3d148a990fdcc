"""The headings that an AGV can have at a node where it may not turn."""

import math
from collections.abc import Iterable

from gaco_fleet.common.text import quoted
from gaco_fleet.model.motion import NO_TURN_BEND, turn
from gaco_fleet.model.roadmap import Lane, Roadmap

MOST_RADIANS = math.tau + 0.02  # a larger heading is in degrees


def degrees_fault(yaw: float) -> str | None:
    if abs(yaw) <= MOST_RADIANS:
        return None
    return f"needs radians, not {yaw:g}; if that is degrees, write {math.radians(yaw):.4f}"


def heading_fault(roadmap: Roadmap, node: str, yaw: float, lanes: Iterable[Lane]) -> str | None:
    """Why an AGV that uses these lanes cannot stand at a node with this heading, if it cannot."""
    if "no_turn" not in roadmap.nodes[node].tags:
        return None
    possible = [heading for lane in lanes for heading in _headings(roadmap, lane, node)]
    if not possible or any(abs(turn(yaw, heading)) <= NO_TURN_BEND for heading in possible):
        return None
    listed = " or ".join(dict.fromkeys(f"{round(each, 4) + 0.0:g}" for each in sorted(possible)))
    return (
        f"no lane has the heading {yaw:g} at {quoted(node)}, and no AGV may turn there; "
        f"its lanes allow {listed}"
    )


def impossible_yaws(roadmap: Roadmap) -> dict[str, str]:
    """The `no_turn` nodes whose own `yaw` no AGV can have, and why."""
    yaws = {node.name: node.yaw for node in roadmap.tagged("no_turn") if node.yaw is not None}
    lanes: dict[str, list[Lane]] = {name: [] for name in yaws}
    for lane in roadmap.lanes:
        for name in yaws.keys() & {lane.start, lane.end}:
            lanes[name].append(lane)
    faults = {
        name: degrees_fault(yaw) or heading_fault(roadmap, name, yaw, lanes[name])
        for name, yaw in yaws.items()
    }
    return {name: fault for name, fault in faults.items() if fault}


def _headings(roadmap: Roadmap, lane: Lane, node: str) -> Iterable[float]:
    if node not in (lane.start, lane.end):
        return
    points = roadmap.points(lane)
    for end, (tail, head) in ((lane.start, points[:2]), (lane.end, points[-2:])):
        if end == node and tail != head:
            along = math.atan2(head[1] - tail[1], head[0] - tail[0])
            if lane.facing != "backward":
                yield along
            if lane.facing != "forward":
                yield along - math.pi if along > 0 else along + math.pi
