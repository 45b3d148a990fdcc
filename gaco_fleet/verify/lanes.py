"""Checks that AGVs stay on open lanes, and obey their directions, speed limits and rules."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.verify.arrays import ROUNDING, Array, matches, nearest_approach, spread
from gaco_fleet.verify.loads import Drive
from gaco_fleet.verify.waypoints import WaypointTable

# From best to worst. If several lanes could be meant, a leg gets the best of their verdicts.
FINE, TOO_FAST, WRONG_FACING, WRONG_LOAD, WRONG_TYPE, CLOSED, WRONG_WAY, OFF_LANE = range(8)
_COMPLAINTS = {
    TOO_FAST: "drives too fast",
    WRONG_FACING: "faces the wrong way",
    WRONG_LOAD: "drives on a lane that is not for its load",
    WRONG_TYPE: "drives on a lane that is not for its type",
    CLOSED: "drives on a closed lane",
    WRONG_WAY: "drives the wrong way on a one-way lane",
    OFF_LANE: "follows no lane",
}
_FACINGS = {"forward": 1, "backward": -1, None: 0}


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
    facing: Array  # 1 for forward, -1 for backward, and else 0
    first_point: Array  # lane i has points[first_point[i]:first_point[i + 1]]
    points: Array


def judge_legs(
    roadmap: Roadmap, table: WaypointTable, drives: Sequence[Drive], *, timed: bool
) -> LaneMatches:
    """Match each leg to a lane. Speeds are checked only if the plan is `timed`."""
    speeds = _speeds(table, drives) if timed else None
    first, last = table.legs
    lanes = _tabulate(roadmap, table)
    leg, lane, backward = _candidates(lanes, table.node[first], table.node[last])
    candidate, move = spread(first[leg], last[leg])
    verdicts = _judge_users(roadmap, table, drives, first[leg], lane)
    verdicts[lanes.closed[lane]] = CLOSED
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


def _speeds(table: WaypointTable, drives: Sequence[Drive]) -> Array:
    """The AGV's own top speed, from each row to the next."""
    speeds = np.array([drive.agv.speed for drive in drives], np.float64)[table.agv]
    spans = np.diff(table.point, append=0)
    reverses = (spans * np.exp(-1j * np.nan_to_num(table.yaw))).real < 0
    reverses &= ~np.isnan(table.yaw)
    for drive, first in zip(drives, np.flatnonzero(table.is_first), strict=True):
        for index in range(len(drive.route)) if drive.agv.loaded or drive.agv.has_front else ():
            backwards = reverses[first + index]
            limits = ((backwards and b.reverse_speed) or b.speed for b in drive.bodies(index))
            speeds[first + index] = max(limits)
    return np.asarray(speeds)


def _judge_users(
    roadmap: Roadmap, table: WaypointTable, drives: Sequence[Drive], row: Array, lane: Array
) -> Array:
    """Whether the AGV that leaves each row has the type and the load for that lane."""
    verdicts = np.full(len(lane), FINE)
    is_limited = np.array([bool(each.types or each.load) for each in roadmap.lanes], bool)
    firsts = np.flatnonzero(table.is_first)
    for pair in np.flatnonzero(is_limited[lane]):
        agv, its_lane = table.agv[row[pair]], roadmap.lanes[lane[pair]]
        agv_type, states = drives[agv].agv.type, drives[agv].states[row[pair] - firsts[agv]]
        if its_lane.types and agv_type not in its_lane.types:
            verdicts[pair] = WRONG_TYPE
        elif not any(its_lane.admits(agv_type, loaded) for loaded in states):
            verdicts[pair] = WRONG_LOAD
    return verdicts


def _tabulate(roadmap: Roadmap, table: WaypointTable) -> _Lanes:
    lanes, numbers = roadmap.lanes, table.node_numbers
    points = [complex(*point) for lane in lanes for point in roadmap.points(lane)]
    return _Lanes(
        start=np.array([numbers[lane.start] for lane in lanes], dtype=np.int64),
        end=np.array([numbers[lane.end] for lane in lanes], dtype=np.int64),
        one_way=np.array([lane.one_way for lane in lanes], dtype=bool),
        closed=np.array([lane.closed for lane in lanes], dtype=bool),
        speed_limit=np.array([lane.speed_limit or np.inf for lane in lanes], dtype=np.float64),
        facing=np.array([_FACINGS[lane.facing] for lane in lanes], dtype=np.int64),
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
    ahead = np.cos(table.yaw[move][pair] - np.angle(span)) * lanes.facing[lane[pair]]
    drives = np.abs(head - tail)[pair] > ROUNDING
    by_segment = np.where(drives & (ahead < 0), WRONG_FACING, FINE)
    by_segment[against & lanes.one_way[lane[pair]]] = WRONG_WAY
    verdicts = np.full(len(move), OFF_LANE)
    np.minimum.at(verdicts, pair[on_segment], by_segment[on_segment])
    if speeds is not None:
        speed = np.minimum(speeds[move], lanes.speed_limit[lane])
        taken = table.arrive[move + 1] - table.depart[move]
        verdicts[(verdicts == FINE) & (np.abs(head - tail) / speed > taken + ROUNDING)] = TOO_FAST
    return verdicts
