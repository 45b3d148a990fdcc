"""The keys in a request's address, and the link to the next page of a search."""

import math
from collections.abc import Collection

from aiohttp import web

from gaco_fleet.common.text import quoted, suggestion
from gaco_fleet.errors import InputError
from gaco_fleet.model.task import ENDED
from gaco_fleet.parsing.value import Value
from gaco_fleet.service.journal.reader import Cursor, Search, TaskFilter
from gaco_fleet.service.moments import read_moment

STATES = ("queued", "active", *ENDED)
DEFAULT_LIMIT = 100
MAX_LIMIT = 1_000
MAX_WAIT = 86_400  # seconds


def check_keys(request: web.Request, keys: Collection[str]) -> None:
    for key in request.query:
        if key not in keys:
            hint = suggestion(key, keys) or f"; this route takes {', '.join(keys) or 'none'}"
            raise InputError(f"unknown query key {quoted(key)}{hint}")
        if key != "state" and len(request.query.getall(key)) > 1:
            raise InputError(f"{key}: is given twice")


def value(request: web.Request, key: str) -> Value:
    """A key with an empty value counts as missing."""
    return Value(request.query.get(key) or None, key)


def moment(request: web.Request, key: str, default: float) -> float:
    return read_moment(given) if (given := value(request, key)) else default


def wait(request: web.Request) -> float:
    return given.number(0, MAX_WAIT) if (given := value(request, "wait")) else 0.0


def task_filter(request: web.Request) -> TaskFilter:
    words = (word for each in request.query.getall("state", []) for word in each.split(","))
    states = {_one_of(Value(word, "state"), STATES) for word in words if word.strip()}
    agv, text = (given.name() if (given := value(request, key)) else "" for key in ("agv", "q"))
    return TaskFilter(tuple(sorted(states)), agv or None, text)


def search(request: web.Request) -> Search:
    order, limit, cursor = (value(request, key) for key in ("order", "limit", "cursor"))
    return Search(
        moment(request, "since", -math.inf),
        moment(request, "until", math.inf),
        bool(order) and _one_of(order, ("oldest", "newest")) == "newest",
        min(limit.integer(1), MAX_LIMIT) if limit else DEFAULT_LIMIT,
        _read_cursor(cursor) if cursor else None,
    )


def link_to_next(request: web.Request, cursor: Cursor | None) -> dict[str, str]:
    if cursor is None:
        return {}
    address = request.rel_url.update_query(cursor=f"{cursor[0]!r}_{cursor[1]}")
    return {"Link": f'<{address}>; rel="next"'}


def _one_of(word: Value, words: tuple[str, ...]) -> str:
    if (typed := word.text().strip().lower()) not in words:
        choice = f"{', '.join(words[:-1])} or {words[-1]}"
        raise word.error(f"needs {choice}, not {quoted(word.text())}")
    return typed


def _read_cursor(cursor: Value) -> Cursor:
    time, _, number = cursor.text().partition("_")
    try:
        return cursor.replaced(time).number(), cursor.replaced(number).integer(0, 2**53)
    except InputError:
        raise cursor.error("needs the value that a Link header gave") from None
