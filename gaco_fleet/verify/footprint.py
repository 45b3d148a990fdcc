"""The footprint model's rules: distances, walls, headings, zones, and no_hold nodes."""

from collections.abc import Iterator, Sequence

import numpy as np

from gaco_fleet.model.plan import TripRequest
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.verify.arrays import ROUNDING, Array, matches, one_of_each, overlaps, pair_keys
from gaco_fleet.verify.bodies import body_faults
from gaco_fleet.verify.discs import disc_faults
from gaco_fleet.verify.headings import heading_faults
from gaco_fleet.verify.lanes import LaneMatches
from gaco_fleet.verify.loads import Drive
from gaco_fleet.verify.walls import wall_faults
from gaco_fleet.verify.waypoints import WaypointTable


def footprint_faults(
    roadmap: Roadmap,
    trips: Sequence[TripRequest],
    drives: Sequence[Drive],
    table: WaypointTable,
    legs: LaneMatches,
    margin: float,
) -> Iterator[str]:
    yield from heading_faults(roadmap, drives)
    if any(drive.agv.footprint or drive.agv.loaded for drive in drives):
        yield from body_faults(table, drives, margin)
        yield from wall_faults(roadmap, drives)
    else:
        yield from disc_faults(table, np.array([trip.agv.radius for trip in trips]), margin)
    yield from _zone_faults(roadmap, table, legs)
    yield from _no_hold_faults(roadmap, trips, table)


def _zone_faults(roadmap: Roadmap, table: WaypointTable, legs: LaneMatches) -> Iterator[str]:
    """An AGV is in a zone at one of its nodes, and on a lane between two of them."""
    count = len(roadmap.zones)
    members = {
        (table.node_numbers[node], number)
        for number, zone in enumerate(roadmap.zones)
        for node in zone.nodes
    }
    member, zone_of = np.array(sorted(members), dtype=np.int64).reshape(-1, 2).T
    first, last = table.legs
    rows = np.concatenate([np.arange(len(table.node)), first])
    far_node = np.concatenate([table.node, legs.far_node])
    start = np.concatenate([table.arrive, table.depart[first]])
    ends_on_lane = table.node[last] < 0
    end = np.concatenate([table.leave, np.where(ends_on_lane, np.inf, table.arrive[last])])
    stay, found = matches(table.node[rows], member)
    inside = np.isin(far_node[stay] * count + zone_of[found], member * count + zone_of)
    stay, zone = stay[inside], zone_of[found][inside]
    agv, start = table.agv[rows[stay]], start[stay]
    one, other = overlaps(zone, agv, start, end[stay])
    for pair in one_of_each(pair_keys(agv[one], agv[other]), start[other]):
        inner, intruder = (table.agv_names[agv[stays[pair]]] for stays in (one, other))
        yield (
            f'{intruder} is in zone "{roadmap.zones[zone[one[pair]]].name}" with {inner}'
            f" at {start[other[pair]]:.2f} s"
        )


def _no_hold_faults(
    roadmap: Roadmap, trips: Sequence[TripRequest], table: WaypointTable
) -> Iterator[str]:
    banned = [table.node_numbers[node.name] for node in roadmap.tagged("no_hold")]
    rows = np.flatnonzero(np.isin(table.node, banned) & ~table.is_first)
    turn_rates = np.array([min(t.agv.turn_rate, t.agv.when(True).turn_rate) for t in trips])
    turning = _bends(table, rows) / turn_rates[table.agv[rows]]
    rows = rows[table.leave[rows] - table.arrive[rows] > turning + ROUNDING]
    stop_nodes = [{stop.node for stop in trip.stops} for trip in trips]
    excused = [table.node_names[table.node[row]] in stop_nodes[table.agv[row]] for row in rows]
    for row in table.first_of_each_agv(rows[~np.array(excused, dtype=bool)]):
        yield (
            f"{table.who(row)} holds at the no_hold node {table.where(row)}"
            f" at {table.arrive[row]:.2f} s"
        )


def _bends(table: WaypointTable, rows: Array) -> Array:
    """The angle through which an AGV turns at each row. Turning on the spot is not a hold."""
    onward = np.where(table.is_last[rows], rows, rows + 1)
    here = table.point[rows]
    turn = (table.point[onward] - here) * (here - table.point[rows - 1]).conj()
    return np.where(turn == 0, 0, np.abs(np.angle(turn)))
