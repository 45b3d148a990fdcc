"""gaco-fleet gazebo"""

from pathlib import Path
from typing import Any

import click

from gaco_fleet.cli.inputs import FILE, map_options, print_notes, read_scenario, to_map_options


@click.command()
@click.argument("path", metavar="SCENARIO", type=FILE)
@click.option("-o", "--output", required=True, type=FILE, metavar="FOLDER", help="Where to write.")
@click.option("--agvs", type=int, metavar="N", help="For a bare map: AGVs named agv1 to agvN.")
@map_options
def command(path: Path, output: Path, agvs: int | None, **inputs: Any) -> None:
    """Write the world, the bridge configuration and the parameters for Gazebo Harmonic.

    gazebo.launch.py does this by itself. Use this to see or adapt the files.
    For a bare map, it also writes a scenario that gazebo.launch.py can run.

    \b
    Examples:
      gaco-fleet gazebo site.yaml -o simulation
      gaco-fleet gazebo depot.yaml --agvs 10 -o simulation
    """
    from gaco_fleet.maps.load import parse_file
    from gaco_fleet.maps.options import MapOptions
    from gaco_fleet.scenario.benchmarks import is_benchmark
    from gaco_fleet.scenario.load import is_scenario
    from gaco_fleet.simulation.gazebo.files import write_files, write_scenario

    document, options = parse_file(path), to_map_options(**inputs)
    if is_benchmark(document):
        raise document.error("is a benchmark's list of trips; give its map, and --agvs N")
    if not is_scenario(document):
        fleet = read_scenario(path, agvs=agvs, tasks=0, **inputs).agvs
        path = write_scenario(path, options, fleet, output)
        click.echo(f"wrote {path}")
    elif agvs is not None or options != MapOptions():
        raise document.error("is a scenario; --agvs and the map's options are for a bare map")
    for file in write_files(path, output, lambda note: print_notes([note])):
        click.echo(f"wrote {file}")
