"""Taking over a new plan.

No clearance grew while it was made, so it still fits every AGV that has kept its route. What
else has changed meanwhile has already asked for another plan.
"""

import math

from gaco_fleet.fleet.explain import describe
from gaco_fleet.fleet.progress import lose
from gaco_fleet.fleet.snapshot import Member, Snapshot
from gaco_fleet.fleet.state import Fleet
from gaco_fleet.fleet.vehicle import Errand, Route, Vehicle
from gaco_fleet.planning.replanner import Refusal, Replan
from gaco_fleet.planning.search.kernels.records import NO_ARC
from gaco_fleet.planning.search.solver import EFFORTS

SLIP = 0.5  # seconds by which a schedule's end may move before it is published again
PARKING_TRIES = 6  # spots tried in turn, before waiting for the site to change
SET_ASIDE = 5.0  # seconds that a blocked task keeps its AGV, if it has not started


def adopt(fleet: Fleet, snapshot: Snapshot, plan: Replan, now: float) -> None:
    planned = {member.vehicle for member in snapshot.members}
    for vehicle in fleet.vehicles.values():
        if vehicle not in planned and vehicle.route and vehicle.track:
            _set_route(fleet, vehicle, Route.standing(vehicle.track.end.vertex))
    peers: list[tuple[Vehicle, Route]] = []
    for agv, (member, length) in enumerate(
        zip(snapshot.members, plan.group.routes["length"].tolist(), strict=True)
    ):
        steps, spans = plan.group.steps[agv, :length], plan.spans[agv]
        route = Route(steps, member.errand, snapshot.time, member.pace, 1, spans, plan.needs, peers)
        peers.append((member.vehicle, route))
        if member.vehicle.route is member.route:
            _set_route(fleet, member.vehicle, route)
            member.vehicle.stale = member.vehicle.errand is not member.errand
    depths = {request.agv: request.depth for request in snapshot.job.requests}
    for agv, (member, served) in enumerate(
        zip(snapshot.members, plan.group.routes["served"].tolist(), strict=True)
    ):
        vehicle, errand = member.vehicle, member.errand
        if errand is None or vehicle.errand is not errand or vehicle.route is not peers[agv][1]:
            continue
        if agv in plan.refusals:
            tried_all = errand.kind == "park" and errand.retry.failures >= PARKING_TRIES
            deep = tried_all or depths[agv] == len(EFFORTS)
            _refuse(fleet, snapshot, member, plan.refusals[agv], deep, now)
        elif served > 0:
            _accept(fleet, member, errand, vehicle.route)
        elif snapshot.job.trips[agv].stops and errand.blocked_since is None:
            fleet.needs_plan = True  # it was postponed, or moved aside after its turn


def _set_route(fleet: Fleet, vehicle: Vehicle, route: Route) -> None:
    old = vehicle.route
    assert old is not None
    before, after = old.steps["vertex"][old.next :], route.steps["vertex"][1:]
    route.announced = route.origin + route.steps.item(-1)[2]
    slipped = len(after) > 0 and abs(route.announced - old.announced) > SLIP
    if slipped or before.tobytes() != after.tobytes():
        fleet.changes.rescheduled.add(vehicle.name)
    else:
        route.announced = old.announced
    vehicle.route, vehicle.waits_for = route, None
    old.peers = []  # or the routes of a whole plan would wait for the cycle collector


def _accept(fleet: Fleet, member: Member, errand: Errand, route: Route) -> None:
    if errand.promised is None and member.first_stop == errand.done:
        dwells = route.steps[1:][route.steps["arc"][1:] == NO_ARC]
        errand.promised = route.origin + float(dwells["arrive"][0])
    errand.retry.succeed()
    errand.blocked_since, errand.reason = None, ""
    if errand.entry is not None:
        reason = describe(member.vehicle)
        fleet.board.update(errand.entry, state="active", agv=member.vehicle.name, reason=reason)


def _refuse(
    fleet: Fleet, snapshot: Snapshot, member: Member, refusal: Refusal, deep: bool, now: float
) -> None:
    vehicle, errand = member.vehicle, member.errand
    assert errand is not None and vehicle.route is not None and vehicle.track is not None
    if refusal.stop > 0 and refusal.in_way is None:
        _accept(fleet, member, errand, vehicle.route)  # that obstacle may be gone by then
        return
    node = errand.stops[member.first_stop + refusal.stop].node
    errand.reason = (
        f'{vehicle.name} cannot reach "{node}": {_cause(fleet, snapshot, member, refusal, node)}'
    )
    errand.retry.fail(snapshot.epoch, deep, now)
    if errand.blocked_since is None:
        errand.blocked_since = now
    if errand.entry is not None:
        fleet.board.update(errand.entry, reason=errand.reason)
    if errand.entry is None or errand.entry.status.state == "queued":
        _set_aside(fleet, vehicle, errand, now)
    other = fleet.floor.claimant(vehicle, vehicle.track.end.vertex)
    if other is not None and not vehicle.track.legs and not vehicle.serving:
        lose(fleet, vehicle, f"is too near {other.name}", now)


def tire_of_waiting(fleet: Fleet, vehicle: Vehicle, errand: Errand, now: float) -> None:
    blocked_since = math.inf if errand.blocked_since is None else errand.blocked_since
    if not vehicle.has_started and now >= blocked_since + SET_ASIDE:
        _set_aside(fleet, vehicle, errand, now)


def _set_aside(fleet: Fleet, vehicle: Vehicle, errand: Errand, now: float) -> None:
    """Free the AGV of a blocked errand, which another AGV, or it, may take up later."""
    if errand.entry is not None:
        fleet.board.requeue(errand.entry, errand.reason)
    vehicle.give(None, now)
    fleet.needs_plan = fleet.needs_dispatch = True


def _cause(fleet: Fleet, snapshot: Snapshot, member: Member, refusal: Refusal, node: str) -> str:
    if refusal.in_way is not None:
        names = [snapshot.members[agv].vehicle.name for agv in refusal.in_way]
        return f"no way was found past {', '.join(names[:3]) or 'the other AGVs'}"
    site, vehicle = fleet.site, member.vehicle
    assert vehicle.route is not None
    start, goal = int(vehicle.route.steps["vertex"][-1]), site.network.vertex_of[node]
    if not site.layout.reach.leads(start, goal):
        return "closed lanes cut the way" if site.ever.leads(start, goal) else "no lanes lead there"
    for arc in site.network.shortest_path(site.layout.distances.to(goal, 0.0), start):
        other = fleet.floor.blocker(vehicle, int(site.network.graph.arcs["place"][arc]))
        if other is not None and other.trouble:
            return f"{describe(other)}, and is in the way"
    return "an AGV that cannot move is in the way"
