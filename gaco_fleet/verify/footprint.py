"""The footprint model's rules: room between discs, zones, and nodes that must stay clear."""

from collections.abc import Iterator, Sequence

import numpy as np

from gaco_fleet.model.plan import Journey
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.verify.arrays import ROUNDING, Array, matches, one_of_each, overlaps, pair_keys
from gaco_fleet.verify.discs import disc_faults
from gaco_fleet.verify.lanes import Legs
from gaco_fleet.verify.tracks import Tracks


def footprint_faults(
    roadmap: Roadmap, journeys: Sequence[Journey], tracks: Tracks, legs: Legs, margin: float
) -> Iterator[str]:
    yield from disc_faults(tracks, np.array([j.agv.radius for j in journeys]), margin)
    yield from _zone_faults(roadmap, tracks, legs)
    yield from _no_hold_faults(roadmap, journeys, tracks)


def _zone_faults(roadmap: Roadmap, tracks: Tracks, legs: Legs) -> Iterator[str]:
    """An AGV is in a zone at one of its nodes, and on a lane between two of them."""
    count = len(roadmap.zones)
    members = {
        (tracks.node_numbers[node], number)
        for number, zone in enumerate(roadmap.zones)
        for node in zone.nodes
    }
    member, zone_of = np.array(sorted(members), dtype=np.int64).reshape(-1, 2).T
    first, last = tracks.legs
    rows = np.concatenate([np.arange(len(tracks.node)), first])
    far_node = np.concatenate([tracks.node, legs.far_node])
    start = np.concatenate([tracks.arrive, tracks.depart[first]])
    ends_on_lane = tracks.node[last] < 0
    end = np.concatenate([tracks.leave, np.where(ends_on_lane, np.inf, tracks.arrive[last])])
    stay, found = matches(tracks.node[rows], member)
    inside = np.isin(far_node[stay] * count + zone_of[found], member * count + zone_of)
    stay, zone = stay[inside], zone_of[found][inside]
    agv, start = tracks.agv[rows[stay]], start[stay]
    one, other = overlaps(zone, agv, start, end[stay])
    for pair in one_of_each(pair_keys(agv[one], agv[other]), start[other]):
        inner, intruder = (tracks.agv_names[agv[stays[pair]]] for stays in (one, other))
        yield (
            f'{intruder} is in zone "{roadmap.zones[zone[one[pair]]].name}" with {inner}'
            f" at {start[other[pair]]:.2f} s"
        )


def _no_hold_faults(roadmap: Roadmap, journeys: Sequence[Journey], tracks: Tracks) -> Iterator[str]:
    banned = [tracks.node_numbers[node.name] for node in roadmap.tagged("no_hold")]
    rows = np.flatnonzero(np.isin(tracks.node, banned) & ~tracks.is_first)
    turn_rates = np.array([journey.agv.turn_rate for journey in journeys])
    turning = _bends(tracks, rows) / turn_rates[tracks.agv[rows]]
    rows = rows[tracks.leave[rows] - tracks.arrive[rows] > turning + ROUNDING]
    visited = [{visit.node for visit in journey.visits} for journey in journeys]
    excused = [tracks.node_names[tracks.node[row]] in visited[tracks.agv[row]] for row in rows]
    for row in tracks.first_of_each_agv(rows[~np.array(excused, dtype=bool)]):
        yield (
            f"{tracks.who(row)} holds at the no_hold node {tracks.where(row)}"
            f" at {tracks.arrive[row]:.2f} s"
        )


def _bends(tracks: Tracks, rows: Array) -> Array:
    """The angle through which an AGV turns at each row. Turning on the spot is not a hold."""
    onward = np.where(tracks.is_last[rows], rows, rows + 1)
    here = tracks.point[rows]
    turn = (tracks.point[onward] - here) * (here - tracks.point[rows - 1]).conj()
    return np.where(turn == 0, 0, np.abs(np.angle(turn)))
