"""Python objects as JSON and bytes, with their shared parts and cycles.

Unlike a pickle, this cannot name a function. It holds only plain values, containers, arrays of
numbers, and the fields of classes from those of our own packages that the reader allows.

The JSON is a table of entries, each a list that begins with its kind. In an entry, `[N]` stands for
the object of entry N, and any other value for itself.
"""

import json
import math
import struct
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import MISSING, fields, is_dataclass
from enum import Enum
from functools import cache
from importlib import import_module
from itertools import chain
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from gaco_fleet.service.recording import arrays

PACKAGE = "gaco_fleet."

_LENGTH = struct.Struct("<I")
_PLAIN = (str, float, int, bool, type(None))
_SEQUENCES: dict[str, Any] = {kind.__name__: kind for kind in (tuple, frozenset, list, set)}
_MAPPINGS: dict[str, Any] = {kind.__name__: kind for kind in (dict, OrderedDict, Counter)}
_FACTORIES: dict[str, Any] = {kind.__name__: kind for kind in (list, set, dict, int, float, deque)}


def encode(root: object) -> bytes:
    """Raises TypeError for an object that has no entry, such as a function."""
    encoder = _Encoder()
    text = json.dumps(encoder.table(root), separators=(",", ":")).encode()
    return b"".join([_LENGTH.pack(len(text)), text, *encoder.contents])


def decode(data: bytes, packages: Sequence[str]) -> Any:
    """`packages` are below `gaco_fleet`. Data that is not as `encode` wrote it raises any error."""
    end = _LENGTH.size + _LENGTH.unpack_from(data)[0]
    return _Decoder(json.loads(data[_LENGTH.size : end]), data[end:], packages).root()


class _Encoder:
    def __init__(self) -> None:
        self.contents: list[bytes] = []
        self._size = 0
        self._objects: list[Any] = []  # keeps each alive, so that no id is used twice
        self._numbers: dict[int, int] = {}

    def table(self, root: object) -> list[Any]:
        """The first entry is a list with only the root."""
        self._values([[root]])
        entries = [None if isinstance(o, np.ndarray) else self._entry(o) for o in self._objects]
        # Only now is it known which arrays are views of others that are written too.
        return [e or self._array(o) for e, o in zip(entries, self._objects, strict=True)]

    def _values(self, values: Iterable[Any]) -> list[Any]:
        return [each if type(each) in _PLAIN else [self._number(each)] for each in values]

    def _number(self, value: object) -> int:
        number = self._numbers.setdefault(id(value), len(self._objects))
        if number == len(self._objects):
            self._objects.append(value)
        return number

    def _entry(self, value: Any) -> list[Any]:
        kind, name = type(value), type(value).__name__
        if _SEQUENCES.get(name) is kind:
            return [name, *self._values(value)]
        if _MAPPINGS.get(name) is kind:
            return [name, *self._values(chain(*value.items()))]
        if kind is defaultdict and value.default_factory in _FACTORIES.values():
            return [name, value.default_factory.__name__, *self._values(chain(*value.items()))]
        if kind is deque:
            return [name, value.maxlen, *self._values(value)]
        if kind is complex:
            return [name, value.real, value.imag]
        if kind is bytes:
            return [name, value.hex()]
        if kind is csr_matrix:
            return [name, *self._values((value.data, value.indices, value.indptr, value.shape))]
        if isinstance(value, np.generic):
            return ["scalar", *self._values([np.array([value])])]
        if not kind.__module__.startswith(PACKAGE):
            raise TypeError(f"cannot record a {kind.__module__}.{kind.__qualname__}")
        return self._instance(value, f"{kind.__module__.removeprefix(PACKAGE)}.{name}")

    def _instance(self, value: Any, name: str) -> list[Any]:
        if isinstance(value, Enum):
            return ["enum", name, value.name]
        if isinstance(value, tuple):
            return ["named", name, *self._values(value)]
        return ["object", name, *self._values(chain(*_state(value).items()))]

    def _array(self, array: arrays.Array) -> list[Any]:
        kind, base = arrays.describe(array.dtype), array.base
        if isinstance(base, np.ndarray) and id(base) in self._numbers and base.flags.c_contiguous:
            place = [self._numbers[id(base)]], arrays.offset_in(base, array), array.strides
            return ["view", kind, array.shape, *place]
        self.contents.append(arrays.content(array))
        start, self._size = self._size, self._size + array.nbytes
        return ["array", kind, array.shape, start]


def _state(value: Any) -> dict[str, Any]:
    kind: Any = type(value)
    if "__setstate__" in vars(kind) and not is_dataclass(kind):
        return dict(value.__getstate__())
    if kind.__module__.startswith(f"{PACKAGE}model.") and _is_frozen(kind):  # without its caches
        return {field.name: getattr(value, field.name) for field in fields(kind)}
    slots = (name for each in kind.__mro__ for name in vars(each).get("__slots__", ()))
    return {name: getattr(value, name) for name in slots} | getattr(value, "__dict__", {})


@cache
def _is_frozen(kind: Any) -> bool:
    return is_dataclass(kind) and bool(getattr(kind, "__dataclass_params__").frozen)  # noqa: B009


class _Decoder:
    """A value that cannot change is made at once. Any other is made empty, and filled later."""

    def __init__(self, table: list[Any], contents: bytes, packages: Sequence[str]) -> None:
        self._table, self._contents = table, contents
        self._prefixes = tuple(f"{package}." for package in packages)
        self._made: dict[int, Any] = {}
        self._to_fill: deque[Callable[[], object]] = deque()
        self._to_finish: list[Callable[[], object]] = []

    def root(self) -> Any:
        holder = self._value([0])
        while self._to_fill:
            self._to_fill.popleft()()
        for finish in self._to_finish:
            finish()
        return holder[0]

    def _value(self, written: Any) -> Any:
        if type(written) in _PLAIN:
            return written
        (number,) = written
        if number not in self._made:
            self._made[number] = self._make(*self._table[number])
        return self._made[number]

    def _pairs(self, written: Sequence[Any]) -> dict[Any, Any]:
        values = list(map(self._value, written))
        return dict(zip(values[::2], values[1::2], strict=True))

    def _make(self, kind: str, *parts: Any) -> Any:
        if kind in ("tuple", "frozenset"):
            return _SEQUENCES[kind](map(self._value, parts))
        if kind in ("array", "view"):
            return self._array(*parts)
        if kind in ("enum", "named", "object"):
            return self._instance(kind, self._class(parts[0]), parts[1:])
        if kind == "complex":
            return complex(*parts)
        if kind == "bytes":
            return bytes.fromhex(*parts)
        if kind == "scalar":
            return self._value(*parts)[0]
        if kind == "csr_matrix":
            *lists, shape = map(self._value, parts)
            matrix = csr_matrix(tuple(lists), shape=shape)
            matrix.check_format(full_check=True)
            return matrix
        return self._container(kind, parts)

    def _container(self, kind: str, parts: Sequence[Any]) -> Any:
        made: Any
        if kind == "deque":
            made, parts = deque(maxlen=parts[0]), parts[1:]
        elif kind == "defaultdict":
            made, parts = defaultdict(_FACTORIES[parts[0]]), parts[1:]
        else:
            made = (_SEQUENCES | _MAPPINGS)[kind]()
        if isinstance(made, dict):
            self._to_fill.append(lambda: made.update(self._pairs(parts)))
        else:
            add = made.update if isinstance(made, set) else made.extend
            self._to_fill.append(lambda: add(map(self._value, parts)))
        return made

    def _array(self, described: Any, shape: list[int], *place: Any) -> arrays.Array:
        """A view is checked here, because NumPy's own check can overflow."""
        kind = arrays.dtype_of(described)
        if len(place) == 1:
            flat = np.frombuffer(self._contents, kind, math.prod(shape), *place)
            return flat.reshape(shape).copy()
        base, offset, strides = self._value(place[0]), *place[1:]
        if type(base) is not np.ndarray or not 0 <= offset < 1 << 40:
            raise ValueError("a view has no array")
        reaches = [(size - 1) * stride for size, stride in zip(shape, strides, strict=True)]
        low = offset + sum(min(reach, 0) for reach in reaches)
        high = offset + sum(max(reach, 0) for reach in reaches) + kind.itemsize
        if all(shape) and not 0 <= low <= high <= base.nbytes:
            raise ValueError("a view reaches outside its array")
        return np.ndarray(shape, kind, base, offset, strides)

    def _class(self, name: str) -> Any:
        module, _, own_name = name.rpartition(".")
        is_allowed = name.startswith(self._prefixes) and "__" not in module
        found = vars(import_module(PACKAGE + module)).get(own_name) if is_allowed else None
        if not isinstance(found, type) or found.__module__ != PACKAGE + module:
            raise ValueError(f"the class {name} is unknown or not allowed")
        return found

    def _instance(self, kind: str, cls: Any, parts: Sequence[Any]) -> Any:
        if kind == "enum":
            return cls.__members__[parts[0]]
        if kind == "named":
            return cls._make(map(self._value, parts))
        made = object.__new__(cls)
        if _is_frozen(cls):
            _set_state(made, _factory_defaults(cls) | self._pairs(parts))
        elif "__setstate__" in vars(cls):
            state = self._container("dict", parts)
            self._to_finish.append(lambda: made.__setstate__(state))
        else:
            self._to_fill.append(lambda: _set_state(made, self._pairs(parts)))
        return made


def _factory_defaults(cls: Any) -> dict[str, Any]:
    """For fields that are newer than the file. A plain default is an attribute of the class."""
    return {f.name: f.default_factory() for f in fields(cls) if f.default_factory is not MISSING}


def _set_state(instance: object, state: dict[str, Any]) -> None:
    for name, value in state.items():
        if name.startswith("__"):
            raise ValueError(f"the field {name} is not allowed")
        object.__setattr__(instance, name, value)
