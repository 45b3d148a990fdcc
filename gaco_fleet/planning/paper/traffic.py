"""Which AGVs use each link and node, and when. Ants and time windows both read this."""

from typing import NamedTuple

import numpy as np

from gaco_fleet.common.jit import Array, inlined, kernel
from gaco_fleet.model.plan import ModelOptions
from gaco_fleet.planning.paper.network import LinkNetwork
from gaco_fleet.planning.paper.route import AntRoute

END = -1
TOUCH = 1e-9  # seconds; intervals that overlap by less only touch


class Bookings(NamedTuple):
    """A linked list for each place. Links are booked for Eq. 3's interval, nodes for an instant."""

    first: Array
    following: Array
    start: Array
    end: Array
    zeta: float
    link_density: float
    node_window: float
    node_capacity: float


class BookedRoutes:
    """The booked routes of a group of AGVs."""

    def __init__(self, network: LinkNetwork, options: ModelOptions) -> None:
        self._network = network
        self._used = 0
        self._free: list[int] = []
        self._entries: dict[int, tuple[AntRoute, Array]] = {}
        self.bookings = Bookings(
            np.full(len(network.xy) + len(network.head), END, np.int64),
            np.empty(0, np.int64),
            np.empty(0),
            np.empty(0),
            float(options.zeta),
            float(options.link_density),
            float(options.node_window),
            float(options.node_capacity),
        )

    def book(self, agv: int, route: AntRoute) -> None:
        """Book an AGV's route, replacing its previous one."""
        self.cancel(agv)
        entries = self._free_entries(max(2 * len(route.node) - 1, 0))
        link_in(self._network, self.bookings, route, entries)
        self._entries[agv] = (route, entries)

    def cancel(self, agv: int) -> None:
        if agv in self._entries:
            route, entries = self._entries.pop(agv)
            unlink(self._network, self.bookings, route, entries)
            self._free.extend(entries.tolist())

    def _free_entries(self, count: int) -> Array:
        fresh = max(count - len(self._free), 0)
        self._free.extend(range(self._used, self._used + fresh))
        self._used += fresh
        if self._used > len(self.bookings.start):
            self.bookings = self.bookings._replace(
                following=np.resize(self.bookings.following, 2 * self._used),
                start=np.resize(self.bookings.start, 2 * self._used),
                end=np.resize(self.bookings.end, 2 * self._used),
            )
        kept = len(self._free) - count
        entries = np.array(self._free[kept:], np.int64)
        del self._free[kept:]
        return entries


@inlined
def _place(network: LinkNetwork, route: AntRoute, index: int) -> int:
    """The places of a route alternate: node, link, node, and so on."""
    place: int = network.link[route.arc[index // 2 + 1]] if index % 2 else route.node[index // 2]
    return place


@kernel
def link_in(network: LinkNetwork, bookings: Bookings, route: AntRoute, entries: Array) -> None:
    for index in range(len(entries)):
        entry, place = entries[index], _place(network, route, index)
        padding = bookings.zeta if index % 2 else 0.0
        bookings.start[entry] = route.passed[index // 2] - padding
        bookings.end[entry] = route.passed[(index + 1) // 2] + padding
        bookings.following[entry] = bookings.first[place]
        bookings.first[place] = entry


@kernel
def unlink(network: LinkNetwork, bookings: Bookings, route: AntRoute, entries: Array) -> None:
    for index in range(len(entries)):
        entry, place = entries[index], _place(network, route, index)
        before = bookings.first[place]
        if before == entry:
            bookings.first[place] = bookings.following[entry]
            continue
        while bookings.following[before] != entry:
            before = bookings.following[before]
        bookings.following[before] = bookings.following[entry]


@inlined
def overlaps(bookings: Bookings, entry: int, start: float, end: float) -> bool:
    return bool(bookings.start[entry] < end - TOUCH and start < bookings.end[entry] - TOUCH)


@inlined
def _count(bookings: Bookings, place: int, start: float, end: float) -> int:
    count, entry = 0, bookings.first[place]
    while entry != END:
        count += overlaps(bookings, entry, start, end)
        entry = bookings.following[entry]
    return count


@inlined
def met_on_link(bookings: Bookings, link: int, entered: float, left: float) -> int:
    """Eq. 11: how many AGVs use a link at some time while this one does."""
    return _count(bookings, link, entered - bookings.zeta, left + bookings.zeta)


@inlined
def met_at_node(bookings: Bookings, node: int, passed: float) -> int:
    """Eq. 14: how many AGVs pass a node at almost this moment."""
    return _count(bookings, node, passed - bookings.node_window, passed + bookings.node_window)


@kernel
def excess(network: LinkNetwork, bookings: Bookings, route: AntRoute, steps: int) -> float:
    """The sums in Eq. 21: how far a route overfills links (Eq. 12, 13) and nodes (Eq. 15)."""
    total = 0.0
    for step in range(steps):
        passed = route.passed[step]
        crowd = met_at_node(bookings, route.node[step], passed) + 1
        total += max(0.0, crowd - bookings.node_capacity)
        if step > 0:
            arc = route.arc[step]
            crowd = met_on_link(bookings, network.link[arc], route.passed[step - 1], passed) + 1
            # Even the shortest link has room for one AGV.
            length = max(network.length[arc], 1 / bookings.link_density)
            if crowd > bookings.link_density * length + TOUCH:
                total += crowd / length - bookings.link_density
    return total
