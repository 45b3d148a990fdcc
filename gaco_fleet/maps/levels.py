"""Reading the name of a level."""

from gaco_fleet.common.text import quoted
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.parsing.value import Value


def list_levels(roadmap: Roadmap) -> str:
    *others, last = map(quoted, roadmap.levels[:12])
    return f"{', '.join(others)} or {last}" if others else last


def read_level(level: Value, roadmap: Roadmap) -> str:
    if not roadmap.levels:
        raise level.error("the map has no levels; to read a whole building, give the level all")
    return level.known(roadmap.levels, "level")


def read_agv_level(agv: Value, start: str | None, roadmap: Roadmap) -> str | None:
    """An AGV's own key `level`. It must agree with its start, and one of the two must be given."""
    level = read_level(agv["level"], roadmap) if agv.get("level") else None
    if start is None and level is None and len(roadmap.levels) > 1:
        raise agv.error(f'needs a "start", or its "level": {list_levels(roadmap)}')
    if start is not None and level not in (None, its := roadmap.nodes[start].level):
        raise agv["level"].error(f"its start, {quoted(start)}, is on level {quoted(str(its))}")
    return level
