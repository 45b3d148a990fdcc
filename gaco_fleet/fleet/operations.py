"""Tasks and commands, as they come from users."""

from collections.abc import Iterable
from dataclasses import replace

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.board import Entry
from gaco_fleet.fleet.dispatch import assign, broken_leg
from gaco_fleet.fleet.floor import held_places
from gaco_fleet.fleet.progress import reclaim
from gaco_fleet.fleet.state import Fleet
from gaco_fleet.fleet.vehicle import Vehicle
from gaco_fleet.model import commands
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.status import Controls, Saved
from gaco_fleet.model.task import MAX_OPEN_TASKS, MAX_STOPS, Phase, Task, TaskStatus


def submit(fleet: Fleet, task: Task, now: float) -> None:
    if known := fleet.board.status(task.id):
        fleet.announce(known)
        return
    status = TaskStatus(task, "queued", task.agv, "it has just arrived")
    if len(fleet.board.open) >= MAX_OPEN_TASKS:
        refusal = f"the queue is full, with {MAX_OPEN_TASKS} open tasks"
    else:
        refusal = _refusal(fleet, task)
    if refusal:
        status = replace(status, state="failed", reason=refusal, finish=now)
    fleet.board.add(status, now + task.release)
    fleet.announce(status)
    fleet.needs_dispatch = True


def _refusal(fleet: Fleet, task: Task) -> str:
    if not 0 < len(task.stops) <= MAX_STOPS:
        return f"a task has from 1 to {MAX_STOPS} stops, not {len(task.stops)}"
    if task.agv is not None and task.agv not in fleet.vehicles:
        return f'no AGV "{task.agv}"'
    if task.agv and fleet.needs_orders(task) and not fleet.traits.of(task.agv).takes_orders:
        return f"{task.agv} is no VDA 5050 AGV, so it cannot do a stop's action"
    for stop in task.stops:
        if stop.node not in fleet.site.roadmap.nodes:
            return f'no node "{stop.node}"'
    leg = broken_leg(fleet, task, fleet.site.ever)
    return leg and f"no lanes lead {leg}"


def obey(fleet: Fleet, command: commands.Command, now: float) -> None:
    match command:
        case commands.Cancel(task):
            known = fleet.board.status(task)
            if known is not None and known.state == "cancelled":
                fleet.announce(known)
            else:
                _withdraw(fleet, fleet.board.entry(task), now)
        case commands.Confirm(task):
            _confirm(fleet, fleet.board.entry(task))
        case commands.SetPriority(task, priority):
            entry = fleet.board.entry(task)
            fleet.board.update(entry, task=replace(entry.task, priority=priority))
        case commands.SetLane(start, end, closed):
            fleet.site.set_lane(start, end, closed)
        case commands.SetPaused(None, paused):
            _excuse_standstills(fleet.vehicles.values() if fleet.paused else (), now)
            fleet.paused = paused
        case commands.SetPaused(str(name), paused):
            vehicle = fleet.vehicle(name)
            _excuse_standstills([vehicle] if vehicle.paused else (), now)
            vehicle.paused = paused
        case commands.AddAgv(agv):
            add(fleet, agv)
        case commands.RemoveAgv(name):
            _remove(fleet, fleet.vehicle(name), now)
    if isinstance(command, commands.Cancel | commands.Confirm | commands.SetPriority):
        fleet.work_changed()
    else:
        fleet.changes.controls = _controls(fleet)
        fleet.site_changed()


def _excuse_standstills(paused: Iterable[Vehicle], now: float) -> None:
    """An AGV that stopped because it was told to has not stalled."""
    for vehicle in paused:
        if vehicle.traits.takes_orders:
            vehicle.moved_at = now


def _controls(fleet: Fleet) -> Controls:
    vehicles = fleet.vehicles.values()
    paused = frozenset(vehicle.name for vehicle in vehicles if vehicle.paused)
    return Controls(tuple(v.agv for v in vehicles), fleet.site.closed, paused, fleet.paused)


def add(fleet: Fleet, agv: Agv) -> None:
    if agv.name in fleet.vehicles:
        raise InputError(f'there is already an AGV "{agv.name}"')
    layout, traits = fleet.site.layout, fleet.traits.of(agv.name)
    vehicle = fleet.vehicles[agv.name] = Vehicle(agv, fleet.site.admit(agv.radius), traits)
    vehicle.committed = traits.takes_orders  # until it says otherwise
    if fleet.site.layout is not layout:
        fleet.floor.refit()
    reclaim(fleet, vehicle)


def restore(fleet: Fleet, saved: Saved) -> None:
    """Take up where a journal left off. Until it reports, an AGV may be anywhere in its space."""
    fleet.site.close_only(saved.controls.closed)
    fleet.paused = saved.controls.paused
    for vehicle in fleet.vehicles.values():
        vehicle.paused = vehicle.name in saved.controls.paused_agvs
        if space := saved.spaces.get(vehicle.name):
            vehicle.earlier = tuple(path for path in (*space.earlier, space.path) if path)
            reclaim(fleet, vehicle)
    for status in saved.statuses:
        fleet.board.add(status, status.task.release)
    for entry in list(fleet.board.open.values()):
        holder = fleet.vehicles.get(entry.status.agv or "")
        if refusal := _refusal(fleet, entry.task):
            fleet.board.end(entry, "failed", 0.0, refusal)
        elif entry.status.state == "active" and holder is not None and holder.entry is None:
            assign(fleet, entry, holder, 0.0)
        elif entry.status.state == "active":
            _orphan(fleet, entry, f"{entry.status.agv} is no longer in the fleet", 0.0)


def _withdraw(fleet: Fleet, entry: Entry, now: float) -> None:
    if entry.holder is not None:
        fleet.vehicles[entry.holder].give(None, now)
    fleet.board.end(entry, "cancelled", now)


def _confirm(fleet: Fleet, entry: Entry) -> None:
    """A confirmation counts once the AGV is at the stop, so that none can be left over.

    While a fault holds up the stop's action, it says that the action was done some other way.
    """
    vehicle = fleet.vehicles.get(entry.holder or "")
    if vehicle is not None and vehicle.is_acting and vehicle.fault:
        fleet.board.update(entry, phase=Phase.DWELLING)
        return
    stop = entry.task.stops[entry.status.stops_done]
    if vehicle is None or vehicle.dwell_ends is None or not stop.confirm:
        raise InputError(f'task "{entry.task.id}" is not at a stop that waits for a confirmation')
    vehicle.confirmed = True


def _remove(fleet: Fleet, vehicle: Vehicle, now: float) -> None:
    fleet.floor.release(vehicle, held_places(vehicle))
    fleet.floor.claim(vehicle, [])
    fleet.floor.drifters.pop(vehicle, None)
    for entry in list(fleet.board.open.values()):
        if vehicle.name in (entry.holder, entry.task.agv):
            _orphan(fleet, entry, f"{vehicle.name} was removed", now)
    vehicle.track = vehicle.route = vehicle.errand = None
    fleet.verifier.drop(vehicle.name)
    fleet.moved.pop(vehicle, None)
    fleet.changes.rescheduled.discard(vehicle.name)
    del fleet.vehicles[vehicle.name]


def _orphan(fleet: Fleet, entry: Entry, reason: str, now: float) -> None:
    """A task whose AGV is gone goes to another, unless it was that one's alone or had begun."""
    holder = fleet.vehicles.get(entry.holder or "")
    begun = entry.status.stops_done or entry.status.action or (holder and holder.has_started)
    if entry.task.agv or begun:
        fleet.board.end(entry, "failed", now, reason)
    else:
        fleet.board.requeue(entry, reason)
