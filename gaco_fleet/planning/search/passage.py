"""Getting one AGV to its next stop by a joint search, with more effort at each try."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gaco_fleet.common.jit import Array
from gaco_fleet.planning.graph.network import Network
from gaco_fleet.planning.search.enclosed import is_hopeless
from gaco_fleet.planning.search.joint import Effort, JointResult, StandingAgv, search_jointly

EFFORTS = (
    Effort(60, 20_000),
    Effort(300, 200_000, coarse=True),
    Effort(1200, 1_000_000, coarse=True),
    Effort(2500, 3_000_000),
)


@dataclass(frozen=True)
class Passage:
    """One AGV must get along a path, while all stand at the ends of their routes.

    It holds all that it reads, so it can be searched on any thread, and at any later time.
    """

    network: Network
    fits: Array
    agvs: Sequence[StandingAgv]
    leader: int
    path: Sequence[int]

    def search(
        self, efforts: Sequence[Effort], may_strand: bool, random: np.random.Generator
    ) -> JointResult:
        if not self.path:
            return JointResult(None, exhaustive=True)
        order = [self.leader, *(agv for agv in range(len(self.agvs)) if agv != self.leader)]
        standing = [self.agvs[agv] for agv in order]
        standing[0] = standing[0]._replace(home=self.path[-1])
        joint = self.network, standing, self.path, self.fits
        for effort in efforts:
            if effort != efforts[0] and is_hopeless(*joint, effort, may_strand, random):
                return JointResult(None, exhaustive=True)
            outcome = search_jointly(*joint, effort, may_strand, random)
            if outcome.moves is not None:
                return JointResult([(order[index], arc) for index, arc in outcome.moves])
            if outcome.exhaustive:
                return outcome
        return JointResult(None)

    def is_solved_by(self, moves: Sequence[tuple[int, int]]) -> bool:
        """Check moves that were found when the AGVs may have stood elsewhere."""
        arcs, agvs = self.network.graph.arcs, self.agvs
        standing = {agv.vertex: index for index, agv in enumerate(agvs)}
        for agv, number in moves:
            arc, radius = arcs[number], agvs[agv].radius
            if standing.pop(int(arc["tail"]), None) != agv:
                return False
            if arc["limit"] == 0 or self.fits[arc["place"]] < radius:
                return False
            for place, room in self.network.conflicts_of(arc["place"]).tolist():
                if place in standing and room < radius + agvs[standing[place]].radius:
                    return False
            standing[int(arc["head"])] = agv
        return bool(self.path) and standing.get(self.path[-1]) == self.leader
