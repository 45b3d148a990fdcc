"""`gaco-fleet map`: convert a map, or say what is wrong with it."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gaco_fleet.cli.inputs import FILE, map_options, print_notes, to_map_options
from gaco_fleet.common.outputs import PICTURES, check_ending, check_outputs, writing

if TYPE_CHECKING:
    from gaco_fleet.maps.checks.finding import Finding
    from gaco_fleet.maps.options import MapOptions
    from gaco_fleet.model.roadmap import Roadmap
    from gaco_fleet.scenario.model import Scenario

_SHOWN = 10  # findings of each kind

_plot_option = click.option("--plot", type=FILE, help="Draw the map to a PNG, SVG or PDF file.")


@click.group()
def command() -> None:
    """Convert or check a map.

    MAP is a lane map, a ROS occupancy map, an Open-RMF building or nav graph, a Nav2 route graph,
    LIF, an openTCS model, a MovingAI map or GraphML; or a scenario, for its map.

    \b
    Examples:
      gaco-fleet map convert depot.yaml -o lanes.yaml
      gaco-fleet map check lanes.yaml --plot faults.png
    """


@command.command()
@click.argument("path", metavar="MAP", type=FILE)
@click.option("-o", "--output", type=FILE, help="The file to write [standard output].")
@click.option(
    "--to",
    type=click.Choice(["lanes", "nav2"]),
    help="The format to write [nav2 for a .geojson file, else lanes].",
)
@_plot_option
@map_options
def convert(
    path: Path, output: Path | None, to: str | None, plot: Path | None, **options: Any
) -> None:
    """Write any map as a lane map, or as a Nav2 route graph.

    \b
    Examples:
      gaco-fleet map convert depot.yaml --radius 0.35 -o lanes.yaml --plot lanes.png
      gaco-fleet map convert hotel.building.yaml --level L2 -o route.geojson
    """
    from gaco_fleet.maps.write import lane_map_text, nav2_route_text

    roadmap, _, _ = _read(path, options, output, plot)
    if to == "nav2" or (not to and output and output.suffix.lower() == ".geojson"):
        text = nav2_route_text(roadmap)
        if closed := sum(lane.closed for lane in roadmap.lanes):
            print_notes([f"left out: closed lanes ({closed})"])
        listed = [node.actions for node in roadmap.nodes.values()]
        listed += [lane.actions + lane.back_actions for lane in roadmap.lanes]
        if actions := sum(map(len, listed)):
            print_notes([f"left out: actions ({actions})"])
    else:
        text = lane_map_text(roadmap)
    if output:
        with writing(output):
            output.write_text(text, encoding="utf-8")
        click.echo(f"{output}: {_summary(roadmap)}")
    else:
        click.echo(text.encode(), nl=False)
    _plot(roadmap, (), path, plot)


@command.command()
@click.argument("path", metavar="MAP", type=FILE)
@_plot_option
@click.option("--all", "show_all", is_flag=True, help=f"List more than {_SHOWN} of each kind.")
@click.option("--strict", is_flag=True, help="Exit with status 1 if anything is found.")
@map_options
def check(path: Path, plot: Path | None, show_all: bool, strict: bool, **options: Any) -> None:
    """Say what would stop or slow a fleet on a map.

    Given a scenario, it also says what each type of AGV cannot reach, and where it has no room.

    \b
    Examples:
      gaco-fleet map check site.yaml --strict
      gaco-fleet map check site.yaml --radius 0.4 --plot faults.png
    """
    from gaco_fleet.cli.progress import working
    from gaco_fleet.maps.checks.finding import MOST_FINDINGS
    from gaco_fleet.maps.checks.run import check_map

    roadmap, used, scenario = _read(path, options, None, plot)
    with working("Checking"):
        findings = [*_fleet_findings(scenario, used), *check_map(roadmap, used.separation)]
    click.echo(f"{path}: {_summary(roadmap)}; AGVs need {used.separation:g} m between lanes")
    for kind, group in groupby(findings, key=lambda finding: finding.kind):
        texts = [finding.text for finding in group]
        for text in texts if show_all else texts[:_SHOWN]:
            click.echo(f"{kind}: {text}")
        if not show_all and len(texts) > _SHOWN:
            least = "at least " if len(texts) >= MOST_FINDINGS else ""
            click.echo(f"{kind}: {least}{len(texts) - _SHOWN} more; --all lists them")
    if not findings:
        click.echo("nothing found")
    _plot(roadmap, findings, path, plot)
    if strict and findings:
        raise click.exceptions.Exit(1)


def _read(
    path: Path, given: dict[str, Any], output: Path | None, plot: Path | None
) -> tuple["Roadmap", "MapOptions", "Scenario | None"]:
    from gaco_fleet.cli.progress import working
    from gaco_fleet.maps.load import parse_file, read_map
    from gaco_fleet.scenario.load import is_scenario, read_scenario

    check_outputs(output, plot, source=path)
    check_ending(plot, PICTURES)
    with working(f"Reading {path.name}"):
        document, options = parse_file(path), to_map_options(**given)
        scenario = None
        if is_scenario(document):
            scenario, options = read_scenario(document, options)
            roadmap, notes = scenario.roadmap, scenario.notes
        else:
            roadmap = read_map(document, options)
            notes = roadmap.notes
    print_notes(notes)
    return roadmap, options, scenario


def _fleet_findings(scenario: "Scenario | None", options: "MapOptions") -> list["Finding"]:
    """These need the planner, which takes seconds to load."""
    if not scenario or (options.plain_discs and not any(la.load for la in scenario.roadmap.lanes)):
        return []
    from gaco_fleet.scenario.fleet_checks import fleet_findings

    return fleet_findings(scenario)


def _plot(roadmap: "Roadmap", findings: Sequence["Finding"], path: Path, plot: Path | None) -> None:
    if plot:
        from gaco_fleet.cli.progress import working
        from gaco_fleet.reports.map_picture import save_map_plot

        with working("Drawing"):
            save_map_plot(roadmap, findings, path.name, plot)


def _summary(roadmap: "Roadmap") -> str:
    counts = {
        "node": len(roadmap.nodes),
        "lane": len(roadmap.lanes),
        "station": len(roadmap.tagged("station")),
        "parking spot": len(roadmap.tagged("parking")),
        "charger": len(roadmap.tagged("charger")),
        "zone": len(roadmap.zones),
        "level": len(roadmap.levels),
        "lift": len(roadmap.lifts),
        "door": len(roadmap.doors),
    }
    return ", ".join(f"{n:,} {kind}{'s' * (n > 1)}" for kind, n in counts.items() if n)
