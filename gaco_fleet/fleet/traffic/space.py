"""Who has which space. No clearance is given without asking here, whatever the plan says."""

import math
from collections.abc import Iterable, Iterator, Sequence

from gaco_fleet.common.progress import locate
from gaco_fleet.fleet.traffic.agv import TrafficAgv
from gaco_fleet.fleet.traffic.clearance import ClearedLeg, poses_of
from gaco_fleet.fleet.traffic.headings import nearest_yaw
from gaco_fleet.fleet.traffic.overhangs import Overhangs
from gaco_fleet.model.shape import Pose, Segment, Shape, Swept
from gaco_fleet.planning.live.gaps import Obstacles
from gaco_fleet.planning.live.site import OFF_GRAPH, Site

EXACT = 1e-3  # metres within which an AGV is exactly on its clearance
INEXACT = 0.25  # the share of the margin that an AGV may use if it cannot stand more exactly

Line = Sequence[Pose]


class SpaceAllocator:
    """There are three kinds of space.

    An AGV on its route *reserves* the places of its clearance. If it is not exactly on them, it
    also has an *overhang*: the line from its pose to them. Any other AGV *claims* all the
    lines that it may be on, and so the places near those.
    """

    def __init__(self, site: Site) -> None:
        self._site = site
        self._owners: dict[int, TrafficAgv] = {}
        self._claims: dict[TrafficAgv, tuple[list[Line], list[int]]] = {}
        self._fits: dict[int, dict[TrafficAgv, float]] = {}  # the radius left by each claimant
        self.overhangs = Overhangs()
        # AGVs that cannot stand exactly on a vertex, each with the time until which that counts.
        self.inexact: dict[TrafficAgv, float] = {}

    def reserve(self, agv: TrafficAgv, places: Iterable[int]) -> None:
        for place in places:
            self._owners[place] = agv

    def release(self, agv: TrafficAgv, places: Iterable[int]) -> None:
        for place in places:
            if self._owners.get(place) is agv:
                del self._owners[place]

    def has(self, agv: TrafficAgv, place: int) -> bool:
        return self._owners.get(place) is agv

    def claim(self, agv: TrafficAgv, lines: list[Line]) -> None:
        """Replace an AGV's claim."""
        for place in self._claims.pop(agv, ([], []))[1]:
            del self._fits[place][agv]
            if not self._fits[place]:
                del self._fits[place]
        if lines:
            fits = self._site.fits_beside([Swept(agv.planned_shape, line) for line in lines])
            self._claims[agv] = lines, list(fits)
            for place, radius in fits.items():
                self._fits.setdefault(place, {})[agv] = radius

    def claimed(self, agv: TrafficAgv) -> list[Line]:
        return self._claims.get(agv, ([], []))[0]

    def renew_claims(self) -> None:
        """Call this after the sizes of the fleet have changed."""
        for agv, (lines, _) in list(self._claims.items()):
            self.claim(agv, lines)

    def lines(self, agv: TrafficAgv) -> list[Line]:
        """All the space of an AGV."""
        if agv.itinerary is None or agv.clearance is None:
            return self.claimed(agv)
        return [poses_of(agv.clearance.path(0.0)), self.overhang(agv) or [agv.pose]]

    def segments(self, agv: TrafficAgv) -> list[Segment]:
        """Where in that space its origin may be."""
        return [each for line in self.lines(agv) for each in Swept(agv.shape, line).segments]

    def overhang(self, agv: TrafficAgv) -> list[Pose]:
        """An AGV with a front may also have to turn onto its clearance."""
        yaw, clearance = agv.pose[2], agv.clearance
        poses: list[Pose] = [(x, y, yaw) for x, y in self.overhangs.of(agv)]
        if not poses or yaw is None or clearance is None:
            return poses
        wanted = nearest_yaw(clearance.legs[0], yaw) if clearance.legs else clearance.start.yaw
        return [*poses, (*poses[-1][:2], wanted)]

    def blocker(self, agv: TrafficAgv, place: int) -> TrafficAgv | None:
        return next(self.blockers(agv, place), None)

    def blockers(self, agv: TrafficAgv, place: int) -> Iterator[TrafficAgv]:
        """The other AGVs whose places or claims conflict with this AGV's use of a place."""
        for other, _, _ in self.taken_near(agv, place):
            beside = self._beside_rest_of_piece(other) if other.trouble else None
            if beside is None or beside.get(place, math.inf) < agv.radius:
                yield other
        if place in self._fits and (claimant := self.claimant(agv, place)):
            yield claimant

    def taken_near(self, agv: TrafficAgv, place: int) -> Iterator[tuple[TrafficAgv, int, float]]:
        """Each place that conflicts with this one and is another's: its AGV, itself, its room."""
        owners = self._owners
        for near, room in self._site.conflicts_of(place):
            if (
                near in owners
                and (other := owners[near]) is not agv
                and room < agv.radius + other.radius
            ):
                yield other, near, room

    def claimant(self, agv: TrafficAgv, place: int) -> TrafficAgv | None:
        for other, fits in self._fits.get(place, {}).items():
            if other is not agv and fits < agv.radius:
                return other
        return None

    def overhanging(self, agv: TrafficAgv, leg: ClearedLeg) -> TrafficAgv | None:
        """Another AGV whose overhang is too near a leg."""
        own = self._site.largest_reach if agv.layer else agv.radius
        reach = leg.length + own + self._site.largest_reach + self._site.margin
        for other in self.overhangs.near(leg.start.x, leg.start.y, reach):
            if other is not agv and self.overhangs_leg(other, agv, leg):
                return other
        return None

    def overhangs_leg(self, other: TrafficAgv, agv: TrafficAgv, leg: ClearedLeg) -> bool:
        """If the two are too near each other already, a leg that leads no nearer is allowed."""
        points = self.overhangs.of(other)
        margin = self._site.margin * (1 - INEXACT * (other in self.inexact))
        shape, others = self._shape_at(agv, leg.end.vertex), self._shape_at(other, other.vertex)
        length = math.dist(points[0], points[-1]) if points else 0.0
        if not points or locate(leg, *points[0])[1] > shape.reach + others.reach + margin + length:
            return False
        both = Obstacles(
            [Swept(agv.shape, [leg.start.pose]), Swept(shape, [leg.start.pose, leg.end.pose])]
        )
        at_start, on_leg = both.gaps(Swept(others, self.overhang(other)))
        return on_leg < min(margin, at_start) - EXACT / 2

    def _shape_at(self, agv: TrafficAgv, vertex: int | None) -> Shape:
        """With the load that it has, or that it will have there."""
        if agv.layer and vertex is not None and self._site.is_loaded(vertex):
            return Shape.of(agv.agv, loaded=True)
        return agv.shape

    def zone_rivals(self, agv: TrafficAgv, place: int) -> set[TrafficAgv]:
        """The other AGVs in a zone that this place is in."""
        zone = self._site.zone_of(place)
        rivals = {self._owners[other] for other in zone if other in self._owners}
        rivals |= {other for other, fits in self._fits.get(place, {}).items() if fits == -math.inf}
        return rivals - {agv}

    def fits(self, fixed: Iterable[TrafficAgv], avoided: Iterable[TrafficAgv]) -> dict[int, float]:
        """The largest radius that fits at each place near an obstacle.

        The obstacles are all claims, the places of `fixed` AGVs, and overhangs of `avoided` ones.
        """
        fits = {place: min(radii.values()) for place, radii in self._fits.items()}
        limits = [limit for agv in avoided for limit in self.beside_overhang(agv).items()]
        for agv in fixed:
            if agv.clearance is None or agv.itinerary is None:
                continue
            if (beside := self._beside_rest_of_piece(agv)) is not None:
                limits += beside.items()
                continue
            for place in agv.clearance.places:
                conflicts = self._site.conflicts_of(place)
                limits += [(other, room - agv.radius + 1e-12) for other, room in conflicts]
        for place, radius in limits:
            fits[place] = min(radius, fits.get(place, math.inf))
        return fits

    def _beside_rest_of_piece(self, agv: TrafficAgv) -> dict[int, float] | None:
        """The radii that fit near an AGV, if its clearance starts in the middle of a piece.

        Another AGV may have followed it up to the start of that piece, and must get away again.
        """
        clearance = agv.clearance
        if clearance is None or clearance.start.vertex != OFF_GRAPH:
            return None
        if clearance.withheld and clearance.withheld.place == clearance.places[0]:
            return None  # it may have to drive back over that piece
        path = clearance.path(0.0, with_withheld=True)
        return self._site.fits_beside([Swept(agv.planned_shape, poses_of(path))])

    def beside_overhang(self, agv: TrafficAgv) -> dict[int, float]:
        """The largest radius that fits at each place near an AGV's overhang.

        The places that its vertex blocks anyway are left out, so that it can drive off.
        """
        if not self.overhangs.of(agv) or agv.vertex is None:
            return {}
        own = {
            place for place, room in self._site.conflicts_of(agv.vertex) if room < 2 * agv.radius
        }
        fits = self._site.fits_beside([Swept(self._shape_at(agv, agv.vertex), self.overhang(agv))])
        return {place: radius for place, radius in fits.items() if place not in own}
