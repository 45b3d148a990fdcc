"""Makes users' text safe for a message, a terminal or a log."""

import difflib
import itertools
from collections.abc import Iterable
from typing import Any

_MOST_COMPARED = 5_000  # keeps a refusal quick on a huge map


def printable(text: str) -> str:
    """Escape control characters, so that the text cannot send commands to a terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def quoted(text: str) -> str:
    """The user's text in quotes, shortened and escaped for a one-line message."""
    short = text if len(text) <= 60 else f"{text[:57]}..."
    return f'"{printable(short)}"'


def suggestion(typed: str, names: Iterable[str]) -> str:
    folded = {name[:80].lower(): name for name in itertools.islice(names, _MOST_COMPARED)}
    matches = difflib.get_close_matches(typed[:80].lower(), folded, n=1)
    near = folded[matches[0]] if matches else None
    return f"; did you mean {quoted(near)}?" if near else ""


def task_line(status: dict[str, Any]) -> str:
    """A message of `fleet/task_status` as one line of text."""
    agv = f" ({status['agv']})" if status["agv"] else ""
    reason = f": {status['reason']}" if status["reason"] else ""
    return printable(f"{status['id']} {status['state']}{agv}{reason}")
