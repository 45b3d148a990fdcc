"""Finds the AGV that a task or a command means, if its name has other capital letters."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeVar, cast

from gaco_fleet.model.commands import Command
from gaco_fleet.model.task import Task
from gaco_fleet.parsing.spelling import CaseIndex, read_as

Request = TypeVar("Request", bound=Task | Command)


class AgvNames:
    """The name of a removed AGV stays known. So a repeated `remove: A` never removes `a` too."""

    def __init__(self, names: Iterable[str]) -> None:
        self._index = CaseIndex(names)

    def add(self, name: str) -> None:
        self._index.add(name)

    def corrected(self, request: Request) -> Request:
        """The request with its AGV's real name, and a note. An unknown name is not changed."""
        given: Any = request
        typed = getattr(request, "agv", None)
        matches = self._index.matches(typed) if isinstance(typed, str) else []
        if len(matches) != 1 or typed in matches:
            return request
        note = read_as("AGV", str(typed), matches[0])
        return cast(Request, replace(given, agv=matches[0], notes=(*given.notes, note)))
