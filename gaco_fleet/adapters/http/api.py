"""The public routes, under /api."""

import asyncio
from collections.abc import Callable
from typing import TypeVar
from urllib.parse import quote

from aiohttp import web

from gaco_fleet.adapters.http.feed import Feed, StreamContent
from gaco_fleet.adapters.http.request_queue import RequestQueue
from gaco_fleet.adapters.http.stream import stream
from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.parsing.value import Value
from gaco_fleet.scenario.messages import MAX_MESSAGE_LENGTH, parse_command, parse_task
from gaco_fleet.schemas import schema
from gaco_fleet.service.views import task_detail_json, task_json

MAX_BODY = 4 * MAX_MESSAGE_LENGTH  # bytes
BODY_TIMEOUT = 10.0  # seconds

Parsed = TypeVar("Parsed")

_CONTENTS = {
    None: StreamContent(task_json, "state"),
    "task": StreamContent(task_json, None),
    "state": StreamContent(None, "state"),
}


class Api:
    def __init__(self, roadmap: Roadmap, requests: RequestQueue, feed: Feed) -> None:
        self._roadmap, self._requests, self._feed = roadmap, requests, feed

    def routes(self) -> list[web.RouteDef]:
        return [
            web.post("/api/tasks", self._submit),
            web.get("/api/tasks", self._tasks),
            web.get("/api/tasks/{id:.+}", self._task),
            web.post("/api/commands", self._command),
            web.get("/api/state", self._state),
            web.get("/api/events", self._events, allow_head=False),
            web.get("/api/schemas/{name:task|command}", self._schema),
        ]

    async def _submit(self, request: web.Request) -> web.Response:
        status, new = await self._requests.submit(await self._read(request, parse_task))
        answer = task_detail_json(status)
        if status.state == "failed":
            return web.json_response({**answer, "error": status.reason}, status=422)
        headers = {"Location": f"/api/tasks/{quote(status.task.id, safe='')}"}
        return web.json_response(answer, status=201 if new else 200, headers=headers)

    async def _tasks(self, _: web.Request) -> web.Response:
        return web.json_response([task_detail_json(status) for status in self._feed.statuses()])

    async def _task(self, request: web.Request) -> web.Response:
        task_id = Value(request.match_info["id"], "id").name()
        if status := await self._requests.status(task_id):
            return web.json_response(task_detail_json(status))
        raise web.HTTPNotFound(text=f"no task {quoted(task_id)}")

    async def _command(self, request: web.Request) -> web.Response:
        command = await self._read(request, parse_command)
        try:
            notes = await self._requests.command(command, f"http {request.remote}")
        except InputError as error:
            raise web.HTTPConflict(text=str(error)) from None
        return web.json_response({"notes": notes} if notes else {})

    async def _state(self, _: web.Request) -> web.Response:
        return web.Response(body=self._feed.snapshots["state"](), content_type="application/json")

    async def _events(self, request: web.Request) -> web.StreamResponse:
        only = request.query.get("only")
        if only not in _CONTENTS:
            raise InputError(f"only: needs task or state, not {quoted(only or '')}")
        return await stream(request, self._feed, _CONTENTS[only])

    async def _schema(self, request: web.Request) -> web.Response:
        return web.json_response(schema(request.match_info["name"]))

    async def _read(
        self, request: web.Request, parse: Callable[[bytes, Roadmap], Parsed]
    ) -> Parsed:
        try:
            body = await asyncio.wait_for(request.read(), BODY_TIMEOUT)
        except asyncio.TimeoutError:
            raise web.HTTPRequestTimeout(text="the body did not arrive in time") from None
        except (web.RequestPayloadError, ConnectionError):
            raise InputError("the body is cut short, or wrongly encoded") from None
        return await asyncio.to_thread(parse, body, self._roadmap)
