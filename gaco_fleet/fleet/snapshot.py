"""The fleet as a planning job: each AGV's trip starts where its clearance ends."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.fleet.progress import standstill
from gaco_fleet.fleet.retry import Epoch, Retry
from gaco_fleet.fleet.state import Fleet
from gaco_fleet.fleet.track import Track
from gaco_fleet.fleet.vehicle import Errand, Route, Vehicle
from gaco_fleet.model.plan import PlanOptions
from gaco_fleet.model.task import Stop
from gaco_fleet.planning.replanner import Job, Request
from gaco_fleet.planning.search.colony import BufferSizes
from gaco_fleet.planning.search.kernels.records import NO_ARC, OCCUPATION
from gaco_fleet.planning.search.problem import IDLE_WEIGHT, Trip, VertexStop
from gaco_fleet.planning.search.solver import EFFORTS

PLANNED_STOPS = 3  # of a task, at a time
CONFIRM_GUESS = 10.0  # seconds that a confirmation is expected to take
ACTION_GUESS = 10.0  # and a stop's action
OVERDUE = 60.0  # seconds behind its first plan at which a stop's weight has doubled
QUICK_EFFORTS = 2  # of the joint search, which hold up clearances for well under a second
PAPER_ITERATIONS = 20  # for one of the paper's planners, at each replan


@dataclass(frozen=True)
class Member:
    """An AGV in a job, with what it had when the job was made."""

    vehicle: Vehicle
    route: Route
    errand: Errand | None
    first_stop: int  # of the errand, which is the trip's first
    pace: float


@dataclass(frozen=True)
class Snapshot:
    job: Job
    members: list[Member]
    time: float
    epoch: Epoch


def take_snapshot(fleet: Fleet, buffers: BufferSizes, seed: int, now: float) -> Snapshot:
    site, settings = fleet.site, fleet.settings
    members, trips, routes, occupations = [], [], [], []
    priorities = [v.entry.task.priority for v in fleet.vehicles.values() if v.entry] or [0.0]
    span = min(priorities), max(priorities)
    sizes = {radius: size for size, radius in enumerate(site.radii.tolist())}
    for vehicle in fleet.vehicles.values():
        if vehicle.trouble or vehicle.route is None or vehicle.track is None:
            continue
        track, errand, size = vehicle.track, vehicle.errand, sizes[vehicle.radius]
        first_stop = errand.done + vehicle.serving if errand else 0
        members.append(Member(vehicle, vehicle.route, errand, first_stop, track.pace))
        ends = _ends_of_legs(vehicle, track, now)
        occupations += [(leg.place, size, end) for leg, end in zip(track.legs, ends, strict=True)]
        trips.append(_trip(fleet, members[-1], track, ends[-1] if ends else 0.0, span, now))
        routes.append(_rest_of_route(vehicle, vehicle.route))
    job = Job(
        network=site.network,
        distances=site.layout.distances,
        links=None if settings.planner == "gaco" else site.layout.links,
        options=PlanOptions(settings.planner, generations=PAPER_ITERATIONS, seed=seed),
        ants=settings.ants,
        buffers=buffers,
        radii=site.radii,
        fits=fleet.floor.fits(v for v in fleet.vehicles.values() if v.trouble),
        occupations=np.array(occupations, OCCUPATION),
        trips=trips,
        routes=routes,
        requests=_requests(fleet, members, trips, now),
    )
    return Snapshot(job, members, now, fleet.epoch)


def _ends_of_legs(vehicle: Vehicle, track: Track, now: float) -> list[float]:
    """An AGV that has stood for a while is expected to stand as long again."""
    stood = standstill(vehicle, now)
    late = stood if stood > 0.5 else 0.0
    return [late + seconds / track.pace for seconds in track.ends_of_legs()]


def _time_at_stop(vehicle: Vehicle, stop: Stop, now: float) -> float:
    """What is left of it. A confirmation that is long in coming may take as long again."""
    dwell = stop.dwell if vehicle.dwell_ends is None else vehicle.dwell_ends - now
    waits = stop.confirm and not vehicle.confirmed
    acting = _action_time(vehicle, stop) if vehicle.dwell_ends is None else 0.0
    return acting + max(dwell, 0.0) + (max(CONFIRM_GUESS, -dwell) if waits else 0.0)


def _action_time(vehicle: Vehicle, stop: Stop) -> float:
    return ACTION_GUESS if stop.action and vehicle.traits.takes_orders else 0.0


def _rest_of_route(vehicle: Vehicle, route: Route) -> Array:
    steps = route.steps[route.next - 1 :].copy()
    if route.errand is not vehicle.errand:
        # A dwell that is dropped leaves its time as a hold.
        kept = np.flatnonzero(steps["arc"][1:] != NO_ARC)
        departures = steps["depart"][[*kept, -1]]
        steps = steps[[0, *(kept + 1)]]
        steps["depart"] = departures
    steps["arc"][0] = NO_ARC
    return steps


def _trip(
    fleet: Fleet, member: Member, track: Track, ready: float, span: tuple[float, float], now: float
) -> Trip:
    vehicle, errand, agv = member.vehicle, member.errand, member.vehicle.agv
    if member.pace < 1 or vehicle.radius != agv.radius:
        agv = replace(agv, speed=agv.speed * member.pace, radius=vehicle.radius)
    heading = track.legs[-1].heading if track.legs else math.remainder(vehicle.yaw, math.tau)
    goals, leave, weight, behind = [], ready, IDLE_WEIGHT, 0.0
    if errand is not None:
        if vehicle.serving:
            leave += _time_at_stop(vehicle, errand.stops[errand.done], now)
        for stop in errand.stops[member.first_stop :][:PLANNED_STOPS]:
            dwell = _action_time(vehicle, stop) + stop.dwell + CONFIRM_GUESS * stop.confirm
            goals.append(VertexStop(fleet.site.network.vertex_of[stop.node], dwell))
    if errand is not None and errand.kind != "park" and goals:
        behind = max(now - errand.promised, 0.0) if errand.promised and errand.entry else 0.0
        priority = errand.entry.task.priority if errand.entry else span[0]
        weight = (1 + behind / OVERDUE) * (1 + (priority - span[0]) / (span[1] - span[0] or 1))
    return Trip(
        agv,
        track.end.vertex,
        tuple(goals),
        ready=ready,
        leave=leave,
        heading=heading,
        weight=weight,
        rolling=bool(track.legs) and not vehicle.serving,
        stays=errand is not None and errand.kind != "task",
        overdue=behind > OVERDUE,
    )


def _requests(fleet: Fleet, members: list[Member], trips: list[Trip], now: float) -> list[Request]:
    """The weightiest trips first. One that was blocked is left out until its retry is due."""
    still, requests = fleet.is_still(), []
    for agv in sorted(range(len(trips)), key=lambda agv: -trips[agv].weight):
        errand = members[agv].errand
        if errand is None or not trips[agv].stops:
            continue
        if errand.blocked_since is None or errand.retry.is_due(fleet.epoch, still, now):
            depth = _depth(errand.retry, fleet.epoch, still)
            # Before a task begins, all of it that is planned must be possible.
            fresh = errand.entry is not None and errand.entry.status.state == "queued"
            essential = PLANNED_STOPS if fresh else 1
            requests.append(Request(agv, 0 if errand.kind == "park" else depth, essential))
    return requests


def _depth(retry: Retry, epoch: Epoch, still: bool) -> int:
    """A fleet that never stands still gets a middling try now and then, for want of a deep one."""
    if not retry.wants_depth(epoch):
        return QUICK_EFFORTS
    return len(EFFORTS) if still else QUICK_EFFORTS + (retry.failures % 4 == 3)
