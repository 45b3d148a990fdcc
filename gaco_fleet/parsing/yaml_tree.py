"""YAML, built from the parser's events.

PyYAML's own loaders turn `no` into False and `007` into 7, keep the last of two equal keys, and
expand aliases without limit. Events have none of that, and are several times faster.
"""

import re
import unicodedata
from collections.abc import Iterator
from typing import Any

import yaml

from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.parsing.limits import MAX_DEPTH, MAX_VALUES
from gaco_fleet.parsing.value import Entries, Items, Value, decimal_comma

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_PLAIN_TAGS = {"!"} | {
    f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "null", "seq", "map")
}
_ADVICE = (
    (r"^ *\t", "indent with spaces, not tabs"),
    ("\xa0", "replace the no-break spaces near it with plain ones"),
    (r"^```", "remove the ``` lines"),
    (r"^\s*/[/*]", "remove the comment above it, or start it with #"),
)
_SPLIT_NUMBER = re.compile(r"(?<![\w.])[-+]?[0-9]+,[0-9]+(?![\w.])")


def parse_yaml(text: str, source: str, most_values: int = MAX_VALUES) -> Value:
    try:
        return Value(_YamlBuilder(text, source, most_values).document(), source)
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{source}: {_syntax_fault(error, text)}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, max(text.find(chr(int(error.character))), 0)) + 1
        raise InputError(f"{source}: line {line}: not text: {error.reason}") from None
    except UnicodeError:
        raise InputError(f"{source}: not valid Unicode text") from None


def _syntax_fault(error: yaml.MarkedYAMLError, text: str) -> str:
    line = error.problem_mark.line if error.problem_mark else 0
    fault = f"line {line + 1}: not valid YAML: {error.problem}"
    lately = "\n".join(text.split("\n", line + 1)[max(line - 2, 0) : line + 1])
    for pattern, advice in _ADVICE:
        if re.search(pattern, lately, re.MULTILINE):
            return f"{fault}; {advice}"
    if error.context and error.context_mark and error.context_mark.line != line:
        return f"{fault} ({error.context} from line {error.context_mark.line + 1})"
    return fault


class _YamlBuilder:
    def __init__(self, text: str, source: str, most_values: int) -> None:
        self._text = text
        self._source = source
        self._events: Iterator[Any] = yaml.parse(text, _LOADER)
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._count = 0
        self._most = most_values

    def document(self) -> Any:
        found = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                data = self._build(event, 0)
                if found is not None and data is not None:
                    raise self._error(event, "a second YAML document starts here; keep one")
                found = found if data is None else data
        return found

    def _build(self, event: Any, depth: int) -> Any:
        if type(event) is yaml.AliasEvent:
            return self._alias(event)
        before = self._count
        self._add(1, event)
        if event.tag and event.tag not in _PLAIN_TAGS:
            raise self._error(event, f"the YAML tag {quoted(event.tag)} is not supported")
        data: Any
        if type(event) is yaml.ScalarEvent:
            data = None if not event.style and event.value in ("", "~", "null") else event.value
        elif depth >= MAX_DEPTH:
            raise self._error(event, f"nested deeper than the limit of {MAX_DEPTH}")
        elif type(event) is yaml.MappingStartEvent:
            data = self._mapping(event, depth + 1)
        else:
            data = self._list(event, depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = data, self._count - before
        return data

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise self._error(event, f"no anchor {quoted(event.anchor)} ends before this alias")
        data, size = self._anchors[event.anchor]
        self._add(size, event)
        return data

    def _add(self, values: int, event: Any) -> None:
        self._count += values
        if self._count > self._most:
            raise self._error(event, f"more than the limit of {self._most:,} values, with aliases")

    def _list(self, start: Any, depth: int) -> Items:
        items = Items()
        items.line, items.split_number = start.start_mark.line + 1, None
        while type(event := next(self._events)) is not yaml.SequenceEndEvent:
            items.append(self._build(event, depth))
        if start.flow_style and len(items) > 2:
            typed = self._text[start.start_mark.index : getattr(event.end_mark, "index", 0)]
            if ", " in typed and (split := _SPLIT_NUMBER.search(typed)):
                items.split_number = split[0]
        return items

    def _mapping(self, start: Any, depth: int) -> Entries:
        entries = Entries()
        entries.line, entries.lines = start.start_mark.line + 1, {}
        while type(event := next(self._events)) is not yaml.MappingEndEvent:
            key = self._key(event, depth)
            data = self._build(next(self._events), depth)
            if data is None and start.flow_style and key[:1].isdigit():
                self._refuse_split_number(entries, key, event)
            if key in entries:
                first = entries.lines.get(key, entries.line)
                raise self._error(event, f"the key {quoted(key)} is repeated from line {first}")
            entries[key] = data
            if event.start_mark.line + 1 != entries.line:
                entries.lines[key] = event.start_mark.line + 1
        if "<<" in entries:
            self._merge(entries, start)
        return entries

    def _key(self, event: Any, depth: int) -> str:
        key = self._build(event, depth)
        if not isinstance(key, str):
            raise self._error(event, "a key must be text; put it in quotes")
        return key if key.isascii() else unicodedata.normalize("NFC", key)

    def _refuse_split_number(self, entries: Entries, key: str, event: Any) -> None:
        """To YAML, `{x: 1,5}` is x = 1 and an empty key 5."""
        whole = next(reversed(entries.values()), None)
        if isinstance(whole, str) and whole[-1:].isdigit():
            raise self._error(event, decimal_comma(f"{whole},{key}"))

    def _merge(self, entries: Entries, start: Any) -> None:
        merged = entries.pop("<<")
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise self._error(start, '"<<" needs a mapping to merge')
            for key, data in defaults.items():
                entries.setdefault(key, data)

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self._source}: line {event.start_mark.line + 1}: {cause}")
