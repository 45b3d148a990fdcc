"""A fleet of simulated AGVs, and a scenario's events."""

from collections import deque
from collections.abc import Container, Iterable, Iterator
from functools import partial
from pathlib import Path

from gaco_fleet.errors import InputError
from gaco_fleet.model.actions import FailAction
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import AddAgv, Command, RemoveAgv
from gaco_fleet.model.devices import Jam
from gaco_fleet.model.motion import start_yaw
from gaco_fleet.model.roadmap import Point, Roadmap
from gaco_fleet.robot.speed_limits import SpeedLimits
from gaco_fleet.scenario.model import Event, Fault, MoveByHand, Scenario, Silence, Stall
from gaco_fleet.simulation.actions import SimActions
from gaco_fleet.simulation.agv import SimAgv
from gaco_fleet.simulation.building import SimBuilding
from gaco_fleet.simulation.options import SimOptions


def all_agvs(scenario: Scenario) -> list[Agv]:
    """A scenario's AGVs, and those that its events add."""
    added = [event.action.agv for event in scenario.events if isinstance(event.action, AddAgv)]
    return [*scenario.agvs, *added]


def check_starts(scenario: Scenario, file: Path) -> None:
    """Refuse a scenario before it runs if one of its AGVs has no start."""
    for agv in all_agvs(scenario):
        if agv.start is None:
            raise InputError(f'{file}: agvs: "{agv.name}" needs a "start" to be simulated')


class EventQueue:
    """A scenario's events, handed out as their times come."""

    def __init__(self, events: Iterable[Event]) -> None:
        self._events = deque(sorted(events, key=lambda event: event.time))

    @property
    def finished(self) -> bool:
        return not self._events

    def due(self, now: float) -> Iterator[Command | Fault]:
        while self._events and self._events[0].time <= now:
            yield self._events.popleft().action


class SimFleet:
    def __init__(self, scenario: Scenario, options: SimOptions) -> None:
        self.agvs: dict[str, SimAgv] = {}
        self._roadmap, self._options = scenario.roadmap, options
        self._limits = SpeedLimits(scenario.roadmap)
        self._chargers = scenario.roadmap.tagged("charger")
        self.building = SimBuilding(scenario.roadmap, self.agvs)
        self.actions = SimActions(self.agvs)
        for agv in scenario.agvs:
            self.add(agv)

    def change_map(self, roadmap: Roadmap) -> None:
        """The AGVs stay where they are."""
        self._roadmap, self._chargers = roadmap, roadmap.tagged("charger")
        self._limits.set_map(roadmap)
        self.building.change_map(roadmap)

    def positions(self) -> list[Point]:
        """The true positions. Levels lie side by side, so that only AGVs on one level are near."""
        if self._roadmap.levels:
            return [self.building.in_plane(agv) for agv in self.agvs.values()]
        return [(agv.x, agv.y) for agv in self.agvs.values()]

    def start_pose(self, agv: Agv) -> tuple[float, float, float]:
        if agv.start is None or agv.start not in self._roadmap.nodes:
            raise InputError(f'AGV "{agv.name}" needs a node as its "start" to be simulated')
        node = self._roadmap.nodes[agv.start]
        return node.x, node.y, start_yaw(agv, self._roadmap)

    def add(self, agv: Agv) -> None:
        if agv.name not in self.agvs:
            pose = self.start_pose(agv)
            chargers = partial(self._chargers_for, agv)
            self.agvs[agv.name] = SimAgv(agv, pose, self._limits, chargers, self._options)
            self.building.put(self.agvs[agv.name], self._roadmap.nodes[str(agv.start)].level)

    def _chargers_for(self, agv: Agv) -> list[Point]:
        level = self.building.level_of(self.agvs[agv.name])
        near = (node for node in self._chargers if node.level == level)
        return [(node.x, node.y) for node in near if node.admits(agv.name, agv.type)]

    def obey(self, command: Command) -> None:
        """Put an AGV on the floor or take it off, as the operator who gave the command would."""
        if isinstance(command, AddAgv):
            self.add(command.agv)
        elif isinstance(command, RemoveAgv):
            self.agvs.pop(command.agv, None)

    def load(self, loaded: Container[str]) -> bool:
        """Give these AGVs a load, and no others. Returns True if that changes one of them."""
        changed = [agv.load(name in loaded) for name, agv in self.agvs.items()]
        return any(changed)

    def inflict(self, fault: Fault | FailAction, now: float) -> None:
        if isinstance(fault, Jam):
            self.building.jam(fault, now)
            return
        if fault.agv not in self.agvs:
            raise InputError(f'no AGV "{fault.agv}" is on the floor')
        agv = self.agvs[fault.agv]
        if isinstance(fault, Stall):
            agv.drive.stall(now + fault.seconds)
        elif isinstance(fault, Silence):
            agv.silent_until = max(agv.silent_until, now + fault.seconds)
        elif isinstance(fault, MoveByHand):
            agv.move_by_hand(fault.to, now, fault.seconds)
        elif isinstance(fault, FailAction):
            self.actions.fail(fault)
        else:
            agv.battery = fault.level

    def at_rest(self, now: float) -> bool:
        """True if no AGV will move, charge or end a silence without new input."""
        return all(agv.at_rest(now) for agv in self.agvs.values())
