"""Where a route is at a stop, and where it changes to the layer for another load.

An AGV takes the loaded layer just before a stop at which it is loaded, so that the space is its own
when the load comes. It leaves that layer just after the stop at which it is unloaded.
"""

from gaco_fleet.common.jit import inlined
from gaco_fleet.planning.search.kernels.records import NO_ARC, Problem, Record


@inlined
def is_at(problem: Problem, vertex: int, stop: Record) -> bool:
    serves = problem.graph.vertices[vertex].serves
    return bool(stop.vertex == serves or stop.vertex == vertex)


@inlined
def carries(problem: Problem, trip: Record, served: int) -> bool:
    """Whether the AGV is loaded once it has served so many stops."""
    return bool(problem.stops[trip.first_stop + served - 1].loaded if served else trip.loaded)


@inlined
def with_load(problem: Problem, trip: Record, served: int, vertex: int) -> int:
    """The same pose, in the layer in which the AGV drives on after so many stops."""
    here = problem.graph.vertices[vertex]
    if here.load_arc == NO_ARC or here.loaded == carries(problem, trip, served):
        return vertex
    return int(problem.graph.arcs[here.load_arc].head)


@inlined
def suits_load(problem: Problem, trip: Record, served: int, arc_index: int) -> bool:
    """Whether the AGV may take an arc after so many stops."""
    arc, vertices = problem.graph.arcs[arc_index], problem.graph.vertices
    if vertices[arc.head].loaded == carries(problem, trip, served):
        return True
    if served == trip.stops or vertices[arc.tail].loaded or not vertices[arc.head].loaded:
        return False
    stop = problem.stops[trip.first_stop + served]
    return bool(stop.loaded and is_at(problem, arc.head, stop))
