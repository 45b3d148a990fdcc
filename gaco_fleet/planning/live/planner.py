"""Packing the fleet's situation into a job, and unpacking the job's result into routes."""

from collections.abc import Mapping, Sequence

import numpy as np

from gaco_fleet.model.plan import PlanOptions
from gaco_fleet.planning.graph.kinds import require_gaco
from gaco_fleet.planning.live.job import Job, Replan
from gaco_fleet.planning.live.participant import Participant
from gaco_fleet.planning.live.requests import Request
from gaco_fleet.planning.live.route import Route
from gaco_fleet.planning.live.site import Site
from gaco_fleet.planning.search.colony import BufferSizes
from gaco_fleet.planning.search.kernels.records import OCCUPATION

PAPER_ITERATIONS = 20  # for one of the paper's planners, at each replan


class LivePlanner:
    def __init__(self, site: Site, planner: str, ants: int, pheromone: float = 1.0) -> None:
        """`pheromone` is the factor on the tolls. The paper's planners pay none."""
        require_gaco(site.layered_agvs, PlanOptions(planner))
        self._site, self._planner, self._ants = site, planner, ants
        self._pheromone = pheromone if planner == "gaco" else 0.0
        self._buffers = BufferSizes()

    def job(
        self,
        participants: Sequence[Participant],
        fits: Mapping[int, float],
        requests: Sequence[Request],
        seed: int,
        for_patches: bool,
    ) -> Job:
        """`fits` is the largest radius that fits at each place near an obstacle."""
        site, network = self._site, self._site.network
        sizes = {radius: size for size, radius in enumerate(site.radii)}
        occupations = [
            (place, sizes[each.trip.agv.radius], end)
            for each in participants
            for place, end in each.occupies
        ]
        every_fit = np.full(len(network.graph.places), np.inf)
        every_fit[list(fits)] = list(fits.values())
        return Job(
            network=network,
            distances=site.guide.current,
            upcoming=site.guide.upcoming,
            links=None if self._planner == "gaco" else site.links,
            options=PlanOptions(self._planner, generations=PAPER_ITERATIONS, seed=seed),
            ants=self._ants,
            buffers=self._buffers,
            radii=np.array(site.radii),
            fits=every_fit,
            occupations=np.array(occupations, OCCUPATION),
            trips=[each.trip for each in participants],
            routes=[each.route.kernel_steps(each.same_stops) for each in participants],
            committed=[each.route.committed or 0 for each in participants],
            requests=requests,
            for_patches=for_patches,
        )

    def routes(self, result: Replan, origin: float) -> list[Route]:
        """One for each participant. `origin` is the fleet time at which the job was made.

        The routes also lay their pheromone.
        """
        network, order, field = self._site.network, result.order, self._site.pheromone
        field.lay_routes(result.group, origin)
        self._site.guide.review(lambda: self._pheromone * field.tolls(), origin)
        return [
            Route(network, result.group.steps[row, :length], origin, order, row)
            for row, length in enumerate(result.group.routes["length"].tolist())
        ]

    def reset(self) -> None:
        """Drop all that a failed job may have left half made."""
        self._buffers = BufferSizes()
        self._site.close_only(self._site.closed)
