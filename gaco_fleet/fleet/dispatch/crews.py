"""Which AGVs could do a task, and why none can."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from gaco_fleet.common.text import quoted
from gaco_fleet.fleet.dispatch.assignments import Worker
from gaco_fleet.fleet.dispatch.queue import OpenTask
from gaco_fleet.fleet.dispatch.rule import Round
from gaco_fleet.model.traits import FleetTraits


class Crew(NamedTuple):
    """The AGVs that are of the right kind for a task, and that open lanes lead to it."""

    key: object  # equal for tasks with the same crew
    names: frozenset[str]
    reason: str  # why there are none


class Crews:
    """It holds for one round."""

    def __init__(self, turn: Round, traits: FleetTraits) -> None:
        self._workers, self._travel = turn.assignments.workers, turn.site.travel
        self._gates = turn.site.gates
        self._has_orders = traits.any_takes_orders
        self._known: dict[object, Crew] = {}

    def of(self, waiting: OpenTask) -> Crew:
        task, tour = waiting.task, waiting.tour(self._travel)
        if tour.gap:
            device = self._device_between(pairwise(tour.vertices))
            cause = f"{device}, and so cuts" if device else "closed lanes cut"
            return Crew(None, frozenset(), f"{cause} the way {tour.gap}")
        acts = tour.has_action and self._has_orders
        key = task.agv, task.type, acts, tour.district
        if key not in self._known:
            self._known[key] = self._find(key, waiting, acts)
        crew = self._known[key]
        if crew.names or crew.reason:
            return crew
        who = task.agv or f"any {_kind(task.type, acts)} on the graph"
        reason = f'no open lanes lead {who} to "{task.stops[0].node}"'
        starts = (w.view.vertex for w in self._workers.values() if task.agv in (None, w.name))
        device = self._device_between((at, tour.first) for at in starts if at is not None)
        return crew._replace(reason=f"{reason}: {device}" if device else reason)

    def _device_between(self, ways: Iterable[tuple[int, int]]) -> str:
        """What is wrong with a door or lift that cuts one of these ways."""
        causes = (self._gates.in_the_way(*way) for way in ways) if self._gates.problems else ()
        return next(filter(None, causes), "")

    def _find(self, key: object, waiting: OpenTask, acts: bool) -> Crew:
        task, first, reach = waiting.task, waiting.tour(self._travel).first, self._travel.reach
        workers = [self._workers[task.agv]] if task.agv else self._workers.values()
        fit = [
            worker
            for worker in workers
            if task.type in (None, worker.view.agv.type)
            if worker.view.traits.takes_orders or not acts
        ]
        if task.type and not fit:
            return Crew(key, frozenset(), f"the fleet has no {_kind(task.type, acts)}")
        if fault := _common_fault(fit):
            return Crew(key, frozenset(), fault)
        on_graph = ((worker, worker.view.vertex) for worker in fit)
        names = (w.name for w, here in on_graph if here is not None and reach.leads(here, first))
        return Crew(key, frozenset(names), "")


def _kind(agv_type: str | None, acts: bool) -> str:
    return f"{'VDA 5050 ' * acts}AGV" + (f" of type {quoted(agv_type)}" if agv_type else "")


def _common_fault(workers: list[Worker]) -> str:
    """A reason, if each of these AGVs reports a fault, as when their broker is down."""
    if workers and all(worker.view.has_fault and worker.view.trouble for worker in workers):
        return f"no AGV can work: {workers[0].view.problem}"
    return ""
