"""Clearing moves: in the plan's order, and only into space that was seen to be free."""

import math

from gaco_fleet.fleet.floor import held_places
from gaco_fleet.fleet.progress import lose
from gaco_fleet.fleet.state import Fleet
from gaco_fleet.fleet.track import Leg, Track
from gaco_fleet.fleet.vehicle import Route, Vehicle
from gaco_fleet.model.status import Changes, Space
from gaco_fleet.planning.search.kernels.records import NO_ARC

MOST_TURNING = 0.75 * math.pi  # within one clearance, so that it never comes back near itself
REACTION = 0.3  # seconds of driving that are cleared beyond the braking distance


def extend(fleet: Fleet, vehicle: Vehicle, track: Track, route: Route, now: float) -> None:
    """Clear an AGV further, until it has enough ahead of it, a stop, or someone to wait for."""
    agv = vehicle.agv
    enough = fleet.settings.lookahead + agv.speed * (agv.speed / (2 * agv.accel) + REACTION)
    while route.next < len(route.steps) and track.length - track.along < enough:
        if route.steps.item(route.next)[1] != NO_ARC:
            if not _clear_to_next_hold(fleet, vehicle, track, route, now):
                return
        elif route.errand is not vehicle.errand:
            route.next += 1
        else:
            if vehicle.entry is not None:
                route.next += 1
                vehicle.serving = True
            return


def cut_short(fleet: Fleet, vehicle: Vehicle) -> None:
    """Take back what an AGV is known to have given up: all beyond where it can next hold."""
    fleet.moved[vehicle] = None
    track, holds = vehicle.track, fleet.site.network.graph.vertices["holds"]
    if track is None or vehicle.route is None:
        return
    ends = (count for count, leg in enumerate(track.legs, 1) if holds[leg.end.vertex])
    if (count := next(ends, len(track.legs))) < len(track.legs):
        fleet.floor.release(vehicle, held_places(vehicle))
        track.keep(count)
        vehicle.route, vehicle.serving = Route.standing(track.end.vertex), False
        for place in held_places(vehicle):
            fleet.floor.hold(vehicle, place)
        fleet.site_changed()


def issue(fleet: Fleet, now: float) -> Changes:
    """Hand over all changes, once the verifier has passed each clearance on the graph."""
    changes, fleet.changes = fleet.changes, Changes()
    moved, fleet.moved = fleet.moved, {}
    for vehicle in moved:
        name, path = vehicle.name, vehicle.track.path(now) if vehicle.track else ()
        changes.spaces[name] = Space(path, vehicle.earlier)
        if path:
            changes.paths[name] = path
        if vehicle.route is None:
            fleet.verifier.drop(name)
        else:
            fleet.verifier.replace(name, vehicle.agv.radius, [complex(p.x, p.y) for p in path])
        if vehicle.route is None or not vehicle.has_moves:
            changes.rescheduled.add(name)
    for vehicle in moved:
        if vehicle.route is not None:
            fleet.verifier.check(vehicle.name)
    return changes


def _clear_to_next_hold(
    fleet: Fleet, vehicle: Vehicle, track: Track, route: Route, now: float
) -> bool:
    """A clearance does not end at a no_hold node, so the moves through one are cleared together."""
    legs = _legs_to_next_hold(fleet, track, route)
    if not legs or (track.legs and not _is_unambiguous([*track.legs, *legs])):
        vehicle.waits_for = None
        return False
    for count, leg in enumerate(legs):
        vehicle.waits_for = _obstacle(fleet, vehicle, route, route.next + count, leg, now)
        if vehicle.waits_for is not None:
            mid_lane = vehicle.traits.line_guided and leg.start.node is None
            if count == 0 or mid_lane or not _waits_in_a_circle(vehicle):
                return False
            del legs[count:]
            break
    fleet.floor.release(vehicle, [track.end.vertex])
    for leg in legs:
        track.extend(leg, now)
        fleet.floor.hold(vehicle, leg.place)
    fleet.floor.hold(vehicle, track.end.vertex)
    route.next += len(legs)
    fleet.moved[vehicle] = None
    return True


def _legs_to_next_hold(fleet: Fleet, track: Track, route: Route) -> list[Leg]:
    """They end early at a closed lane, or before a node comes a second time."""
    graph, start = fleet.site.network.graph, track.end
    legs: list[Leg] = []
    passed = {start.vertex}
    for index in range(route.next, len(route.steps)):
        vertex, arc, arrive, _ = route.steps.item(index)
        if arc == NO_ARC or vertex in passed:
            break
        _, place, length, limit, heading, _ = graph.arcs.item(arc)
        if limit == 0:
            return []
        seconds = (arrive - route.steps.item(index - 1)[3]) * route.pace
        legs.append(Leg(start, fleet.site.spot(vertex), length, heading, seconds, place))
        if graph.vertices["holds"][vertex]:
            break
        start = legs[-1].end
        passed.add(vertex)
    return legs


def _is_unambiguous(legs: list[Leg]) -> bool:
    """Whether a pose on these legs tells which of them the AGV is on."""
    if len({legs[0].start.vertex, *(leg.end.vertex for leg in legs)}) <= len(legs):
        return False
    headings = [leg.heading for leg in legs if leg.length > 0.01]
    turns = [math.remainder(heading - headings[0], math.tau) for heading in headings]
    return max(turns, default=0.0) - min(turns, default=0.0) <= MOST_TURNING + 1e-3


def _obstacle(
    fleet: Fleet, vehicle: Vehicle, route: Route, step: int, leg: Leg, now: float
) -> Vehicle | None:
    other = route.waits_for(step) or fleet.floor.blocker(vehicle, leg.place)
    if other is None and (other := fleet.floor.drifter_near(vehicle, leg)):
        stands = other.track is not None and not other.track.legs and not other.serving
        if stands and fleet.floor.drifters[other] > fleet.settings.arrival_tolerance:
            lose(fleet, other, "stands off its node, in the way", now)
    return other


def _waits_in_a_circle(vehicle: Vehicle) -> bool:
    """Moves cleared together can make AGVs wait for each other; then a hold is the lesser ill."""
    other, seen = vehicle.waits_for, set()
    while other is not None and other not in seen and other.track and not other.track.legs:
        if other is vehicle:
            return True
        seen.add(other)
        other = other.waits_for
    return False
