"""How kernels are compiled, and where the compiled code is kept."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numpy.typing import NDArray

from gaco_fleet.common.compiler import cache_folder, import_numba

numba = import_numba()

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, to run without the GIL.

    Reference counting is off: with it, each call that passes a tuple of arrays pays an atomic
    increment and decrement for every array. A kernel whose name begins with an underscore gets
    no wrapper for Python, which would double its compile time; calling it from Python crashes.
    """
    return _compile(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A kernel so small that a call would cost more than its work."""
    return _compile(function, _nrt=False, forceinline=True)


def allocating(function: Function) -> Function:
    """A kernel that makes arrays of its own."""
    return _compile(function)


def _compile(function: Function, **options: bool) -> Function:
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_folder(Path(function.__code__.co_filename).parent))
    private = function.__name__.startswith("_")
    options |= {"cache": not private, "no_cpython_wrapper": private, "no_cfunc_wrapper": True}
    try:
        compiler = numba.njit(nogil=True, error_model="numpy", **options)
        dispatcher = compiler(function)
    finally:
        numba.config.CACHE_DIR = usual
    if hasattr(dispatcher, "get_call_template"):
        resolve = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, kws: resolve(tuple(map(_plain, args)), kws)
    return cast(Function, dispatcher)


def _plain(kind: Any) -> Any:
    """Numba would compile a kernel anew for each constant, and each width of integer, passed."""
    kind = numba.types.unliteral(kind)
    return numba.types.int64 if kind == numba.types.int32 else kind


_folders: dict[Path, Path] = {}


def _cache_folder(package: Path) -> Path:
    """A folder named after all of a package's source.

    Numba notices a change to a kernel's own file only, not to the kernels that it calls, and
    does not tell code compiled with bounds checks from code without.
    """
    if package not in _folders:
        digest = hashlib.sha256(repr(numba.config.BOUNDSCHECK).encode())
        for source in sorted(package.glob("*.py")):
            digest.update(source.read_bytes())
        _folders[package] = cache_folder(digest.hexdigest()[:16], numba.config.CACHE_DIR)
    return _folders[package]
