"""The options that say how to read a map or a scenario, for all commands that take one."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from gaco_fleet.parsing.spelling import with_decimal_point

if TYPE_CHECKING:
    from gaco_fleet.maps.options import MapOptions
    from gaco_fleet.model.roadmap import Node
    from gaco_fleet.scenario.model import Scenario

Function = TypeVar("Function", bound=Callable[..., Any])

FILE = click.Path(path_type=Path)


class _Number(click.types.FloatParamType):
    """A float, which may have a decimal comma."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            number = with_decimal_point(str(value))
        except ValueError as error:
            self.fail(str(error), param, ctx)
        if number:
            print_notes([f'{param.opts[-1] if param else "value"}: "{value}" is read as {number}'])
            value = number
        return super().convert(value, param, ctx)


NUMBER = _Number()

_MAP_OPTIONS = (
    click.option("--radius", type=float, metavar="R", help="AGV radius in metres [0.3]."),
    click.option(
        "--margin", type=float, metavar="M", help="Metres kept from walls and other AGVs [0.1]."
    ),
    click.option(
        "--spacing",
        type=float,
        metavar="S",
        help="Metres in a MovingAI cell or a GraphML unit [1], or between derived lanes.",
    ),
    click.option("--level", metavar="L", help="Open-RMF level, LIF layout or all [the largest]."),
    click.option("--graph", metavar="N", help="Open-RMF or GraphML graph [the largest]."),
    click.option("--vehicle", metavar="TYPE", help="Read only this LIF vehicle type."),
    click.option(
        "--top-speed",
        type=float,
        metavar="V",
        help="The speed of 100% in a Nav2 route graph [1 m/s].",
    ),
    click.option("--keepout", type=FILE, help="Keep-out mask for an occupancy map (its YAML)."),
    click.option(
        "--ignore-origin-yaw/--use-origin-yaw",
        default=None,
        help="Ignore the yaw of an occupancy map's origin, as Nav2 does [use it, with a note].",
    ),
    click.option(
        "--station",
        "stations",
        multiple=True,
        metavar="NAME=X,Y[,YAW][:TAG]",
        help="Join a station to the lanes; TAG may be parking or charger. Repeatable.",
    ),
)
_FLEET_OPTIONS = (
    click.option(
        "--agvs", type=int, metavar="N", help="AGVs to draw at random, or to take from a .scen."
    ),
    click.option(
        "--tasks", type=int, metavar="N", help="Tasks to draw at random [one for each AGV]."
    ),
)


def map_options(function: Function) -> Function:
    """Add the options that `to_map_options` takes."""
    for option in reversed(_MAP_OPTIONS):
        function = option(function)
    return function


def scenario_options(function: Function) -> Function:
    """Add the options that `read_scenario` takes. `--seed` is the command's own."""
    for option in reversed((*_FLEET_OPTIONS, *_MAP_OPTIONS)):
        function = option(function)
    return function


def read_scenario(
    path: Path, seed: int = 0, agvs: int | None = None, tasks: int | None = None, **options: Any
) -> "Scenario":
    """Load a scenario, and print its notes."""
    from gaco_fleet.cli.progress import working

    with working(f"Reading {path.name}"):
        from gaco_fleet.scenario.load import load_scenario

        scenario = load_scenario(
            path, agvs=agvs, tasks=tasks, seed=seed, map_options=to_map_options(**options)
        )
    print_notes(scenario.notes)
    return scenario


def to_map_options(stations: tuple[str, ...] = (), **options: Any) -> "MapOptions":
    from gaco_fleet.maps.options import MapOptions

    nodes = {node.name: node for node in map(_station, stations)}
    if len(nodes) < len(stations):
        raise click.BadParameter("two stations have the same name", param_hint="--station")
    return MapOptions(stations=nodes, **options)


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(f"note: {note}", err=True)


def _station(text: str) -> "Node":
    from gaco_fleet.maps.formats.lane_map import read_node
    from gaco_fleet.parsing.value import Value

    name, _, rest = text.rpartition("=")
    position, *tags = rest.split(":")
    numbers = position.split(",")
    if not name or len(numbers) not in (2, 3):
        raise click.BadParameter(f'"{text}" is not NAME=X,Y[,YAW][:TAG]', param_hint="--station")
    fields = {**dict(zip(("x", "y", "yaw"), numbers, strict=False)), "tags": tags}
    node = read_node(name, typed := Value(fields, f"--station {name}"))
    print_notes(typed.source.notes)
    return node
