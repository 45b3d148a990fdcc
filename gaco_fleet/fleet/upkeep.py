"""What AGVs do without a task: charge when they must, and otherwise park."""

import math
from functools import cached_property
from typing import Literal

from gaco_fleet.fleet.state import Fleet
from gaco_fleet.fleet.vehicle import Errand, Vehicle
from gaco_fleet.model.task import Stop

LINGER = 1.0  # seconds that an idle AGV waits for a new task before it leaves to park


def note_battery(fleet: Fleet, vehicle: Vehicle, level: float) -> None:
    settings, before = fleet.settings, vehicle.battery
    vehicle.battery = level
    low = level < (settings.battery_full if vehicle.needs_charge else settings.battery_low)
    if low == vehicle.needs_charge:
        return
    if not low or _can_charge(fleet, vehicle):
        vehicle.needs_charge = low
        fleet.work_changed()
    elif before is None or before >= settings.battery_low:
        fleet.warn(f"{vehicle.name} is low on charge, but no charger can be reached; it works on")


def _can_charge(fleet: Fleet, vehicle: Vehicle) -> bool:
    if vehicle.track is None or vehicle.route is None:
        return bool(fleet.site.chargers)
    here = vehicle.track.end.vertex
    return any(fleet.site.ever.leads(here, charger) for charger in fleet.site.chargers)


def send_idle(fleet: Fleet, now: float) -> float:
    """Send idle AGVs to chargers and parking. Returns when one could next be sent."""
    if fleet.paused or not (fleet.site.parking or fleet.site.chargers):
        return math.inf
    later, still = math.inf, fleet.is_still()
    idle = [v for v in fleet.vehicles.values() if v.route and not v.trouble and not v.entry]
    chargers, parking = _Spots(fleet, "charge"), _Spots(fleet, "park")
    for vehicle in sorted(idle, key=lambda v: (not v.needs_charge, v.battery or 0.0)):
        kind = vehicle.errand.kind if vehicle.errand else None
        if kind == "charge" and not vehicle.needs_charge:
            vehicle.give(None, now)
            kind, fleet.needs_plan, fleet.needs_dispatch = None, True, True
        if kind == "charge" or (kind == "park" and not vehicle.needs_charge):
            continue
        if not vehicle.retry.is_due(fleet.epoch, still, now):
            if vehicle.retry.is_pending(fleet.epoch):
                later = min(later, max(vehicle.retry.not_before, now + 1))
        elif not (vehicle.needs_charge and chargers.send(vehicle, now)) and kind is None:
            if now < vehicle.idle_since + LINGER:
                later = min(later, vehicle.idle_since + LINGER)
            else:
                parking.send(vehicle, now)
    return later


class _Spots:
    """The chargers or the parking spots, and who means to stay where. Charging goes first."""

    def __init__(self, fleet: Fleet, kind: Literal["park", "charge"]) -> None:
        self._fleet, self._kind = fleet, kind

    @cached_property
    def _stayers(self) -> dict[int, Vehicle]:
        stayers = {}
        for vehicle in self._fleet.vehicles.values():
            errand = vehicle.errand
            if vehicle.track is None or vehicle.route is None:
                continue
            if vehicle.trouble:
                stayers[vehicle.track.end.vertex] = vehicle
            if errand is not None and errand.kind in (self._kind, "charge"):
                stayers[self._fleet.site.network.vertex_of[errand.stops[0].node]] = vehicle
            elif errand is None and self._kind == "park":
                stayers.setdefault(vehicle.route.steps.item(-1)[0], vehicle)
        return stayers

    def send(self, vehicle: Vehicle, now: float) -> bool:
        """To the nearest free spot; after failures, to each of the others in turn."""
        assert vehicle.track is not None
        site, here = self._fleet.site, vehicle.track.end.vertex
        spots = site.parking if self._kind == "park" else site.chargers
        free = [spot for spot in spots if self._stayers.get(spot, vehicle) is vehicle]
        free = [spot for spot in free if self._suits(vehicle, here, spot)]
        if not free:
            return False
        free.sort(key=site.layout.distances_from(here).__getitem__)
        spot = free[vehicle.retry.failures % len(free)]
        self._stayers[spot], self._fleet.needs_plan = vehicle, True
        vehicle.give(Errand(self._kind, (Stop(str(site.network.names[spot])),), vehicle.retry), now)
        return True

    def _suits(self, vehicle: Vehicle, here: int, spot: int) -> bool:
        site, floor = self._fleet.site, self._fleet.floor
        if not site.layout.reach.leads(here, spot) or floor.claimant(vehicle, spot):
            return False
        if self._kind == "park" and not site.ever.leads(spot, here):
            return False
        near = ((self._stayers.get(place), room) for place, room in floor.conflicts_of(spot))
        return not any(
            other and other is not vehicle and room < vehicle.radius + other.radius
            for other, room in near
        )
