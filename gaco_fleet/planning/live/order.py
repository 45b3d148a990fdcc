"""The order in which the routes of a plan use places that conflict: the action dependency graph.

Each place has a list of its uses, and a move looks up those before it when it is to be cleared.
So one route can be exchanged without touching the others.
"""

import math
from collections.abc import Sequence

import numpy as np

from gaco_fleet.common.jit import Array, kernel
from gaco_fleet.planning.graph.records import Graph, record_type
from gaco_fleet.planning.search.kernels.records import NO_ARC, OCCUPATION, Group, Problem

NO_USE = -1

# One for each step of a route. Those of one route follow each other.
USE = record_type(
    row="i4",
    place="i4",
    previous="i4",  # another move over this place, or NO_USE
    begins="f8",  # infinite once its route has been exchanged
    ends="f8",
)
PROGRESS = record_type(
    radius="f8",
    size="i4",
    first="i4",  # the use of the route's first step
    end="i4",
    cleared="i4",  # the first use that is not cleared
    reported="i4",  # the first use that `newly_cleared` has not returned
)


class Order:
    """A row is an AGV's index in the plan. The routes' times must be free of conflicts."""

    def __init__(self, problem: Problem, group: Group, agvs: Sequence[str]) -> None:
        self.agvs, self._graph = agvs, problem.graph
        self._last = np.full(len(problem.graph.places), NO_USE, np.int32)  # each place's list
        self._uses = np.empty(group.routes["length"].sum(), USE)
        self._rows = np.zeros(len(agvs), PROGRESS)
        self._rows["size"] = problem.trips["size"]
        self._rows["radius"] = problem.radii[problem.trips["size"]]
        self._first, self._cleared = self._rows["first"], self._rows["cleared"]
        self._count = 0
        self._enter(group, 0, len(agvs))

    def note_cleared(self, row: int, steps: int) -> None:
        """So many steps of a route are cleared, counting its start."""
        self._cleared[row] = self._first.item(row) + steps

    def goes_first(self, row: int, step: int) -> str | None:
        """An AGV that the plan puts before this move, and that is not cleared there."""
        graph, use = self._graph, self._first.item(row) + step
        other = uncleared_before(
            graph.places, graph.conflicts, self._last, self._uses, self._rows, use
        )
        return None if other < 0 else self.agvs[other]

    def rows_before(self, row: int, step: int) -> set[int]:
        """The other AGVs that are the last to use a conflicting place before this move."""
        use = self._first.item(row) + step
        place = self._graph.places[self._uses["place"][use]]
        conflicts = self._graph.conflicts[place["first_conflict"] : place["end_conflict"]]
        found = (
            latest_before(self._uses, self._rows, self._last.item(other), room, use)
            for other, room in zip(conflicts["place"], conflicts["room"], strict=True)
        )
        return {int(self._uses["row"][each]) for each in found if each != NO_USE} - {row}

    def next_move_begins(self) -> float:
        """The planned begin of the earliest move that an AGV is to be cleared for next."""
        steps = self._uses[self._cleared[self._cleared < self._rows["end"]]]
        moves = steps[steps["place"] >= len(self._graph.vertices)]
        return float(moves["begins"].min(initial=math.inf))

    def newly_cleared(self) -> Array:
        """The steps that were cleared since the last call, as occupations."""
        held = np.empty((self._cleared - self._rows["reported"]).sum(), OCCUPATION)
        report_cleared(self._uses, self._rows, held)
        return held

    def exchange(self, group: Group, row: int) -> None:
        """Take the group's route for this AGV in place of the one that it has."""
        self._uses["begins"][self._first[row] : self._rows["end"][row]] = math.inf
        needed = self._count + group.routes["length"].item(row)
        if needed > len(self._uses):
            self._uses = np.concatenate([self._uses, np.zeros(needed, USE)])
        self._enter(group, row, row + 1)

    def _enter(self, group: Group, first: int, end: int) -> None:
        self._count = enter_routes(
            self._graph, group, first, end, self._last, self._uses, self._rows, self._count
        )


@kernel
def enter_routes(
    graph: Graph,
    group: Group,
    first: int,
    end: int,
    last: Array,
    uses: Array,
    rows: Array,
    count: int,
) -> int:
    """Add the uses of these rows' routes after the first `count`. Returns the new count."""
    for row in range(first, end):
        rows[row].first, rows[row].cleared, rows[row].reported = count, count + 1, count + 1
        begins = -math.inf
        for step in group.steps[row, : group.routes[row].length]:
            use = uses[count]
            use.row, use.begins, use.ends = row, begins, step.arrive
            if step.arc == NO_ARC:
                use.place, use.previous = graph.vertices[step.vertex].place, NO_USE
            else:
                use.place = graph.arcs[step.arc].place
                use.previous, last[use.place] = last[use.place], count
            begins, count = max(begins, step.depart), count + 1
        rows[row].end = count
    return count


@kernel
def latest_before(uses: Array, rows: Array, listed: int, room: float, use: int) -> int:
    """Of a place's list of uses, the latest that comes before this use and conflicts with it."""
    latest, radius = NO_USE, rows[uses[use].row].radius
    while listed != NO_USE:
        conflicts = room < radius + rows[uses[listed].row].radius
        is_later = latest == NO_USE or _is_before(uses, latest, listed)
        if conflicts and is_later and _is_before(uses, listed, use):
            latest = listed
        listed = uses[listed].previous
    return latest


@kernel
def _is_before(uses: Array, one: int, other: int) -> bool:
    if uses[one].begins == uses[other].begins:
        return one < other
    return bool(uses[one].begins < uses[other].begins)


@kernel
def uncleared_before(
    places: Array, conflicts: Array, last: Array, uses: Array, rows: Array, use: int
) -> int:
    """The row of an AGV that this use must still wait for, or -1.

    Only the latest earlier use of each place counts. It has already waited for those before it.
    """
    place = places[uses[use].place]
    for conflict in conflicts[place.first_conflict : place.end_conflict]:
        earlier = latest_before(uses, rows, last[conflict.place], conflict.room, use)
        if earlier != NO_USE:
            row = uses[earlier].row
            if row != uses[use].row and earlier >= rows[row].cleared:
                return int(row)
    return -1


@kernel
def report_cleared(uses: Array, rows: Array, held: Array) -> None:
    count = 0
    for row in rows:
        for use in uses[row.reported : row.cleared]:
            held[count].place, held[count].size, held[count].end = use.place, row.size, use.ends
            count += 1
        row.reported = row.cleared
