"""Taking over a new plan.

While the plan was made, clearances grew only by committed moves, and the new routes begin with
those. So the plan fits every AGV that has kept its route. Any other change in that time has already
asked for the next plan.
"""

from collections.abc import Mapping, Sequence

from gaco_fleet.fleet.agenda import Agenda
from gaco_fleet.fleet.dispatch.assignments import Assignment, Assignments, Blockage
from gaco_fleet.fleet.replanning.searches import SearchQueue
from gaco_fleet.fleet.replanning.snapshot import Snapshot
from gaco_fleet.fleet.replanning.trips import PlannedAgv
from gaco_fleet.fleet.traffic.agv import Itinerary
from gaco_fleet.fleet.traffic.control import TrafficControl
from gaco_fleet.planning.live.deep_search import FULL_DEPTH
from gaco_fleet.planning.live.requests import Obstacle, Request
from gaco_fleet.planning.live.route import Route
from gaco_fleet.planning.live.site import Site
from gaco_fleet.planning.search.problem import Trip

PARKING_TRIES = 6  # spots that are tried in turn, before waiting for the site to change


class Adoption:
    def __init__(
        self,
        site: Site,
        traffic: TrafficControl,
        assignments: Assignments,
        searches: SearchQueue,
        agenda: Agenda,
    ) -> None:
        self._searches = searches
        self._site, self._traffic, self._assignments = site, traffic, assignments
        self._workers, self._agenda = assignments.workers, agenda

    def adopt(
        self,
        snapshot: Snapshot,
        routes: Sequence[Route],
        served: Sequence[int],
        obstacles: Mapping[int, Obstacle],
        now: float,
    ) -> None:
        current = self._give_routes(snapshot, routes, served)
        requests = {request.agv: request for request in snapshot.requests}
        for row in current:
            member, obstacle = snapshot.members[row], obstacles.get(row)
            if (work := member.assignment) is None or row in snapshot.diverted:
                continue
            # If the obstacle is to a later stop, and is no AGV, it may be gone by then.
            if obstacle and (obstacle.stop == 0 or obstacle.in_way is not None):
                self._note_blocked(snapshot, requests[row], work, obstacle, now)
            elif served[row] > 0:
                self._note_routed(member, work, routes[row])
            elif snapshot.participants[row].trip.stops and work.blockage is None:
                self._agenda.replan_all()  # it was postponed, or moved aside after its turn
        if obstacles:
            self._traffic.obstructions.note_blocked_trip()

    def adopt_patch(self, member: PlannedAgv, trip: Trip, route: Route) -> None:
        """The route serves all stops of the trip."""
        self._traffic.set_route(member.agv, Itinerary(route, member.pace, trip.stays))
        member.agv.needs_route = False
        if member.assignment is not None and trip.stops:
            self._note_routed(member, member.assignment, route)

    def make_take_turns(self, snapshot: Snapshot, rows: set[int]) -> None:
        """One of these AGVs waits long for the others. It must not wait for their later stops."""
        if not any(len(snapshot.participants[row].trip.stops) > 1 for row in rows):
            return
        for member in (snapshot.members[row] for row in rows):
            work = member.assignment
            if work is not None and not work.takes_turns:
                work.takes_turns = member.agv.needs_route = True
                self._agenda.replan_all()

    def _note_blocked(
        self, snapshot: Snapshot, request: Request, work: Assignment, obstacle: Obstacle, now: float
    ) -> None:
        if work.retry.moves and work.retry.moves is not request.moves:
            return  # a deep search has ended meanwhile, and has asked for the next plan
        member, full = snapshot.members[request.agv], request.depth == FULL_DEPTH
        tried_all = work.kind == "park" and work.retry.failures >= PARKING_TRIES
        blockage = self._blockage(snapshot, member, work, obstacle, now)
        deep = tried_all or (full and not obstacle.search)
        self._assignments.blocked(self._workers[member.agv.name], blockage, snapshot.epoch, deep)
        if obstacle.search:
            self._searches.add(obstacle.search, work.retry, snapshot.epoch, full)
        self._traffic.evict_if_crowded(member.agv, now)

    def _note_routed(self, member: PlannedAgv, work: Assignment, route: Route) -> None:
        if work.promised is None and member.first_stop == work.stops_done:
            work.promised = route.first_stop_ends_at
        self._assignments.routed(self._workers[member.agv.name], work)

    def _give_routes(
        self, snapshot: Snapshot, routes: Sequence[Route], served: Sequence[int]
    ) -> list[int]:
        """Returns the rows of the AGVs that still have the assignment that was planned."""
        traffic, planned = self._traffic, {member.agv for member in snapshot.members}
        for agv in traffic.agvs.values():
            if agv not in planned and agv.vertex is not None:
                traffic.set_route(agv, Itinerary(self._site.standing_route(agv.vertex)))
        current = []
        for row, (member, route) in enumerate(zip(snapshot.members, routes, strict=True)):
            agv, stays = member.agv, snapshot.participants[row].trip.stays
            if agv.itinerary is member.itinerary:
                if row in snapshot.diverted and served[row]:
                    route.drop_stop()
                traffic.set_route(agv, Itinerary(route, member.pace, stays))
                agv.needs_route = self._workers[agv.name].assignment is not member.assignment
                current += [] if agv.needs_route else [row]
        return current

    def _blockage(
        self,
        snapshot: Snapshot,
        member: PlannedAgv,
        work: Assignment,
        obstacle: Obstacle,
        now: float,
    ) -> Blockage:
        node = work.stops[member.first_stop + obstacle.stop].node
        if obstacle.in_way is None:
            cause, by = self._fixed_obstacle(member, self._site.vertex_of[node])
        else:
            names = [snapshot.members[row].agv.name for row in obstacle.in_way]
            cause = f"no way was found past {', '.join(names[:3]) or 'the other AGVs'}"
            by = next(iter(names), None)
        return Blockage(now, f'{member.agv.name} cannot reach "{node}": {cause}', by)

    def _fixed_obstacle(self, member: PlannedAgv, goal: int) -> tuple[str, str | None]:
        """What blocks every path to a goal, in words, and which AGV that is."""
        site, space, start = self._site, self._traffic.space, member.agv.destination
        assert start is not None
        if not site.travel.reach.leads(start, goal):
            if devices := site.gates.in_the_way(start, goal):
                return devices, None
            closed = site.reach_when_open.leads(start, goal)
            lanes = "no lanes that it can drive" if member.agv.layer else "no lanes"
            return "closed lanes cut the way" if closed else f"{lanes} lead there", None
        for place in site.travel.places_between(start, goal):
            for other in space.blockers(member.agv, place):
                if other.trouble:
                    return f"{other.problem}, and is in the way", other.name
            if near := self._traffic.obstructions.avoided_at(member.agv, place):
                by = None if near is member.agv else near.name
                return f"{near.name} stands off its node, too near a lane that is needed", by
        return "an AGV that cannot move is in the way", None
