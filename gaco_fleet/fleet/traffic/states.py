"""The transitions between an AGV's traffic states. Each one moves the AGV's space along with it."""

from gaco_fleet.fleet.agenda import Agenda
from gaco_fleet.fleet.traffic.agv import Itinerary, TrafficAgv, TrafficState
from gaco_fleet.fleet.traffic.clearance import Clearance, poses_of
from gaco_fleet.fleet.traffic.outbox import PathOutbox
from gaco_fleet.fleet.traffic.space import EXACT, Line, SpaceAllocator
from gaco_fleet.fleet.traffic.trouble import whereabouts
from gaco_fleet.planning.live.site import Site

# Each path replaces the one before. An AGV that kept reporting while it was sent this many newer
# ones, each at least a second after the last, is taken to have dropped an older one.
MOST_EARLIER = 4

UNSEEN, ASTRAY, REJOINING, ON_ROUTE = TrafficState
TRANSITIONS = {
    "see": ({UNSEEN}, ASTRAY),
    "lose": ({ASTRAY, REJOINING, ON_ROUTE}, ASTRAY),
    "lead back": ({ASTRAY}, REJOINING),
    "arrive": ({REJOINING}, ASTRAY),
    "join": ({ASTRAY}, ON_ROUTE),
}


class StateChanges:
    def __init__(
        self, site: Site, space: SpaceAllocator, outbox: PathOutbox, agenda: Agenda
    ) -> None:
        self._site, self._space, self._outbox, self._agenda = site, space, outbox, agenda

    def see(self, agv: TrafficAgv) -> None:
        """Its first pose has come. It may join the graph at once."""
        self._apply("see", agv, agv.state_since)
        self.reclaim(agv)

    def lose(self, agv: TrafficAgv, how: str, now: float) -> None:
        """Take an AGV off its route. It keeps its cleared space, and the space where it is."""
        if not agv.how_lost:
            self._agenda.warn(f"{agv.name} {how}; {whereabouts(self._site.roadmap, agv)}")
        self.release(agv)
        if agv.clearance is not None:
            path = agv.clearance.path(now)
            others = (old for old in agv.earlier if poses_of(old) != poses_of(path))
            agv.earlier = (*others, path)[-MOST_EARLIER:]
        agv.clearance, agv.itinerary, agv.stop_cleared, agv.how_lost = None, None, False, how
        self._apply("lose", agv, now)
        self.reclaim(agv)
        self._outbox.changed(agv)

    def lead_back(self, agv: TrafficAgv, clearance: Clearance, now: float) -> None:
        """Clear an AGV along a path that ends at a vertex."""
        agv.clearance = clearance
        self._apply("lead back", agv, now)
        self.reclaim(agv)
        self._outbox.changed(agv)

    def arrive(self, agv: TrafficAgv) -> None:
        """It has driven that path, which shows that it has dropped all earlier ones."""
        agv.clearance, agv.earlier = None, ()
        self._apply("arrive", agv, agv.state_since)
        self.reclaim(agv)
        self._outbox.changed(agv)

    def join(self, agv: TrafficAgv, vertex: int, now: float) -> None:
        """Put an AGV on the graph, at a free vertex near its pose."""
        self._space.claim(agv, [])
        self._space.reserve(agv, [vertex])
        agv.clearance = Clearance(self._site.point(vertex), now)
        agv.itinerary = Itinerary(self._site.standing_route(vertex))
        agv.how_lost, agv.waits_for = "", None
        if agv.offset > EXACT:
            self._space.overhangs.set(agv, agv.clearance.points_to_start(agv.point))
        self._apply("join", agv, now)
        self._outbox.changed(agv)

    def carry(self, agv: TrafficAgv, cabin: int, now: float) -> None:
        """A lift has taken an AGV that stands in its cabin to that cabin on another level."""
        assert agv.clearance is not None and not agv.clearance.legs
        old, new, reports = agv.clearance.end, self._site.point(cabin), agv.reports
        self.release(agv)
        self._space.reserve(agv, [cabin])
        agv.clearance = Clearance(new, now)
        reports.x, reports.y = reports.x - old.x + new.x, reports.y - old.y + new.y
        reports.moved_to = agv.point
        self._outbox.changed(agv)

    def release(self, agv: TrafficAgv) -> None:
        """Free the places and the overhang of an AGV that leaves its route."""
        self._space.release(agv, agv.clearance.places if agv.clearance else ())
        self._space.overhangs.drop(agv)

    def reclaim(self, agv: TrafficAgv) -> None:
        """Claim all the space where an AGV that is not on its route may be."""
        paths = [*agv.earlier, *([agv.clearance.path(0.0)] if agv.clearance else [])]
        lines: list[Line] = [poses_of(path) for path in paths]
        if agv.state is not UNSEEN:
            lines.append([agv.pose])
        elif not lines and (start := self._site.roadmap.nodes.get(agv.agv.start or "")):
            # Without a given heading, it may have any.
            lines.append([(start.x, start.y, start.yaw if agv.agv.yaw is None else agv.agv.yaw)])
        self._space.claim(agv, lines)

    def _apply(self, event: str, agv: TrafficAgv, now: float) -> None:
        sources, target = TRANSITIONS[event]
        assert agv.state in sources, f"cannot {event} {agv.name}, which is {agv.state.value}"
        if agv.state is not target:
            self._agenda.site_changed()
        agv.state, agv.state_since = target, now
