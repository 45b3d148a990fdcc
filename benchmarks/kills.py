"""Kill the real node with -9 at random moments, while imperfect AGVs drive on over DDS.

    python benchmarks/kills.py [--kills 200] [--seed 0]

The site is a crowded grid. The AGVs have pose errors, stop short, stall and go silent. The run
fails if two AGVs come closer than the margin minus their two errors, if a task is lost or done
twice, or if a task changes its AGV after the first stop. All of that is judged from the topics and
the AGVs' true positions.

Each node is `gaco-fleet run`, forked from a process that has already loaded the planner. So a
restart is quick, and often finds the AGVs still driving.

A kill can leave one of Fast DDS's shared-memory ports blocked for the surviving process. Every
later node on that port then hears no AGV. The run counts such ports, and moves the nodes past them.
"""

import math
import multiprocessing
import os
import random
import signal
import tempfile
import time
from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from pathlib import Path

import click
import numpy as np
import yaml

import gaco_fleet.adapters.ros.node  # noqa: F401 (imported once, for all the forks)
from gaco_fleet.cli.run import command as run_command
from gaco_fleet.fleet.manager import warm_up
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.ros import topics
from gaco_fleet.ros.client import FleetClient
from gaco_fleet.ros.clock import every
from gaco_fleet.ros.isolation import isolate
from gaco_fleet.ros.runtime import Runtime
from gaco_fleet.scenario.load import load_scenario
from gaco_fleet.simulation.gaps import GapMeter
from gaco_fleet.simulation.options import SimOptions
from gaco_fleet.simulation.ros.sim_node import SimNode

COLUMNS, ROWS, SPACING = 15, 4, 0.72  # neighbours are 2 cm further apart than the margin asks
AGVS, SPEED = 8, 1.0
DWELLS = 0.5, 2.0  # least and most seconds
POSE_ERROR, STOP_SHORT = 0.03, 0.06  # metres
AT_STOP = Settings().arrival_tolerance + POSE_ERROR
LEAST_GAP = Settings().margin - 2 * POSE_ERROR
EARLY_KILLS, START_UP = 0.1, 2.5  # this share of the kills comes in a node's first seconds
LONGEST_LIFE = 5.0  # seconds from when a node is ready until it is killed
LONGEST_PAUSE = 0.5  # seconds until the next node starts
SILENCES = 0.1  # in the fleet, each second
STEP = 0.02  # most seconds between two true positions
DEAF = 30  # seconds in which no node has heard a pose, after which a port counts as blocked
PATIENCE = 300  # seconds for the last tasks to end

processes = multiprocessing.get_context("fork")


def crowded_grid(chance):
    cells = [(x, y) for x in range(COLUMNS) for y in range(ROWS)]
    nodes = {f"n{x}_{y}": {"x": x * SPACING, "y": y * SPACING} for x, y in cells}
    ends = ((f"n{x}_{y}", end) for x, y in cells for end in (f"n{x + 1}_{y}", f"n{x}_{y + 1}"))
    lanes = [{"from": start, "to": end} for start, end in ends if end in nodes]
    starts = enumerate(chance.sample(list(nodes), AGVS))
    agvs = [{"name": f"agv{n}", "start": start, "speed": SPEED} for n, start in starts]
    return {"map": {"nodes": nodes, "lanes": lanes}, "agvs": agvs}


def times_ready(folder):
    return (folder / "node.log").read_text().count("ready, with")


class Killer(processes.Process):
    """Starts and kills nodes. The last node runs until `finish`. Start this before ROS 2."""

    def __init__(self, folder, kills, seed):
        super().__init__()
        self.kills, self._finished = processes.Value("i", 0), processes.Event()
        self.blocked_ports, self._heard = processes.Value("i", 0), time.monotonic()
        self._folder, self._wanted, self._chance = folder, kills, random.Random(seed)

    def run(self):
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # it must live to end its node
        while not self._finished.is_set():
            node, started = processes.Process(target=self._serve), times_ready(self._folder)
            node.start()
            if self.kills.value == self._wanted:
                self._wait(node)
            elif self._chance.random() < EARLY_KILLS:
                self._wait(node, self._chance.uniform(0, START_UP))
            else:
                while self._wait(node, 0.05) and times_ready(self._folder) == started:
                    pass
                self._wait(node, self._chance.uniform(0, LONGEST_LIFE))
            node.kill()
            node.join()
            if node.exitcode != -signal.SIGKILL:
                return
            self.kills.value += not self._finished.is_set()
            self._finished.wait(self._chance.uniform(0, LONGEST_PAUSE))

    def finish(self):
        self._finished.set()
        self.join()

    def note_state(self, state):
        if any(agv["pose"] for agv in state.get("agvs", ())):
            self._heard = time.monotonic()
        elif time.monotonic() > self._heard + DEAF:
            self._heard = time.monotonic()
            self.blocked_ports.value += 1

    def _wait(self, node, seconds=math.inf):
        """Returns False, at once, if the node or the run has ended."""
        ends = time.monotonic() + seconds
        while node.is_alive() and not self._finished.wait(0.01):
            if time.monotonic() >= ends:
                return True
        return False

    def _serve(self):
        with (self._folder / "node.log").open("a") as log:
            os.dup2(log.fileno(), 1)
            os.dup2(log.fileno(), 2)
        spares = [Runtime() for _ in range(self.blocked_ports.value)]
        for number, spare in enumerate(spares):
            spare.node(f"spare{number}")  # it takes the next port
        run_command([str(self._folder / "site.yaml"), "--state", str(self._folder / "journal")])


class Recorder:
    """The AGVs' true positions, in short steps however late the simulation's tick is.

    A straight line between two ticks could cut a corner that the AGV drove around.
    """

    def __init__(self, agvs):
        self.now = self.longest_tick = 0.0
        self._tracks = {name: [] for name in agvs}
        for name, agv in agvs.items():
            agv.advance = partial(self._advance, agv, agv.advance, self._tracks[name])

    def take(self):
        """The frames since the last call. A frame has the position of each AGV."""
        rows = list(zip(*self._tracks.values(), strict=True))
        for track in self._tracks.values():
            track.clear()
        return [dict(zip(self._tracks, row, strict=True)) for row in rows]

    def _advance(self, agv, advance, track, start, end):
        self.now, self.longest_tick = end, max(self.longest_tick, end - start)
        times = np.linspace(start, end, math.ceil((end - start) / STEP) + 1).tolist()
        for step in pairwise(times):
            advance(*step)
            track.append((agv.x, agv.y))


@dataclass
class SentTask:
    message: dict
    stops: list  # of points
    state: str | None = None  # None until the node has answered
    agv: str | None = None
    carrier: str | None = None  # the AGV that had the task when it stood at the first stop
    steps_there: int = 0  # for which its AGV has been at the first stop
    visits: Counter = field(default_factory=Counter)  # for each AGV, the stops passed in order


class Judge:
    """Sends the tasks, and raises an error as soon as a promise is broken."""

    def __init__(self, user, fleet, scenario, chance):
        self.open, self.done, self.sends_more = {}, {}, True
        self._user, self._agvs, self._chance = user, fleet.agvs, chance
        self._nodes = list(scenario.roadmap.nodes.values())
        self.gaps = GapMeter([agv.radius for agv in scenario.agvs])
        self.recorder = Recorder(fleet.agvs)
        user.on_status = self._on_status

    def send(self):
        """An open task is never sent again once it was answered. That would hide its loss."""
        chance = self._chance
        while self.sends_more and len(self.open) < len(self._agvs):
            nodes, name = chance.sample(self._nodes, 2), f"t{len(self.open) + len(self.done)}"
            stops = [{"node": node.name, "dwell": chance.uniform(*DWELLS)} for node in nodes]
            self.open[name] = SentTask({"id": name, "stops": stops}, [(n.x, n.y) for n in nodes])
        unanswered = [task for task in self.open.values() if task.state is None]
        repeated = chance.sample(list(self.done.values()), min(len(self.done), 1))
        for task in (*unanswered, *repeated):
            self._user.send(topics.TASK, task.message)
        if self.sends_more and chance.random() < SILENCES:
            agv = chance.choice(list(self._agvs.values()))
            agv.silent_until = self.recorder.now + chance.uniform(1, 8)

    def watch(self):
        for places in self.recorder.take():
            self.gaps.add(list(places.values()))
            require(self.gaps.least >= LEAST_GAP, f"a gap of {self.gaps.least:.3f} m at {places}")
            self._note_visits(places)

    def _note_visits(self, places):
        for task in self.open.values():
            for name, place in places.items():
                ahead = task.stops[task.visits[name] :]
                task.visits[name] += bool(ahead) and math.dist(place, ahead[0]) <= AT_STOP
            there = task.state == "active" and math.dist(places[task.agv], task.stops[0]) <= AT_STOP
            task.steps_there = task.steps_there + 1 if there else 0
            if task.steps_there * STEP >= DWELLS[0]:  # an AGV that drives past is not loaded
                task.carrier = task.agv

    def moment(self):
        """What is going on now."""
        moving = {name for name, agv in self._agvs.items() if agv.has_path}
        carrying = [task for task in self.open.values() if task.carrier]
        return {
            "an AGV driving": bool(moving),
            "a load on an AGV": bool(carrying),
            "an AGV at its first stop": any(
                math.dist((agv.x, agv.y), task.stops[0]) <= AT_STOP
                for task in carrying
                for agv in [self._agvs[task.carrier]]
            ),
        }

    def _on_status(self, status):
        self.watch()
        name, state, agv = status["id"], status["state"], status["agv"]
        if name in self.done:
            require((state, agv) == ("done", self.done[name].agv), f"done, and then {status}")
            return
        task = self.open[name]
        require(state not in ("failed", "cancelled"), f"a task did not get done: {status}")
        require(task.carrier in (None, agv), f"{task.carrier} has the load of {status}")
        task.state, task.agv = state, agv
        if state == "done":
            require(task.visits[agv] == len(task.stops), f"not all stops were visited: {status}")
            self.done[name] = self.open.pop(name)


def require(condition, fault):
    if not condition:
        raise click.ClickException(fault)


def run(scenario, killer, kills, seed):
    options = SimOptions(
        seed, stalls=0.5, slowdown=0.3, pose_error=POSE_ERROR, stop_short=STOP_SHORT
    )
    with Runtime() as runtime:
        user, fleet = FleetClient(runtime, history=True), SimNode(runtime, scenario, options).fleet
        judge, moments = Judge(user, fleet, scenario, random.Random(seed)), Counter()
        user.on_status = runtime.guarded(user.on_status)
        every(user.node, 0.2, runtime.guarded(judge.watch))
        every(user.node, 1.0, runtime.guarded(judge.send))
        every(user.node, 0.2, lambda: killer.note_state(user.state))
        for kill in range(1, kills + 1):
            user.wait(lambda kill=kill: killer.kills.value >= kill or not killer.is_alive())
            require(killer.is_alive(), "a node ended by itself")
            moments.update(judge.moment())
            if kill % 10 == 0:
                figures = f"{len(judge.done)} tasks done, least gap {judge.gaps.least:.3f} m"
                late = f"longest tick of the simulation {judge.recorder.longest_tick:.1f} s"
                print(f"{kill} kills: {figures}, {late}", flush=True)
        judge.sends_more = False
        require(user.wait(lambda: not judge.open, PATIENCE), f"not done: {judge.open}")
    return judge, moments


@click.command(help=__doc__)
@click.option("--kills", default=200, show_default=True)
@click.option("--seed", default=0, show_default=True)
def main(kills, seed):
    isolate(os.environ)
    warm_up(Settings())
    with tempfile.TemporaryDirectory() as name:
        folder, began = Path(name), time.monotonic()
        os.environ["ROS_HOME"] = name
        (folder / "site.yaml").write_text(yaml.safe_dump(crowded_grid(random.Random(seed))))
        (folder / "node.log").touch()
        killer = Killer(folder, kills, seed)
        killer.start()
        try:
            judge, moments = run(load_scenario(folder / "site.yaml"), killer, kills, seed)
        except click.ClickException:
            print("The end of the nodes' log:", (folder / "node.log").read_text()[-6000:], sep="\n")
            raise
        finally:
            killer.finish()
        ready = times_ready(folder) - 1
    print(f"{kills} kills in {time.monotonic() - began:.0f} s; {kills - ready} during start-up.")
    print(*(f"{count} with {moment}." for moment, count in moments.items()), sep="\n")
    print(
        f"All {len(judge.done)} tasks were done once, each by the AGV that was at its first stop."
    )
    print(f"{killer.blocked_ports.value} shared-memory ports of Fast DDS were blocked.")
    print(f"Least true gap: {judge.gaps.least:.3f} m, where {LEAST_GAP:.3f} m is promised.")


if __name__ == "__main__":
    main()
