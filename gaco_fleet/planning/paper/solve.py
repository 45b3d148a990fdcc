"""The entry point of the paper's three planners."""

from collections.abc import Callable, Iterable, Sequence

from gaco_fleet.model.plan import PlanOptions
from gaco_fleet.planning.paper.baselines import basic, with_time_windows
from gaco_fleet.planning.paper.colony import PaperRun
from gaco_fleet.planning.paper.guided import guided
from gaco_fleet.planning.paper.model import Links, PaperRoute, PaperTrip
from gaco_fleet.planning.paper.route import AntRoute, to_solution

_PLANNERS: dict[str, Callable[[PaperRun, Sequence[PaperTrip]], Iterable[AntRoute]]] = {
    "gaco-paper": guided,
    "taco": with_time_windows,
    "baco": basic,
}


def solve(
    links: Links,
    trips: Sequence[PaperTrip],
    options: PlanOptions,
    *,
    others: Sequence[tuple[PaperTrip, PaperRoute]] = (),
) -> list[PaperRoute]:
    """A route for each trip. Under taco, earlier trips have the higher priority.

    `others` is fixed traffic: taco waits for it, and gaco-paper avoids it. Every trip gets at least
    one iteration, whatever the time limit or `generations`.
    """
    run = PaperRun(links, options, others)
    routes = _PLANNERS[options.planner](run, trips)
    return [to_solution(run.network, *pair) for pair in zip(trips, routes, strict=True)]
