"""The processor time that dispatch takes with a large fleet and a full queue.

python benchmarks/large_queue.py --agvs 1000 --tasks 10000

Each task that ends is replaced by a new one. Some have a priority, a deadline or an `after`, and
all AGVs report their charge.
"""

import itertools
import random
import statistics
import time
from unittest.mock import patch

import click
from sites import rack_hall

from gaco_fleet.fleet.dispatch.dispatcher import Dispatcher
from gaco_fleet.fleet.manager import warm_up
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.simulation.simulation import SimOptions, Simulation

IDLE_CALL = 1e-4  # seconds; a quicker call has found that no round is due


def random_tasks(stations, rng):
    for number in itertools.count():
        stops = tuple(Stop(node, dwell=5.0) for node in rng.sample(stations, 2))
        extras = [{"priority": 1}, {"deadline": 1800.0}, {"after": (str(number - 1),)}]
        has_extra = number and rng.random() < 0.06
        yield Task(str(number), stops, **(rng.choice(extras) if has_extra else {}))


def run(agvs, tasks, seconds):
    """The tasks done, the share of the time for which AGVs had none, and the map's size."""
    hall, rng = rack_hall(rows=30, columns=10), random.Random(0)
    stations = [node.name for node in hall.tagged("station")]
    starts = rng.sample(sorted(set(hall.nodes) - set(stations)), agvs)
    fleet = [Agv(f"agv{n}", start, range=10_000) for n, start in enumerate(starts)]
    supply = random_tasks(stations, rng)
    scenario = Scenario(hall, tuple(fleet), tuple(itertools.islice(supply, tasks)))
    simulation, done, without = Simulation(scenario, Settings(), SimOptions()), 0, []
    while simulation.now < seconds:
        for status in simulation.step().statuses:
            if status.state == "done":
                done += 1
                simulation.submit(next(supply))
        if simulation.now % 5 == 0:
            without += [status.task is None for status in simulation.manager.agv_statuses()]
    return done, statistics.mean(without), len(hall.nodes)


@click.command(help=__doc__)
@click.option("--agvs", default=1000, show_default=True)
@click.option("--tasks", default=10_000, show_default=True)
@click.option("--seconds", default=120.0, show_default=True)
def main(agvs, tasks, seconds):
    warm_up(Settings())
    calls, dispatch = [], Dispatcher.dispatch

    def timed(dispatcher, now):
        began = time.process_time()
        dispatch(dispatcher, now)
        calls.append(time.process_time() - began)

    with patch.object(Dispatcher, "dispatch", timed):
        done, without, nodes = run(agvs, tasks, seconds)
    first, *rounds = (1000 * call for call in calls if call > IDLE_CALL)
    print(
        f"{agvs} AGVs on {nodes} nodes did {done} tasks, and had none for {without:.1%} of the time"
    )
    print(f"Dispatch took {sum(calls) / seconds:.1%} of one core, and {first:.0f} ms at the start")
    median, worst = statistics.median(rounds), max(rounds)
    print(f"{len(rounds)} later rounds: {median:.0f} ms in the median, {worst:.0f} ms at worst")


if __name__ == "__main__":
    main()
