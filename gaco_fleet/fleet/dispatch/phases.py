"""The transitions between a task's phases. No other code changes a phase.

No event here is about traffic trouble. An AGV that goes silent, stalls or leaves its path keeps
its task in the same phase, and so does a restart.
"""

from dataclasses import replace
from enum import Enum, auto

from gaco_fleet.model.task import Phase, TaskStatus


class TaskEvent(Enum):
    ROUTED = auto()  # an AGV has a route to the next stop
    GIVEN_UP = auto()  # it goes back to the queue
    CLEARED = auto()  # the AGV is cleared up to the stop
    STOPPED_EARLY = auto()  # the AGV has said that it will not, or cannot, drive that far
    ACTION_BEGUN = auto()
    RETRIED = auto()  # a failed action begins again, once the AGV is at the stop
    DWELL_BEGUN = auto()
    DWELL_OVER = auto()  # at a stop that waits for a confirmation
    STOP_SERVED = auto()
    ENDED = auto()


WAITING, APPROACHING, ARRIVING, ACTING, DWELLING, CONFIRMING, ENDED = Phase
TRANSITIONS = {
    TaskEvent.ROUTED: ({WAITING, APPROACHING}, APPROACHING),
    TaskEvent.GIVEN_UP: ({WAITING, APPROACHING, ARRIVING}, WAITING),
    TaskEvent.CLEARED: ({APPROACHING}, ARRIVING),
    TaskEvent.STOPPED_EARLY: ({ARRIVING}, APPROACHING),
    TaskEvent.ACTION_BEGUN: ({ARRIVING}, ACTING),
    TaskEvent.RETRIED: ({ACTING}, ARRIVING),
    TaskEvent.DWELL_BEGUN: ({ARRIVING, ACTING}, DWELLING),
    TaskEvent.DWELL_OVER: ({DWELLING}, CONFIRMING),
    TaskEvent.STOP_SERVED: ({DWELLING, CONFIRMING}, APPROACHING),
    TaskEvent.ENDED: (set(Phase) - {ENDED}, ENDED),
}


def allows(status: TaskStatus, event: TaskEvent) -> bool:
    return status.phase in TRANSITIONS[event][0]


def after(status: TaskStatus, event: TaskEvent) -> TaskStatus:
    assert allows(status, event), f"{event} in {status.phase} of task {status.task.id}"
    phase = TRANSITIONS[event][1]
    if event is TaskEvent.STOP_SERVED:
        status = replace(status, stops_done=status.stops_done + 1, confirmed=False, retries=0)
    elif event is TaskEvent.RETRIED:
        status = replace(status, retries=status.retries + 1)
    return status if phase is status.phase else replace(status, phase=phase, failure="")
