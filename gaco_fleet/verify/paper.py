"""The paper model's rules (Eq. 3 to 8).

A hold is spent on the link in front of its node, so a node is passed at `depart`. An AGV is
nowhere before it departs and after it passes its goal.
"""

from typing import NamedTuple

import numpy as np

from gaco_fleet.model.plan import ModelOptions
from gaco_fleet.verify.arrays import ROUNDING, Array, one_of_each, overlaps, pair_keys
from gaco_fleet.verify.tracks import Tracks


class ConflictCounts(NamedTuple):
    """How many links break Eq. 5, and how many nodes Eq. 8."""

    links: int
    nodes: int


def link_conflicts(tracks: Tracks, options: ModelOptions) -> list[str]:
    """One fault for each link that ever holds more AGVs than its length allows (Eq. 3 to 5)."""
    first, last = tracks.legs
    link = np.unique(pair_keys(tracks.node[first], tracks.node[last]), return_inverse=True)[1]
    driven = np.cumsum(np.abs(np.diff(tracks.point, prepend=tracks.point[:1])))
    room = np.floor(options.link_density * (driven[last] - driven[first]) + ROUNDING)
    room = np.maximum(room, 1)
    start, end = tracks.depart[first] - options.zeta, tracks.depart[last] + options.zeta
    # A link is at its fullest just as someone enters it.
    earlier, entering = overlaps(link, tracks.agv[first], start, end)
    crowd = _crowds(entering, tracks.agv[first[earlier]], len(first))
    over = np.flatnonzero(crowd > room)
    return [
        f"{crowd[leg]} AGVs are on the link from {tracks.where(first[leg])} to"
        f" {tracks.where(last[leg])}, which has room for {room[leg]:g}, when"
        f" {tracks.who(first[leg])} enters it at {tracks.depart[first[leg]]:.2f} s"
        for leg in over[one_of_each(link[over], start[over])]
    ]


def node_conflicts(tracks: Tracks, options: ModelOptions) -> list[str]:
    """One fault for each node that too many AGVs ever pass together (Eq. 6 to 8)."""
    rows = np.flatnonzero(tracks.node >= 0)
    node, agv, passed = tracks.node[rows], tracks.agv[rows], tracks.depart[rows]
    one, other = overlaps(node, agv, passed, passed + options.node_window)
    crowd = _crowds(np.concatenate([one, other]), agv[np.concatenate([other, one])], len(rows))
    over = np.flatnonzero(crowd > options.node_capacity)
    return [
        f"{crowd[index]} AGVs pass {tracks.where(rows[index])} together, of {options.node_capacity}"
        f" allowed, when {tracks.who(rows[index])} does at {passed[index]:.2f} s"
        for index in over[one_of_each(node[over], passed[over])]
    ]


def _crowds(uses: Array, met: Array, count: int) -> Array:
    """For each use of a place: its own AGV, and each other AGV that it met."""
    distinct = np.unique((uses.astype(np.int64) << 32) + met)
    return np.bincount(distinct >> 32, minlength=count) + 1
