"""The fleet manager and simulated AGVs in one loop, a tick at a time."""

from functools import partial

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.building.manager import BuildingManager, manager_class
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.commands import AddAgv, Command, Reload, RemoveAgv
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Changes
from gaco_fleet.model.task import Task
from gaco_fleet.model.traits import FleetTraits
from gaco_fleet.scenario.model import Fault, MoveByHand, Scenario
from gaco_fleet.service.action_sync import ActionSync
from gaco_fleet.service.rebuild import Blueprint, Rebuild, obeyed
from gaco_fleet.simulation.actions import simulated_traits
from gaco_fleet.simulation.fleet import EventQueue, SimFleet
from gaco_fleet.simulation.fleet_gaps import FleetGaps
from gaco_fleet.simulation.link import DelayedLink, DirectLink
from gaco_fleet.simulation.options import SimOptions
from gaco_fleet.simulation.turns import InstantTurns, TimedTurns

TICKS_PER_SECOND = 10


class Simulation:
    """Keeps no history, so it can run for ever. Tasks and faults can be fed in between steps."""

    def __init__(self, scenario: Scenario, settings: Settings, options: SimOptions) -> None:
        self.now = 0.0
        self.fleet = SimFleet(scenario, options)
        self.traits = simulated_traits(scenario.agvs, FleetTraits())
        manager = manager_class(scenario.roadmap)
        self.manager = manager(scenario.roadmap, scenario.agvs, settings, None, self.traits)
        self._actions = ActionSync()
        self._map_file = scenario.map_file
        self._link, self._turns = DirectLink(self.fleet), InstantTurns()
        if options.latency or options.charge_planning:
            self._link = DelayedLink(self.fleet, options.latency, options.seed)
        if options.charge_planning:
            self._turns = TimedTurns(1 / TICKS_PER_SECOND)
        self._events = EventQueue(scenario.events)
        self._gaps = FleetGaps(self.fleet)
        self._ticks = 0
        self._fed = True  # True if there is input that no turn has dealt with yet
        for task in scenario.tasks:
            self.submit(task)

    @property
    def least_gap(self) -> float:
        """The least distance so far between two AGVs' rims, by their true positions."""
        return self._gaps.least

    def submit(self, task: Task) -> None:
        self._turns.call(lambda: self.manager.submit(task, self.now), self.now)
        self._fed = True

    def apply(self, action: Command | Fault) -> None:
        """Give a command or cause a fault now. Raises InputError if it is refused."""
        self._fed = True
        self._link.disturb()
        if isinstance(action, Fault):
            self.fleet.inflict(action, self.now)
            if isinstance(action, MoveByHand) and not action.seconds:
                self._gaps.restart()  # it was lifted, and did not cross the floor
            return
        if isinstance(action, Reload):
            self._reload(action.roadmap or self._read_map())
            return
        if isinstance(action, AddAgv):
            self.fleet.start_pose(action.agv)
        self._turns.call(partial(self._obey, action), self.now)
        if isinstance(action, AddAgv | RemoveAgv):
            self.fleet.obey(action)
            self._gaps.restart()

    def step(self) -> Changes:
        """Drive for a tick, report, and take the manager's answer. The first step is at time 0."""
        start, self.now = self.now, self._ticks / TICKS_PER_SECOND
        self._ticks += 1
        self._link.drive(start, self.now)
        refusals = self._play_events()
        if isinstance(self.manager, BuildingManager):
            self._run_devices(self.manager, start)
        self._gaps.measure()
        changes = self._turns.take(self.manager, self._link.readings(self.now), self.now)
        changes.warnings += refusals
        if changes.controls and self.fleet.load(changes.controls.loaded_agvs):
            self._gaps.restart()
        self._link.send(changes.paths, max(self.now, self._turns.done_at))
        self._run_actions(changes)
        self._fed = self._turns.done_at >= self.now + 1 / TICKS_PER_SECOND
        return changes

    def at_rest(self) -> bool:
        """True if nothing more will happen without new input."""
        if self._fed or self._actions.is_awaited or not self._events.finished:
            return False
        return self._link.at_rest(self.now) and self.manager.at_rest()

    def skip(self, ticks: int) -> None:
        """Make the next step longer by this many ticks. All must be at rest."""
        self._ticks += ticks

    def _obey(self, command: Command) -> None:
        self.manager = obeyed(self.manager, command, self.now)

    def _read_map(self) -> Roadmap:
        if self._map_file is None:
            raise InputError("this map was not read from a file")
        return self._map_file.read()

    def _reload(self, roadmap: Roadmap) -> None:
        """A live service prepares a rebuild beside its turns, so only the rest takes their time."""
        if rebuild := Rebuild.for_map(Blueprint.of(self.manager), roadmap):
            self._turns.call(partial(self._rebuild, rebuild), self.now)
            self.fleet.change_map(roadmap)
            self._gaps.restart()

    def _rebuild(self, rebuild: Rebuild) -> None:
        self.manager = rebuild.successor(self.manager, self.now)

    def _run_actions(self, changes: Changes) -> None:
        for request in self._actions.requests(self.manager, changes.statuses, self.now):
            self.fleet.actions.request(request, self.now)
        for answer in self.fleet.actions.answers(self.now):
            self._actions.take_answer(self.manager, answer, self.now)

    def _run_devices(self, manager: BuildingManager, start: float) -> None:
        """The doors and lifts do what the last turn asked of them, and report."""
        building = self.fleet.building
        building.request(manager.device_requests(start))
        if building.advance(start, self.now):
            self._gaps.restart()  # an AGV has changed its level
        for state in building.reports(self.now):
            manager.report_device(state, self.now)

    def _play_events(self) -> list[str]:
        refusals = []
        for action in self._events.due(self.now):
            try:
                self.apply(action)
            except InputError as error:
                refusals.append(f"an event was refused: {error}")
        return refusals
