import math
import random

import numpy as np
import pytest
from sites import grid

from gaco_fleet.model.agv import Agv
from gaco_fleet.planning.graph.distances import Distances
from gaco_fleet.planning.graph.footprint import footprint_network
from gaco_fleet.planning.live.effort import effort
from gaco_fleet.planning.search.colony import BufferSizes, GacoParameters
from gaco_fleet.planning.search.kernels.improve import improve
from gaco_fleet.planning.search.kernels.records import OCCUPATION
from gaco_fleet.planning.search.passage import EFFORTS
from gaco_fleet.planning.search.problem import Trip, VertexStop, pack
from gaco_fleet.planning.search.solver import SearchContext, Solver, retime_group

NETWORK = footprint_network(grid("........  .##..##.  ........  ........"), [0.3], 0.1)
NOTHING = np.zeros(0, OCCUPATION)


def planned(seed, greed=0.0, **limits):
    """Eight AGVs in a running fleet, on lanes with random tolls."""
    chance, vertices = random.Random(seed), range(len(NETWORK.xy))
    ends = zip(chance.sample(vertices, 8), chance.sample(vertices, 8), strict=True)
    trips = [
        Trip(Agv(str(start), **limits), start, (VertexStop(goal),), aside=0.1, overlap=0.75)
        for start, goal in ends
    ]
    tolls = np.array([chance.choice([0, 0, 1.5]) for _ in NETWORK.graph.arcs])
    problem = pack(NETWORK, Distances(NETWORK, tolls=tolls), trips, np.array([0.3]))
    buffers, tuning = BufferSizes(), GacoParameters().tuning(1.0, greed=greed)
    solver = Solver(
        SearchContext(NETWORK, problem, NOTHING, tuning, buffers), buffers.group(8), [0]
    )
    list(solver.route_all())
    assert all(
        solver.serve_next(agv, EFFORTS[:1], False) is None
        for agv in range(8)
        if not solver.group.routes["served"][agv]
    )
    improve(problem, solver.colony, 30, 10**6, 0.0, 0.05)
    return problem, solver.group


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("greed", [0.0, 0.6])
@pytest.mark.parametrize("limits", [{}, {"accel": 0.5, "turn_rate": 1.0}], ids=["ideal", "real"])
def test_retiming_makes_no_route_dearer_than_the_search_said(seed, greed, limits):
    """Otherwise each replan would win back the same seconds, and change routes for nothing."""
    problem, group = planned(seed, greed, **limits)
    found = group.routes["cost"].copy()
    retime_group(problem, group, NOTHING, exact=False)
    assert (group.routes["cost"] <= np.maximum(found, 0) + 1e-3).all()
    assert math.isfinite(found.sum())


def test_only_a_jam_gets_more_ants_and_a_greedy_search():
    problem, group = planned(0)
    calm = effort(NETWORK, problem, group, 100)
    group.routes["cost"] = 1000
    jammed = effort(NETWORK, problem, group, 100)
    assert (calm.ants, calm.tuning[0]["greed"], calm.tuning[0]["group_size"]) == (100, 0, 8)
    assert (jammed.ants, jammed.tuning[0]["greed"], jammed.tuning[0]["group_size"]) == (400, 0.6, 3)
