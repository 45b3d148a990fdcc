"""Who holds which space. No clearance is given without asking here, whatever the plan says."""

from collections.abc import Iterable, Sequence

import numpy as np

from gaco_fleet.common.geometry import point_to_segment, segment_to_segment
from gaco_fleet.common.jit import Array
from gaco_fleet.fleet.site import Site
from gaco_fleet.fleet.track import Leg
from gaco_fleet.fleet.vehicle import Vehicle
from gaco_fleet.model.roadmap import Point
from gaco_fleet.planning.graph.network import ALWAYS, Network

Segment = tuple[Point, Point]


class Floor:
    """An AGV on the graph *holds* places. One off it *claims* segments, and what is near them."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._holders: dict[int, Vehicle] = {}
        self._claims: dict[Vehicle, tuple[list[Segment], list[int]]] = {}
        self._fits: dict[int, dict[Vehicle, float]] = {}  # the largest radius beside each claimant
        self._conflicts: dict[int, list[tuple[int, float]]] = {}
        self._ends = _place_ends(site.network)
        self._low, self._high = self._ends.min(axis=1).T.copy(), self._ends.max(axis=1).T.copy()
        self.drifters: dict[Vehicle, float] = {}  # on the graph, but further off than the margin

    def hold(self, vehicle: Vehicle, place: int) -> None:
        self._holders[place] = vehicle

    def release(self, vehicle: Vehicle, places: Iterable[int]) -> None:
        for place in places:
            if self._holders.get(place) is vehicle:
                del self._holders[place]

    def claim(self, vehicle: Vehicle, segments: list[Segment]) -> None:
        """Replace an AGV's claim."""
        for place in self._claims.pop(vehicle, ([], []))[1]:
            del self._fits[place][vehicle]
            if not self._fits[place]:
                del self._fits[place]
        if segments:
            fits = self._fits_beside(segments, vehicle.radius)
            self._claims[vehicle] = segments, list(fits)
            for place, radius in fits.items():
                self._fits.setdefault(place, {})[vehicle] = radius

    def claimed(self, vehicle: Vehicle) -> list[Segment]:
        return self._claims.get(vehicle, ([], []))[0]

    def refit(self) -> None:
        """Catch up with a conflict table that reaches further."""
        self._conflicts.clear()
        for vehicle, (segments, _) in list(self._claims.items()):
            self.claim(vehicle, segments)

    def blocker(self, vehicle: Vehicle, place: int) -> Vehicle | None:
        """Another AGV whose space conflicts with this one's use of a place."""
        holders = self._holders
        for other_place, room in self.conflicts_of(place):
            if other_place in holders:
                other = holders[other_place]
                if other is not vehicle and room < vehicle.radius + other.radius:
                    return other
        return self.claimant(vehicle, place)

    def claimant(self, vehicle: Vehicle, place: int) -> Vehicle | None:
        for other, fits in self._fits.get(place, {}).items():
            if other is not vehicle and fits < vehicle.radius:
                return other
        return None

    def drifter_near(self, vehicle: Vehicle, leg: Leg) -> Vehicle | None:
        for other in self.drifters:
            needed = vehicle.radius + other.radius + self._site.margin / 2
            if other is not vehicle and leg.locate(other.x, other.y)[1] < needed:
                return other
        return None

    def zone_rivals(self, vehicle: Vehicle, place: int) -> set[Vehicle]:
        """The other AGVs in a zone that this place is in."""
        zone = (other for other, room in self.conflicts_of(place) if room == ALWAYS)
        rivals = {self._holders[other] for other in zone if other in self._holders}
        rivals |= {other for other, fits in self._fits.get(place, {}).items() if fits == ALWAYS}
        return rivals - {vehicle}

    def fits(self, fixed: Iterable[Vehicle]) -> Array:
        """The largest radius that fits at each place, beside all claims and these AGVs' places."""
        fits = np.full(len(self._ends), np.inf)
        fits[list(self._fits)] = [min(radii.values()) for radii in self._fits.values()]
        for vehicle in fixed:
            for place in held_places(vehicle):
                self._site.network.narrow(fits, place, vehicle.radius)
        return fits

    def conflicts_of(self, place: int) -> list[tuple[int, float]]:
        if place not in self._conflicts:
            if len(self._conflicts) > 20_000:
                self._conflicts.clear()
            self._conflicts[place] = self._site.network.conflicts_of(place).tolist()
        return self._conflicts[place]

    def _fits_beside(self, segments: Sequence[Segment], radius: float) -> dict[int, float]:
        ends, reach = np.array(segments), radius + self._site.radii[-1] + self._site.margin
        low, high = ends.min(axis=(0, 1)) - reach, ends.max(axis=(0, 1)) + reach
        near = (self._high[0] >= low[0]) & (self._low[0] <= high[0])
        places = np.flatnonzero(near & (self._high[1] >= low[1]) & (self._low[1] <= high[1]))
        starts, finishes = self._ends[places, None, 0], self._ends[places, None, 1]
        apart = segment_to_segment(starts, finishes, ends[:, 0], ends[:, 1]).min(axis=1)
        left = apart - radius - self._site.margin + 1e-6
        fits = dict(zip(places[apart < reach].tolist(), left[apart < reach].tolist(), strict=True))
        for place in self._places_under(ends, places[apart < radius]):
            fits |= {other: ALWAYS for other, room in self.conflicts_of(place) if room == ALWAYS}
        return fits

    def _places_under(self, ends: Array, places: Array) -> set[int]:
        """Which of these places the segments run over, and so whose zones they take."""
        points = np.concatenate([ends[:, 0], ends[:, 1], ends.mean(axis=1)])[:, None]
        apart = point_to_segment(points, self._ends[places, 0], self._ends[places, 1])
        # At a vertex, an AGV is not on the lanes that end there.
        apart -= np.where(places < len(self._site.network.xy), self._site.margin + 1e-6, 0.0)
        return set(places[apart.argmin(axis=1)].tolist()) if len(places) else set()


def held_places(vehicle: Vehicle) -> list[int]:
    """The places of an AGV that is on the graph."""
    if vehicle.track is None or vehicle.route is None:
        return []
    return [*(leg.place for leg in vehicle.track.legs), vehicle.track.end.vertex]


def _place_ends(network: Network) -> Array:
    """[place, end, axis]"""
    arcs, count = network.graph.arcs, len(network.xy)
    ends = np.empty((len(network.graph.places), 2, 2))
    ends[:count] = network.xy[:, None]
    ends[arcs["place"], 0], ends[arcs["place"], 1] = (
        network.xy[arcs["tail"]],
        network.xy[arcs["head"]],
    )
    return ends
