"""The fleet manager and simulated AGVs in one loop, a tick at a time."""

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.commands import AddAgv, Command, RemoveAgv
from gaco_fleet.model.status import Changes
from gaco_fleet.model.task import Task
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.simulation.fleet import Fault, Script, SimFleet
from gaco_fleet.simulation.gaps import GapMeter
from gaco_fleet.simulation.options import SimOptions

TICKS_PER_SECOND = 10


class Simulation:
    """Keeps no history, so it can run for ever. Tasks and faults can be fed in between steps."""

    def __init__(self, scenario: Scenario, settings: Settings, options: SimOptions) -> None:
        self.now = 0.0
        self.fleet = SimFleet(scenario, options)
        self.manager = FleetManager(scenario.roadmap, scenario.agvs, settings)
        self._script = Script(scenario.events)
        self._gaps = GapMeter(self._radii())
        self._ticks = 0
        self._fed = True  # whether there is input that no step has dealt with yet
        for task in scenario.tasks:
            self.submit(task)

    @property
    def least_gap(self) -> float:
        return self._gaps.least

    def submit(self, task: Task) -> None:
        self.manager.submit(task, self.now)
        self._fed = True

    def apply(self, action: Command | Fault) -> None:
        """Give a command or inflict a fault now. Raises InputError if it is refused."""
        self._fed = True
        if isinstance(action, Fault):
            self.fleet.inflict(action, self.now)
            return
        if isinstance(action, AddAgv):
            self.fleet.start_pose(action.agv)
        self.manager.command(action, self.now)
        if isinstance(action, AddAgv | RemoveAgv):
            self.fleet.obey(action)
            self._gaps.restart(self._radii())

    def step(self) -> Changes:
        """Drive for a tick, report, and take the manager's answer. The first step is at time 0."""
        start, self.now = self.now, self._ticks / TICKS_PER_SECOND
        self._ticks += 1
        for agv in self.fleet.agvs.values():
            agv.advance(start, self.now)
        refusals = self._play_script()
        self._report()
        if (job := self.manager.planning_job(self.now)) is not None:
            self.manager.adopt(job.run(), self.now)
        changes = self.manager.step(self.now)
        changes.warnings += refusals
        for name, path in changes.paths.items():
            if name in self.fleet.agvs:
                self.fleet.agvs[name].follow(path, self.now)
        self._fed = False
        return changes

    def at_rest(self) -> bool:
        """Whether nothing more will happen without new input."""
        if self._fed or not self._script.finished:
            return False
        return self.fleet.at_rest(self.now) and self.manager.at_rest()

    def _radii(self) -> list[float]:
        return [agv.agv.radius for agv in self.fleet.agvs.values()]

    def _play_script(self) -> list[str]:
        refusals = []
        for action in self._script.due(self.now):
            try:
                self.apply(action)
            except InputError as error:
                refusals.append(f"an event was refused: {error}")
        return refusals

    def _report(self) -> None:
        now, report_pose = self.now, self.manager.report_pose
        for name, agv in self.fleet.agvs.items():
            if agv.silent_until <= now:
                report_pose(name, agv.x, agv.y, agv.yaw, now)
                if agv.battery is not None:
                    self.manager.report_battery(name, agv.battery)
        self._gaps.add([(agv.x, agv.y) for agv in self.fleet.agvs.values()])
