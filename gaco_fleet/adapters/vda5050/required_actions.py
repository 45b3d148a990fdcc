"""Follows the actions that the map requires at nodes and on lanes, as one AGV does them."""

import math

from gaco_fleet.adapters.vda5050.order import OUR_PREFIX, Order, sequence_of
from gaco_fleet.adapters.vda5050.state import AgvState


class RequiredActions:
    """An AGV drives on after a failed action. So it is paused, and `resume` lets it go on."""

    def __init__(self) -> None:
        self.stall_timeout = math.inf
        self.wants_pause = False  # whoever pauses the AGV clears it
        self._order_id = ""
        self._words: dict[str, str] = {}  # by id, for the actions that were sent since the start
        self._failures: dict[str, str] = {}  # the same, until an operator resumes the AGV
        self._excused: set[str] = set()
        self._was_cancelled = False  # a cancel makes all open actions fail
        self._standing_since, self._waiting = math.inf, ""

    @property
    def has_failure(self) -> bool:
        return bool(self._failures)

    @property
    def fault(self) -> str:
        failure = next(iter(self._failures.values()), "")
        return f"{failure}; it is paused, send resume to go on" if failure else self._waiting

    def excuse(self) -> None:
        """The AGV is not paused. If that pause was for a failure, an operator has ended it."""
        if not self.wants_pause:
            self._excused |= self._failures.keys()
            self._failures.clear()

    def follow(self, state: AgvState, sent: Order | None, cancels: bool, now: float) -> None:
        if state.order_id != self._order_id:
            self._order_id, self._was_cancelled = state.order_id, False
            self._words, self._excused = {}, set()
        self._was_cancelled |= cancels
        listed = _in_base(state)
        if sent and sent.id == state.order_id and not listed.keys() <= self._words.keys():
            self._words |= _in_words(sent)
        for key in self.new_failures(state):
            cause = state.cause_of(key)
            self._failures[key] = f"failed {self._what(key, state)}{cause and f' ({cause})'}"
            self.wants_pause = True
        self._note_wait(next(filter(state.is_running, _begun(state)), ""), state, now)

    def new_failures(self, state: AgvState) -> list[str]:
        if self._was_cancelled and state.order_id == self._order_id:
            return []
        failed = (key for key in _begun(state) if state.status(key) == "FAILED")
        return [key for key in failed if key not in self._excused and key not in self._failures]

    def has_served(self, node: str, state: AgvState) -> bool:
        """Whether the AGV has done this node's actions since it came there."""
        is_there = state.last_node.id == node or state.last_node.id.startswith(f"{node}:to:")
        own = (key for key, at in _in_base(state).items() if at == state.last_node.sequence)
        ended = all(state.status(key) == "FINISHED" or key in self._excused for key in own)
        return is_there and ended and state.order_id.startswith(OUR_PREFIX)

    def _note_wait(self, running: str, state: AgvState, now: float) -> None:
        stands = running and not (state.driving or state.paused)
        self._standing_since = min(self._standing_since, now) if stands else math.inf
        is_long = now - self._standing_since > self.stall_timeout
        self._waiting = f"has not finished {self._what(running, state)}" if is_long else ""

    def _what(self, key: str, state: AgvState) -> str:
        return self._words.get(key, f'a required action near "{state.last_node.id}"')


def has_open_actions(state: AgvState) -> bool:
    return any(map(state.is_running, _in_base(state)))


def _in_base(state: AgvState) -> dict[str, int]:
    """The sequenceId of each required action that the AGV lists, except in the horizon."""
    sequences = ((key, sequence_of(key, state.order_id)) for key in state.actions)
    return {key: at for key, at in sequences if at is not None and at <= state.base_end.sequence}


def _begun(state: AgvState) -> list[str]:
    """Those of the nodes that the AGV has reached, and of the edges that it has entered."""
    return [key for key, at in _in_base(state).items() if at <= state.last_node.sequence + 1]


def _in_words(order: Order) -> dict[str, str]:
    words = {}
    for index, node in enumerate((*order.base, *order.horizon)):
        sequence = order.first_sequence + 2 * index
        for action in order.required(sequence):
            words[action.id] = f'the required action {action.type} at "{node.id}"'
        for action in order.required(sequence - 1) if index else ():
            words[action.id] = f'the required action {action.type} on the way to "{node.id}"'
    return words
