"""Following AGVs by their poses: along their clearances, and off them."""

import math
from itertools import pairwise

from gaco_fleet.fleet.floor import Segment, held_places
from gaco_fleet.fleet.state import Fleet
from gaco_fleet.fleet.track import Track
from gaco_fleet.fleet.vehicle import Vehicle
from gaco_fleet.model.status import Activity, Path

LONG_CONFIRMATION = 60.0  # seconds; until then, others queue for the stop
SPEEDING = 1.5  # times its speed, beyond which an AGV's move between two poses is a jump


def observe(fleet: Fleet, vehicle: Vehicle, x: float, y: float, yaw: float, now: float) -> None:
    settings, interval = fleet.settings, now - vehicle.seen_at
    stride = math.hypot(x - vehicle.x, y - vehicle.y)
    # A pose that was held up is followed at once by a much later one, so two intervals count.
    reach = SPEEDING * vehicle.agv.speed * (interval + vehicle.interval + 0.2)
    vehicle.x, vehicle.y, vehicle.yaw, vehicle.seen_at = x, y, yaw, now
    vehicle.heard_at, vehicle.interval = now, min(interval, settings.silence_timeout)
    if stride == 0 and (vehicle.track is None or not vehicle.track.legs):
        return
    stirred = math.dist(vehicle.anchor, (x, y)) > settings.arrival_tolerance / 2
    if stirred:
        vehicle.anchor, vehicle.moved_at = (x, y), now
    if stride > reach + settings.lane_tolerance:
        lose(fleet, vehicle, f"jumped {stride:.1f} m", now)
    elif vehicle.track is not None:
        _follow(fleet, vehicle, vehicle.track, now)
    if stirred and vehicle.route is None:
        if interval == math.inf:
            _doubt_starts(fleet, vehicle)
        reclaim(fleet, vehicle)


def _follow(fleet: Fleet, vehicle: Vehicle, track: Track, now: float) -> None:
    settings = fleet.settings
    index, along, off = track.nearest(vehicle.x, vehicle.y)
    if off > settings.lane_tolerance:
        lose(fleet, vehicle, "left its cleared path", now)
        return
    if finished := track.advance(index, along, settings.arrival_tolerance, now):
        fleet.floor.release(vehicle, (leg.place for leg in finished))
        fleet.moved[vehicle] = None
        off = track.nearest(vehicle.x, vehicle.y)[2]
        if vehicle.trouble and vehicle.route is not None:
            fleet.site_changed()
    note_drift(fleet, vehicle, off)


def note_drift(fleet: Fleet, vehicle: Vehicle, off: float) -> None:
    if off > fleet.settings.margin:
        fleet.floor.drifters[vehicle] = off
    elif fleet.floor.drifters:
        fleet.floor.drifters.pop(vehicle, None)


def lose(fleet: Fleet, vehicle: Vehicle, how: str, now: float) -> None:
    """Take an AGV off the graph. It keeps its cleared space, and the space where it is."""
    if not vehicle.astray:
        fleet.warn(f"{vehicle.name} {how}; {whereabouts(fleet, vehicle)}")
    fleet.floor.release(vehicle, held_places(vehicle))
    fleet.floor.drifters.pop(vehicle, None)
    if vehicle.track is not None:
        path = vehicle.track.path(now)
        others = (old for old in vehicle.earlier if path_segments(old) != path_segments(path))
        vehicle.earlier = (*others, path)
    vehicle.track = vehicle.route = None
    vehicle.astray, vehicle.astray_at = how, now
    vehicle.serving, vehicle.confirming, vehicle.dwell_ends = False, False, None
    reclaim(fleet, vehicle)
    fleet.moved[vehicle] = None
    fleet.site_changed()


def reclaim(fleet: Fleet, vehicle: Vehicle) -> None:
    """Claim all the space of an AGV that is not on the graph."""
    paths = [*vehicle.earlier, *([vehicle.track.path(0.0)] if vehicle.track else [])]
    segments = [segment for path in paths for segment in path_segments(path)]
    if vehicle.seen_at > -math.inf:
        segments.append(((vehicle.x, vehicle.y),) * 2)
    elif not segments and (start := fleet.site.roadmap.nodes.get(vehicle.agv.start or "")):
        segments.append(((start.x, start.y),) * 2)
    fleet.floor.claim(vehicle, segments)
    if vehicle.track is None:
        fleet.site_changed()


def path_segments(path: Path) -> list[Segment]:
    points = [(point.x, point.y) for point in path]
    return list(pairwise(points)) or [(points[0], points[0])]


def whereabouts(fleet: Fleet, vehicle: Vehicle) -> str:
    node = fleet.site.roadmap.nearest(vehicle.x, vehicle.y)
    distance = math.hypot(node.x - vehicle.x, node.y - vehicle.y)
    return f'it is {distance:.2f} m from the nearest node, "{node.name}"'


def _doubt_starts(fleet: Fleet, vehicle: Vehicle) -> None:
    """An AGV that has not reported is taken to be at its start, unless another is seen there."""
    for other in fleet.vehicles.values():
        if other.seen_at == -math.inf and not other.earlier:
            for start, _ in fleet.floor.claimed(other):
                if math.dist(start, vehicle.anchor) < vehicle.agv.radius + other.agv.radius:
                    fleet.floor.claim(other, [])


def trouble(fleet: Fleet, vehicle: Vehicle, now: float) -> Activity | None:
    """Why the plan cannot count on an AGV to move, if it cannot."""
    if now - vehicle.heard_at > fleet.settings.silence_timeout:
        return "unseen" if vehicle.seen_at == -math.inf else "silent"
    if vehicle.route is None:
        return "astray" if vehicle.track is None else "rejoining"
    if vehicle.paused or (fleet.paused and vehicle.traits.takes_orders):
        return "paused"
    if vehicle.fault:
        return "stalled"
    if vehicle.dwell_ends is not None and now >= vehicle.dwell_ends + LONG_CONFIRMATION:
        return "confirming"
    return "stalled" if standstill(vehicle, now) > fleet.settings.stall_timeout else None


def standstill(vehicle: Vehicle, now: float) -> float:
    """For how long an AGV has been cleared to drive and has not, beyond the time for a turn."""
    if vehicle.track is None or not vehicle.track.legs:
        return 0.0
    since = max(vehicle.moved_at, vehicle.track.since)
    return now - since - math.pi / vehicle.agv.turn_rate
