"""The routes that look back: searching and exporting tasks, the figures, and the command log."""

import time
from dataclasses import asdict, replace
from datetime import date, datetime, timedelta

from aiohttp import web

from gaco_fleet.adapters.http import query
from gaco_fleet.adapters.http.archive import Archive
from gaco_fleet.adapters.http.feed import Feed, list_response
from gaco_fleet.adapters.http.stream import download
from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.service.journal import reader
from gaco_fleet.service.journal.figures import HOUR, Totals, figures
from gaco_fleet.service.journal.pruning import DAY
from gaco_fleet.service.task_csv import csv_pieces
from gaco_fleet.service.views import Json, task_detail_json

MOST_HOURLY_DAYS = 7  # a longer time is divided into days
MOST_DAYS = 400
_CSV_HEADERS = {
    "Content-Type": "text/csv; charset=utf-8",
    "Content-Disposition": 'attachment; filename="tasks.csv"',
}


class HistoryRoutes:
    def __init__(self, feed: Feed, archive: Archive) -> None:
        self._feed, self._archive = feed, archive

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/tasks", self._tasks),
            web.get("/api/tasks.csv", self._export, allow_head=False),
            web.get("/api/figures", self._figures),
            web.get("/api/log", self._log),
        ]

    async def _tasks(self, request: web.Request) -> web.Response:
        if not request.query:
            return list_response(map(task_detail_json, self._feed.statuses()))
        wanted, search = query.task_filter(request), query.search(request)
        statuses, cursor = await self._archive.read(reader.search_tasks, wanted, search)
        headers = query.link_to_next(request, cursor)
        return list_response(map(task_detail_json, statuses), headers=headers)

    async def _export(self, request: web.Request) -> web.StreamResponse:
        search = replace(query.search(request), limit=query.MAX_LIMIT)
        pages = reader.all_tasks(self._archive.path, query.task_filter(request), search)
        return await download(request, self._archive.paced(csv_pieces(pages)), _CSV_HEADERS)

    async def _figures(self, request: web.Request) -> web.Response:
        since, until = _period(request)
        step = HOUR if until - since <= MOST_HOURLY_DAYS * DAY + HOUR else DAY
        found = await self._archive.read(figures, since, until, step)
        return web.json_response(
            {
                **_totals_json(found.totals, until),
                "lead_time_p95": _rounded(found.lead_time_p95),
                "wait_p95": _rounded(found.wait_p95),
                "parts": [_totals_json(p, min(p.since + step, until)) for p in found.parts],
            }
        )

    async def _log(self, request: web.Request) -> web.Response:
        task = given.name() if (given := query.value(request, "task")) else None
        entries, cursor = await self._archive.read(reader.search_log, query.search(request), task)
        return list_response(map(asdict, entries), headers=query.link_to_next(request, cursor))


def _period(request: web.Request) -> tuple[float, float]:
    day, since, until = (query.value(request, key) for key in ("day", "since", "until"))
    if day and (since or until):
        raise InputError("give either day, or since and until")
    if until and not since:
        raise InputError("until: needs since too")
    if since:
        period = query.moment(request, "since", 0), query.moment(request, "until", time.time())
        if not 0 < period[1] - period[0] <= MOST_DAYS * DAY:
            raise InputError(f"until: needs to be after since, by at most {MOST_DAYS} days")
        return period
    try:
        first = date.fromisoformat(day.text()) if day else date.today()
        midnight = datetime(first.year, first.month, first.day)
        return midnight.timestamp(), (midnight + timedelta(days=1)).timestamp()
    except (ValueError, OverflowError):
        raise day.error(f"needs a date such as 2026-03-01, not {quoted(day.text())}") from None


def _totals_json(totals: Totals, until: float) -> Json:
    hours = (min(until, time.time()) - totals.since) / HOUR  # the rest of today does not count
    return {
        **asdict(totals),
        "until": until,
        "per_hour": round(totals.done / hours, 2) if hours > 0 else 0.0,
        "lead_time": _rounded(totals.lead_time),
        "wait": _rounded(totals.wait),
    }


def _rounded(seconds: float | None) -> float | None:
    return None if seconds is None else round(seconds, 2)
