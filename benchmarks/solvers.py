"""Runs gaco, MAPF-LNS2 or LaCAM3 on one grid instance, each as a process of its own."""

import csv
import json
import re
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import click
from grids import Cell, Row

from gaco_fleet.maps.formats.movingai import cell_name
from gaco_fleet.model.plan import Waypoint

GRACE = 120  # seconds beyond its limit after which a solver is stopped
POLL = 0.02  # seconds between two readings of its memory


class Job(NamedTuple):
    row: Row
    scenario: int
    time_limit: float
    seed: int
    scratch: Path  # an empty folder


class Outcome(NamedTuple):
    """For gaco, `seconds` is the planning time that it reports. For a peer it is the whole run."""

    routes: dict[str, tuple[Waypoint, ...]]
    first_plan_seconds: float
    seconds: float
    megabytes: float


def gaco(parameters: Sequence[str], job: Job) -> Outcome | None:
    output = job.scratch / "plan.json"
    command: list[object] = [sys.executable, "-m", "gaco_fleet", "plan"]
    command += [job.row.scenario(job.scenario), "--agvs", job.row.agvs, "-o", output]
    command += ["--time-limit", job.time_limit, "--seed", job.seed]
    _, megabytes = _execute([*command, *(f"--set={text}" for text in parameters)], job)
    if not output.exists():
        return None
    plan = json.loads(output.read_text())
    routes = {name: tuple(Waypoint(**w) for w in route) for name, route in plan["routes"].items()}
    return Outcome(routes, plan["first_plan_seconds"], plan["seconds"], megabytes)


def lns2(binary: Path, job: Job) -> Outcome | None:
    """Default options, but with more iterations: by default it stops at its first plan."""
    output = job.scratch / "paths.txt"
    command = [binary, "-m", job.row.map_file, "-a", job.row.scenario(job.scenario)]
    options = ["-k", job.row.agvs, "-t", job.time_limit, "--seed", job.seed]
    options += ["--maxIterations", 10**9, "--outputPaths", output, "-o", job.scratch / "run"]
    seconds, megabytes = _execute([*command, *options], job)
    if not output.exists():
        return None
    paths = [[(x, y) for y, x in _cells(line)] for line in output.read_text().splitlines()]
    figures = next(csv.DictReader((job.scratch / "run-LNS.csv").read_text().splitlines()))
    first = float(figures["preprocessing runtime"]) + float(figures["runtime of initial solution"])
    return Outcome(_routes(paths), first, seconds, megabytes)


def lacam3(binary: Path, job: Job) -> Outcome | None:
    output = job.scratch / "result.txt"
    command = [binary, "-m", job.row.map_file, "-i", job.row.scenario(job.scenario)]
    options = ["-N", job.row.agvs, "-t", round(job.time_limit), "-s", job.seed, "-o", output]
    seconds, megabytes = _execute([*command, *options], job)
    header, _, steps = (output.read_text() if output.exists() else "").partition("\nsolution=\n")
    if not steps:
        return None
    figures = dict(line.split("=", 1) for line in header.splitlines() if "=" in line)
    paths = list(zip(*map(_cells, steps.splitlines()), strict=True))
    first = float(figures["comp_time_initial_solution"]) / 1000
    return Outcome(_routes(paths), first, seconds, megabytes)


def _execute(command: Sequence[object], job: Job) -> tuple[float, float]:
    """Wall seconds and peak memory. `getrusage` would add in the memory of this process."""
    began, kilobytes, errors = time.perf_counter(), 0, job.scratch / "errors.txt"
    with errors.open("w") as log:
        process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=log)
    while process.poll() is None:
        with suppress(OSError):
            status = Path(f"/proc/{process.pid}/status").read_text()
            kilobytes = max([kilobytes, *map(int, re.findall(r"VmHWM:\s*(\d+)", status))])
        if time.perf_counter() - began > job.time_limit + GRACE:
            process.kill()
        time.sleep(POLL)
    if process.returncode:
        instance = job.row.scenario(job.scenario).name
        click.echo(f"{instance}: status {process.returncode}: {errors.read_text()}", err=True)
    return time.perf_counter() - began, kilobytes / 1024


def _cells(line: str) -> list[Cell]:
    return [(int(first), int(second)) for first, second in re.findall(r"\((\d+),(\d+)\)", line)]


def _routes(paths: Sequence[Sequence[Cell]]) -> dict[str, tuple[Waypoint, ...]]:
    """Turn one cell for each time step into one waypoint for each cell visited."""
    routes = {}
    for agv, path in enumerate(paths):
        route, arrive = [], 0
        for cell, stay in groupby(path):
            steps = len(list(stay))
            route.append(Waypoint(cell_name(*cell), *cell, arrive, arrive + steps - 1))
            arrive += steps
        routes[f"agv{agv}"] = tuple(route)
    return routes
