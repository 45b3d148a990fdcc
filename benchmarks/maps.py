"""Measure the CPU time and memory of reading, checking and preparing maps.

    python benchmarks/maps.py                 # square lattices of 10,000 and 100,000 nodes
    python benchmarks/maps.py MAP...          # your own maps

Each map is measured in a fresh process, so that the peak memory is its own.
"""

import math
import multiprocessing
import resource
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import click

from gaco_fleet.cli.inputs import FILE, map_options, to_map_options
from gaco_fleet.maps.checks.run import check_map
from gaco_fleet.maps.load import load_map
from gaco_fleet.maps.options import DEFAULT_RADIUS, MapOptions
from gaco_fleet.maps.write import lane_map_text, nav2_route_text
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.planning.graph.footprint import footprint_network

Result = TypeVar("Result")


def lattice(count: int) -> Roadmap:
    """Nodes 1 m apart, each with a two-way lane to its four neighbours."""
    side = math.ceil(math.sqrt(count))
    nodes = {f"n{n}": Node(f"n{n}", n % side, n // side) for n in range(count)}
    across = [Lane(f"n{n - 1}", f"n{n}") for n in range(count) if n % side]
    up = [Lane(f"n{n - side}", f"n{n}") for n in range(side, count)]
    return Roadmap(nodes, (*across, *up))


def write_lattices(folder: Path) -> Iterator[Path]:
    for count in (10_000, 100_000):
        roadmap = lattice(count)
        for suffix, text in (("yaml", lane_map_text), ("geojson", nav2_route_text)):
            path = folder / f"lattice-{count}.{suffix}"
            path.write_text(text(roadmap), encoding="utf-8")
            yield path


def timed(work: Callable[[], Result]) -> tuple[Result, str]:
    start = time.process_time()
    return work(), f"{time.process_time() - start:.2f}"


def measure(path: Path, options: MapOptions) -> str:
    radii = [options.radius or DEFAULT_RADIUS]
    footprint_network(lattice(4), radii, options.gap)  # compiles or loads the kernels
    roadmap, reading = timed(lambda: load_map(path, options))
    _, checking = timed(lambda: check_map(roadmap, options.separation))
    _, table = timed(lambda: footprint_network(roadmap, radii, options.gap))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    cells = (path.name, f"{len(roadmap.nodes):,}", reading, checking, table, megabytes)
    return f"| {' | '.join(map(str, cells))} |"


@click.command(help=__doc__)
@click.argument("paths", metavar="[MAP]...", nargs=-1, type=FILE)
@map_options
def main(paths: tuple[Path, ...], **options: Any) -> None:
    click.echo("| Map | Nodes | Read (s) | Check (s) | Conflict table (s) | Peak memory (MB) |")
    click.echo("|---|---|---|---|---|---|")
    # The workers start before any lattice is built: a process inherits its parent's peak.
    with (
        tempfile.TemporaryDirectory() as folder,
        multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as pool,
    ):
        for path in paths or write_lattices(Path(folder)):
            click.echo(pool.apply(measure, (path, to_map_options(**options))))


if __name__ == "__main__":
    main()
