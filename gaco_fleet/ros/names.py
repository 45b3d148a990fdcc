"""Which AGV names can be part of a topic's. It needs no ROS."""

import re
from pathlib import Path

from gaco_fleet.common.text import quoted
from gaco_fleet.errors import InputError
from gaco_fleet.scenario.model import Scenario

MAX_NAME_LENGTH = 100  # a topic's whole name must fit in about 250 characters
_NAME = re.compile(r"[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


def check_agv_name(name: str) -> None:
    if not _NAME.fullmatch(name) or len(name) > MAX_NAME_LENGTH:
        raise InputError(
            f"the AGV name {quoted(name)} cannot be part of a ROS topic's name; use up to "
            f"{MAX_NAME_LENGTH} letters, digits and underscores, with no digit first"
        )


def check_agv_names(scenario: Scenario, file: Path) -> None:
    try:
        for agv in scenario.agvs:
            check_agv_name(agv.name)
    except InputError as error:
        raise InputError(f"{file}: agvs: {error}") from None
