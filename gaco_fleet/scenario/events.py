"""A scenario's events: commands at set times, and faults of simulated AGVs."""

from collections.abc import Collection

from gaco_fleet.model.commands import AddAgv, Command
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.parsing.value import Value
from gaco_fleet.scenario.messages import COMMAND_KEYS, read_command
from gaco_fleet.scenario.model import Battery, Event, Silence, Stall

_FAULT_KEYS = ("stall", "silence", "seconds", "battery", "level")


def read_event(event: Value, roadmap: Roadmap) -> Event:
    event.only(("time", *_FAULT_KEYS, *COMMAND_KEYS))
    time = event["time"].number(least=0)
    rest = {key: entry.data for key, entry in event.entries() if key != "time"}
    return Event(time, _action(event.replaced(rest), roadmap))


def _action(action: Value, roadmap: Roadmap) -> Command | Stall | Silence | Battery:
    for key, fault in (("stall", Stall), ("silence", Silence)):
        if key in action.data:
            action.only((key, "seconds"))
            return fault(action[key].name(), action["seconds"].number(least=0))
    if "battery" in action.data:
        action.only(("battery", "level"))
        return Battery(action["battery"].name(), action["level"].number(0, 1))
    return read_command(action, roadmap)


def check_names(typed: Value, event: Event, agvs: Collection[str], tasks: Collection[str]) -> None:
    """Refuse an event about an AGV or a task that the scenario never has."""
    if isinstance(event.action, AddAgv):
        return
    for field, names, kind in (("agv", agvs, "AGV"), ("task", tasks, "task")):
        if name := getattr(event.action, field, None):
            typed.replaced(name).known(names, kind)
