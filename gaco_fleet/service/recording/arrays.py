"""NumPy arrays as a description and bytes. Only numbers, and records of them, can be read back."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def describe(kind: np.dtype[Any]) -> Any:
    if kind.subdtype:
        return [describe(kind.subdtype[0]), kind.shape]
    if kind.fields is None:
        return kind.str
    fields = [[name, describe(field[0]), field[1]] for name, field in kind.fields.items()]
    return {"fields": fields, "size": kind.itemsize, "aligned": kind.isalignedstruct}


def dtype_of(description: Any) -> Any:
    if isinstance(description, list):
        return np.dtype((dtype_of(description[0]), tuple(description[1])))
    if isinstance(description, dict):
        names, kinds, offsets = zip(*description["fields"], strict=True)
        layout: Any = {"names": names, "formats": list(map(dtype_of, kinds)), "offsets": offsets}
        return np.dtype(layout | {"itemsize": description["size"]}, align=description["aligned"])
    kind = np.dtype(description)
    if kind.kind not in "biufc":
        raise ValueError(f"an array of {kind} is not allowed")
    return kind


def content(array: Array) -> bytes:
    """The gaps between a record's fields may hold any old memory, so they are written as zeros."""
    if array.dtype.names is None:
        return array.tobytes()
    clean = np.zeros(array.shape, array.dtype)
    for name in array.dtype.names:
        clean[name] = array[name]
    return clean.tobytes()


def offset_in(base: Array, view: Array) -> int:
    return int(view.ctypes.data - base.ctypes.data)
