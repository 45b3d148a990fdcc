"""The API's OpenAPI description. The server also takes each route's query keys from it."""

from functools import cache
from pathlib import Path
from typing import Any

import yaml

from gaco_fleet.schemas import schema


@cache
def description() -> dict[str, Any]:
    text = Path(__file__).with_name("openapi.yaml").read_text("utf-8")
    document: dict[str, Any] = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    for name in ("task", "command"):
        document["components"]["schemas"][name.title()] = _modern(schema(name))
    return document


@cache
def query_keys(method: str, path: str) -> tuple[str, ...] | None:
    """None for a route that is not described."""
    document = description()
    operation = document["paths"].get(path, {}).get("get" if method == "HEAD" else method.lower())
    if operation is None:
        return None
    shared = document["components"]["parameters"]
    parameters = (
        shared[each["$ref"].rpartition("/")[2]] if "$ref" in each else each
        for each in operation.get("parameters", ())
    )
    return tuple(each["name"] for each in parameters if each["in"] == "query")


def _modern(part: Any) -> Any:
    """A schema of draft 7 in the JSON Schema of OpenAPI 3.1."""
    if not isinstance(part, dict):
        return part
    renamed = {"dependencies": "dependentRequired"}
    return {renamed.get(key, key): _modern(each) for key, each in part.items() if key != "$schema"}
