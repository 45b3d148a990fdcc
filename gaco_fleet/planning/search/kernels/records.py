"""The arrays that kernels work on. Those of the graph are in `planning.graph.records`."""

from typing import Any, NamedTuple

from gaco_fleet.common.jit import Array
from gaco_fleet.planning.graph.records import Graph, record_type

Record = Any  # one element of a record array, whose fields read as attributes in a kernel

EPSILON = 1e-7  # seconds or metres that count as none
ROUNDING = 1e-3  # seconds; distance tables are single precision
FIXED = -1  # the owner of what no search may move
NO_ARC = -1  # the arc of a route's first step, and of a step that serves a stop


class ArrayFullError(Exception):
    """A kernel ran out of room. The caller starts again with larger arrays."""


TRIP = record_type(
    start="i4",
    size="i4",  # index of the AGV's radius among the fleet's
    first_stop="i4",
    stops="i4",
    ready="f8",  # when it stands at `start`
    leave="f8",  # when it may first move
    grace="f8",  # the least time that it takes to get clear of `start`
    heading="f8",
    speed="f8",
    accel="f8",
    turn_rate="f8",
    weight="f8",  # what a second of its delay costs
    rolling="?",  # it reaches `start` at speed
    stays="?",  # it must end at its last stop
    vanishes="?",  # it takes no room once it ends
    overdue="?",  # it is not to be delayed to fit another in
)
STOP = record_type(
    vertex="i4",
    table="i4",  # row of `Problem.distances`
    dwell="f8",
    until="f8",  # the AGV stays at least until then
    offset="f8",  # least seconds from reaching the trip's first stop to reaching this one
    bound="f8",  # earliest end of the dwell, with the site to itself
)
OCCUPATION = record_type(place="i4", size="i4", end="f8")


class Problem(NamedTuple):
    """What is to be planned. No kernel changes it, so threads share it."""

    graph: Graph
    radii: Array
    fits: Array  # [place]: the largest radius that fits there, beside what cannot move
    trips: Array
    stops: Array
    distances: Array  # [table, vertex]: metres at full speed to a stop


# A step is a move along `arc` or a dwell; it ends at `arrive`, and the next begins at `depart`.
STEP = record_type(vertex="i4", arc="i4", arrive="f8", depart="f8")
ROUTE = record_type(
    length="i4",  # steps; 0 while the AGV has no route
    served="i4",  # how many of the trip's stops it serves
    cost="f8",
    version="i8",  # equal in two groups only if the route is
)


class Group(NamedTuple):
    """A route for every AGV."""

    routes: Array
    steps: Array  # [agv, step]


ROW = record_type(first="i4", count="i4", room="i4", recent="i4")
BLOCK = record_type(start="f8", end="f8", reach="f8", owner="i4")


class Timetable(NamedTuple):
    """When each place is blocked, for each size of AGV."""

    rows: Array  # [size * places + place]: a slice of `blocks`, sorted by start
    blocks: Array
    top: Array  # [0]: how many of `blocks` are given out


# An AGV can be at `vertex`, with `stage` stops served, at any time from `early` to `late`.
LABEL = record_type(
    vertex="i4",
    arc="i4",
    gap="i4",  # which of the vertex's safe intervals
    stage="i8",
    parent="i4",
    sibling="i4",  # the previous label at this vertex
    early="f8",
    late="f8",
    closes="f8",  # the end of the safe interval
    nuisance="f4",  # how much the way here gets in others' way
    heading="f4",
    beaten="?",
)
ENTRY = record_type(key="f8", item="i8")
MARK = record_type(
    search="i4",  # `label` counts only in this search
    label="i4",
    wanted="f4",  # from when an AGV that has no route yet would like to stay here
)
TALLY = record_type(random="u8", work="i8", version="i8", search="i4", labels="i4", queued="i4")
TUNING = record_type(
    pheromone="f8",
    visibility="f8",
    guidance="f8",
    evaporation="f8",
    scouts="f8",
    local_search="f8",
    group_size="f8",
    makespan="f8",
    tick="f8",  # seconds that a typical move takes
)


class Scratch(NamedTuple):
    """Working memory of the safe-interval search."""

    labels: Array
    heap: Array
    marks: Array  # [vertex]
    tally: Array  # [0]


class Colony(NamedTuple):
    """All that one thread changes."""

    group: Group
    timetable: Timetable
    scratch: Scratch
    pheromone: Array  # [agv, arc modulo a power of two]: how much of the initial 1 has faded
    promise: Array  # [agv]: how likely its next group is to change something
    trail: Array  # the arcs of the last ant, or of a route to keep to
    met: Array  # the AGV of the last ant, and then those that it ran into
    lifted: Array  # the AGVs that are being re-routed
    spare: Group  # their routes as they were
    tuning: Array  # [0]
