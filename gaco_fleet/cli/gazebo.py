"""gaco-fleet gazebo"""

from pathlib import Path

import click

from gaco_fleet.cli.inputs import FILE


@click.command()
@click.argument("path", metavar="SCENARIO", type=FILE)
@click.option("-o", "--output", required=True, type=FILE, metavar="FOLDER", help="Where to write.")
def command(path: Path, output: Path) -> None:
    """Write the world, the bridge configuration and the parameters for Gazebo Harmonic.

    gazebo.launch.py does this by itself. Use this to see or adapt the files.

    \b
    Examples:
      gaco-fleet gazebo site.yaml -o simulation
    """
    from gaco_fleet.simulation.gazebo.files import write_files

    for file in write_files(path, output):
        click.echo(f"wrote {file}")
