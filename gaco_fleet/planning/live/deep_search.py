"""A joint search that may take many seconds. It runs beside the jobs, and holds up no AGV."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gaco_fleet.planning.search.passage import EFFORTS, Passage

QUICK_DEPTH = 2  # how many of the joint search's efforts a blocked trip gets at first
FULL_DEPTH = len(EFFORTS)
# What a job tries itself. Most searches end within these states, and the rest may take seconds.
IN_JOB = (EFFORTS[0]._replace(states=3_000), EFFORTS[1]._replace(states=8_000))

Moves = Sequence[tuple[str, int]]  # an AGV and an arc, one move after the other


@dataclass(frozen=True)
class DeepSearch:
    passage: Passage
    names: Sequence[str]  # of the passage's AGVs
    depth: int  # how many efforts to try
    may_strand: bool  # if nothing else works, AGVs may be sent where they cannot come back from
    seed: int

    def run(self) -> Moves:
        """The moves for a later job's `Request`. There are none if the search failed."""
        random = np.random.default_rng(abs(self.seed))
        moves = self.passage.search(EFFORTS[: self.depth], False, random).moves
        if moves is None and self.may_strand:
            moves = self.passage.search(EFFORTS, True, random).moves
        return [(self.names[agv], arc) for agv, arc in moves or ()]
