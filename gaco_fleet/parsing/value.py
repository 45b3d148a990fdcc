"""A piece of input that knows where it came from.

The parsers leave every scalar as the text that was typed. The code that reads a value says whether
it is a name or a number. So a node called `007` or `no` keeps its name, and `1e-2` is a number.
"""

import copy
import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any

from gaco_fleet.common.text import quoted, suggestion
from gaco_fleet.errors import InputError
from gaco_fleet.parsing.limits import MAX_COORDINATE, MAX_NAME_LENGTH
from gaco_fleet.parsing.source import Source
from gaco_fleet.parsing.spelling import comma_advice, misspelt_key, read_as, with_decimal_point

REMARK_KEYS = ("description", "comment")  # text for people, which every mapping may have

_NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff]")
_FLAGS = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "0"), False
)


class Entries(dict[str, Any]):
    """A YAML mapping, with the line of each key that is not on the mapping's first line."""

    __slots__ = ("line", "lines")
    line: int
    lines: dict[str, int]


class Items(list[Any]):
    """A YAML list. YAML finds three items in `[2, 1,5]`; `joined` then has `2` and `1,5`."""

    __slots__ = ("joined", "line")
    line: int
    joined: list[Any] | None


class Value:
    """Text, a boolean, None, a list or a mapping, at `place` in `source`."""

    __slots__ = ("data", "line", "place", "source")

    def __init__(
        self, data: Any, source: Source | str, place: str = "", line: int | None = None
    ) -> None:
        self.data = data
        self.source = Source(source) if isinstance(source, str) else source
        self.place = place
        self.line = line or getattr(data, "line", None)

    def error(self, cause: str) -> InputError:
        return self.source.error(f"{self.place}: {cause}" if self.place else cause, self.line)

    def note(self, text: str, kind: str = "") -> None:
        self.source.note(f"{self.place}: {text}" if self.place else text, self.line, kind)

    def replaced(self, data: Any) -> "Value":
        """Other data at the same place, such as a part of this text."""
        return Value(data, self.source, self.place, self.line)

    def size(self) -> int:
        """How many entries or items it has."""
        return len(self.data) if isinstance(self.data, dict | list) else 0

    def __bool__(self) -> bool:
        """False if the value is missing or empty."""
        return self.data is not None

    def __getitem__(self, key: str) -> "Value":
        if key not in self._mapping():
            near = next((typed for typed in self._mapping() if misspelt_key(typed, (key,))), None)
            hint = f"; is {quoted(near)} a misspelling of it?" if near else ""
            raise self.error(f'"{key}" is missing{hint}')
        return self.get(key)

    def get(self, key: str) -> "Value":
        mapping = self._mapping()
        line = mapping.lines.get(key, mapping.line) if isinstance(mapping, Entries) else self.line
        place = f"{self.place}.{key[:60]}" if self.place else key[:60]
        return Value(mapping.get(key), self.source, place, line)

    def entries(self) -> Iterator[tuple[str, "Value"]]:
        return ((key, self.get(key)) for key in self._mapping())

    def without_remarks(self) -> "Value":
        """This mapping without its `description` or `comment`. A node of that name stays."""
        mapping = self._mapping()
        remarks = [k for k in REMARK_KEYS if k in mapping and not isinstance(mapping[k], dict)]
        if not remarks:
            return self
        rest = copy.copy(mapping)  # a YAML alias may share the mapping
        for key in remarks:
            del rest[key]
        return self.replaced(rest)

    def only(self, keys: Collection[str], may_be_empty: Collection[str] = ()) -> "Value":
        """This mapping without remarks. An unknown key is refused, and an empty one gets a note."""
        rest = self.without_remarks()
        for key, data in rest._mapping().items():
            if key not in keys:
                hint = suggestion(key, keys) or f"; use {', '.join(keys)}"
                unknown = Value(None, self.source, self.place, self.get(key).line)
                raise unknown.error(f"unknown key {quoted(key)}{hint}")
            if data is None and key not in may_be_empty:
                self.get(key).note("is empty, so the default is used", f"empty {key}")
        return rest

    def spelt(self, keys: Collection[str]) -> "Value":
        """This mapping, which may have other keys. One that looks misspelt is refused."""
        mapping = self._mapping()
        for key in mapping:
            near = None if key in keys else misspelt_key(key, tuple(keys))
            if near and near not in mapping:
                raise self.get(key).error(f'unknown key; did you mean "{near}"?')
        return self

    def items(self) -> list["Value"]:
        if self.data is None:
            return []
        if not isinstance(self.data, list):
            raise self._wanted("a list")
        return [
            Value(item, self.source, f"{self.place}[{index}]", getattr(item, "line", self.line))
            for index, item in enumerate(self.data)
        ]

    def one_or_more(self) -> list["Value"]:
        """The items of a list. A single item may be typed without the list: `stops: dock`."""
        by_name = isinstance(self.data, dict) and all(
            isinstance(data, dict) for data in self.data.values()
        )
        if self.data is None or isinstance(self.data, list) or by_name:
            return self.items()
        self.note("is not a list, and is read as a list of one", "list of one")
        return [self]

    def numbered_items(self, counts: Collection[int] = ()) -> list["Value"]:
        """The items of a list in which each position has its meaning, such as `[x, y]`.

        `[2, 1,5]` has a decimal comma if two items are among the allowed `counts` and three are
        not. Where that does not decide it, the list is refused.
        """
        if not isinstance(self.data, Items) or not (joined := self.data.joined):
            return self.items()
        if len(joined) in counts and len(self.data) not in counts:
            return self.replaced(joined).items()
        split = next(item for item in joined if isinstance(item, str) and "," in item)
        raise self.error(f"{comma_advice(split)}, or a space after every comma")

    def text(self) -> str:
        if not isinstance(self.data, str):
            raise self._wanted("text")
        return str(self.data)  # some libraries refuse a subclass

    def lines(self) -> Iterator["Value"]:
        """The lines of a text file that are not blank."""
        for number, line in enumerate(self.text().split("\n"), 1):
            if line.strip():
                yield Value(line.strip(), self.source, line=number)

    def name(self) -> str:
        """Text that identifies something, with accents in their composed form."""
        if not isinstance(self.data, str) or not self.data.strip():
            raise self._wanted("a name")
        if len(self.data) > MAX_NAME_LENGTH:
            raise self.error(f"a name may have {MAX_NAME_LENGTH} characters at most")
        if _UNPRINTABLE.search(self.data):
            raise self.error(f"the name {quoted(self.data)} has a control character")
        return unicodedata.normalize("NFC", self.data.strip())

    def known(self, names: Collection[str], kind: str, meaning: Callable[[str], str] = str) -> str:
        """One of `names`. Capital letters may differ, if all names that match have one meaning."""
        typed = self.name()
        if typed in names:
            return meaning(typed)
        matches = self.source.case_index(names).matches(typed)
        if len(set(map(meaning, matches))) == 1:
            self.note(read_as(kind, typed, matches[0]), f"case of {kind}")
            return meaning(matches[0])
        if matches:
            hint = f"; it could be {' or '.join(map(quoted, sorted(matches)[:5]))}"
        elif all(part.strip() in names for part in typed.split(",")):
            hint = f"; write a list as [{typed}]"
        else:
            hint = suggestion(typed, names)
        raise self.error(f"no {kind} {quoted(typed)}{hint}")

    def number(self, least: float = -math.inf, most: float = math.inf) -> float:
        text = self.data.strip() if isinstance(self.data, str) else ""
        number = float(text if _NUMBER.fullmatch(text) else self._from_decimal_comma(text))
        if not math.isfinite(number):
            raise self._wanted("a finite number")
        if number < least:
            raise self._wanted(f"{least:g} or more")
        if number > most:
            raise self._wanted(f"{most:g} or less")
        return number

    def _from_decimal_comma(self, text: str) -> str:
        try:
            number = with_decimal_point(text) if len(text) < 40 else None
        except ValueError as error:
            raise self.error(str(error)) from None
        if number is None:
            raise self._wanted("a number")
        self.note(f"{quoted(text)} is read as {number}", "decimal comma")
        return number

    def positive(self) -> float:
        number = self.number()
        if number <= 0:
            raise self._wanted("a number above 0")
        return number

    def integer(self, least: float = -math.inf, most: float = math.inf) -> int:
        number = self.number(least, most)
        if not number.is_integer():
            raise self._wanted("a whole number")
        return int(number)

    def angle(self) -> float:
        """Radians. More than a full turn gets a note, because it is probably in degrees."""
        number = self.number()
        if abs(number) > math.tau + 0.02:
            advice = f"if you mean degrees, write {math.radians(number):.4g}"
            self.note(f"{number:g} is read as radians; {advice}", "degrees")
        return number

    def coordinate(self) -> float:
        return self.number(-MAX_COORDINATE, MAX_COORDINATE)

    def row(self, *counts: int) -> list["Value"]:
        """The items of a list of numbers, whose length must be one of `counts`."""
        items = self.numbered_items(counts)
        if len(items) not in counts:
            raise self.error(f"needs {' or '.join(map(str, counts))} numbers, not {len(items)}")
        return items

    def flag(self, default: bool = False) -> bool:
        if self.data is None:
            return default
        flag = _FLAGS.get(str(self.data).lower()) if isinstance(self.data, str | bool) else None
        if flag is None:
            raise self._wanted("true or false")
        return flag

    def file(self) -> Path:
        """An existing file, named relative to the source, perhaps on Windows or a Mac."""
        typed, folder = self.text(), self.source.folder
        composed = [unicodedata.normalize(form, typed) for form in ("NFC", "NFD")]
        try:
            for name in (typed, typed.replace("\\", "/"), *composed):
                if (folder / name).is_file():
                    return folder / name
        except OSError as error:
            raise self.error(f"cannot read {quoted(typed)}: {error.strerror}") from None
        raise self.error(f'no file "{folder / typed}"')

    def _mapping(self) -> dict[str, Any]:
        if self.data is None:
            return {}
        if not isinstance(self.data, dict):
            raise self._wanted("a mapping of keys to values")
        return self.data

    def _wanted(self, what: str) -> InputError:
        if self.data is None:
            return self.error(f"needs {what}, but is empty")
        if isinstance(self.data, dict | list):
            found = "a mapping" if isinstance(self.data, dict) else "a list"
        else:
            found = quoted(self.data) if isinstance(self.data, str) else str(self.data).lower()
        return self.error(f"needs {what}, not {found}")
