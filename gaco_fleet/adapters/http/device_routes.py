"""Doors and lifts that talk HTTP. Each posts its state every second, and obeys the answer."""

from collections.abc import Callable

from aiohttp import web

from gaco_fleet.adapters.http.bodies import read_body
from gaco_fleet.adapters.http.request_queue import RequestQueue
from gaco_fleet.fleet.building.manager import BuildingManager
from gaco_fleet.scenario.device_messages import parse_device_state
from gaco_fleet.service.adapter import AdapterHost
from gaco_fleet.service.devices import devices_json, request_json
from gaco_fleet.service.views import Json


class DeviceRoutes:
    def __init__(self, host: AdapterHost, requests: RequestQueue) -> None:
        self._host, self._requests = host, requests

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/api/devices", self._devices), web.post("/api/devices", self._report)]

    async def _devices(self, _: web.Request) -> web.Response:
        host = self._host
        devices = await self._requests.ask(lambda: lambda: devices_json(host.service.manager))
        return web.json_response(devices)

    async def _report(self, request: web.Request) -> web.Response:
        state = parse_device_state(await read_body(request), self._host.roadmap)

        def act() -> Callable[[], Json]:
            manager = self._host.service.manager
            assert isinstance(manager, BuildingManager)  # the map has this device
            manager.report_device(state, self._host.now())
            return lambda: request_json(manager, state.device)

        return web.json_response(await self._requests.ask(act))
