"""Large arrays that a search seldom fills."""

import math
import mmap

import numpy as np
from numpy.typing import DTypeLike

from gaco_fleet.common.jit import Array


def on_demand(dtype: DTypeLike, *shape: int) -> Array:
    """Zeros that cost memory only where they are touched, and only while the array lives.

    From malloc, each such array would touch new parts of the heap, which the process then keeps.
    """
    size = math.prod(shape) * np.dtype(dtype).itemsize
    return np.frombuffer(mmap.mmap(-1, size, access=mmap.ACCESS_COPY), dtype).reshape(shape)
