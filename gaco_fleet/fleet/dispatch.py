"""Giving waiting tasks to free AGVs, and saying why the rest still wait."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment

from gaco_fleet.common.jit import Array
from gaco_fleet.fleet.board import Entry
from gaco_fleet.fleet.explain import describe
from gaco_fleet.fleet.retry import Retry
from gaco_fleet.fleet.site import Reach
from gaco_fleet.fleet.state import Fleet
from gaco_fleet.fleet.vehicle import Errand, Vehicle
from gaco_fleet.model.task import Task
from gaco_fleet.planning.search.problem import size_classes

TIMED_STOPS = 3  # of a task, whose travel counts in choosing its AGV


def dispatch(fleet: Fleet, now: float) -> float:
    """Assign what can be. Returns when waiting alone could next change the outcome.

    Of the tasks that the free AGVs could take, those first in the queue are taken, and they are
    shared out for the least travel time in all.
    """
    free = {v.name: v for v in fleet.vehicles.values() if _is_free(v)}
    batch, later, reasons = _Batch(fleet, free, now), math.inf, {}
    for entry in _queue(fleet, now):
        if entry.released > now:
            later = min(later, entry.released)
            reasons[entry] = f"its release is {entry.task.release:g} s after it came"
        else:
            reasons[entry] = batch.offer(entry)
    for entry, vehicle in batch.best_pairs():
        del reasons[entry]
        assign(fleet, entry, vehicle, now)
    for entry, reason in reasons.items():
        if entry.holder is None and reason != entry.status.reason:
            fleet.board.update(entry, reason=reason)
    return min(later, batch.next_retry)


def assign(fleet: Fleet, entry: Entry, vehicle: Vehicle, now: float) -> None:
    if entry.holder is not None:
        fleet.vehicles[entry.holder].give(None, now)
    entry.holder, fleet.needs_plan = vehicle.name, True
    retry = entry.retries.setdefault(vehicle.name, Retry())
    vehicle.give(Errand("task", entry.task.stops, retry, entry, entry.status.stops_done), now)


def broken_leg(fleet: Fleet, task: Task, reach: Reach) -> str:
    """The first two stops of a task that nothing leads between, in words; empty if none."""
    vertex_of = fleet.site.network.vertex_of
    for start, end in pairwise(task.stops):
        if not reach.leads(vertex_of[start.node], vertex_of[end.node]):
            return f'from "{start.node}" to "{end.node}"'
    return ""


def _is_free(vehicle: Vehicle) -> bool:
    return not (vehicle.trouble or vehicle.entry or vehicle.needs_charge or vehicle.route is None)


def _queue(fleet: Fleet, now: float) -> list[Entry]:
    """Tasks that no AGV has, or whose AGV is in trouble and has not started, most urgent first."""

    def waits(entry: Entry) -> bool:
        if entry.holder is None:
            return True
        holder = fleet.vehicles[entry.holder]
        return entry.task.agv is None and bool(holder.trouble) and not holder.has_started

    def rank(entry: Entry) -> tuple[float, int]:
        return -entry.task.priority - max(now - entry.released, 0.0) // aging, entry.order

    aging = fleet.settings.aging or math.inf
    return sorted(filter(waits, fleet.board.open.values()), key=rank)


def _why_not_free(vehicle: Vehicle) -> str:
    if vehicle.trouble and vehicle.trouble != "confirming":
        return describe(vehicle)
    return f"{vehicle.name} {'is busy' if vehicle.entry else 'must charge first'}"


def _vertex(vehicle: Vehicle) -> int:
    assert vehicle.track is not None
    return vehicle.track.end.vertex


class _Batch:
    """The tasks that could be assigned now, each with the AGVs that could take it."""

    def __init__(self, fleet: Fleet, free: dict[str, Vehicle], now: float) -> None:
        self._fleet, self._free, self._now = fleet, free, now
        self._still = fleet.is_still()
        self._options: dict[Entry, list[Vehicle]] = {}
        self._rivals: Counter[object] = Counter()  # tasks in the batch that the same AGVs can take
        self._able: dict[tuple[str | None, int, bool], list[Vehicle]] = {}
        self.next_retry = math.inf

    def offer(self, entry: Entry) -> str:
        """Take a task into the batch if it has a chance. Returns why it waits, should it."""
        fleet, task = self._fleet, entry.task
        if fleet.paused:
            return "the fleet is paused"
        if task.agv is not None and task.agv not in self._free:
            return _why_not_free(fleet.vehicles[task.agv])
        reach, first = fleet.site.layout.reach, fleet.site.network.vertex_of[task.stops[0].node]
        if fleet.site.closed and (leg := broken_leg(fleet, task, reach)):
            return f"closed lanes cut the way {leg}"
        acts = fleet.needs_orders(task)
        kind = task.agv, reach.district.item(first), acts
        if kind not in self._able:
            pool = [fleet.vehicles[task.agv]] if task.agv else fleet.vehicles.values()
            fit = (v for v in pool if v.traits.takes_orders or not acts)
            self._able[kind] = [v for v in fit if v.route and reach.leads(_vertex(v), first)]
        if not self._able[kind]:
            who = task.agv or f"any {'VDA 5050 ' * acts}AGV on the graph"
            return f'no open lanes lead {who} to "{task.stops[0].node}"'
        if self._rivals[kind] < len(self._free):
            free = [vehicle for vehicle in self._able[kind] if vehicle.name in self._free]
            if due := [vehicle for vehicle in free if self._is_due(entry, vehicle)]:
                self._options[entry] = due
                self._rivals[kind] += len(due) == len(free)
        if any(retry.failures for retry in entry.retries.values()):
            return entry.status.reason
        return f"{task.agv} is busy" if task.agv else "no AGV that can reach it is free"

    def _is_due(self, entry: Entry, vehicle: Vehicle) -> bool:
        retry = entry.retries.get(vehicle.name)
        if retry is None or retry.is_due(self._fleet.epoch, self._still, self._now):
            return True
        if retry.is_pending(self._fleet.epoch):
            self.next_retry = min(self.next_retry, max(retry.not_before, self._now + 1))
        return False

    def best_pairs(self) -> list[tuple[Entry, Vehicle]]:
        if not self._options:
            return []
        entries = list(self._options)
        vehicles = list(dict.fromkeys(v for options in self._options.values() for v in options))
        column = {vehicle: index for index, vehicle in enumerate(vehicles)}
        able = np.zeros((len(entries), len(vehicles)), bool)
        for row, options in enumerate(self._options.values()):
            able[row, [column[vehicle] for vehicle in options]] = True
        seconds = np.where(able, self._travel_times(entries, vehicles), 0.0)
        # One place in the queue outweighs all travel, so travel only decides who takes which.
        urgency = (seconds.max(axis=1).sum() + 1) * np.arange(len(entries), 0, -1)[:, None]
        rows, columns = linear_sum_assignment(np.where(able, seconds - urgency, 0.0))
        return [(entries[r], vehicles[c]) for r, c in zip(rows, columns, strict=True) if able[r, c]]

    def _travel_times(self, entries: Sequence[Entry], vehicles: Sequence[Vehicle]) -> Array:
        distances, vertex_of = self._fleet.site.layout.distances, self._fleet.site.network.vertex_of
        starts = np.array([_vertex(vehicle) for vehicle in vehicles])
        speeds = np.array([vehicle.agv.speed for vehicle in vehicles])
        classes = size_classes(speeds)
        metres = np.zeros((len(entries), len(vehicles)))
        for index, speed in enumerate(classes.tolist()):
            alike = np.searchsorted(classes, speeds) == index
            for row, entry in enumerate(entries):
                if entry.task.agv is None:
                    here = starts[alike]
                    for stop in entry.task.stops[:TIMED_STOPS]:
                        metres[row, alike] += distances.to(vertex_of[stop.node], speed)[here]
                        here = np.array([vertex_of[stop.node]])
        cleared = [v.track.length - v.track.along if v.track else 0.0 for v in vehicles]
        seconds: Array = (metres + cleared) / speeds
        return seconds
