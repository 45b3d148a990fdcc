"""Options are frozen dataclasses that check themselves. Each field is a parameter of a node."""

from collections.abc import Mapping
from dataclasses import field
from typing import Any, Protocol, TypeVar

Options = TypeVar("Options")


def option(default: Any, meaning: str) -> Any:
    """A field of text, a number, a flag or a tuple of numbers, as its default is."""
    return field(default=default, metadata={"help": meaning})


class OptionSource(Protocol):
    """Both raise InputError for a value of the wrong type, or one that the dataclass refuses."""

    def read(self, defaults: Options, prefix: str = "") -> Options:
        """The defaults, with whatever was given under `prefix` and a field's name."""

    def read_for_agvs(self, defaults: Options, prefix: str = "") -> Mapping[str, Options]:
        """The same under `agvs.NAME.`, for each AGV that was given any of the fields."""
