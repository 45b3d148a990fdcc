"""The deep searches that jobs have asked for. They run one at a time, beside the jobs."""

from collections import deque
from typing import NamedTuple

from gaco_fleet.fleet.agenda import Agenda, Epoch
from gaco_fleet.fleet.dispatch.retry import Retry
from gaco_fleet.planning.live.deep_search import DeepSearch, Moves


class QueuedSearch(NamedTuple):
    search: DeepSearch
    retry: Retry  # of the trip that is blocked
    epoch: Epoch
    is_full: bool  # no search goes deeper


class SearchQueue:
    def __init__(self, agenda: Agenda) -> None:
        self._agenda = agenda
        self._waiting: deque[QueuedSearch] = deque()
        self._running: QueuedSearch | None = None

    @property
    def is_busy(self) -> bool:
        return bool(self._running or self._waiting)

    def add(self, search: DeepSearch, retry: Retry, epoch: Epoch, is_full: bool) -> None:
        retry.searching = True
        self._waiting.append(QueuedSearch(search, retry, epoch, is_full))

    def start_next(self) -> DeepSearch | None:
        while self._waiting and not self._running:
            queued = self._waiting.popleft()
            if queued.retry.failures:
                self._running = queued
                return queued.search
            queued.retry.searching = False  # its trip has found a route meanwhile
        return None

    def finish(self, moves: Moves) -> None:
        assert self._running is not None, "moves are adopted once, after their search"
        (_, retry, epoch, is_full), self._running = self._running, None
        retry.searching = False
        if moves:
            retry.solved(moves)
            self._agenda.replan_all()
        elif is_full:
            retry.deep_in = epoch
        self._agenda.needs_dispatch = self._agenda.needs_plan = True
