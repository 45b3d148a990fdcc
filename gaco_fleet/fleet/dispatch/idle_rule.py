"""The dispatch rule for AGVs without a task: they charge when they must, and otherwise park."""

from functools import cached_property
from typing import Literal

from gaco_fleet.fleet.agenda import Agenda
from gaco_fleet.fleet.dispatch.assignments import Assignment, Worker
from gaco_fleet.fleet.dispatch.rule import Round
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.task import Stop
from gaco_fleet.planning.live.site import Site

LINGER = 1.0  # seconds that an idle AGV waits for a new task before it leaves to park


class SendIdleAgvs:
    def __init__(self, site: Site, settings: Settings, agenda: Agenda) -> None:
        self._site, self._settings, self._agenda = site, settings, agenda
        self._parking, self._chargers = (
            [site.vertex_of[node.name] for node in site.roadmap.tagged(tag)]
            for tag in ("parking", "charger")
        )

    def __call__(self, turn: Round) -> None:
        if turn.traffic.paused or not (self._parking or self._chargers):
            return
        workers, now = turn.assignments.workers.values(), turn.now
        idle = [w for w in workers if not (w.task or w.view.trouble or w.view.vertex is None)]
        chargers = _Spots(turn, self._site, "charge", self._chargers)
        parking = _Spots(turn, self._site, "park", self._parking)
        for worker in sorted(idle, key=lambda w: (not w.needs_charge, w.battery or 0.0)):
            kind = worker.assignment.kind if worker.assignment else None
            if kind == "charge" and not worker.needs_charge:
                turn.assignments.give(worker, None, now)
                kind, self._agenda.needs_dispatch = None, True
            if kind == "charge" or (kind == "park" and not worker.needs_charge):
                continue
            if not turn.is_due(worker.retry) or (worker.needs_charge and chargers.send(worker)):
                continue
            if kind is None and now < worker.idle_since + LINGER:
                turn.wake_at(worker.idle_since + LINGER)
            elif kind is None:
                parking.send(worker)

    def note_battery(self, worker: Worker, level: float) -> None:
        settings, before = self._settings, worker.battery
        worker.battery = level
        low = level < (settings.battery_full if worker.needs_charge else settings.battery_low)
        if low == worker.needs_charge:
            return
        if not low or self._can_charge(worker.view.vertex):
            worker.needs_charge = low
            self._agenda.work_changed()
        elif before is None or before >= settings.battery_low:
            self._agenda.warn(
                f"{worker.name} is low on charge, but no charger can be reached; it works on"
            )

    def _can_charge(self, here: int | None) -> bool:
        leads = self._site.reach_when_open.leads
        return any(here is None or leads(here, charger) for charger in self._chargers)


class _Spots:
    """The chargers or the parking spots, and who will stay at which. Charging goes first."""

    def __init__(
        self, turn: Round, site: Site, kind: Literal["park", "charge"], spots: list[int]
    ) -> None:
        self._turn, self._site, self._kind, self._spots = turn, site, kind, spots

    @cached_property
    def _stayers(self) -> dict[int, Worker]:
        stayers = {}
        for worker in self._turn.assignments.workers.values():
            view, assignment = worker.view, worker.assignment
            if view.vertex is None or view.destination is None:
                continue
            if view.trouble:
                stayers[view.vertex] = worker
            if assignment is not None and assignment.kind in (self._kind, "charge"):
                stayers[self._site.vertex_of[assignment.stops[0].node]] = worker
            elif assignment is None and self._kind == "park":
                stayers.setdefault(view.destination, worker)
        return stayers

    def send(self, worker: Worker) -> bool:
        """Send an AGV to the nearest free spot. After each failure, the next one is tried."""
        here = worker.view.vertex
        assert here is not None
        free = [spot for spot in self._spots if self._stayers.get(spot, worker) is worker]
        free = [spot for spot in free if self._suits(worker, here, spot)]
        if not free:
            return False
        spot = self._site.travel.nearest_first(here, free)[worker.retry.failures % len(free)]
        self._stayers[spot], stop = worker, Stop(str(self._site.point(spot).node))
        assignment = Assignment(self._kind, (stop,), worker.retry)
        self._turn.assignments.give(worker, assignment, self._turn.now)
        return True

    def _suits(self, worker: Worker, here: int, spot: int) -> bool:
        site = self._site
        if not site.travel.reach.leads(here, spot) or self._turn.traffic.is_claimed(
            worker.name, spot
        ):
            return False
        if self._kind == "park" and not site.reach_when_open.leads(spot, here):
            return False
        near = ((self._stayers.get(place), room) for place, room in site.conflicts_of(spot))
        return not any(
            other and other is not worker and room < worker.view.radius + other.view.radius
            for other, room in near
        )
