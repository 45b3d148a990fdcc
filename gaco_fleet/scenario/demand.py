"""A scenario's `demand`: flows of tasks, typed in the file or taken from a from-to table."""

from collections.abc import Iterator

from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.parsing.value import Value
from gaco_fleet.scenario.from_to import FromToTable
from gaco_fleet.scenario.messages import read_task
from gaco_fleet.scenario.model import Flow
from gaco_fleet.schemas import schema

MAX_PER_HOUR = 1_000_000

# The other keys of a task describe one task, and not a flow of them.
_TASK_KEYS = [
    key for key in schema("task")["properties"] if key in ("stops", "priority", "type", "deadline")
]


def read_demand(given: Value, roadmap: Roadmap) -> tuple[Flow, ...]:
    flows: list[Flow] = []
    for entry in [given] if _is_table(given) else given.one_or_more():
        flows += _table(entry, roadmap) if _is_table(entry) else [_flow(entry, roadmap)]
    if (total := sum(flow.per_hour for flow in flows)) > MAX_PER_HOUR:
        raise given.error(f"{total:g} tasks an hour are more than the limit of {MAX_PER_HOUR:,}")
    return tuple(flow for flow in flows if flow.per_hour)


def _is_table(entry: Value) -> bool:
    return isinstance(entry.data, str) or (isinstance(entry.data, dict) and "table" in entry.data)


def _flow(entry: Value, roadmap: Roadmap) -> Flow:
    entry = entry.only((*_TASK_KEYS, "per_hour"), may_be_empty=(*_TASK_KEYS, "per_hour"))
    per_hour = entry["per_hour"].number(least=0)
    keys = {key: value.data for key, value in entry.entries() if key != "per_hour"}
    task = read_task(entry.replaced(keys), roadmap, "")
    if any(stop.confirm for stop in task.stops):
        raise entry["stops"].error('nobody confirms a random task; use "dwell" for the wait')
    return Flow(task, per_hour)


def _table(entry: Value, roadmap: Roadmap) -> Iterator[Flow]:
    file, dwell = entry, 0.0
    if isinstance(entry.data, dict):
        file = entry.only(("table", "dwell"))["table"]
        dwell = entry["dwell"].number(least=0) if entry.get("dwell") else 0.0
    table = FromToTable(file.file(), roadmap)
    for note in table.notes:
        entry.note(note)
    for start, end, per_hour, own_dwell in table.entries:
        seconds = dwell if own_dwell is None else own_dwell
        yield Flow(Task("", (Stop(start, seconds), Stop(end, seconds))), per_hour)
