"""A piece of input that knows where it came from.

The parsers leave every scalar as the text that was typed. Whoever reads a value says whether it
is a name or a number, so that a node called `007` or `no` keeps its name and `1e-2` is a number.
"""

import math
import re
import unicodedata
from collections.abc import Collection, Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from gaco_fleet.common.text import quoted, suggestion
from gaco_fleet.errors import InputError
from gaco_fleet.parsing.limits import MAX_COORDINATE, MAX_NAME_LENGTH

_NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9.]*[0-9],[0-9]+([eE][-+]?[0-9]+)?")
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
    """A YAML list. `split_number` is a `1,5` in it, if its other commas have a space."""

    __slots__ = ("line", "split_number")
    line: int
    split_number: str | None


class Value:
    """Text, a boolean, None, a list or a mapping, at `place` in `source`."""

    __slots__ = ("data", "line", "place", "source")

    def __init__(self, data: Any, source: str, place: str = "", line: int | None = None) -> None:
        self.data = data
        self.source = source
        self.place = place
        self.line = line or getattr(data, "line", None)

    def error(self, cause: str) -> InputError:
        line = f"line {self.line}" if self.line else ""
        return InputError(": ".join(filter(None, (self.source, line, self.place, cause))))

    def replaced(self, data: Any) -> "Value":
        """Other data, such as a part of this text, that errors place here."""
        return Value(data, self.source, self.place, self.line)

    def size(self) -> int:
        """How many entries or items it has."""
        return len(self.data) if isinstance(self.data, dict | list) else 0

    def __bool__(self) -> bool:
        """Whether it was given at all."""
        return self.data is not None

    def __getitem__(self, key: str) -> "Value":
        value = self.get(key)
        if key not in self._mapping():
            near = next((typed for typed in self._mapping() if _slip(typed, (key,))), None)
            hint = f"; is {quoted(near)} a misspelling of it?" if near else ""
            raise self.error(f'"{key}" is missing{hint}')
        return value

    def get(self, key: str) -> "Value":
        mapping = self._mapping()
        line = mapping.lines.get(key, mapping.line) if isinstance(mapping, Entries) else self.line
        place = f"{self.place}.{key[:60]}" if self.place else key[:60]
        return Value(mapping.get(key), self.source, place, line)

    def entries(self) -> Iterator[tuple[str, "Value"]]:
        return ((key, self.get(key)) for key in self._mapping())

    def only(self, keys: Collection[str]) -> "Value":
        """This mapping, refused if it has any other key."""
        for key in self._mapping():
            if key not in keys:
                hint = suggestion(key, keys) or f"; use {', '.join(keys)}"
                unknown = Value(None, self.source, self.place, self.get(key).line)
                raise unknown.error(f"unknown key {quoted(key)}{hint}")
        return self

    def spelt(self, keys: Collection[str]) -> "Value":
        """This mapping, whose format allows other keys, refused if one looks like a slip."""
        mapping = self._mapping()
        for key in mapping:
            near = None if key in keys else _slip(key, tuple(keys))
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

    def numbered_items(self) -> list["Value"]:
        """The items of a list with numbers, where a decimal comma would shift them along."""
        if isinstance(self.data, Items) and self.data.split_number:
            raise self.error(
                f"{decimal_comma(self.data.split_number)}, or a space after every comma"
            )
        return self.items()

    def text(self) -> str:
        if not isinstance(self.data, str):
            raise self._wanted("text")
        return self.data

    def name(self) -> str:
        """Text that identifies something, with accents in their composed form."""
        if not isinstance(self.data, str) or not self.data.strip():
            raise self._wanted("a name")
        if len(self.data) > MAX_NAME_LENGTH:
            raise self.error(f"a name may have {MAX_NAME_LENGTH} characters at most")
        if _UNPRINTABLE.search(self.data):
            raise self.error(f"the name {quoted(self.data)} has a control character")
        return unicodedata.normalize("NFC", self.data.strip())

    def known(self, names: Collection[str], kind: str) -> str:
        name = self.name()
        if name not in names:
            raise self.error(f"no {kind} {quoted(name)}{suggestion(name, names)}")
        return name

    def number(self, least: float = -math.inf, most: float = math.inf) -> float:
        text = self.data.strip() if isinstance(self.data, str) else ""
        if not _NUMBER.fullmatch(text):
            if len(text) < 40 and _DECIMAL_COMMA.fullmatch(text):
                raise self.error(decimal_comma(text))
            raise self._wanted("a number")
        number = float(text)
        if not math.isfinite(number):
            raise self._wanted("a finite number")
        if number < least:
            raise self._wanted(f"{least:g} or more")
        if number > most:
            raise self._wanted(f"{most:g} or less")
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

    def coordinate(self) -> float:
        return self.number(-MAX_COORDINATE, MAX_COORDINATE)

    def coordinates(self, *counts: int) -> list[float]:
        """A list of numbers, as many as one of `counts`."""
        items = self.numbered_items()
        if len(items) not in counts:
            raise self.error(f"needs {' or '.join(map(str, counts))} numbers, not {len(items)}")
        return [item.coordinate() for item in items]

    def flag(self, default: bool = False) -> bool:
        if self.data is None:
            return default
        flag = _FLAGS.get(str(self.data).lower()) if isinstance(self.data, str | bool) else None
        if flag is None:
            raise self._wanted("true or false")
        return flag

    def file(self, folder: Path) -> Path:
        """An existing file, named relative to `folder`, perhaps on Windows or a Mac."""
        typed = self.text()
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


def decimal_comma(text: str) -> str:
    return f"{quoted(text)} has a decimal comma; write {text.replace('.', '').replace(',', '.')}"


@lru_cache(maxsize=1024)
def _slip(typed: str, keys: tuple[str, ...]) -> str | None:
    """The key from which `typed` differs by case, separators, order or one letter."""
    plain = re.sub("[-_ ]", "", typed.lower())
    for key in keys:
        right = key.replace("_", "").lower()
        # Many real words are one letter from a short key, but few have just its letters.
        if sorted(plain) == sorted(right) or (len(right) > 4 and _one_slip(plain, right)):
            return key
    return None


def _one_slip(typed: str, right: str) -> bool:
    same = next((n for n, letter in enumerate(right) if typed[n : n + 1] != letter), len(right))
    a, b = typed[same:], right[same:]
    return a[1:] in (b, b[1:]) or a == b[1:]
