"""How a replan searches. The more the fleet is jammed, the more it tries, and the more roughly."""

from typing import NamedTuple

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.planning.graph.network import Network
from gaco_fleet.planning.search.colony import GacoParameters
from gaco_fleet.planning.search.kernels.records import Group, Problem

# A fleet is fully jammed if its plan has this much delay for each AGV, and in all. Both are
# counted in typical moves.
JAM_EACH, JAM_IN_ALL = 10.0, 2000.0
LEAST_JAM = 0.1  # below this, the search is exact
MORE_ANTS = 3.0  # in a full jam, as a share of the usual number
SMALLEST_GROUP = 3.0  # in a jam each search is dear, and a large group seldom succeeds
FEWEST_SCOUTS = 0.2  # a scout does not wait on its way, so in a jam it meets the wrong AGVs
MOST_GREED = 0.6
WORK_PER_ANT = 1_000  # on average; bounds the time of a replan on a large map
# In layers, a search has more vertices and each place more conflicts. So it is always as rough as
# in a full jam, and the ants get only this share of the work.
WORK_IN_LAYERS = 0.2


class SearchEffort(NamedTuple):
    tuning: Array
    ants: int
    work: int


def effort(network: Network, problem: Problem, group: Group, ants: int) -> SearchEffort:
    """The ants lay no trails of their own. They read the fleet's pheromone, through the tolls."""
    trips, usual = problem.trips, GacoParameters()
    tick = network.typical_length / (float(np.median(trips["speed"])) if len(trips) else 1.0)
    delay = float(group.routes["cost"].sum()) / tick
    jam = min(delay / max(JAM_EACH * len(trips), JAM_IN_ALL), 1.0)
    jam *= jam >= LEAST_JAM
    ants = int(ants * (1 + jam * MORE_ANTS))
    work = ants * WORK_PER_ANT
    if not network.layers.is_flat:
        jam, work = 1.0, int(work * WORK_IN_LAYERS)
    parameters = GacoParameters(
        pheromone=0.0,
        scouts=usual.scouts + jam * (FEWEST_SCOUTS - usual.scouts),
        group_size=usual.group_size + jam * (SMALLEST_GROUP - usual.group_size),
    )
    return SearchEffort(parameters.tuning(tick, greed=jam * MOST_GREED), ants, work)
