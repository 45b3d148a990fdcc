"""The fleet manager's settings as parameters that `ros2 param set` can change."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.node import Node

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.settings import FIXED, Settings
from gaco_fleet.ros.log import Log
from gaco_fleet.ros.parameters import converted

# Those that are fixed are not declared read-only, so that the refusal can say why.
NAMES = frozenset(setting.name for setting in fields(Settings))


class LiveSettings:
    def __init__(
        self, node: Node, settings: Settings, apply: Callable[[Settings], None], log: Log
    ) -> None:
        self._settings, self._apply, self._log = settings, apply, log
        node.add_on_set_parameters_callback(self._on_set)

    def _on_set(self, parameters: Sequence[Any]) -> SetParametersResult:
        try:
            changed = self._changed(parameters)
            self._settings = replace(self._settings, **changed)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        for name, value in changed.items():
            self._log.info(f"{name} is now {value}")
        self._apply(self._settings)
        return SetParametersResult(successful=True)

    def _changed(self, parameters: Sequence[Any]) -> dict[str, Any]:
        changed = {}
        for name, given in ((each.name, each.value) for each in parameters if each.name in NAMES):
            present = getattr(self._settings, name)
            if (value := converted(name, given, present)) != present:
                if name in FIXED:
                    raise InputError(f"{name} changes only at a restart: {FIXED[name]}")
                changed[name] = value
        return changed
