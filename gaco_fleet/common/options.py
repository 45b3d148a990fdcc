"""Options are frozen dataclasses that check themselves. Each field is a ROS parameter."""

from collections.abc import Mapping
from dataclasses import field
from typing import Any, Protocol, TypeVar

Options = TypeVar("Options")


def option(default: Any, meaning: str) -> Any:
    """A field with a help text. Its type is its default's: text, number, flag or numbers."""
    return field(default=default, metadata={"help": meaning})


class OptionSource(Protocol):
    """Both methods raise InputError if a value has the wrong type or the dataclass refuses it."""

    def read(self, defaults: Options, prefix: str = "") -> Options:
        """The defaults, with each field replaced by the parameter `prefix + name` if it is set."""

    def read_for_agvs(self, defaults: Options, prefix: str = "") -> Mapping[str, Options]:
        """The same under `agvs.NAME.`, for each AGV that has any of the fields set."""
