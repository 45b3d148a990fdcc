"""A simulated fleet that remembers what happened, for tests to ask about."""

import math
from collections import defaultdict

from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.status import Controls, Saved
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.simulation.run import SimOptions, Simulation

LONGEST = 2000
IMPERFECT = {"pose_error": 0.03, "stop_short": 0.15, "latency": 0.3}


def least_gap(settings, options):
    """The promised true gap: the margin, less two pose errors and a millimetre."""
    return settings.margin - 2 * options.pose_error - 1e-3


def turn(manager, now, **poses):
    for agv, (x, y) in poses.items():
        manager.report_pose(agv, x, y, 0.0, now)
    if job := manager.planning_job(now):
        manager.adopt(job.run(), now)
    return manager.step(now)


class Shift:
    def __init__(self, roadmap, *agvs, tasks=(), events=(), options=None, **settings):
        """An AGV may be given as "name@start"."""
        agvs = tuple(Agv(*agv.split("@")) if isinstance(agv, str) else agv for agv in agvs)
        self.roadmap, self.options = roadmap, options or SimOptions()
        scenario = Scenario(roadmap, agvs, tuple(tasks), tuple(events))
        self.simulation = Simulation(scenario, Settings(**settings), self.options)
        self.manager, self.agvs = self.simulation.manager, self.simulation.fleet.agvs
        self.apply = self.simulation.apply
        self.status, self.history, self.warnings = {}, [], []
        self.paths, self.trace = defaultdict(list), defaultdict(list)
        self._stored, self._spaces, self._controls = {}, {}, Controls(agvs)

    @property
    def now(self):
        return self.simulation.now

    def send(self, task, *stops, **fields):
        stops = tuple(Stop(stop) if isinstance(stop, str) else stop for stop in stops)
        self.simulation.submit(Task(task, stops, **fields))

    def place(self, agv, x, y):
        """Put an AGV down somewhere, as a person might."""
        self.agvs[agv].place(x, y)

    def run(self, seconds=None):
        """For so long, or until nothing more can happen. No two AGVs may touch."""
        end = self.now + (LONGEST if seconds is None else seconds)
        while self.now < end - 1e-9 and not (seconds is None and self.simulation.at_rest()):
            changes = self.simulation.step()
            self.history += changes.statuses
            self.status |= {status.task.id: status for status in changes.statuses}
            self.warnings += changes.warnings
            self._store(changes)
            for name, path in changes.paths.items():
                self.paths[name].append(path)
            for name, agv in self.agvs.items():
                self.trace[name].append((self.now, agv.x, agv.y))
        assert seconds is not None or self.simulation.at_rest(), "the fleet never comes to rest"
        assert self.simulation.least_gap >= 0, "two AGVs touched"
        return self

    def _store(self, changes):
        self._stored |= {status.task.id: status for status in changes.statuses} | changes.phases
        self._spaces |= changes.spaces
        self._controls = changes.controls or self._controls

    def restart(self):
        """Kill the manager, and start another with what a journal would hold."""
        saved = Saved(tuple(self._stored.values()), self._spaces, self._controls)
        manager = FleetManager(
            self.roadmap, [], self.manager.settings, saved, self.simulation.traits
        )
        self.manager = self.simulation.manager = manager
        return self

    def delay_jobs(self, seconds):
        """Each planning job takes as many simulated seconds as `seconds()` says."""
        make_job, jobs = self.manager.planning_job, []

        def late_job(now):
            if job := make_job(now):
                jobs.append((now + seconds(), job))
            return jobs.pop()[1] if jobs and jobs[0][0] <= now + 1e-9 else None

        self.manager.planning_job = late_job
        return self

    def delay_deep_searches(self, seconds):
        """Returns a list that gets the time at which each search begins."""
        next_search, searches, begun = self.manager.deep_search, [], []

        def late_search():
            if search := next_search():
                searches.append(search)
                begun.append(self.now)
            return searches.pop() if searches and begun[-1] + seconds <= self.now else None

        self.manager.deep_search = late_search
        return begun

    def states(self):
        return {task: status.state for task, status in self.status.items()}

    def all_done(self):
        return set(self.states().values()) == {"done"}

    def finishing_order(self):
        return [status.task.id for status in self.history if status.state == "done"]

    def keeps_margin(self):
        return self.simulation.least_gap >= least_gap(self.manager.settings, self.options)

    def agv_status(self, name):
        return next(s for s in self.manager.agv_statuses(self.now) if s.agv.name == name)

    def at(self, agv):
        """The node that an AGV stands at, if any."""
        position = self.agvs[agv].x, self.agvs[agv].y
        node = self.roadmap.nearest(*position)
        return node.name if math.dist(position, (node.x, node.y)) < 0.11 else None

    def times_at(self, agv, name, within=0.15):
        node = self.roadmap.nodes[name]
        return [t for t, x, y in self.trace[agv] if math.hypot(x - node.x, y - node.y) < within]
