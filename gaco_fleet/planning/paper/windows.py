"""Time windows: the earliest timing of a route that gives way to all booked routes."""

import math

from gaco_fleet.common.jit import inlined, kernel
from gaco_fleet.planning.paper.network import LinkNetwork
from gaco_fleet.planning.paper.route import AntRoute
from gaco_fleet.planning.paper.traffic import END, TOUCH, Bookings, met_at_node, overlaps


@kernel
def fit_windows(
    network: LinkNetwork, bookings: Bookings, route: AntRoute, steps: int, speed: float
) -> None:
    """Delay the passing of each node by the least time that satisfies Eq. 5 and 8.

    A hold is spent on the link in front of its node. If that link gets full during the hold, the
    AGV must enter it later, so the hold moves back by one node. Before its start, an AGV is off the
    map and can always wait.
    """
    passed, step = route.passed, 0
    while step < steps:
        if step == 0:
            passed[0] = _node_opens(bookings, route.node[0], passed[0])
            step = 1
            continue
        arc = route.arc[step]
        arrival = max(passed[step], passed[step - 1] + network.length[arc] / speed)
        passed[step] = _node_opens(bookings, route.node[step], arrival)
        room = max(1, math.floor(bookings.link_density * network.length[arc] + TOUCH))
        start, end = passed[step - 1] - bookings.zeta, passed[step] + bookings.zeta
        full_until = _full_until(bookings, network.link[arc], room, start, end)
        if full_until > start:
            passed[step - 1] = full_until + bookings.zeta
            step -= 1
        else:
            step += 1


@inlined
def _full_until(bookings: Bookings, link: int, room: int, start: float, end: float) -> float:
    """If the link is full at some time in the interval, when that ends. Otherwise `start`."""
    entry = bookings.first[link]
    while entry != END:
        if overlaps(bookings, entry, start, end):
            moment, crowd, first_out = max(start, bookings.start[entry]), 0, math.inf
            other = bookings.first[link]
            while other != END:
                if bookings.start[other] <= moment < bookings.end[other] - TOUCH:
                    crowd, first_out = crowd + 1, min(first_out, bookings.end[other])
                other = bookings.following[other]
            if crowd >= room:
                return first_out
        entry = bookings.following[entry]
    return start


@kernel
def _node_opens(bookings: Bookings, node: int, time: float) -> float:
    """The first moment from `time` at which neither this AGV nor another would break Eq. 8."""
    window = bookings.node_window
    while True:
        crowd, crowded, first_out = 1, False, math.inf
        entry = bookings.first[node]
        while entry != END:
            if overlaps(bookings, entry, time - window, time + window):
                theirs = met_at_node(bookings, node, bookings.start[entry]) + 1
                crowd, crowded = crowd + 1, crowded or theirs > bookings.node_capacity
                first_out = min(first_out, bookings.start[entry] + window)
            entry = bookings.following[entry]
        if not crowded and crowd <= bookings.node_capacity:
            return time
        time = first_out
