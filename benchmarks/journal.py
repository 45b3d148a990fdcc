"""Start-up, searches and upkeep, on a journal with years of tasks in it.

    python benchmarks/journal.py [--tasks 1000000] [--per-day 5000] [--keep FILE]

Each task goes through `Journal.store` as queued, active and done, on one of 100 AGVs. One in a
hundred fails instead. It prints CPU time, and then the wall clock's, which includes the disk.
"""

import random
import tempfile
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import click

from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Changes, Controls
from gaco_fleet.model.task import Stop, Task, TaskStatus
from gaco_fleet.service.journal import Journal, reader, upkeep
from gaco_fleet.service.journal.figures import figures
from gaco_fleet.service.journal.pruning import DAY
from gaco_fleet.service.journal.reader import Search, TaskFilter
from gaco_fleet.service.task_csv import csv_pieces

NO_MAP = Roadmap({}, ())
AT_ONCE = 250  # tasks in a write


def life_of(number, chance):
    stops = Stop(f"rack{chance.randrange(500)}", 5.0), Stop(f"dock{chance.randrange(9)}", 5.0)
    queued = TaskStatus(Task(f"t{number}", stops, metadata=f'{{"order":"A{number}"}}'), "queued")
    active = replace(queued, state="active", agv=f"agv{chance.randrange(100)}")
    return queued, active, replace(active, state="failed" if chance.random() < 0.01 else "done")


def fill(file, tasks, per_day):
    chance, now = random.Random(0), time.time() - tasks / per_day * DAY
    with closing(Journal(file, NO_MAP)) as journal, patch("time.time", lambda: now):
        journal.start((), Controls(()))
        for first in range(0, tasks, AT_ONCE):
            lives = [life_of(n, chance) for n in range(first, min(first + AT_ONCE, tasks))]
            for statuses in zip(*lives, strict=True):
                now += AT_ONCE / per_day * DAY / 3
                journal.store(Changes(list(statuses)))


def report(name, work, repeats=5):
    cpu = wall = 0.0
    for _ in range(repeats):
        used, began = time.process_time(), time.perf_counter()
        work()
        cpu, wall = max(cpu, time.process_time() - used), max(wall, time.perf_counter() - began)
    worst = f", worst of {repeats}" if repeats > 1 else ""
    print(f"{name}: {1000 * cpu:,.1f} ms ({1000 * wall:,.1f} ms){worst}", flush=True)


def start(file):
    with closing(Journal(file, NO_MAP)) as journal:
        journal.load()
        journal.start((), Controls(()))


def measure_node(file, tasks):
    report("open, load and close", lambda: start(file))
    chance = random.Random(1)
    with closing(Journal(file, NO_MAP)) as journal:
        journal.start((), Controls(()))
        report("status by id", lambda: journal.status(f"t{chance.randrange(tasks)}"), 100)
        new = (life_of(f"new{time.time()}.{n}", chance)[2] for n in range(100))
        report("store a task", lambda: journal.store(Changes([next(new)])), 100)


def measure_readers(file, days):
    middle = time.time() - days / 2 * DAY
    page = Search(limit=100)
    for name, wanted, search in (
        ("the newest", TaskFilter(), replace(page, newest_first=True)),
        ("half way through", TaskFilter(), replace(page, after=(middle, 0))),
        ("by AGV, since a day", TaskFilter(agv="agv7"), replace(page, since=middle)),
        ("by a rare state and AGV", TaskFilter(("failed",), "agv7"), page),
        ("by two states", TaskFilter(("done", "failed")), page),
        ("text in one day", TaskFilter(text="nowhere"), Search(middle, middle + DAY, limit=100)),
    ):
        report(f"a page, {name}", lambda w=wanted, s=search: reader.search_tasks(file, w, s))
    report(
        "text in all days", lambda: reader.search_tasks(file, TaskFilter(text="nowhere"), page), 1
    )
    report("figures of a day", lambda: figures(file, middle, middle + DAY))
    report("figures of 30 days", lambda: figures(file, middle, middle + 30 * DAY, DAY), 1)


def measure_upkeep(file, copy, days):
    report("backup", lambda: upkeep.back_up(file, copy), 1)
    pieces = csv_pieces(reader.all_tasks(file, TaskFilter(), Search()))
    report("export of all", lambda: sum(map(len, pieces)), 1)
    with closing(Journal(copy, NO_MAP, lambda _: None, keep_days=days / 2)) as journal:
        journal.start((), Controls(()))
        with patch("gaco_fleet.service.journal.journal.PRUNING_PERIOD", 0):
            report("a running node's step of pruning", lambda: journal.store(Changes()), 20)
    report("prune half", lambda: upkeep.prune(copy, time.time() - days / 2 * DAY), 1)
    print(f"size: {file.stat().st_size / 1e6:,.0f} MB, pruned {copy.stat().st_size / 1e6:,.0f} MB")


@click.command(help=__doc__)
@click.option("--tasks", default=1_000_000, type=click.IntRange(min=1))
@click.option("--per-day", default=5_000, type=click.IntRange(min=1))
@click.option("--keep", type=click.Path(path_type=Path), help="Fill this file once, and reuse it.")
def main(tasks, per_day, keep):
    with tempfile.TemporaryDirectory() as folder:
        file = keep or Path(folder) / "journal"
        if not file.exists():
            fill(file, tasks, per_day)
        measure_node(file, tasks)
        measure_readers(file, tasks / per_day)
        measure_upkeep(file, Path(folder) / "copy", tasks / per_day)


if __name__ == "__main__":
    main()
