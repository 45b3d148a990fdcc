"""Traffic control: the one way into this package for the rest of the fleet manager."""

import math
from collections.abc import Iterable, Mapping

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.agenda import Agenda
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.fleet.traffic.agv import Itinerary, Reports, TrafficAgv, TrafficState, Trouble
from gaco_fleet.fleet.traffic.clearing import Clearing
from gaco_fleet.fleet.traffic.following import CROWD, Following
from gaco_fleet.fleet.traffic.obstructions import Obstructions
from gaco_fleet.fleet.traffic.outbox import PathOutbox
from gaco_fleet.fleet.traffic.rejoin import SETTLING, Rejoining
from gaco_fleet.fleet.traffic.space import SpaceAllocator
from gaco_fleet.fleet.traffic.states import StateChanges
from gaco_fleet.fleet.traffic.tracking import Tracking
from gaco_fleet.fleet.traffic.trouble import describe, maybe_in_trouble, trouble_of
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.shape import Shape, Swept
from gaco_fleet.model.status import Space
from gaco_fleet.model.traits import Traits
from gaco_fleet.planning.live.gaps import gap
from gaco_fleet.planning.live.site import Site

REJOIN_EVERY = 0.5  # seconds between searches for a path back onto the graph
SLIP = 0.5  # seconds by which a schedule's end may move before it is published again


class TrafficControl:
    def __init__(self, site: Site, settings: Settings, agenda: Agenda) -> None:
        self._site, self._settings, self._agenda = site, settings, agenda
        self.agvs: dict[str, TrafficAgv] = {}
        self.with_new_work: dict[TrafficAgv, None] = {}  # that no job or patch has seen yet
        self.paused = False
        self._has_load_news = False
        self.started = False  # the wait for first poses is over
        self._starts_by: float | None = None
        self._rejoined_at = self._busy_at = -math.inf

        space = self.space = SpaceAllocator(site)
        outbox = self.outbox = PathOutbox(settings.margin, space)
        states = self._states = StateChanges(site, space, outbox, agenda)
        self.obstructions = Obstructions(space, outbox, agenda)
        self._tracking = Tracking(settings, space, states, outbox, agenda)
        self._rejoining = Rejoining(site, settings, space, states, outbox, agenda, self.agvs)
        following = self._following = Following(site, space, outbox, agenda)
        self._clearing = Clearing(
            site, space, self.obstructions, following, outbox, agenda, self.agvs
        )

    def agv(self, name: str) -> TrafficAgv:
        if name not in self.agvs:
            raise InputError(f'no AGV "{name}"')
        return self.agvs[name]

    def add(self, agv: Agv, traits: Traits) -> TrafficAgv:
        if agv.name in self.agvs:
            raise InputError(f'there is already an AGV "{agv.name}"')
        if not self._site.can_take(agv):
            raise InputError(f"the graph was not built for the shape and lanes of {agv.name}")
        largest, reports = self._site.radii[-1:], Reports(committed=traits.takes_orders)
        added = self.agvs[agv.name] = TrafficAgv(agv, self._site.size_for(agv), traits, reports)
        self._set_load(added, False)
        if self._site.radii[-1:] != largest:
            self.space.renew_claims()
        self._site.has_crowd = len(self.agvs) >= CROWD
        self._states.reclaim(added)
        self._agenda.site_changed()
        return added

    def remove(self, name: str) -> None:
        """Free all its space, and plan no longer for a size that only it needed."""
        agv = self.agvs.pop(self.agv(name).name)
        self._states.release(agv)
        self.space.claim(agv, [])
        agv.clearance = agv.itinerary = None
        self.with_new_work.pop(agv, None)
        for part in (self.outbox, self.obstructions, self._tracking, self._following):
            part.forget(agv)
        self._site.has_crowd = len(self.agvs) >= CROWD
        needed: dict[float, float] = {}
        for other in self.agvs.values():
            own = 0.0 if other.layer else other.agv.radius
            needed[other.radius] = max(own, needed.get(other.radius, 0.0))
        for other in self.agvs.values():
            other.radius = needed[other.radius]
        self._site.set_sizes(needed.values())
        self.space.renew_claims()

    def restore(self, spaces: Mapping[str, Space]) -> None:
        """Until it reports, an AGV may be anywhere in the space that it had before the restart."""
        for name, agv in self.agvs.items():
            if space := spaces.get(name):
                agv.earlier = tuple(path for path in (*space.earlier, space.path) if path)
                self._states.reclaim(agv)

    def set_paused(self, name: str | None, paused: bool, now: float) -> None:
        """Pause or resume one AGV, or with None the fleet."""
        if name is None:
            resumed, self.paused = list(self.agvs.values()) if self.paused else [], paused
        else:
            agv = self.agv(name)
            resumed, agv.paused = [agv] if agv.paused else [], paused
        for agv in resumed:
            if agv.traits.takes_orders:  # it stopped because it was told to, so it has not stalled
                agv.reports.moved_at = now

    def observe(self, agv: TrafficAgv, x: float, y: float, yaw: float, now: float) -> None:
        first = agv.state is TrafficState.UNSEEN
        self._tracking.observe(agv, x, y, yaw, now)
        if first:
            self._doubt_starts(agv)

    def cut_short(self, agv: TrafficAgv) -> bool:
        """The AGV will drive no more of its clearance. Returns whether some was taken back."""
        if cut := self._clearing.cut_short(agv):
            self._agenda.site_changed()
        return cut

    def carry(self, agv: TrafficAgv, cabin: int, moves: int, now: float) -> None:
        """A lift has taken an AGV to a cabin by the next `moves` of its route; with 0, off it."""
        self._states.carry(agv, cabin, now)
        if moves and agv.itinerary is not None:
            agv.itinerary.route.advance(moves)
        else:
            agv.itinerary = Itinerary(self._site.standing_route(cabin))
            self._agenda.site_changed()

    def reroute(self, name: str) -> None:
        self.leave_stop(name)
        self.agvs[name].needs_route = True

    def leave_stop(self, name: str) -> None:
        agv = self.agvs[name]
        agv.stop_cleared = agv.detained = False
        self.with_new_work[agv] = None

    def detain(self, name: str, detained: bool) -> None:
        self.agvs[name].detained = detained

    def set_loaded(self, name: str, loaded: bool) -> None:
        """A route has already made room for a load that comes at its stop."""
        if (agv := self.agvs[name]).loaded != loaded:
            self._set_load(agv, loaded)
            self._has_load_news = True
            if agv.itinerary is None:
                self._states.reclaim(agv)
            else:
                self.outbox.changed(agv)

    def take_load_news(self) -> bool:
        """Whether any AGV's load has changed since the last call."""
        news, self._has_load_news = self._has_load_news, False
        return news

    def evict_if_crowded(self, agv: TrafficAgv, now: float) -> None:
        """If an astray AGV has stopped too near this one, this one is led to another vertex."""
        other = None if agv.vertex is None else self.space.claimant(agv, agv.vertex)
        if other is not None and not agv.is_driving and not agv.stop_cleared:
            self._states.lose(agv, f"is too near {other.name}", now)

    def set_route(self, agv: TrafficAgv, itinerary: Itinerary) -> None:
        old, route = agv.itinerary, itinerary.route
        assert old is not None
        slipped = route.steps_left and abs(route.ends_at - old.announced_end) > SLIP
        if slipped or not route.passes_same_vertices(old.route):
            itinerary.announced_end = route.ends_at
            self.outbox.rescheduled.add(agv.name)
        else:
            itinerary.announced_end = old.announced_end
        agv.itinerary, agv.waits_for = itinerary, None

    def limit_routes(self, until: Mapping[TrafficAgv, float]) -> None:
        """While a job runs, clear only the moves that these AGVs are to begin by these times."""
        for agv in self.agvs.values():
            if agv.itinerary is not None:
                agv.itinerary.route.commit(until.get(agv, -math.inf))

    def lift_limits(self) -> None:
        """The job has come to nothing, so the old routes stay."""
        for agv in self.agvs.values():
            if agv.itinerary is not None:
                agv.itinerary.route.lift_limit()
                agv.itinerary.stuck = None

    def watch(self, now: float) -> list[TrafficAgv]:
        """Do what the passing of time asks for. Returns the AGVs whose problem has changed."""
        settings = self._settings
        if not self.started:
            self._await_first_poses(now)
        may_lead = self.started and not self.paused and now >= self._rejoined_at + REJOIN_EVERY
        if may_lead:
            self._rejoined_at = now
        changed = []
        for agv in maybe_in_trouble(self.agvs.values(), settings, self.paused, now):
            if agv.itinerary is None and now - agv.reports.heard_at <= settings.silence_timeout:
                self._rejoining.advance(
                    agv, may_lead and not (agv.paused or agv.reports.fault), now
                )
            trouble = trouble_of(agv, settings, self.paused, now)
            if (trouble or agv.trouble) and self._note_trouble(agv, trouble):
                changed.append(agv)
        self._tracking.watch(now)
        if not self.paused:
            self.obstructions.watch(now)
        if self.outbox.has_paths or self._agenda.needs_plan:
            self._busy_at = now
        return changed

    def clear(self, now: float, only: Iterable[TrafficAgv] | None = None) -> list[str]:
        """Extend the clearances. Returns the AGVs that have just been cleared up to a stop."""
        arriving: list[str] = []
        if self.paused or not self.started:
            return arriving
        for agv in self.agvs.values() if only is None else only:
            if agv.itinerary and not (agv.trouble or agv.stop_cleared or agv.needs_route):
                self._clearing.extend(agv, self._settings.lookahead, now)
                # While a job runs, a clearance can reach a stop that is not yet marked as cleared.
                reaches_stop = agv.itinerary.route.stop_is_next and not agv.itinerary.stays
                if agv.stop_cleared or reaches_stop:
                    arriving.append(agv.name)
        return arriving

    def is_still(self) -> bool:
        """Whether no AGV that can move has anything left to drive."""
        return not any(agv.has_moves and not agv.trouble for agv in self.agvs.values())

    def is_claimed(self, name: str, vertex: int) -> bool:
        """Whether an AGV that is off its route keeps this one from a vertex."""
        return self.space.claimant(self.agvs[name], vertex) is not None

    def is_settled(self, now: float) -> bool:
        """Whether no AGV is on its way back to the graph, or about to be sent there."""
        troubles = {agv.trouble for agv in self.agvs.values()}
        if self._tracking.is_busy or self.obstructions.is_busy or "rejoining" in troubles:
            return False
        return "astray" not in troubles or now > self._busy_at + 3 * SETTLING

    def _set_load(self, agv: TrafficAgv, loaded: bool) -> None:
        agv.loaded, agv.layer = loaded, self._site.layer_of(agv.agv, loaded)
        agv.shape = Shape.of(agv.agv, loaded)

    def _note_trouble(self, agv: TrafficAgv, trouble: Trouble | None) -> bool:
        before, agv.trouble = (agv.trouble, agv.problem), trouble
        agv.problem = describe(agv, self._settings)
        if trouble != before[0]:
            self._agenda.site_changed()
            if trouble in ("silent", "stalled"):
                self._agenda.warn(f"{agv.problem}; it keeps its space, and others go around")
        return agv.problem != before[1]

    def _unseen(self) -> Iterable[TrafficAgv]:
        return (agv for agv in self.agvs.values() if agv.state is TrafficState.UNSEEN)

    def _await_first_poses(self, now: float) -> None:
        """An AGV that has not reported could be anywhere, so at first nothing is cleared."""
        unseen = [agv.name for agv in self._unseen()]
        if self._starts_by is None and len(unseen) < len(self.agvs):
            self._starts_by = now + self._settings.startup_wait
        self.started = not unseen or (self._starts_by is not None and now >= self._starts_by)
        if self.started and unseen:
            self._agenda.warn(
                f"no pose yet from {', '.join(unseen)}; the fleet goes ahead, and keeps clear of "
                "each one's start or last clearance"
            )

    def _doubt_starts(self, seen: TrafficAgv) -> None:
        """An AGV that has not reported is taken to be at its start, unless another is there."""
        for other in self._unseen():
            for (start,) in [] if other.earlier else self.space.claimed(other):
                is_near = math.dist(start[:2], seen.point) < seen.shape.reach + other.shape.reach
                if (
                    is_near
                    and gap(Swept(other.shape, [start]), Swept(seen.shape, [seen.pose])) <= 0
                ):
                    self.space.claim(other, [])
