"""Large arrays of which a search usually needs only a small part."""

import math
import mmap

import numpy as np
from numpy.typing import DTypeLike

from gaco_fleet.common.jit import Array


def on_demand(dtype: DTypeLike, *shape: int) -> Array:
    """An array of zeros that uses memory only where it is touched, and returns it when freed.

    With malloc, each such array would touch new parts of the heap, and the process would keep them.
    """
    size = math.prod(shape) * np.dtype(dtype).itemsize
    return np.frombuffer(mmap.mmap(-1, size, access=mmap.ACCESS_COPY), dtype).reshape(shape)
