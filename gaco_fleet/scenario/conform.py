"""Check input against a published schema, with messages that a user can act on."""

import json
import re
from typing import Any

from jsonschema import Draft7Validator

from gaco_fleet.common.text import quoted
from gaco_fleet.parsing.value import Entries, Value
from gaco_fleet.scenario.footprint import read_footprint

_CAUSES = {
    "minimum": "needs {} or more",
    "maximum": "needs {} or less",
    "minItems": "needs at least {} in the list",
    "maxItems": "may have at most {} in the list",
    "maxProperties": "may have at most {} keys",
}


def conform(value: Value, schema: dict[str, Any]) -> dict[str, Any]:
    """The mapping with its scalars typed as the schema says, once it has passed the schema."""
    typed: dict[str, Any] = _typed(value, schema)
    for error in Draft7Validator(schema).iter_errors(typed):
        for step in error.absolute_path:
            value = value.one_or_more()[step] if isinstance(step, int) else value[step]
        cause = _CAUSES.get(str(error.validator))
        raise value.error(cause.format(error.validator_value) if cause else error.message)
    return typed


def _typed(value: Value, schema: dict[str, Any]) -> Any:
    if "type" not in schema:  # a remark that is a mapping
        return value.text()
    if schema.get("title") == "Footprint":
        return [list(corner) for corner in read_footprint(value)]
    kinds = [schema["type"]] if isinstance(schema["type"], str) else schema["type"]
    if kinds == ["object"] or ("object" in kinds and isinstance(value.data, dict)):
        return _typed_mapping(value, schema)
    if "array" in kinds:
        if isinstance(value.data, list) and len(value.data) > schema["maxItems"]:
            raise value.error(_CAUSES["maxItems"].format(schema["maxItems"]))
        return [_typed(item, schema["items"]) for item in value.one_or_more()]
    if "enum" in schema:
        if value.name().lower() not in schema["enum"]:
            raise value.error(f"needs {' or '.join(schema['enum'])}, not {quoted(value.name())}")
        return value.known(schema["enum"], "word")
    if kinds == ["boolean"] or ("boolean" in kinds and isinstance(value.data, bool)):
        return value.flag()
    if "pattern" in schema and not re.search(schema["pattern"], str(value.data)):
        return value.number()  # only text of this pattern may stand for the number
    return value.name() if "string" in kinds else value.number()


def _typed_mapping(value: Value, schema: dict[str, Any]) -> dict[str, Any]:
    """A key with an empty value counts as missing. Where that gives a default, a note says so."""
    if "properties" not in schema and "additionalProperties" not in schema:
        return {}  # the sender's own, which the caller reads
    if "properties" not in schema:
        each = schema["additionalProperties"]
        return {value.replaced(k).name(): _typed(v, each) for k, v in value.entries() if v}
    properties = schema["properties"]
    value = value.only(properties, may_be_empty=properties)
    is_yaml = isinstance(value.data, Entries)  # in JSON, null is the usual way to give no name
    for key, entry in value.entries():
        rule = properties[key]
        if not entry and (
            is_yaml or rule.get("type") in ("number", "boolean") or "default" in rule
        ):
            default = json.dumps(rule["default"]) if "default" in rule else ""
            used = f"the default of {default} is used" if default else "it is ignored"
            entry.note(f"is empty, so {used}", f"empty {key}")
    keys = [*schema.get("required", ()), *(key for key, entry in value.entries() if entry)]
    keys += [needed for key in keys for needed in schema.get("dependencies", {}).get(key, ())]
    return {key: _typed(value[key], properties[key]) for key in dict.fromkeys(keys)}
