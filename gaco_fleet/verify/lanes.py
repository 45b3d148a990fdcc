"""Checks that AGVs stay on open lanes, and obey their directions and speed limits."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.verify.arrays import ROUNDING, Array, matches, nearest_approach, spread
from gaco_fleet.verify.waypoints import WaypointTable

# From best to worst. If several lanes could be meant, a leg gets the best of their verdicts.
FINE, TOO_FAST, CLOSED, WRONG_WAY, OFF_LANE = range(5)
_COMPLAINTS = {
    TOO_FAST: "drives too fast",
    CLOSED: "drives on a closed lane",
    WRONG_WAY: "drives the wrong way on a one-way lane",
    OFF_LANE: "follows no lane",
}


class LaneMatches(NamedTuple):
    """For each of `WaypointTable.legs`: what is wrong with it, and the far node of its lane."""

    verdict: Array
    far_node: Array


class _Lanes(NamedTuple):
    start: Array
    end: Array
    one_way: Array
    closed: Array
    speed_limit: Array
    first_point: Array  # lane i has points[first_point[i]:first_point[i + 1]]
    points: Array


def judge_legs(roadmap: Roadmap, table: WaypointTable, speeds: Array | None) -> LaneMatches:
    """Match each leg to a lane. `speeds` has one entry for each AGV; None skips speed checks."""
    first, last = table.legs
    lanes = _tabulate(roadmap, table)
    leg, lane, backward = _candidates(lanes, table.node[first], table.node[last])
    candidate, move = spread(first[leg], last[leg])
    verdicts = np.where(lanes.closed[lane], CLOSED, FINE)
    verdicts[backward & lanes.one_way[lane]] = WRONG_WAY
    np.maximum.at(verdicts, candidate, _judge_moves(lanes, table, lane[candidate], move, speeds))

    stands = (last == first + 1) & (table.node[first] == table.node[last])
    best = np.full(len(first), OFF_LANE)
    np.minimum.at(best, leg, verdicts)
    far_node = table.node[first]
    chosen = (verdicts == best[leg]) & ~stands[leg]
    far_node[leg[chosen]] = np.where(backward, lanes.start[lane], lanes.end[lane])[chosen]
    seconds = np.where(last == first + 1, table.ride_seconds[first], np.nan)
    rides, hurried = (
        ~np.isnan(seconds),
        table.arrive[last] - table.depart[first] < seconds - ROUNDING,
    )
    best[rides], far_node[rides] = np.where(hurried, TOO_FAST, FINE)[rides], table.node[last][rides]
    return LaneMatches(np.where(stands, FINE, best), far_node)


def lane_faults(table: WaypointTable, legs: LaneMatches) -> Iterator[str]:
    first, last = table.legs
    for verdict, complaint in _COMPLAINTS.items():
        for row in table.first_of_each_agv(first[legs.verdict == verdict]):
            end = last[np.searchsorted(first, row)]
            yield (
                f"{table.who(row)} {complaint} from {table.where(row)} to {table.where(end)}"
                f" at {table.depart[row]:.2f} s"
            )


def _tabulate(roadmap: Roadmap, table: WaypointTable) -> _Lanes:
    lanes, numbers = roadmap.lanes, table.node_numbers
    points = [complex(*point) for lane in lanes for point in roadmap.points(lane)]
    return _Lanes(
        start=np.array([numbers[lane.start] for lane in lanes], dtype=np.int64),
        end=np.array([numbers[lane.end] for lane in lanes], dtype=np.int64),
        one_way=np.array([lane.one_way for lane in lanes], dtype=bool),
        closed=np.array([lane.closed for lane in lanes], dtype=bool),
        speed_limit=np.array([lane.speed_limit or np.inf for lane in lanes], dtype=np.float64),
        first_point=np.cumsum([0] + [len(lane.via) + 2 for lane in lanes]),
        points=np.array(points, dtype=np.complex128),
    )


def _candidates(lanes: _Lanes, origin: Array, target: Array) -> tuple[Array, Array, Array]:
    """(leg, lane, whether entered at its end) for each lane that a leg might be on."""
    near = np.concatenate([lanes.start, lanes.end])
    far = np.concatenate([lanes.end, lanes.start])
    order = np.argsort(near, kind="stable")
    leg, found = matches(origin, near[order])
    entry = order[found]
    # A leg that turns back, or ends between nodes, may be on any lane from its first node.
    fits = (far[entry] == target[leg]) | (target[leg] == origin[leg]) | (target[leg] < 0)
    backward, lane = np.divmod(entry[fits], max(len(lanes.start), 1))
    return leg[fits], lane, backward == 1


def _judge_moves(
    lanes: _Lanes, table: WaypointTable, lane: Array, move: Array, speeds: Array | None
) -> Array:
    """The verdict on each straight move if it is on that lane. It must stay on one segment."""
    tail, head = table.point[move], table.point[move + 1]
    pair, corner = spread(lanes.first_point[lane], lanes.first_point[lane + 1] - 1)
    span = lanes.points[corner + 1] - lanes.points[corner]
    on_segment = np.ones(len(pair), dtype=bool)
    for end in (tail, head):
        on_segment &= nearest_approach(lanes.points[corner] - end[pair], span)[0] <= ROUNDING
    against = ((head - tail)[pair] * span.conj()).real < -ROUNDING * np.abs(span)
    by_segment = np.where(against & lanes.one_way[lane[pair]], WRONG_WAY, FINE)
    verdicts = np.full(len(move), OFF_LANE)
    np.minimum.at(verdicts, pair[on_segment], by_segment[on_segment])
    if speeds is not None:
        speed = np.minimum(speeds[table.agv[move]], lanes.speed_limit[lane])
        taken = table.arrive[move + 1] - table.depart[move]
        verdicts[(verdicts == FINE) & (np.abs(head - tail) / speed > taken + ROUNDING)] = TOO_FAST
    return verdicts
