"""YAML, built from the parser's events.

PyYAML's own loaders turn `no` into False and `007` into 7, keep the last of two equal keys, and
expand aliases without limit. The parser's events avoid all that, and are several times faster.
"""

import re
import unicodedata
from collections.abc import Iterator
from typing import Any

import yaml

from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.parsing.limits import MAX_DEPTH, MAX_VALUES
from gaco_fleet.parsing.scalars import QuotedYaml
from gaco_fleet.parsing.source import Source
from gaco_fleet.parsing.value import Entries, Items, Value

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
_OLD_HEADER = re.compile(r"\A(\s*)%YAML(: ?1\.[0-9]| 1\.0)")  # OpenCV writes `%YAML:1.0`
_WHOLE_PART = re.compile(r"[-+]?[0-9]+(\.[0-9]{3})*")
_FRACTION = re.compile(r"[0-9]+([eE][-+]?[0-9]+)?")


def parse_yaml(text: str, source: Source, most_values: int = MAX_VALUES) -> Value:
    if header := _OLD_HEADER.match(text):
        source.note(f"the line {quoted(header[0].strip())} is not valid YAML, and is skipped")
        text = header[1] + text[header.end() :]
    try:
        return Value(_YamlBuilder(text, source, most_values).document(), source)
    except yaml.MarkedYAMLError as error:
        raise source.error(_syntax_fault(error, text)) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, max(text.find(chr(int(error.character))), 0)) + 1
        raise source.error(f"not text: {error.reason}", line) from None
    except UnicodeError:
        raise source.error("not valid Unicode text") from None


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
    def __init__(self, text: str, source: Source, most_values: int) -> None:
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
        if type(event) is yaml.ScalarEvent and event.style:
            data = QuotedYaml(event.value)
        elif type(event) is yaml.ScalarEvent:
            data = None if event.value in ("", "~", "null") else event.value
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
        joined: list[Any] = []
        before, has_spaces = None, False
        while type(event := next(self._events)) is not yaml.SequenceEndEvent:
            items.append(self._build(event, depth))
            if _is_split_number(before, event):
                joined[-1] += f",{items[-1]}"
            else:
                joined.append(items[-1])
                has_spaces = has_spaces or (before is not None and not _touch(before, event))
            before = event
        items.line = start.start_mark.line + 1
        # In a list such as `[1,5]`, with no space after any comma, each comma separates two items.
        items.joined = joined if has_spaces and len(joined) < len(items) else None
        return items

    def _mapping(self, start: Any, depth: int) -> Entries:
        entries = Entries()
        entries.line, entries.lines = start.start_mark.line + 1, {}
        before = None
        while type(event := next(self._events)) is not yaml.MappingEndEvent:
            key = self._key(event, depth)
            data = self._build(value := next(self._events), depth)
            if data is None and _is_split_number(before, event):
                entries[next(reversed(entries))] += f",{key}"  # YAML finds a key 5 in `{x: 1,5}`
                before = event
                continue
            before = value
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
        return str(key) if key.isascii() else unicodedata.normalize("NFC", key)

    def _merge(self, entries: Entries, start: Any) -> None:
        merged = entries.pop("<<")
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise self._error(start, '"<<" needs a mapping to merge')
            for key, data in defaults.items():
                entries.setdefault(key, data)

    def _error(self, event: Any, cause: str) -> InputError:
        return self._source.error(cause, event.start_mark.line + 1)


def _is_split_number(first: Any, second: Any) -> bool:
    """Whether two events are the two halves of a number with a decimal comma."""
    return bool(
        type(first) is type(second) is yaml.ScalarEvent
        and _touch(first, second)
        and not (first.style or second.style)
        and _WHOLE_PART.fullmatch(first.value)
        and _FRACTION.fullmatch(second.value)
    )


def _touch(first: Any, second: Any) -> bool:
    """Whether only a comma is between two events."""
    end, start = first.end_mark, second.start_mark
    return bool(start.column == end.column + 1 and start.line == end.line)
