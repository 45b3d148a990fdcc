"""The routes that take tasks and commands, and that tell of one task."""

import asyncio
import json
import time
from urllib.parse import quote

from aiohttp import web

from gaco_fleet.adapters.http import query
from gaco_fleet.adapters.http.access import TOKEN
from gaco_fleet.adapters.http.archive import Archive
from gaco_fleet.adapters.http.bodies import idempotency_key, parse_tasks, read_body
from gaco_fleet.adapters.http.feed import Feed, list_response
from gaco_fleet.adapters.http.request_queue import RequestQueue, Submitted
from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.model.commands import Command
from gaco_fleet.model.task import ENDED, Task, TaskStatus
from gaco_fleet.parsing.value import Value
from gaco_fleet.scenario.messages import parse_command
from gaco_fleet.service.adapter import AdapterHost
from gaco_fleet.service.journal import reader, records
from gaco_fleet.service.service import QueueFullError
from gaco_fleet.service.views import Json, task_detail_json

KEY_LIFE = 86_400.0  # seconds for which a command's Idempotency-Key is remembered
MAX_WAITING = 256  # requests
LEAVING_CHECK = 2.0  # seconds between looks at whether a waiting client is still there
_COMPARED = ("stops", "agv", "type", "after", "metadata")


class TaskRoutes:
    def __init__(
        self, host: AdapterHost, requests: RequestQueue, feed: Feed, archive: Archive
    ) -> None:
        self._host = host
        self._requests, self._feed, self._archive = requests, feed, archive
        self._keyed_command = asyncio.Lock()
        self._waiting = 0

    def routes(self) -> list[web.RouteDef]:
        return [
            web.post("/api/tasks", self._submit),
            web.get("/api/tasks/{id:.+}", self._task),
            web.post("/api/commands", self._command),
        ]

    async def _submit(self, request: web.Request) -> web.Response:
        body, key = await read_body(request), idempotency_key(request)
        sent = await asyncio.to_thread(parse_tasks, body, self._host.roadmap, key)
        if isinstance(sent, list):
            return await self._submit_batch(sent)
        (result,) = await self._requests.submit([sent])
        if isinstance(result, QueueFullError):
            raise result
        code, answer = _answer(result)
        headers = {"Location": f"/api/tasks/{quote(sent.id, safe='')}"} if code < 400 else {}
        return web.json_response(answer, status=code, headers=headers)

    async def _submit_batch(self, tasks: list[Task]) -> web.Response:
        answers = [
            (503, {"id": task.id, "error": str(result)})
            if isinstance(result, QueueFullError)
            else _answer(result)
            for task, result in zip(tasks, await self._requests.submit(tasks), strict=True)
        ]
        highest = max(code for code, _ in answers)
        entries = ({**answer, "code": code} for code, answer in answers)
        return list_response(entries, status=207 if highest >= 400 else highest)

    async def _task(self, request: web.Request) -> web.Response:
        task_id, seconds = Value(request.match_info["id"], "id").name(), query.wait(request)
        with self._feed.ending(task_id) as end:  # first, so that the end cannot be missed
            if (status := await self._requests.status(task_id)) is None:
                raise web.HTTPNotFound(text=f"no task {quoted(task_id)}")
            if seconds and status.state not in ENDED:
                await self._wait(request, end, seconds)
                status = end.result() if end.done() else await self._requests.status(task_id)
        assert status is not None
        return web.json_response(task_detail_json(status))

    async def _wait(
        self, request: web.Request, end: asyncio.Future[TaskStatus], seconds: float
    ) -> None:
        if self._waiting >= MAX_WAITING:
            raise web.HTTPServiceUnavailable(
                text=f"{MAX_WAITING} requests are waiting already; follow /api/events instead"
            )
        deadline = time.monotonic() + seconds
        self._waiting += 1
        try:
            while request.transport and not end.done() and time.monotonic() < deadline:
                await asyncio.wait([end], timeout=min(deadline - time.monotonic(), LEAVING_CHECK))
        finally:
            self._waiting -= 1

    async def _command(self, request: web.Request) -> web.Response:
        body, key, host = await read_body(request), idempotency_key(request), self._host
        command = await asyncio.to_thread(parse_command, body, host.roadmap, host.agv_types)
        sender = " ".join(filter(None, ("http", TOKEN.get().name, request.remote)))
        if not key:
            return await self._obey(command, sender)
        async with self._keyed_command:
            answer = await self._earlier_answer(command, f" key {key}")
            return (
                answer if answer is not None else await self._obey(command, f"{sender} key {key}")
            )

    async def _obey(self, command: Command, sender: str) -> web.Response:
        try:
            notes = await self._requests.command(command, sender)
        except InputError as error:
            raise web.HTTPConflict(text=str(error)) from None
        return web.json_response({"notes": notes} if notes else {})

    async def _earlier_answer(self, command: Command, sender_end: str) -> web.Response | None:
        """The key is stored with the command's effect, as part of its sender in the log."""
        await self._requests.all_stored()
        search = reader.Search(since=time.time() - KEY_LIFE, limit=1)
        entries, _ = await self._archive.read(reader.search_log, search, None, sender_end)
        if not entries:
            return None
        # The log has an AGV's name with the right capitals.
        texts = (json.dumps(each) for each in (entries[0].command, records.from_command(command)))
        if len({text.casefold() for text in texts}) > 1:
            raise web.HTTPUnprocessableEntity(text="Idempotency-Key: was used for another command")
        if entries[0].refusal:
            raise web.HTTPConflict(text=entries[0].refusal)
        return web.json_response({"notes": ["this key's command was obeyed before, and not again"]})


def _answer(result: Submitted) -> tuple[int, Json]:
    status = result.status
    answer = task_detail_json(status)
    if differs := [] if result.is_new else _differences(result.sent, status.task):
        note = f"this id is known, and the two tasks differ in {' and '.join(differs)}"
        answer |= {"differs": differs, "notes": [f"{note}; nothing was added or changed"]}
    if status.state == "failed":
        return 422, {**answer, "error": status.reason}
    return 201 if result.is_new else 200, answer


def _differences(sent: Task, known: Task) -> list[str]:
    """A task whose history was deleted has no stops, and nothing to compare."""

    def part(task: Task, key: str) -> object:
        return json.loads(task.metadata or "{}") if key == "metadata" else getattr(task, key)

    return [key for key in _COMPARED if known.stops and part(sent, key) != part(known, key)]
