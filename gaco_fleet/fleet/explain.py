"""Why an AGV stands still, in words, and where it goes next."""

import numpy as np

from gaco_fleet.fleet.progress import whereabouts
from gaco_fleet.fleet.state import Fleet
from gaco_fleet.fleet.vehicle import Vehicle
from gaco_fleet.model.status import Activity, AgvStatus, RoutePreview

_TROUBLES = {
    "unseen": "has not reported a pose",
    "silent": "has gone silent",
    "rejoining": "is rejoining the lanes",
    "paused": "is paused",
    "stalled": "is cleared to drive, but does not",
    "confirming": "waits for a confirmation",
}


def describe(vehicle: Vehicle) -> str:
    """An AGV's trouble, in words that stay the same for as long as it lasts."""
    if vehicle.fault and vehicle.trouble and vehicle.trouble != "silent":
        return f"{vehicle.name} {vehicle.fault}"
    if vehicle.trouble == "astray":
        return f"{vehicle.name} {vehicle.astray or 'is not on the graph yet'}"
    trouble = vehicle.trouble or ("confirming" if vehicle.confirming else None)
    return f"{vehicle.name} {_TROUBLES[trouble]}" if trouble else ""


def agv_status(fleet: Fleet, vehicle: Vehicle) -> AgvStatus:
    activity, reason, waits_for = _activity(fleet, vehicle), describe(vehicle), None
    if activity == "astray":
        reason += f"; {whereabouts(fleet, vehicle)}"
    elif activity == "paused" and not reason:
        reason = "the fleet is paused"
    elif activity == "holding" and vehicle.errand and vehicle.errand.reason:
        reason = vehicle.errand.reason
    elif activity == "holding" and vehicle.waits_for is not None:
        waits_for = vehicle.waits_for.name
        node = fleet.site.roadmap.nearest(vehicle.x, vehicle.y)
        reason = f'{vehicle.name} waits for {waits_for}, near "{node.name}"'
    elif activity == "holding":
        reason = f"{vehicle.name} waits for its route to be planned"
    pose = None if activity == "unseen" else (vehicle.x, vehicle.y, vehicle.yaw)
    task = vehicle.entry.task.id if vehicle.entry else None
    return AgvStatus(vehicle.agv, activity, pose, task, vehicle.battery, waits_for, reason)


def outlook(fleet: Fleet, vehicle: Vehicle) -> RoutePreview:
    track, route = vehicle.track, vehicle.route
    legs = track.legs if track else []
    way = np.array([leg.end[:2] for leg in legs], dtype=np.float64).reshape(-1, 2)
    if route is not None:
        way = np.concatenate([way, fleet.site.network.xy[route.steps["vertex"][route.next :]]])
    return RoutePreview(
        way, len(legs), track.start.node if track and not legs else None, vehicle.paused
    )


def _activity(fleet: Fleet, vehicle: Vehicle) -> Activity:
    if vehicle.trouble or vehicle.track is None:
        return vehicle.trouble or "unseen"
    if vehicle.track.legs:
        return "driving"
    if vehicle.dwell_ends is not None or vehicle.is_acting:
        return "confirming" if vehicle.confirming else "dwelling"
    if fleet.paused:
        return "paused"
    if vehicle.has_moves or vehicle.entry or (vehicle.errand and vehicle.errand.reason):
        return "holding"
    return "charging" if vehicle.errand and vehicle.errand.kind == "charge" else "idle"
