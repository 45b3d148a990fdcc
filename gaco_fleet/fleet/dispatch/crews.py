"""Which AGVs could do a task, and why none can."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

from gaco_fleet.common.text import quoted
from gaco_fleet.fleet.dispatch.actions import ActionNeeds, in_words, lacking
from gaco_fleet.fleet.dispatch.assignments import Worker
from gaco_fleet.fleet.dispatch.queue import OpenTask
from gaco_fleet.fleet.dispatch.tour import Tour
from gaco_fleet.model.traits import FleetTraits
from gaco_fleet.planning.live.site import Site


@dataclass(eq=False)
class Crew:
    """The AGVs that are of the right kind for some tasks, and that open lanes lead to them."""

    workers: Mapping[str, Worker]  # among which they are
    agv_type: str | None
    actions: frozenset[str]  # that they must be able to do
    leads: Callable[[int], bool]  # whether an AGV at this vertex can drive to one of the tasks

    def __contains__(self, worker: Worker) -> bool:
        here = worker.view.vertex
        fits = worker.name in self.workers and self._fits(worker)
        return fits and here is not None and self.leads(here)

    @cached_property
    def can_come(self) -> bool:
        return not self.lack and any(worker in self for worker in self.workers.values())

    @cached_property
    def lack(self) -> str:
        """A reason if no AGV is of the right kind, or all report a fault, as without a broker."""
        if (first := next(self._fitting(), None)) is None:
            return f"the fleet has no {self.kind}" if self.agv_type or self.actions else ""
        if all(worker.view.has_fault and worker.view.trouble for worker in self._fitting()):
            return f"no AGV can work: {first.view.problem}"
        return ""

    @property
    def kind(self) -> str:
        of_type = f" of type {quoted(self.agv_type)}" if self.agv_type else ""
        return f"AGV{of_type}" + f" that can do {in_words(self.actions)}" * bool(self.actions)

    @property
    def starts(self) -> list[int]:
        """Where the AGVs of the right kind are."""
        return [at for worker in self._fitting() if (at := worker.view.vertex) is not None]

    def _fitting(self) -> Iterator[Worker]:
        return filter(self._fits, self.workers.values())

    def _fits(self, worker: Worker) -> bool:
        view = worker.view
        return self.agv_type in (None, view.agv.type) and not (
            self.actions and lacking(view, self.actions)
        )


class Crews:
    """It holds for one round. Tasks that the same AGVs can do get the same `Crew`."""

    def __init__(self, site: Site, workers: Mapping[str, Worker], traits: FleetTraits) -> None:
        self._site = site
        self._workers, self._travel, self._gates = workers, site.travel, site.gates
        self._needs = ActionNeeds(workers.values(), traits)
        self._nobody = Crew({}, None, frozenset(), lambda _: False)
        self._known: dict[object, Crew] = {}

    def of(self, waiting: OpenTask) -> Crew:
        task, tour = waiting.task, waiting.tour(self._travel)
        if tour.gap:
            return self._nobody
        actions = self._needs.among(tour.actions)
        key = (
            task.agv,
            task.type,
            actions,
            tour.visits if self._travel.has_layers else tour.district,
        )
        if key not in self._known:
            workers = {task.agv: self._workers[task.agv]} if task.agv else self._workers
            self._known[key] = Crew(workers, task.type, actions, partial(self._leads, waiting))
        return self._known[key]

    def why_none(self, waiting: OpenTask) -> str:
        """The reason of a task whose crew cannot come."""
        task, tour, crew = waiting.task, waiting.tour(self._travel), self.of(waiting)
        if tour.gap:
            device = self._device_between(pairwise(tour.vertices))
            cause = f"{device}, and so cuts" if device else "closed lanes cut"
            return f"{cause} the way {tour.gap}"
        if crew.lack:
            return crew.lack
        who, starts = task.agv or f"any {crew.kind} on the graph", crew.starts
        served = max((self._travel.reach.through(at, tour.visits)[0] for at in starts), default=0)
        if served == len(tour.stops):
            return f'no {crew.kind} could leave "{task.stops[-1].node}" again; name one to send it'
        reason = f'no open lanes lead {who} to "{task.stops[served].node}"'
        if device := self._device_between((at, tour.vertices[served]) for at in starts):
            return f"{reason}: {device}"
        if starts and all(self._is_kept_out(at, tour, served) for at in starts):
            return f"{reason}; its type, load, size or headings do not allow the lanes that do"
        return reason

    def _leads(self, waiting: OpenTask, start: int) -> bool:
        reach, tour = self._travel.reach, waiting.tour(self._travel)
        if self._site.base(start) == start:
            return reach.leads(start, tour.first)
        if (district := reach.district(start)) not in tour.suits:
            tour.suits[district] = self._suits(tour, start, waiting.task.agv is not None)
        return tour.suits[district]

    def _suits(self, tour: Tour, start: int, is_named: bool) -> bool:
        """An AGV is not chosen for a task that would strand it where other AGVs can drive on."""
        served, ends = self._travel.reach.through(start, tour.visits)
        if served < len(tour.stops):
            return False
        reach = self._site.reach_when_open
        may_strand = is_named or not reach.has_way_out(tour.last, self._site.base(start))
        return may_strand or any(reach.has_way_out(end, start) for end in ends)

    def _is_kept_out(self, start: int, tour: Tour, stop: int) -> bool:
        """Whether the map has a way to a stop, but not for this AGV even with all lanes open."""
        reach = self._site.reach_when_open
        own, plain = (reach.through(at, tour.visits)[0] for at in (start, self._site.base(start)))
        return own <= stop < plain

    def _device_between(self, ways: Iterable[tuple[int, int]]) -> str:
        """What is wrong with a door or lift that cuts one of these ways."""
        causes = (self._gates.in_the_way(*way) for way in ways) if self._gates.problems else ()
        return next(filter(None, causes), "")
