"""Tasks for which no AGV at hand has enough charge. An AGV charges for each, if that helps."""

import numpy as np

from gaco_fleet.fleet.dispatch.batch import Batch
from gaco_fleet.fleet.dispatch.queue import OpenTask
from gaco_fleet.fleet.dispatch.rule import Round
from gaco_fleet.fleet.dispatch.sharing import Sharing
from gaco_fleet.fleet.dispatch.waiting import why_not_free


class Shortage:
    def __init__(self, turn: Round, batch: Batch, sharing: Sharing) -> None:
        self._turn, self._batch, self._sharing = turn, batch, sharing
        able = sharing.able[: len(batch.tasks)]
        has_charge = (able & sharing.estimates.affords[: len(able)]).any(axis=1)
        for row in np.flatnonzero(has_charge).tolist():
            batch.tasks[row].is_out_of_range = False
        self._rows: list[int] = np.flatnonzero(able.any(axis=1) & ~has_charge).tolist()
        self.reasons: dict[OpenTask, str] = {}

    def charge_for_first(self) -> None:
        """Call this before tasks are shared out, so that shorter ones do not pass for ever."""
        tasks = self._batch.tasks
        self._charge_for([row for row in self._rows if row == 0 or tasks[row].task.agv])

    def charge_for_rest(self) -> None:
        """With the AGVs that are still free."""
        self._charge_for([row for row in self._rows if self._batch.tasks[row] not in self.reasons])

    def _charge_for(self, rows: list[int]) -> None:
        for row in rows:
            task = self._batch.tasks[row]
            if task.task.id not in self._batch.charging_for:
                self._send_fullest(task, row)

    def _send_fullest(self, task: OpenTask, row: int) -> None:
        sharing, free = self._sharing, self._batch.free
        starts = enumerate(sharing.estimates.starts)
        able = [(c, start) for c, start in starts if sharing.able[row, c] and start.worker.is_free]
        for column, start in sorted(able, key=lambda each: -(each[1].worker.battery.level or 0)):
            if need := self._turn.energy.need_for(start, task):
                start.worker.battery.need, task.is_out_of_range = need, False
                sharing.able[:, column] = False
                free.pop(start.worker.name, None)  # it is not there if its task has just moved
                self.reasons[task] = why_not_free(start.worker)
                return
        if able:
            self._turn.agenda.needs_dispatch |= not task.is_out_of_range  # for the tasks behind it
            task.is_out_of_range, who = True, task.task.agv or "every free AGV"
            self.reasons[task] = f"{who} lacks the range to finish it and reach a charger"
