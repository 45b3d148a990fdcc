"""The graph as arrays, in the form that compiled kernels read.

A *vertex* is a node, a `via` point or a point that splits a long lane. An *arc* is a straight
piece of lane, in one direction. A *place* is what an AGV occupies: a vertex, or a piece of lane.

`layers.py` adds more of each, for AGVs that have a front or may not use every lane.
"""

from typing import NamedTuple

import numpy as np

from gaco_fleet.common.jit import Array

NONE = -1
FORWARD, BACKWARD, TURN, LOAD = range(4)  # how an arc moves an AGV; LOAD also takes a load off


def record_type(**fields: str) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


VERTEX = record_type(
    place="i4",
    first_arc="i4",
    end_arc="i4",
    district="i4",  # strongly connected component: its vertices can all reach each other
    serves="i4",  # the vertex of the stop that can be served here, or NONE
    load_arc="i4",  # to the same pose with or without a load, or NONE; not among its other arcs
    loaded="?",  # its layer is for AGVs that carry a load
    holds="?",  # an AGV may wait here
    rests="?",  # a route may end here
)
ARC = record_type(head="i4", place="i4", length="f8", limit="f8", heading="f4", tail="i4")
PLACE = record_type(
    first_conflict="i4",
    end_conflict="i4",
    capacity="i4",
    lift="i4",  # for a lane into a cabin: its lift, counted from 1. Otherwise 0.
    height="f8",  # for such a lane: the seconds of a ride to it from the lift's first level
    pad="f8",  # seconds that must pass between two AGVs' uses of it
)
CONFLICT = record_type(
    place="i4",
    room="f4",  # two AGVs conflict if their radii add up to more than this
)


class Graph(NamedTuple):
    vertices: Array
    arcs: Array  # sorted by tail; a closed arc has a limit of zero
    places: Array
    conflicts: Array
    motions: Array  # [arc]
