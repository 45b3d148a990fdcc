"""The first moves of each route, which go on being cleared while a job plans the rest."""

from collections.abc import Sequence

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.planning.graph.network import Network
from gaco_fleet.planning.search.kernels.commitments import limit_commitments
from gaco_fleet.planning.search.kernels.records import (
    NO_ARC,
    OCCUPATION,
    ArrayFullError,
    Group,
    Problem,
)
from gaco_fleet.planning.search.problem import exit_seconds


class Commitments:
    """Takes the committed moves out of a group, so that no search can change them.

    In `problem` and `occupations`, those moves are treated like the clearances before them.
    """

    def __init__(
        self,
        network: Network,
        problem: Problem,
        group: Group,
        occupations: Array,
        wanted: Sequence[int],
    ) -> None:
        """`wanted` is the number of moves that each AGV may be cleared for meanwhile."""
        self.counts = np.array(wanted, np.int32)
        if self.counts.any():
            limit_commitments(problem, group, self.counts)
        self._group, self._moves = group, {}
        trips, arcs, held = problem.trips.copy(), problem.graph.arcs, [occupations]
        for agv in np.flatnonzero(self.counts).tolist():
            count, steps, trip = self.counts[agv], group.steps[agv], trips[agv]
            self._moves[agv] = steps[: count + 1].copy()
            moves, last = steps[1 : count + 1], steps[count]
            held.append(np.empty(count, OCCUPATION))
            held[-1]["place"], held[-1]["end"] = arcs["place"][moves["arc"]], moves["arrive"]
            held[-1]["size"] = trip["size"]
            trip["start"], trip["heading"] = last["vertex"], arcs["heading"][last["arc"]]
            trip["ready"], trip["leave"], trip["rolling"] = last["arrive"], last["arrive"], True
            group.routes["length"][agv] -= count
            steps[: group.routes["length"][agv]] = steps[count:][: group.routes["length"][agv]]
            steps["arc"][0] = NO_ARC
        trips["grace"] = exit_seconds(network, trips)
        self.problem, self.occupations = problem._replace(trips=trips), np.concatenate(held)

    def put_back(self) -> None:
        """Put the committed moves in front of the routes that the group has now."""
        lengths = self._group.routes["length"]
        for agv, moves in self._moves.items():
            steps, count = self._group.steps[agv], len(moves) - 1
            if lengths[agv] + count > len(steps):
                raise ArrayFullError("steps")
            moves["depart"][-1] = steps["depart"][0]
            steps[count:][: lengths[agv]] = steps[: lengths[agv]]
            steps[: count + 1] = moves
            lengths[agv] += count
