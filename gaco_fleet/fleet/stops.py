"""What happens at a task's stops: the action, the dwell, the confirmation, and the task's end."""

from gaco_fleet.fleet.explain import describe
from gaco_fleet.fleet.state import Fleet
from gaco_fleet.fleet.vehicle import Vehicle
from gaco_fleet.model.task import Phase


def serve(fleet: Fleet, vehicle: Vehicle, now: float) -> None:
    """Go on with the stop that an AGV's clearance ends at, once it has been seen to get there."""
    errand, entry, track = vehicle.errand, vehicle.entry, vehicle.track
    if errand is None or entry is None or track is None or track.legs:
        return
    stop = errand.stops[errand.done]
    if stop.action and vehicle.traits.takes_orders and entry.status.action != "done":
        fleet.board.update(entry, phase=Phase.ACTING)
        return
    if vehicle.dwell_ends is None:
        vehicle.dwell_ends = now + stop.dwell
    if now < vehicle.dwell_ends:
        return
    if stop.confirm and not vehicle.confirmed:
        vehicle.confirming = True
        fleet.board.update(entry, reason=describe(vehicle))
        return
    errand.done, errand.promised = errand.done + 1, None
    vehicle.leave_stop()
    if errand.done < len(errand.stops):
        reason = describe(vehicle) or errand.reason
        fleet.board.update(entry, stops_done=errand.done, phase=Phase.APPROACHING, reason=reason)
        fleet.needs_plan = True
    else:
        fleet.board.end(entry, "done", now)
        vehicle.give(None, now)
        fleet.work_changed()
