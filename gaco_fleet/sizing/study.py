"""Run a site's demand on fleets of several sizes."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import Executor, as_completed
from dataclasses import dataclass, field, replace

from gaco_fleet.errors import InputError
from gaco_fleet.scenario.arrivals import HOUR
from gaco_fleet.scenario.load import MAX_AGVS
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.simulation.options import SimOptions
from gaco_fleet.sizing import choice, workload
from gaco_fleet.sizing.fleets import Copies
from gaco_fleet.sizing.results import Fleet, Study
from gaco_fleet.sizing.trial import run_fleet, time_a_task

MAX_SEEDS = 1_000
MAX_TASKS = 1_000_000  # in one run
SHORTEST_RUN = 10.0  # seconds

Watch = Callable[[int, int], None]  # takes the runs that have ended, and all that were started


@dataclass(frozen=True)
class StudyOptions:
    sizes: Collection[int] | None = None  # None: search for the answer
    seeds: int = 3  # runs of each fleet
    run: SimOptions = field(default_factory=SimOptions)  # of the first; `until` may be None

    def __post_init__(self) -> None:
        sizes, until = self.sizes, self.run.until
        if sizes is not None and not (sizes and min(sizes) >= 1 and max(sizes) <= MAX_AGVS):
            raise InputError(f"agvs must be one or more sizes, each from 1 to {MAX_AGVS:,}")
        if not 1 <= self.seeds <= MAX_SEEDS:
            raise InputError(f"seeds must be from 1 to {MAX_SEEDS:,}, not {self.seeds}")
        if until is not None and not SHORTEST_RUN <= until < math.inf:
            raise InputError(f"until must be {SHORTEST_RUN:g} seconds or more, not {until:g}")


def run_study(
    scenario: Scenario, options: StudyOptions, executor: Executor, watch: Watch | None = None
) -> Study:
    """Without `until`, all fleets get short runs, and those that decide the answer long ones."""
    copies, demand, until = Copies(scenario), workload.per_hour(scenario.demand), options.run.until
    sizes = sorted({size for size in options.sizes or () if size <= copies.room})
    if options.sizes and not sizes:
        raise InputError(f"has room for only {copies.room} of these AGVs; ask for fewer")
    if until and until * demand / HOUR > MAX_TASKS:
        raise InputError(f"more than {MAX_TASKS:,} tasks arrive in {until:g} s; ask for less time")
    task_seconds = executor.submit(time_a_task, copies.scenario(1), options.run).result()
    short = choice.short_run(demand, task_seconds)
    runner = _Runner(copies, demand, options, executor, watch)
    runner.run(sizes or choice.first_sizes(demand, task_seconds, copies.room), until or short)
    while True:
        if not sizes and (more := choice.more_sizes(runner.fleets, copies.room)):
            runner.run(more, until or short)
        elif not until and (doubted := choice.sizes_in_doubt(runner.fleets, choice.LONG * short)):
            runner.run(doubted, choice.LONG * short)
        else:
            study = Study(demand, runner.fleets)
            return replace(study, notes=tuple(_notes(study, scenario, options, copies.room, short)))


class _Runner:
    def __init__(
        self,
        copies: Copies,
        demand: float,
        options: StudyOptions,
        executor: Executor,
        watch: Watch | None,
    ) -> None:
        self._copies, self._demand, self._executor, self._watch = copies, demand, executor, watch
        first = options.run
        self._runs = [replace(first, seed=first.seed + index) for index in range(options.seeds)]
        self._fleets: dict[int, Fleet] = {}
        self._started = 0

    @property
    def fleets(self) -> tuple[Fleet, ...]:
        return tuple(self._fleets[size] for size in sorted(self._fleets))

    def run(self, sizes: Sequence[int], seconds: float) -> None:
        """The largest fleets start first, so that no core is left with a long run at the end."""
        submit = self._executor.submit
        scenarios = {size: self._copies.scenario(size) for size in sorted(sizes, reverse=True)}
        by_size = {
            size: [submit(run_fleet, scenario, options, seconds) for options in self._runs]
            for size, scenario in scenarios.items()
        }
        futures = [future for each in by_size.values() for future in each]
        before, self._started = self._started, self._started + len(futures)
        try:
            self._report(before)
            for ended, future in enumerate(as_completed(futures), before + 1):
                future.result()  # an error ends the study at once
                self._report(ended)
        finally:
            for future in futures:
                future.cancel()
        for size, each in by_size.items():
            runs = tuple(future.result() for future in each)
            self._fleets[size] = Fleet(size, seconds, self._demand, runs)

    def _report(self, ended: int) -> None:
        if self._watch:
            self._watch(ended, self._started)


def _notes(
    study: Study, scenario: Scenario, options: StudyOptions, room: int, short: float
) -> Iterator[str]:
    if scenario.tasks or scenario.events:
        yield "only the demand is run; the scenario's tasks and events are left out"
    if (study.fleets[-1].agvs == room and not study.enough) or max(options.sizes or [0]) > room:
        yield f"the map has room for only {room} of these AGVs, so no more were tried"
    if options.run.until and options.run.until < short:
        yield f"runs this short say little about this demand; give {math.ceil(short)} s or more"
    agv, fleet = scenario.agvs[0], study.deciding
    driving = fleet.time["driving loaded"] + fleet.time["driving empty"]
    if agv.range and driving * fleet.seconds * agv.speed < agv.range / 2:
        yield (
            "the runs are too short to empty a battery; the time to charge counts in the load, "
            "but longer runs may show longer lead times"
        )
