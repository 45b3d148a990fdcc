"""The longest pause of a working fleet, while one corner of the site needs a long joint search.

    python benchmarks/pause.py [--agvs 100] [--seconds 60]

The service runs as it does in the node, in real time, with its planning threads and a journal. The
AGVs of a hall of racks each get a new task when they have done one. Beside the hall is a yard of
dead ends, so full that an AGV can hardly cross it. The run is made without a task in that yard, and
then with one.

A pause is a time in which an AGV in the hall has a task and stands, and no other AGV is in its way.
"""

import random
import tempfile
import threading
import time
from contextlib import closing
from itertools import count, pairwise
from pathlib import Path

import click
from sites import rack_hall

from gaco_fleet.fleet.manager import warm_up
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.planning.live.deep_search import DeepSearch
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.service.journal import Journal
from gaco_fleet.service.service import FleetService
from gaco_fleet.simulation.fleet import SimFleet
from gaco_fleet.simulation.options import SimOptions

TICK = 0.05  # seconds
WARM_UP = 3.0  # seconds before pauses count; the first plan concerns every AGV
TEETH, DEPTH, FREE = 16, 3, 5  # of the yard: dead ends, nodes in each, and nodes without an AGV


def yard():
    """A comb to the south of the hall."""
    teeth = [[Node(f"yard{x}_{y}", x, -5.0 - y) for y in range(DEPTH + 1)] for x in range(TEETH)]
    rows = [*teeth, [tooth[0] for tooth in teeth]]
    lanes = [Lane(one.name, other.name) for row in rows for one, other in pairwise(row)]
    return {node.name: node for tooth in teeth for node in tooth}, lanes


def site(agvs):
    hall, (nodes, lanes), chance = rack_hall(rows=8, columns=3), yard(), random.Random(0)
    starts = chance.sample(sorted(hall.nodes), agvs)
    parked = [f"yard0_{DEPTH}", *chance.sample(list(nodes)[DEPTH + 1 :], len(nodes) - FREE - DEPTH)]
    parked += [f"yard0_{y}" for y in range(1, DEPTH)]
    fleet = [Agv(f"agv{n}", start) for n, start in enumerate(starts)]
    fleet += [Agv(f"yard{n}", start) for n, start in enumerate(parked)]
    return Scenario(Roadmap({**hall.nodes, **nodes}, (*hall.lanes, *lanes)), tuple(fleet), ())


class Shift:
    def __init__(self, scenario, journal):
        self.woken, self.fleet = threading.Event(), SimFleet(scenario, SimOptions())
        self.service = FleetService(
            scenario.roadmap, scenario.agvs, Settings(), journal, self.woken.set
        )
        self.done, self.longest_pause, self.longest_job = 0, 0.0, 0.0
        self._stations = [node.name for node in scenario.roadmap.tagged("station")]
        self._chance, self._ids, self._paused_since = random.Random(0), count(), {}

    def send(self, agv, stop, now):
        self.service.submit(Task(f"t{next(self._ids)}", (Stop(stop),), agv), now)

    def run(self, seconds):
        for name in filter(in_hall, self.fleet.agvs):
            self.send(name, self._chance.choice(self._stations), 0.0)
        began, ticked = time.monotonic(), -TICK
        while (now := time.monotonic() - began) < seconds:
            self.woken.clear()
            if now >= ticked + TICK:
                for name, agv in self.fleet.agvs.items():
                    agv.advance(ticked, now)
                    self.service.manager.report_pose(name, *agv.believed_pose, now)
                ticked = now
            self._turn(now)
            self.woken.wait(max(began + ticked + TICK - time.monotonic(), 0.0))

    def _turn(self, now):
        changes, _ = self.service.turn(now)
        for name, path in changes.paths.items():
            self.fleet.agvs[name].follow(path, now)
        for status in changes.statuses:
            if status.state == "done" and in_hall(status.agv):
                self.done += 1
                self.send(status.agv, self._chance.choice(self._stations), now)
        if now >= WARM_UP:
            self._note_pauses(now)

    def _note_pauses(self, now):
        self.longest_pause = max(
            [self.longest_pause, *(now - t for t in self._paused_since.values())]
        )
        self.longest_job = max(self.longest_job, self.service.replan_seconds)
        self._paused_since = {
            each.agv.name: self._paused_since.get(each.agv.name, now)
            for each in self.service.manager.agv_statuses()
            if in_hall(each.agv.name) and each.activity == "holding" and not each.waits_for
        }


def in_hall(agv):
    return agv.startswith("agv")


def time_deep_searches():
    """Returns a list that gets the seconds of each."""
    seconds, search = [], DeepSearch.run

    def timed(self):
        began = time.monotonic()
        moves = search(self)
        seconds.append(time.monotonic() - began)
        return moves

    DeepSearch.run = timed
    return seconds


@click.command(help=__doc__)
@click.option("--agvs", default=100, type=click.IntRange(1, 600), help="In the hall.")
@click.option("--seconds", default=60.0, show_default=True)
def main(agvs, seconds):
    warm_up(Settings())
    scenario, searches = site(agvs), time_deep_searches()
    print("| The yard | Longest joint search | Longest replan | Longest pause | Tasks done |")
    print("|---|---|---|---|---|")
    for name in ("Has no task", "Has a task"):
        with (
            tempfile.TemporaryDirectory() as folder,
            closing(Journal(Path(folder) / "journal.sqlite", scenario.roadmap)) as journal,
            closing((shift := Shift(scenario, journal)).service),
        ):
            if name == "Has a task":
                shift.send("yard0", f"yard{TEETH - 1}_{DEPTH}", 0.0)
            shift.run(seconds)
        times = (max(searches, default=0.0), shift.longest_job, shift.longest_pause)
        print(f"| {name} | {' | '.join(f'{t:.2f} s' for t in times)} | {shift.done} |", flush=True)


if __name__ == "__main__":
    main()
