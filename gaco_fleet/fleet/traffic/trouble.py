"""Why the plan cannot count on an AGV to move, and how to say that."""

import math
from collections.abc import Iterable

from gaco_fleet.fleet.settings import Settings
from gaco_fleet.fleet.traffic.agv import TrafficAgv, TrafficState, Trouble
from gaco_fleet.model.motion import SHARP_BEND, turn
from gaco_fleet.model.roadmap import Roadmap

_WORDS = {
    "unseen": "has not reported a pose",
    "silent": "has gone silent",
    "astray": "is not on the graph yet",
    "rejoining": "is rejoining the lanes",
    "paused": "is paused",
    "stalled": "is cleared to drive, but does not",
    "confirming": "waits for a confirmation",
}


def trouble_of(agv: TrafficAgv, settings: Settings, all_paused: bool, now: float) -> Trouble | None:
    """The first trouble that applies. An AGV leaves it as soon as it no longer does."""
    if now - agv.reports.heard_at > settings.silence_timeout:
        return "unseen" if agv.state is TrafficState.UNSEEN else "silent"
    if agv.itinerary is None:
        return "rejoining" if agv.state is TrafficState.REJOINING else "astray"
    if agv.paused or (all_paused and agv.traits.takes_orders):
        return "paused"
    if agv.reports.fault:
        return "stalled"
    if agv.detained:
        return "confirming"
    return "stalled" if standstill(agv, now) > settings.stall_timeout else None


def maybe_in_trouble(
    agvs: Iterable[TrafficAgv], settings: Settings, all_paused: bool, now: float
) -> list[TrafficAgv]:
    """A quick look at a whole fleet. Any other AGV has no trouble, and had none."""
    silent, stalled = now - settings.silence_timeout / 2, now - settings.stall_timeout / 2
    return [
        agv
        for agv in agvs
        if (agv.trouble or agv.paused or all_paused or agv.detained or agv.itinerary is None)
        or (agv.reports.fault or agv.reports.heard_at <= silent)
        or (agv.reports.moved_at <= stalled and agv.is_driving)
    ]


def standstill(agv: TrafficAgv, now: float) -> float:
    """For how long an AGV has stood although it is cleared to drive, less the time for a turn."""
    if agv.clearance is None or not agv.clearance.legs:
        return 0.0
    return now - max(agv.reports.moved_at, agv.clearance.since) - math.pi / agv.agv.turn_rate


def describe(agv: TrafficAgv, settings: Settings) -> str:
    if agv.trouble is None:
        return ""
    if agv.reports.fault:
        return f"{agv.name} {agv.reports.fault}"
    if agv.trouble == "astray" and agv.how_lost:
        return f"{agv.name} {agv.how_lost}"
    if agv.trouble == "stalled" and agv.stop_cleared and is_nearly_there(agv, settings):
        return f"{agv.name} stands short of its stop by more than arrival_tolerance"
    return f"{agv.name} {_WORDS[agv.trouble]}"


def is_nearly_there(agv: TrafficAgv, settings: Settings) -> bool:
    """Whether an AGV is within `lane_tolerance` of the end of a clearance that it has driven."""
    clearance = agv.clearance
    if clearance is None or not clearance.legs or clearance.left > settings.lane_tolerance:
        return False
    if (yaw := clearance.legs[-1].end.yaw) is not None and abs(
        turn(agv.reports.yaw, yaw)
    ) > SHARP_BEND:
        return False
    return math.dist(agv.point, clearance.legs[-1].end[:2]) <= settings.lane_tolerance


def whereabouts(roadmap: Roadmap, agv: TrafficAgv) -> str:
    node = roadmap.nearest(*agv.point)
    distance = math.dist((node.x, node.y), agv.point)
    return f'it is {distance:.2f} m from the nearest node, "{node.name}"'
