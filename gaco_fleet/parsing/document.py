"""JSON or YAML, told apart by content."""

import json
import re
from typing import Any

from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.parsing.limits import MAX_VALUES
from gaco_fleet.parsing.scalars import JsonNumber
from gaco_fleet.parsing.source import Source
from gaco_fleet.parsing.spelling import comma_advice
from gaco_fleet.parsing.value import Value
from gaco_fleet.parsing.yaml_tree import parse_yaml

_LOOKS_LIKE_JSON = re.compile(r'\s*(\[\s*)?\{\s*"')
_SPLIT_NUMBER = re.compile(r":\s*(-?[0-9]+,[0-9]+)")


class _RepeatedKeyError(Exception):
    """Python's JSON parser would silently keep the last of two equal keys."""


def parse_document(text: str, source: Source, most_values: int = MAX_VALUES) -> Value:
    """The mapping that the text holds."""
    document = parse_any(text, source, most_values)
    if not document:
        raise document.error("is empty")
    if not isinstance(document.data, dict):
        found = "a list" if isinstance(document.data, list) else quoted(document.data)
        raise document.error(f"needs a mapping of keys to values, not {found}")
    return document


def parse_any(text: str, source: Source, most_values: int = MAX_VALUES) -> Value:
    """Whatever the text holds, such as a list."""
    parse = _parse_json if _LOOKS_LIKE_JSON.match(text) else parse_yaml
    return parse(text, source, most_values)


def _parse_json(text: str, source: Source, most_values: int) -> Value:
    if text.count(",") + text.count("[") > most_values:
        raise source.error(f"more than the limit of {most_values:,} values")
    try:
        data = json.loads(
            text,
            object_pairs_hook=_unique,
            parse_int=JsonNumber,
            parse_float=JsonNumber,
            parse_constant=JsonNumber,
        )
    except RecursionError:
        raise source.error("nested too deeply") from None
    except _RepeatedKeyError as repeated:
        parse_yaml(text, source, most_values)  # JSON is YAML, and that parser names the line
        raise source.error(f"the key {quoted(str(repeated))} is repeated") from None
    except json.JSONDecodeError as error:
        return _parse_near_json(text, source, most_values, error)
    return Value(data, source)


def _parse_near_json(
    text: str, source: Source, most_values: int, error: json.JSONDecodeError
) -> Value:
    """Text that starts like JSON may be YAML, which allows comments and a trailing comma."""
    try:
        return parse_yaml(text, source, most_values)
    except InputError:
        split = _SPLIT_NUMBER.search(text, max(error.pos - 25, 0), error.pos + 25)
        cause = comma_advice(split[1]) if split else f"not valid JSON: {error.msg}"
        raise source.error(f"line {error.lineno}, column {error.colno}: {cause}") from None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, data in pairs:
        if key in mapping:
            raise _RepeatedKeyError(key)
        mapping[key] = data
    return mapping
