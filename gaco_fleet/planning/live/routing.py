"""The search of a replan: meet the requests, then improve the plan."""

from typing import TYPE_CHECKING

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.planning.live.effort import effort
from gaco_fleet.planning.live.requests import Obstacle, RequestSolver
from gaco_fleet.planning.paper.proposals import follow_proposals
from gaco_fleet.planning.search.kernels.improve import improve
from gaco_fleet.planning.search.kernels.records import Group, Problem
from gaco_fleet.planning.search.solver import SearchContext, Solver

if TYPE_CHECKING:
    from gaco_fleet.planning.live.job import Job

LEAST_GAIN = 0.05  # seconds; a route is not changed for less, so that schedules stay put


def route(job: "Job", problem: Problem, group: Group, occupations: Array) -> dict[int, Obstacle]:
    """Change the routes of `group` in place. Returns what stands in the way of each request."""
    tuning, ants, work = effort(job.network, problem, group, job.ants)
    context = SearchContext(job.network, problem, occupations, tuning, job.buffers)
    solver = Solver(context, group, [0, job.options.seed, 0])
    wanted = problem.trips["stops"]
    requests = [r for r in job.requests if group.routes["served"][r.agv] < wanted[r.agv]]
    if job.links is not None and requests:
        follow_proposals(solver, job.links, [r.agv for r in requests], job.options)
    routing = RequestSolver(solver, [trip.agv.name for trip in job.trips], job.options.seed)
    for request in requests:
        routing.meet(request)
    for agv in np.flatnonzero(wanted == 0).tolist():
        end = problem.graph.vertices[solver.steps(agv).item(-1)[0]]
        if not end["rests"] or end["loaded"] != problem.trips["loaded"][agv]:
            solver.insert(agv, 0)
    if job.links is None:
        improve(problem, solver.colony, ants, work, 0.0, LEAST_GAIN)
    return routing.obstacles()
