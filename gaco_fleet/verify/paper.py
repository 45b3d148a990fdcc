"""The paper model's rules (Eq. 3 to 8).

A hold is spent on the link in front of its node, so a node is passed at `depart`. An AGV is off the
map before it departs and after it passes its goal.
"""

from typing import NamedTuple

import numpy as np

from gaco_fleet.model.plan import ModelOptions
from gaco_fleet.verify.arrays import ROUNDING, Array, one_of_each, overlaps, pair_keys
from gaco_fleet.verify.waypoints import WaypointTable


class ConflictCounts(NamedTuple):
    """How many links break Eq. 5, and how many nodes Eq. 8."""

    links: int
    nodes: int


def link_conflicts(table: WaypointTable, options: ModelOptions) -> list[str]:
    """One fault for each link that ever holds more AGVs than its length allows (Eq. 3 to 5)."""
    first, last = table.legs
    link = np.unique(pair_keys(table.node[first], table.node[last]), return_inverse=True)[1]
    driven = np.cumsum(np.abs(np.diff(table.point, prepend=table.point[:1])))
    room = np.floor(options.link_density * (driven[last] - driven[first]) + ROUNDING)
    room = np.maximum(room, 1)
    start, end = table.depart[first] - options.zeta, table.depart[last] + options.zeta
    # A link is fullest at a moment when an AGV enters it.
    earlier, entering = overlaps(link, table.agv[first], start, end)
    crowd = _crowds(entering, table.agv[first[earlier]], len(first))
    over = np.flatnonzero(crowd > room)
    return [
        f"{crowd[leg]} AGVs are on the link from {table.where(first[leg])} to"
        f" {table.where(last[leg])}, which has room for {room[leg]:g}, when"
        f" {table.who(first[leg])} enters it at {table.depart[first[leg]]:.2f} s"
        for leg in over[one_of_each(link[over], start[over])]
    ]


def node_conflicts(table: WaypointTable, options: ModelOptions) -> list[str]:
    """One fault for each node that too many AGVs ever pass together (Eq. 6 to 8)."""
    rows = np.flatnonzero(table.node >= 0)
    node, agv, passed = table.node[rows], table.agv[rows], table.depart[rows]
    one, other = overlaps(node, agv, passed, passed + options.node_window)
    crowd = _crowds(np.concatenate([one, other]), agv[np.concatenate([other, one])], len(rows))
    over = np.flatnonzero(crowd > options.node_capacity)
    return [
        f"{crowd[index]} AGVs pass {table.where(rows[index])} together, of {options.node_capacity}"
        f" allowed, when {table.who(rows[index])} does at {passed[index]:.2f} s"
        for index in over[one_of_each(node[over], passed[over])]
    ]


def _crowds(uses: Array, met: Array, count: int) -> Array:
    """For each use of a place, count the AGVs there: the user and each other AGV that it met."""
    distinct = np.unique((uses.astype(np.int64) << 32) + met)
    return np.bincount(distinct >> 32, minlength=count) + 1
