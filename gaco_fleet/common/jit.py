"""How kernels are compiled, and where the compiled code is kept."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numpy.typing import NDArray

from gaco_fleet.common.compiler import cache_folder, import_numba

numba = import_numba()

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing. It runs without the GIL.

    Reference counting is off, because it costs two atomic operations for every array in every call.
    A kernel whose name begins with an underscore can be called only from other kernels: a call from
    Python crashes. It has no Python wrapper, which would double its compile time.
    """
    return _compile(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A kernel so small that a call would cost more than its work."""
    return _compile(function, _nrt=False, forceinline=True)


def allocating(function: Function) -> Function:
    """A kernel that creates arrays."""
    return _compile(function)


def _compile(function: Function, **options: bool) -> Function:
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_folder(Path(function.__code__.co_filename)))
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
    """Widen an argument's type. Numba would compile again for each constant and integer width."""
    kind = numba.types.unliteral(kind)
    return numba.types.int64 if kind == numba.types.int32 else kind


def source_digest(module: Path, package: Path) -> str:
    """A hash of a module and of all modules in `package` that it imports, directly or not.

    Numba notices only changes to a kernel's own file. But compiled code also contains the kernels
    that it calls and the constants that it reads, which may be in other files.
    """
    sources, waiting = {}, [module]
    while waiting:
        path = waiting.pop()
        if path not in sources:
            sources[path], imported = _read_module(path, package)
            waiting += imported
    return hashlib.sha256(b"".join(sorted(sources.values()))).hexdigest()


@cache
def _read_module(path: Path, package: Path) -> tuple[bytes, list[Path]]:
    """A module's source, and the files of `package` that its `from ... import` lines name."""
    source, candidates = path.read_bytes(), []
    for module, names in _IMPORT.findall(source.decode()):
        top, *parts = module.split(".")
        if top == package.name:
            base = package.joinpath(*parts)
            candidates += [base.with_suffix(".py"), base / "__init__.py"]
            if base.is_dir():
                candidates += [base / f"{name}.py" for name in re.findall(r"\w+", names)]
    return source, [file for file in candidates if file.is_file()]


@cache
def _cache_folder(module: Path) -> Path:
    """Code with bounds checks gets its own folder, because Numba's cache ignores that setting."""
    name = source_digest(module, _PACKAGE)[:16] + ("-checked" if numba.config.BOUNDSCHECK else "")
    return cache_folder(name, numba.config.CACHE_DIR)
