"""A node's parameters. They are read at the start."""

from collections.abc import Container
from dataclasses import fields, replace
from typing import Any, cast

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from gaco_fleet.common.options import Options
from gaco_fleet.common.text import quoted, suggestion
from gaco_fleet.errors import InputError
from gaco_fleet.ros.log import Log
from gaco_fleet.ros.names import ByAgv, ros_name

_KINDS = {
    str: "text",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    tuple: "a list of numbers",
}
_OF_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides.")
# The nodes on the robots may share a parameter file with the fleet manager.
_ROBOT_GROUPS = ("follower", "nav2")


class NodeParameters:
    """The node must declare its overrides automatically. Otherwise a misspelt one is not seen."""

    def __init__(self, node: Node, changeable: Container[str] = ()) -> None:
        """All are read-only but the `changeable` ones, whose changes the caller must follow."""
        self._node, self._changeable = node, changeable
        converted("use_sim_time", node.get_parameter("use_sim_time").value, False)
        self._given = {n for n in node.get_parameters_by_prefix("") if not n.startswith(_OF_ROS)}
        self._values: dict[str, Any] = {}

    def read(self, defaults: Options, prefix: str = "") -> Options:
        options: Any = defaults
        values = {
            each.name: self._value(prefix + each.name, getattr(options, each.name), each.metadata)
            for each in fields(options)
        }
        try:
            return cast(Options, replace(options, **values))
        except InputError as error:
            raise InputError(f"parameters{prefix and ' of '}{prefix[:-1]}: {error}") from None

    def read_for_agvs(self, defaults: Options, prefix: str = "") -> ByAgv[Options]:
        names = {prefix + each.name for each in fields(cast(Any, defaults))}
        parts = (name.split(".", 2) for name in self._given if name.startswith("agvs."))
        agvs = {part[1] for part in parts if len(part) == 3 and part[2] in names}
        own: dict[str, Options] = {}
        for agv in sorted(agvs):  # `agvs.AGV-01.` and `agvs.AGV_01.` are for the same AGV
            own[ros_name(agv)] = self.read(own.get(ros_name(agv), defaults), f"agvs.{agv}.{prefix}")
        return ByAgv(own)

    def warn_of_unknown(self, log: Log, group: str = "") -> None:
        """Call this after all options are read. A robot's node checks only its own `group`."""
        for name in sorted(self._given - self._values.keys()):
            if _group_of(name) == group:
                log.warn(f"no parameter {quoted(name)}{suggestion(name, self._values)}")

    def _value(self, name: str, default: Any, metadata: Any) -> Any:
        if name not in self._values:
            if self._node.has_parameter(name):
                self._node.undeclare_parameter(name)
            # Typed dynamically, since ROS would refuse `lookahead: 4` for not being `4.0`.
            descriptor = ParameterDescriptor(
                description=metadata["help"],
                read_only=name not in self._changeable,
                dynamic_typing=True,
            )
            declared = list(default) if isinstance(default, tuple) else default
            value = self._node.declare_parameter(name, declared, descriptor).value
            self._values[name] = converted(name, value, default)
        return self._values[name]


def _group_of(name: str) -> str:
    first = name.split(".", 2)[-1] if name.startswith("agvs.") else name
    return next((group for group in _ROBOT_GROUPS if first.startswith(f"{group}.")), "")


def converted(name: str, value: Any, default: Any) -> Any:
    kind = type(default)
    if kind is tuple and not isinstance(value, str | int | float | None):
        return tuple(converted(name, number, 0.0) for number in value)
    if type(value) is not kind and (kind, type(value)) != (float, int):
        raise InputError(f"parameter {name}: needs {_KINDS[kind]}, not {value!r}")
    return kind(value)
