"""The arrays that kernels work on. Those of the graph are in `planning.graph.records`."""

from typing import Any, NamedTuple

from gaco_fleet.common.jit import Array
from gaco_fleet.planning.graph.records import Graph, record_type

Record = Any  # one element of a record array, whose fields read as attributes in a kernel

EPSILON = 1e-7  # seconds or metres; anything less counts as zero
ROUNDING = 1e-3  # seconds; distance tables are single precision
FIXED = -1  # the owner of a timetable block that no search may move
NO_ARC = -1  # the arc of a route's first step, and of a step that serves a stop


class ArrayFullError(Exception):
    """An array is full. The caller starts again with larger arrays."""


TRIP = record_type(
    start="i4",
    size="i4",  # index of the AGV's radius among the fleet's
    first_stop="i4",
    stops="i4",
    ready="f8",  # when it stands at `start`
    leave="f8",  # when it may first move
    grace="f8",  # the least time that it needs to get clear of `start`
    heading="f8",
    speed="f8",
    accel="f8",
    turn_rate="f8",
    weight="f8",  # what a second of its delay costs
    aside="f8",  # the share of that weight that a second after its last stop costs
    overlap="f8",  # the share of its drive along a piece of lane during which another may follow
    loaded="?",  # as its layer tells; the route changes layer at once if `start` differs
    rolling="?",  # it reaches `start` at speed
    stays="?",  # it must end at its last stop
    vanishes="?",  # it leaves the map at the end of its route
    overdue="?",  # it must not be delayed to make room for another AGV
)
STOP = record_type(
    vertex="i4",
    table="i4",  # row of `Problem.distances`
    loaded="?",  # the AGV is so after this stop
    dwell="f8",
    until="f8",  # the AGV stays at least until then
    offset="f8",  # least seconds from reaching the trip's first stop to reaching this one
    bound="f8",  # earliest end of the dwell if the AGV were alone, plus the least tolls
)
OCCUPATION = record_type(place="i4", size="i4", end="f8")


class Problem(NamedTuple):
    """What is to be planned. No kernel changes it, so threads share it."""

    graph: Graph
    radii: Array
    fits: Array  # [place]: the largest radius that fits there, given the fixed obstacles
    trips: Array
    stops: Array
    distances: Array  # [table, vertex]: metres at full speed to a stop, with turns and tolls
    tolls: Array  # [arc]: metres that a route is charged for it, beyond its length


# A step is a move along `arc` or a dwell; it ends at `arrive`, and the next begins at `depart`.
STEP = record_type(vertex="i4", arc="i4", arrive="f8", depart="f8")
ROUTE = record_type(
    length="i4",  # steps; 0 while the AGV has no route
    served="i4",  # how many of the trip's stops it serves
    cost="f8",
    version="i8",  # two groups have the same version only if they have the same route
)


class Group(NamedTuple):
    """A route for every AGV. The paper calls this a group."""

    routes: Array
    steps: Array  # [agv, step]


ROW = record_type(first="i4", count="i4", capacity="i4", recent="i4")
BLOCK = record_type(start="f8", end="f8", reach="f8", owner="i4")


class Timetable(NamedTuple):
    """When each place is blocked, for each size of AGV."""

    rows: Array  # [size * places + place]: a slice of `blocks`, sorted by start
    blocks: Array
    top: Array  # [0]: how many of `blocks` are allocated to rows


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
    cost="f8",  # `early` with the tolls added, and with less for the time after the last stop
    seconds="f8",  # that the move to here takes
    penalty="f4",  # how much the route to here hinders other AGVs
    heading="f4",
    dominated="?",
)
ENTRY = record_type(key="f8", item="i8")
MARK = record_type(
    search="i4",  # `label` is valid only in the search with this number
    label="i4",
    wanted="f4",  # from this time, an AGV that has no route yet wants to stay here
)
COUNTERS = record_type(random="u8", work="i8", version="i8", search="i4", labels="i4", queued="i4")
TUNING = record_type(
    pheromone="f8",
    visibility="f8",
    guidance="f8",
    evaporation="f8",
    scouts="f8",
    local_search="f8",
    group_size="f8",
    makespan="f8",
    greed="f8",  # with 0 a search is exact; with more it is quicker, and its routes may cost more
    tick="f8",  # seconds that a typical move takes
)


class Scratch(NamedTuple):
    """Working memory of the safe-interval search."""

    labels: Array
    heap: Array
    marks: Array  # [vertex]
    counters: Array  # [0]


class Colony(NamedTuple):
    """All the data that one thread changes."""

    group: Group
    timetable: Timetable
    scratch: Scratch
    pheromone: Array  # [agv, arc modulo a power of two]: how much of the initial 1 has faded
    pick_weight: Array  # [agv]: lower if rerouting it has recently changed nothing
    trail: Array  # the arcs of the last ant, or of a route that must be followed
    met: Array  # the AGV of the last ant, then the AGVs that the ant conflicted with
    rerouted: Array  # the AGVs that are being rerouted
    saved: Group  # their previous routes
    tuning: Array  # [0]
