"""When to plan, and what to do when planning fails."""

import math

from gaco_fleet.fleet.agenda import Agenda
from gaco_fleet.fleet.dispatch.dispatcher import Dispatcher
from gaco_fleet.fleet.replanning.adoption import Adoption
from gaco_fleet.fleet.replanning.patching import Patching
from gaco_fleet.fleet.replanning.searches import SearchQueue
from gaco_fleet.fleet.replanning.snapshot import Snapshot, take_snapshot
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.fleet.traffic.agv import TrafficAgv
from gaco_fleet.fleet.traffic.control import TrafficControl
from gaco_fleet.planning.live.job import Job, Replan
from gaco_fleet.planning.live.planner import LivePlanner
from gaco_fleet.planning.live.site import Site

REVIEW = 2.0  # seconds between replans while AGVs drive, if nothing asks for one sooner
SMALL_FLEET = 100  # AGVs; up to here, every change gets a whole replan at once
SPACING = 0.001  # least seconds between replans, for each AGV beyond those
LARGE_FLEET = 500  # AGVs; beyond this, a plan that patches keep good is not made again
RARER = 5  # times the spacing, in such a fleet, for a replan that only improves the plan
LONG_HOLD = 45.0  # seconds; AGVs that cause such a hold for each other take turns
MEMORY = 0.9  # how much of a slow job's time is still expected one job later
LEAST_COMMITTED, MOST_COMMITTED = 0.5, 3.0  # seconds of each route, while a job runs
FIRST_BACKOFF, LONGEST_BACKOFF = 0.25, 10.0  # seconds after a failure before the next job


class Replanner:
    """There is one job at a time."""

    def __init__(
        self,
        site: Site,
        settings: Settings,
        traffic: TrafficControl,
        dispatcher: Dispatcher,
        agenda: Agenda,
    ) -> None:
        self._site, self._traffic, self._dispatcher = site, traffic, dispatcher
        self._agenda, self._seed = agenda, settings.seed
        self._planner = LivePlanner(site, settings.planner, settings.ants, settings.pheromone)
        self.searches = SearchQueue(agenda)
        self._adoption = Adoption(site, traffic, dispatcher.assignments, self.searches, agenda)
        self._patching = Patching(site, traffic, dispatcher.assignments, self._adoption, agenda)
        self._may_patch = settings.planner == "gaco"  # the paper's planners choose every route
        self._running: tuple[Snapshot, Job] | None = None
        self._jobs = self._failures = self._simple_jobs = 0
        self._planned_at = self._adopted_at = self._not_before = -math.inf
        self._has_blockages = False  # as the last job left the assignments
        self._job_seconds = 0.0  # the most that a recent job took

    @property
    def is_busy(self) -> bool:
        return self._running is not None or self.searches.is_busy

    @property
    def is_patching(self) -> bool:
        return self._patching.is_possible

    def is_ready(self, now: float) -> bool:
        """New work waits while a job runs. So the longer a job takes, the rarer it must be."""
        count = len(self._traffic.agvs)
        spacing = SPACING * (count - SMALL_FLEET)
        if self._running is not None or now < self._planned_at + spacing:
            return False
        if count <= LARGE_FLEET or not self.is_patching:
            return True
        if (
            now - self._adopted_at < self._adopted_at - self._planned_at
        ):  # half the time for patches
            return False
        if self._agenda.needs_whole_plan:
            return True
        is_good = self._patching.keeps_plan_good(now) and not self._has_blockages
        is_due = now >= self._planned_at + RARER * spacing
        return is_due and (not is_good or self._traffic.is_still())

    def patch(self, now: float) -> list[TrafficAgv]:
        """Hand out tasks and route them without a job, if possible. Returns the rerouted AGVs."""
        if not self.is_patching or self._traffic.paused:
            return []
        self._dispatcher.dispatch(now)
        return self._patching.run(now)

    def has_work_left(self) -> bool:
        return not self._traffic.is_still() or self._dispatcher.has_blocked_work()

    def job(self, now: float) -> Job | None:
        agenda, traffic = self._agenda, self._traffic
        if not agenda.needs_plan and now >= self._planned_at + REVIEW:
            self._planned_at, agenda.needs_plan = now, self.has_work_left()
        if not agenda.needs_plan or traffic.paused or not traffic.started or now < self._not_before:
            return None
        agenda.needs_plan = agenda.needs_whole_plan = False
        self._planned_at, self._jobs = now, self._jobs + 1
        self._patching.begin(None, now)
        traffic.with_new_work.clear()
        snapshot = take_snapshot(traffic, self._dispatcher.workers, self._site, agenda.epoch, now)
        if self._failures > 1:
            # The cause may be an old route or one trip. It must not stop the rest of the fleet.
            self._simple_jobs += 1
            snapshot = snapshot.from_standstill(self._site, self._simple_jobs)
        traffic.limit_routes(self._commitments(snapshot))
        seed = self._seed * 1_000_003 + self._jobs
        # The routes of diverted AGVs are cut after the job, so its timetable would not fit them.
        patches = self._may_patch and len(traffic.agvs) > SMALL_FLEET and not snapshot.diverted
        job = self._planner.job(
            snapshot.participants, snapshot.fits, snapshot.requests, seed, patches
        )
        self._running = snapshot, job
        return job

    def adopt(self, result: Replan, now: float) -> None:
        assert self._running is not None, "a result is adopted once, after its job"
        (snapshot, job), self._running, self._failures = self._running, None, 0
        self._adopted_at = now
        self._job_seconds = max(now - snapshot.time, MEMORY * self._job_seconds)
        routes = self._planner.routes(result, snapshot.time)
        for row, part in enumerate(snapshot.participants):
            cleared = job.committed[row] - (part.route.committed or 0)
            if cleared > result.committed[row]:  # the job saw an obstacle that has gone since
                self._traffic.lift_limits()
                self._agenda.needs_plan, self._job_seconds = True, 0.0
                return
            if cleared:
                routes[row].advance(cleared)
        self._adoption.adopt(snapshot, routes, result.stops_served(), result.obstacles, now)
        self._patching.begin(result.patcher, snapshot.time)
        self._has_blockages = any(m.assignment and m.assignment.blockage for m in snapshot.members)
        for rows in result.long_holds(LONG_HOLD):
            self._adoption.make_take_turns(snapshot, rows)

    def failed(self, cause: str, now: float) -> None:
        """The last plan is still safe, so it stays in use."""
        backoff = min(FIRST_BACKOFF * 2.0 ** min(self._failures, 10), LONGEST_BACKOFF)
        self._running, self._failures, self._not_before = None, self._failures + 1, now + backoff
        self._planner.reset()
        self._traffic.lift_limits()
        self._agenda.needs_plan = True
        self._agenda.warn(f"planning failed ({cause}); AGVs keep to the last plan until it works")
        self._dispatcher.note_unplanned(f"planning failed ({cause}), and will be tried again")

    def _commitments(self, snapshot: Snapshot) -> dict[TrafficAgv, float]:
        """Until when each AGV keeps its old route, so that it does not stop for the job."""
        if not self._job_seconds:
            return {}
        until = snapshot.time + min(max(2 * self._job_seconds, LEAST_COMMITTED), MOST_COMMITTED)
        return {
            member.agv: until + part.trip.agv.speed / (2 * part.trip.agv.accel)
            for member, part in zip(snapshot.members, snapshot.participants, strict=True)
            if part.same_stops and part.route is member.itinerary.route
        }
