"""The messages to and from doors and lifts, as JSON."""

from typing import Any

from gaco_fleet.common.text import printable
from gaco_fleet.model.devices import DeviceRequest, DeviceState
from gaco_fleet.model.roadmap import Lift, Roadmap
from gaco_fleet.parsing.document import parse_document
from gaco_fleet.parsing.source import Source
from gaco_fleet.parsing.text import decode
from gaco_fleet.parsing.value import Value

_MOST_LENGTH = 16_384  # characters of a message
_MOST_FAULT = 200  # characters that are kept of a fault
_KEYS = ("device", "open", "level", "fault")


def parse_device_state(text: str | bytes, roadmap: Roadmap) -> DeviceState:
    """A device may add keys of its own. A lift between two levels may leave out its level."""
    message = _parse(text, "device state")
    device = message["device"].known(roadmap.devices, "door or lift")
    words = str(message.get("fault").data or "").strip()
    fault = "" if words.lower() == "false" else printable(words[:_MOST_FAULT])
    is_open = (message.get("open") if fault else message["open"]).flag()
    if not isinstance(roadmap.devices[device], Lift):
        return DeviceState(device, is_open, None, fault)
    level = message["level"] if is_open and not fault else message.get("level")
    return DeviceState(device, is_open, _level(level, roadmap), fault)


def _level(given: Value, roadmap: Roadmap) -> str | None:
    """A lift may also serve levels that the map does not have."""
    if not given.data:
        return None
    return next(iter(given.source.case_index(roadmap.levels).matches(given.name())), given.name())


def parse_device_request(text: str | bytes) -> DeviceRequest:
    message = _parse(text, "device request")
    level = message["level"].name() if message.get("level") else None
    return DeviceRequest(message["device"].name(), message["open"].flag(), level)


def device_json(message: DeviceRequest | DeviceState) -> dict[str, Any]:
    fields = {key: getattr(message, key, None) for key in _KEYS}
    return {key: value for key, value in fields.items() if value not in (None, "")}


def _parse(message: str | bytes, kind: str) -> Value:
    source = Source(kind)
    text = decode(message, source) if isinstance(message, bytes) else message
    if len(text) > _MOST_LENGTH:
        raise source.error(f"longer than the limit of {_MOST_LENGTH:,} characters")
    return parse_document(text, source).spelt(_KEYS)
