"""The form of an AGV's name that ROS 2 allows in topics, frames and parameters. Needs no ROS.

The AGV keeps its own name everywhere else: in tasks, in the state and in the journal.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.scenario.model import Scenario

MAX_NAME_LENGTH = 100  # a topic's whole name must fit in about 250 characters
_VALID_PART = re.compile(r"[A-Za-z_]\w*", re.ASCII)

Item = TypeVar("Item")


@lru_cache(maxsize=32_768)  # it is called for every pose
def ros_name(agv: str) -> str:
    """`AGV-01` becomes `AGV_01`, and `7` becomes `agv_7`. A valid name is not changed."""
    return "/".join(_valid_part(part) for part in agv.strip("/").split("/"))


def _valid_part(part: str) -> str:
    if _VALID_PART.fullmatch(part):
        return part
    # Accents are dropped. A letter of another script becomes its code, so that names still differ.
    letters = (c for c in unicodedata.normalize("NFKD", part) if not unicodedata.combining(c))
    text = "".join(f"u{ord(c):x}" if c.isalnum() and not c.isascii() else c for c in letters)
    text = re.sub(r"\W+", "_", text, flags=re.ASCII).strip("_")
    return text if _VALID_PART.fullmatch(text) else f"agv_{text}"


def name_notes(agvs: Iterable[str]) -> list[str]:
    """A note for each AGV whose topics do not start with its own name."""
    return [
        f"{quoted(agv)} is not a valid ROS name, so the topics of this AGV start with {name}/"
        for agv in agvs
        if (name := ros_name(agv)) != agv
    ]


def check_agv_name(agv: str, others: Iterable[str] = ()) -> None:
    """Raises InputError if the name is too long, or gives the same topics as one of `others`."""
    name = ros_name(agv)
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(
            f"the AGV name {quoted(agv)} is too long for a ROS topic: it takes {len(name)} "
            f"characters there, and the limit is {MAX_NAME_LENGTH}"
        )
    for other in others:
        if other != agv and ros_name(other) == name:
            raise InputError(
                f"the AGVs {quoted(other)} and {quoted(agv)} would share the topics that start "
                f"with {name}/; rename one of them"
            )


def check_agv_names(scenario: Scenario, file: Path) -> None:
    first: dict[str, str] = {}
    try:
        for agv in scenario.agvs:
            check_agv_name(agv.name, [first.setdefault(ros_name(agv.name), agv.name)])
    except InputError as error:
        raise InputError(f"{file}: agvs: {error}") from None


class ByAgv(Mapping[str, Item]):
    """A mapping in which an AGV is found by its own name, and also by its ROS name."""

    def __init__(self, items: Mapping[str, Item]) -> None:
        self._items = {ros_name(agv): item for agv, item in items.items()}

    def __getitem__(self, agv: str) -> Item:
        return self._items[ros_name(agv)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)
