"""Where a piece of input comes from, and the notes that were made while it was read."""

from collections.abc import Collection
from pathlib import Path

from gaco_fleet.common.text import printable
from gaco_fleet.errors import InputError
from gaco_fleet.parsing.spelling import CaseIndex


class Source:
    """A file, a message or an option. The files that it names are relative to `folder`.

    A note tells the user what a reader chose, left out or finds doubtful.
    """

    def __init__(self, name: str, folder: Path = Path()) -> None:
        self.name = name
        self.folder = folder
        self._notes: dict[str, dict[str, None]] = {}  # by kind, in order and without repeats
        self._indexes: dict[tuple[int, int], tuple[Collection[str], CaseIndex]] = {}

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(self._placed(cause, line))

    def note(self, text: str, line: int | None = None, kind: str = "") -> None:
        """Of several notes with the same `kind`, the first is shown and the others are counted."""
        self._notes.setdefault(kind or text, {})[self._placed(text, line)] = None

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(
            printable(first) + (f" (and {len(others):,} more like it)" if others else "")
            for first, *others in self._notes.values()
        )

    def case_index(self, names: Collection[str]) -> CaseIndex:
        """It is built once, because a large file may type every name with other capitals."""
        key = id(names), len(names)
        if key not in self._indexes:
            self._indexes[key] = names, CaseIndex(names)  # while `names` lives, its id is unique
        return self._indexes[key][1]

    def _placed(self, text: str, line: int | None) -> str:
        return f"{self.name}: line {line}: {text}" if line else f"{self.name}: {text}"
