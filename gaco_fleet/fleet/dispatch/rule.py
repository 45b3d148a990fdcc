"""What a dispatch rule is. docs/extending.md says how to add one."""

from dataclasses import dataclass

from gaco_fleet.fleet.agenda import Agenda
from gaco_fleet.fleet.dispatch.assignments import Assignments
from gaco_fleet.fleet.dispatch.retry import Retry
from gaco_fleet.fleet.dispatch.traffic_view import TrafficView


@dataclass
class Round:
    """One round of dispatch, which each rule gets in turn."""

    now: float
    assignments: Assignments
    agenda: Agenda
    traffic: TrafficView
    next_at: float = float("inf")  # when waiting alone could next change what a rule does

    def __post_init__(self) -> None:
        self._still = self.traffic.is_still()

    def wake_at(self, time: float) -> None:
        self.next_at = min(self.next_at, time)

    def is_due(self, retry: Retry) -> bool:
        """Whether to try a blocked trip again now. If it is due later, another round follows."""
        if retry.is_due(self.agenda.epoch, self._still, self.now):
            return True
        if retry.is_pending(self.agenda.epoch):
            self.wake_at(max(retry.not_before, self.now + 1))
        return False
