"""The node, simulated AGVs and a user who sends tasks: three nodes that share only topics."""

import itertools
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from gaco_fleet.adapters.ros.journal_path import temporary_journal
from gaco_fleet.adapters.ros.node import FleetNode
from gaco_fleet.model.task import ENDED, Task
from gaco_fleet.ros import topics
from gaco_fleet.ros.client import FleetClient
from gaco_fleet.ros.runtime import Runtime
from gaco_fleet.scenario.draw import draw_tasks
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.simulation.actions import simulated_traits
from gaco_fleet.simulation.options import SimOptions
from gaco_fleet.simulation.ros.sim_node import SimNode
from gaco_fleet.simulation.ros.watcher import GapWatcher

TASK_INTERVAL = 12.0  # seconds between two new tasks, for each AGV
PATIENCE = 5.0  # seconds at rest after which open tasks are taken to be stuck
DRAWN = 1_000  # tasks at a time, for a demo with no end
DWELL = 3.0  # seconds at each of their stops
MOST_OPEN = 5  # tasks for each AGV, should closed lanes or a pause keep them from ending


class Demo:
    def __init__(self, runtime: Runtime, scenario: Scenario, seed: int, forever: bool) -> None:
        self.seconds = 0.0
        self._scenario = scenario
        self._more = _endless(scenario, seed) if forever else None
        self._states = {task.id: ("unsent", "") for task in scenario.tasks}  # with the reasons
        self._open: set[str] = set()
        journal = temporary_journal(runtime.cleanup)
        traits = partial(simulated_traits, scenario.agvs)
        self._manager = FleetNode(
            runtime, replace(scenario, tasks=()), lambda _: journal, adjust_traits=traits
        )
        self._robots = SimNode(runtime, scenario, SimOptions(seed))
        self._manager.map_listeners.append(self._robots.change_map)
        self._user = FleetClient(runtime, history=True)
        self._watcher = GapWatcher(
            self._user.node, scenario.agvs, self._robots.fleet.building.place
        )
        self._unsent = deque(_arrivals(scenario))
        self._began = self._busy = self._sent = 0.0

    @property
    def url(self) -> str | None:
        return self._manager.web.url

    @property
    def least_gap(self) -> float:
        return self._watcher.meter.least

    def results(self) -> list[tuple[str, str, str]]:
        """Each task's id, state and reason. With no end to them, only those that have ended."""
        results = [(task, *outcome) for task, outcome in self._states.items()]
        return [result for result in results if not self._more or result[1] in ENDED]

    def run(self, say: Callable[[str], None], advance: Callable[[str, int], None]) -> None:
        """`say` takes a line for each change of state; `advance` a caption, and tasks ended."""

        def on_status(status: dict[str, Any]) -> None:
            if self._user.statuses.get(status["id"], {}).get("state") != status["state"]:
                agv = f" ({status['agv']})" if status["agv"] else ""
                say(f"{self.seconds:5.1f} s  {status['id']} {status['state']}{agv}")
                advance(self._caption(), status["state"] in ENDED and status["id"] in self._open)
            if status["id"] in self._open:  # not one from the dashboard
                self._states[status["id"]] = status["state"], status["reason"]
                if status["state"] in ENDED:
                    self._open.remove(status["id"])

        def over() -> bool:
            advance(self._caption(), 0)
            return not self._carry_on()

        self._user.on_status = on_status
        self._user.wait(self._user.connected)
        self._began = time.monotonic()
        self._user.wait(over)

    def _caption(self) -> str:
        counts = Counter(agv["activity"] for agv in self._user.state.get("agvs", ()))
        return ", ".join(f"{count} {activity}" for activity, count in sorted(counts.items()))

    def _carry_on(self) -> bool:
        """Send the tasks that are due, and say whether there is more to wait for."""
        self.seconds = time.monotonic() - self._began
        while self._unsent and self._unsent[0][0] <= self.seconds:
            self._send(self._unsent.popleft()[1])
        if self._more:
            while self._wants_more():
                self._send(next(self._more))
            return True
        at_rest = self._manager.service.at_rest() and self._robots.at_rest()
        # Whoever has the dashboard open may have paused the fleet, and mean to resume it.
        if self._unsent or not at_rest or self._manager.web.watched:
            self._busy = self.seconds
        stuck = self.seconds - self._busy > PATIENCE
        return not stuck and any(state not in ENDED for _, state, _ in self.results())

    def _wants_more(self) -> bool:
        """One open task for each AGV, and one more now and then while an AGV has none."""
        agvs = self._user.state["agvs"]
        spare = MOST_OPEN * len(agvs) - len(self._open)
        due = self.seconds - self._sent > PATIENCE and any(a["activity"] == "idle" for a in agvs)
        return len(self._open) + len(self._unsent) < len(agvs) or (due and spare > 0)

    def _send(self, task: Task) -> None:
        self._open.add(task.id)
        self._sent = self.seconds
        self._user.send(topics.TASK, _message(task))


def _message(task: Task) -> dict[str, Any]:
    """As a user would write it, with what is not given left out."""

    def given(fields: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in fields.items() if value not in (None, {})}

    stops = [given({**asdict(stop), "parameters": dict(stop.parameters)}) for stop in task.stops]
    return given({**asdict(task), "stops": stops, "notes": None})


def _endless(scenario: Scenario, seed: int) -> Iterator[Task]:
    """A map that can have no tasks is refused at once, not when the first is wanted."""
    taken = {task.id for task in scenario.tasks}
    ids = (name for number in itertools.count(1) if (name := f"t{number}") not in taken)
    draw = partial(draw_tasks, scenario.roadmap, DRAWN, agvs=scenario.agvs)
    batches = itertools.chain([draw(seed + 1)], map(draw, itertools.count(seed + 2)))
    return (
        Task(next(ids), tuple(replace(stop, dwell=DWELL) for stop in task.stops))
        for task in itertools.chain.from_iterable(batches)
    )


def _arrivals(scenario: Scenario) -> list[tuple[float, Task]]:
    """Half the fleet gets a task at once and the rest come on the way, unless times are given."""
    if scenario.events or any(task.release for task in scenario.tasks):
        return [(0.0, task) for task in scenario.tasks]
    fleet = max(len(scenario.agvs), 1)
    return [
        (max(index + 1 - fleet / 2, 0) * TASK_INTERVAL / fleet, task)
        for index, task in enumerate(scenario.tasks)
    ]
