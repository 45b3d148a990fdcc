"""A running fleet's doors and lifts as JSON."""

from typing import Any

from gaco_fleet.fleet.building.manager import BuildingManager
from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.model.devices import DeviceRequest, DeviceStatus
from gaco_fleet.scenario.device_messages import device_json


def devices_json(manager: FleetManager) -> list[dict[str, Any]]:
    statuses = manager.device_statuses() if isinstance(manager, BuildingManager) else ()
    return [_status_json(status) for status in statuses]


def _status_json(status: DeviceStatus) -> dict[str, Any]:
    state, wanted = status.state, status.wanted
    return {
        "device": status.device,
        "open": bool(state and state.open),
        "level": state and state.level,
        "held": wanted is not None,
        "called_to": wanted and wanted.level,
        "agv": status.agv,
        "problem": status.problem,
    }


def request_json(manager: BuildingManager, device: str) -> dict[str, Any]:
    """What is wanted of a device now, as on `fleet/device_request`."""
    wanted = next(status.wanted for status in manager.device_statuses() if status.device == device)
    return device_json(DeviceRequest(device, wanted is not None, wanted.level if wanted else None))
