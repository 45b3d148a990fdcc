"""The way in to the paper's three planners."""

from collections.abc import Callable, Iterable, Sequence

from gaco_fleet.model.plan import PlanOptions
from gaco_fleet.planning.paper.baselines import basic, with_time_windows
from gaco_fleet.planning.paper.colony import Run
from gaco_fleet.planning.paper.guided import guided
from gaco_fleet.planning.paper.model import Errand, Links, Solution
from gaco_fleet.planning.paper.route import Route, to_solution

_PLANNERS: dict[str, Callable[[Run, Sequence[Errand]], Iterable[Route]]] = {
    "gaco-paper": guided,
    "taco": with_time_windows,
    "baco": basic,
}


def solve(
    links: Links,
    errands: Sequence[Errand],
    options: PlanOptions,
    *,
    others: Sequence[tuple[Errand, Solution]] = (),
) -> list[Solution]:
    """A solution for each errand. Under taco, earlier errands have the higher priority.

    `others` is fixed traffic, which taco waits for and gaco-paper avoids. Every errand gets at
    least one iteration, whatever the time limit or `generations`.
    """
    run = Run(links, options, others)
    routes = _PLANNERS[options.planner](run, errands)
    return [to_solution(run.network, *pair) for pair in zip(errands, routes, strict=True)]
