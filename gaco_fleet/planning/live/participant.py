"""What the planner is told of one AGV that is under way."""

from collections.abc import Sequence
from dataclasses import dataclass

from gaco_fleet.planning.live.route import Route
from gaco_fleet.planning.search.problem import Trip


@dataclass(frozen=True)
class Participant:
    """An AGV that the planner may move. Its trip starts where its clearance ends."""

    trip: Trip
    route: Route  # from the last plan
    same_stops: bool  # the stops on that route are still the trip's
    occupies: Sequence[tuple[int, float]]  # each cleared place, and in how many seconds it is left
