"""Turn the rounds of the pushing search into routes."""

from gaco_fleet.common.jit import Array, kernel
from gaco_fleet.planning.graph.records import record_type
from gaco_fleet.planning.search.kernels.records import NO_ARC, Group

# An AGV drives an arc, or serves its next stop. It does so `offset` steps after its round begins.
EVENT = record_type(round="i4", agv="i4", arc="i4", offset="i4")


@kernel
def write_rounds(trips: Array, stops: Array, arcs: Array, events: Array, group: Group) -> None:
    """Append the events to the routes. A round begins when the one before it has ended.

    Every arc takes one step of time. The group must have room for all the events.
    """
    begin, end = 0.0, 0.0
    for index in range(len(events)):
        event = events[index]
        if index == 0 or event.round != events[index - 1].round:
            begin = max(end, _ready(events, index, group))
        route = group.routes[event.agv]
        before, step = (
            group.steps[event.agv, route.length - 1],
            group.steps[event.agv, route.length],
        )
        if event.arc == NO_ARC:
            stop = stops[trips[event.agv].first_stop + route.served]
            step.vertex, step.arrive = stop.vertex, max(before.depart + stop.dwell, stop.until)
            route.served += 1
        else:
            before.depart = begin + event.offset
            step.vertex, step.arrive = arcs[event.arc].head, before.depart + 1
            end = max(end, step.arrive)
        step.arc, step.depart = event.arc, step.arrive
        route.length += 1


@kernel
def _ready(events: Array, first: int, group: Group) -> float:
    """When all AGVs of the round that begins with this event may leave."""
    ready, index = 0.0, first
    while index < len(events) and events[index].round == events[first].round:
        agv = events[index].agv
        if events[index].arc != NO_ARC:
            ready = max(ready, group.steps[agv, group.routes[agv].length - 1].depart)
        index += 1
    return ready
