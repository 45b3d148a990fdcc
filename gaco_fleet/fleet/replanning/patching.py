"""Between two replans of a large fleet, an AGV with new work gets its route at once."""

from gaco_fleet.fleet.agenda import Agenda
from gaco_fleet.fleet.dispatch.assignments import Assignments
from gaco_fleet.fleet.replanning.adoption import Adoption
from gaco_fleet.fleet.replanning.trips import PlannedAgv, participant
from gaco_fleet.fleet.traffic.agv import TrafficAgv
from gaco_fleet.fleet.traffic.control import TrafficControl
from gaco_fleet.planning.live.participant import Participant
from gaco_fleet.planning.live.patch import Patcher
from gaco_fleet.planning.live.site import Site

MOST_PATCHES = 8  # in one turn, so that it stays short
BACKLOG = 0.2  # the share of the fleet that may wait for patches; more get a whole replan
MOST_MOVED = 4  # other AGVs that one patch reroutes
OLDEST = 30.0  # seconds for which a plan is only patched
LATE = 2.0  # seconds after its planned begin at which a move is still not cleared


class Patching:
    """What a patch cannot do is left to a whole replan."""

    def __init__(
        self,
        site: Site,
        traffic: TrafficControl,
        assignments: Assignments,
        adoption: Adoption,
        agenda: Agenda,
    ) -> None:
        self._site, self._traffic, self._workers = site, traffic, assignments.workers
        self._adoption, self._agenda = adoption, agenda
        self._patcher: Patcher | None = None
        self._origin = 0.0

    def begin(self, patcher: Patcher | None, origin: float) -> None:
        """From now on, patch the plan of the job that began at `origin`."""
        self._patcher, self._origin = patcher, origin

    @property
    def is_possible(self) -> bool:
        return self._patcher is not None and self._patcher.network is self._site.network

    def keeps_plan_good(self, now: float) -> bool:
        """Whether the plan is recent, and no AGV has fallen behind it."""
        if self._patcher is None or now > self._origin + OLDEST:
            return False
        return now < self._origin + self._patcher.order.next_move_begins() + LATE

    def run(self, now: float) -> list[TrafficAgv]:
        """Returns the AGVs that have a new route."""
        waiting, patched = self._traffic.with_new_work, []
        for agv in list(waiting)[:MOST_PATCHES]:
            del waiting[agv]
            if agv.stop_times:  # its route still fits, and goes on to the next stop
                continue
            if not (rerouted := self._patch(agv, now)):
                self._agenda.replan_all()
            patched += rerouted
        if len(waiting) > BACKLOG * len(self._traffic.agvs):
            self._agenda.replan_all()
        return patched

    def _patch(self, agv: TrafficAgv, now: float) -> list[TrafficAgv]:
        patcher = self._patcher
        if patcher is None or (leader := self._member(patcher, agv)) is None:
            return []
        first = self._participant(leader, now)
        in_way = (self._traffic.agvs.get(name) for name in patcher.staying_at(first.trip))
        others = [each for other in in_way if other and (each := self._member(patcher, other))]
        members = [leader, *others[:MOST_MOVED]]
        participants = [first, *(self._participant(member, now) for member in members[1:])]
        if (routes := patcher.reroute(participants, self._origin, now)) is None:
            return []
        for member, part, route in zip(members, participants, routes, strict=True):
            self._adoption.adopt_patch(member, part.trip, route)
        return [member.agv for member in members]

    def _member(self, patcher: Patcher, agv: TrafficAgv) -> PlannedAgv | None:
        """None if the AGV has left the plan, or if only a whole replan can help it."""
        if agv.trouble or not agv.itinerary or agv.itinerary.route.row_in(patcher.order) is None:
            return None
        work = self._workers[agv.name].assignment
        return None if work and work.blockage else PlannedAgv.of(agv, work)

    def _participant(self, member: PlannedAgv, now: float) -> Participant:
        task = member.assignment.task if member.assignment else None
        priority = task.task.priority if task else 0.0
        return participant(member, self._site, (priority, priority), now)
