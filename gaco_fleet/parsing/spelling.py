"""Names, keys and numbers that are not typed exactly as expected."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from gaco_fleet.common.text import quoted

_DECIMAL_COMMA = re.compile(r"[-+]?([0-9]+|[0-9]{1,3}(\.[0-9]{3})+),[0-9]+([eE][-+]?[0-9]+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")


class CaseIndex:
    """Finds a name that was typed with other capital letters, such as `DOCK` for `dock`.

    Other forms of a character match too, such as a full-width letter or a no-break space.
    """

    def __init__(self, names: Iterable[str]) -> None:
        self._names: dict[str, list[str]] = defaultdict(list)
        for name in names:
            self.add(name)

    def add(self, name: str) -> None:
        if name not in self.matches(name):
            self._names[_folded(name)].append(name)

    def matches(self, typed: str) -> list[str]:
        return self._names.get(_folded(typed), [])


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def read_as(kind: str, typed: str, name: str) -> str:
    """The note for a name that was found by a `CaseIndex`."""
    return f"{quoted(typed)} is read as the {kind} {quoted(name)}"


def with_decimal_point(text: str) -> str | None:
    """`1.5` for `1,5`, and `1200.5` for `1.200,5`. None if the text has no decimal comma.

    Raises ValueError for a text such as `1,500`, whose comma may also mark the thousands.
    """
    if not _DECIMAL_COMMA.fullmatch(text):
        return None
    number = text.replace(".", "").replace(",", ".")
    if _THOUSANDS.fullmatch(text):
        raise ValueError(f"{quoted(text)} can mean {number} or {text.replace(',', '')}; write one")
    return number


def comma_advice(text: str) -> str:
    return f"{quoted(text)} has a decimal comma; write {text.replace(',', '.')}"


@lru_cache(maxsize=1024)
def misspelt_key(typed: str, keys: tuple[str, ...]) -> str | None:
    """The key from which `typed` differs only by case, separators, order or one letter."""
    plain = re.sub("[-_ ]", "", typed.lower())
    for key in keys:
        right = key.replace("_", "").lower()
        # Many real words differ from a short key by one letter, so that counts only for long keys.
        if sorted(plain) == sorted(right) or (len(right) > 4 and _one_letter_off(plain, right)):
            return key
    return None


def _one_letter_off(typed: str, right: str) -> bool:
    same = next((n for n, letter in enumerate(right) if typed[n : n + 1] != letter), len(right))
    a, b = typed[same:], right[same:]
    return a[1:] in (b, b[1:]) or a == b[1:]
