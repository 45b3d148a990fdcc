"""A fleet manager for automated guided vehicles.

The names in `__all__` are the whole Python API, which docs/python.md describes. Every module of
the package is internal, and may change in any release.
"""

from typing import TYPE_CHECKING

from gaco_fleet.errors import InputError, NoPlanError

__all__ = ["InputError", "NoPlanError", "load_map", "load_scenario", "plan", "simulate", "size"]

if TYPE_CHECKING:
    from gaco_fleet.api import load_map, load_scenario, plan, simulate, size
else:

    def __getattr__(name: str) -> object:
        """Import the API at its first use, so that the command's help stays instant."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from gaco_fleet import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return [*__all__, *(name for name in globals() if name.startswith("__"))]
