"""A line in the log whenever a task changes its state."""

from gaco_fleet.common.text import task_line
from gaco_fleet.model.status import Changes
from gaco_fleet.model.task import ENDED
from gaco_fleet.service.adapter import Adapter, AdapterHost
from gaco_fleet.service.views import task_json


class TaskLog(Adapter):
    def start(self, host: AdapterHost) -> None:
        self._log = host.log
        self._states: dict[str, str] = {}  # of the open tasks
        # A restart publishes these again, but they were logged when they ended.
        self._old = {each.task.id for each in host.service.saved.statuses if each.state in ENDED}

    def on_turn(self, changes: Changes) -> None:
        for status in changes.statuses:
            task = status.task.id
            before = self._states.pop(task, None)
            if before != status.state and task not in self._old:
                self._log.info(f"task {task_line(task_json(status))}")
                for note in status.task.notes if before is None else ():
                    self._log.info(f"note on task {task}: {note}")
            if status.state not in ENDED:
                self._states[task] = status.state
