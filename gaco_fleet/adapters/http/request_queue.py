"""Passes requests to the fleet's thread, and answers each after the next journal write."""

import asyncio
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from gaco_fleet.errors import InputError
from gaco_fleet.model.commands import Command
from gaco_fleet.model.task import Task, TaskStatus
from gaco_fleet.service.adapter import AdapterHost
from gaco_fleet.service.service import QueueFullError

TIMEOUT = 10.0  # seconds

Answer = TypeVar("Answer")


class NoAnswerError(Exception):
    """The fleet is stopping, or busy. The request may have been stored, or not."""


@dataclass(frozen=True)
class Submitted:
    sent: Task
    status: TaskStatus  # as stored; only that of a new task has notes
    is_new: bool


class RequestQueue:
    """Call the coroutines on the server's thread, and the other methods on the fleet's."""

    def __init__(self, host: AdapterHost) -> None:
        self._host = host
        self._unstored: list[tuple[Future[Any], Callable[[], Any]]] = []
        self._closed = False

    async def submit(self, tasks: Sequence[Task]) -> list[Submitted | QueueFullError]:
        """All are stored in one write."""

        def act() -> Callable[[], list[Submitted | QueueFullError]]:
            answers = [self._submit(task) for task in tasks]
            return lambda: [answer() for answer in answers]

        return await self.ask(act)

    async def command(self, command: Command, sender: str) -> tuple[str, ...]:
        """The notes on how the command was read, or on what a reload has changed.

        Raises InputError if it is refused.
        """

        def act() -> Callable[[], str | tuple[str, ...] | Future[tuple[str, ...]]]:
            corrected = self._host.service.agv_names.corrected(command)
            try:
                later = self._host.command(corrected, sender)
            except InputError as error:
                refusal = str(error)
                return lambda: refusal
            return lambda: later or corrected.notes

        if isinstance(answer := await self.ask(act), str):
            raise InputError(answer)
        return await asyncio.wrap_future(answer) if isinstance(answer, Future) else answer

    async def status(self, task_id: str) -> TaskStatus | None:
        return await self.ask(lambda: lambda: self._host.service.stored(task_id))

    async def all_stored(self) -> None:
        """Returns when all earlier requests are in the journal."""
        await self.ask(lambda: lambda: None)

    async def ask(self, act: Callable[[], Callable[[], Answer]]) -> Answer:
        """Runs `act` on the fleet's thread. It returns a function that later gives the answer."""
        future: Future[Answer] = Future()

        def run() -> None:
            # A request that has timed out must not take effect later.
            if not self._closed and future.set_running_or_notify_cancel():
                self._unstored.append((future, act()))

        if self._closed:
            raise NoAnswerError
        self._host.soon(run)
        try:
            return await asyncio.wait_for(asyncio.wrap_future(future), TIMEOUT)
        except asyncio.TimeoutError:
            raise NoAnswerError from None

    def on_stored(self) -> None:
        while self._unstored:
            future, answer = self._unstored[-1]
            future.set_result(answer())
            self._unstored.pop()

    def close(self) -> None:
        self._closed = True
        while self._unstored:
            self._unstored.pop()[0].set_exception(NoAnswerError())

    def _submit(self, task: Task) -> Callable[[], Submitted | QueueFullError]:
        service = self._host.service
        sent = service.agv_names.corrected(task)
        try:
            is_new = service.submit(sent, self._host.now())
        except QueueFullError as error:
            refusal = error
            return lambda: refusal

        def answer() -> Submitted:
            status = service.stored(task.id)
            assert status is not None
            return Submitted(sent, replace(status, task=sent) if is_new else status, is_new)

        return answer
