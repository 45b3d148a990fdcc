"""A mapping that is passed on as JSON, with the types that its values were written in."""

import json
import math
import re
from typing import Any

from gaco_fleet.parsing.scalars import JsonNumber, QuotedYaml
from gaco_fleet.parsing.value import Entries, Value

MAX_BYTES = 16_384  # as compact JSON in UTF-8
MAX_DEPTH = 16
_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_FLAGS = {"true": True, "false": False}


def read_json_mapping(mapping: Value) -> str:
    """In YAML, a value without quotes is a number or a flag if it would be one in JSON."""
    if not isinstance(mapping.data, dict):
        raise mapping.error("needs a mapping of keys to values")
    typed = _typed(mapping, isinstance(mapping.data, Entries), 1)
    text = json.dumps(typed, ensure_ascii=False, separators=(",", ":"))
    try:
        size = len(text.encode())
    except UnicodeError:
        raise mapping.error("is not valid Unicode text") from None
    if size > MAX_BYTES:
        raise mapping.error(f"has {size:,} bytes as JSON; the limit is {MAX_BYTES:,}")
    return text


def _typed(value: Value, is_yaml: bool, depth: int) -> Any:
    data = value.data
    if isinstance(data, dict | list) and depth > MAX_DEPTH:
        raise value.error(f"nested deeper than the limit of {MAX_DEPTH}")
    if isinstance(data, dict):
        return {key: _typed(entry, is_yaml, depth + 1) for key, entry in value.entries()}
    if isinstance(data, list):
        return [_typed(item, is_yaml, depth + 1) for item in value.items()]
    if isinstance(data, JsonNumber):
        return _number(value)
    if is_yaml and isinstance(data, str) and not isinstance(data, QuotedYaml):
        return _number(value) if _NUMBER.fullmatch(data) else _FLAGS.get(data, data)
    return data


def _number(value: Value) -> float:
    if not _NUMBER.fullmatch(value.data) or not math.isfinite(float(value.data)):
        raise value.error("needs a finite number, or text in quotes")
    number: float = json.loads(value.data)
    return number
