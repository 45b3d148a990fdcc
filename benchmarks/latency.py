"""From a new task to its published path, over DDS, while a whole fleet reports at 10 Hz.

    python benchmarks/latency.py [--agvs 100] [--tasks 200] [--rate 2]

The node runs in a process of its own, with a journal on disk. This process is the robots and the
user. Each task is for an AGV that stands free, and is timed from just before it is published
until that AGV receives a path that takes it somewhere. That includes any wait for passing traffic.
"""

import math
import os
import random
import resource
import signal
import subprocess
import sys
import tempfile
import threading
import time
from functools import partial
from pathlib import Path

import click
import yaml
from nav_msgs.msg import Path as PathMessage

from gaco_fleet.ros import topics
from gaco_fleet.ros.client import FleetClient
from gaco_fleet.ros.isolation import isolate
from gaco_fleet.ros.runtime import Runtime
from gaco_fleet.scenario.load import load_scenario
from gaco_fleet.simulation.options import SimOptions
from gaco_fleet.simulation.ros.sim_node import SimNode

SPACING = 1.5  # metres
NODES_FOR_EACH_AGV = 16
PATIENCE = 300  # seconds, which covers compiling the planner


def open_floor(agvs):
    """A scenario on a square grid of lanes, with the AGVs spread over it."""
    side = math.ceil(math.sqrt(agvs * NODES_FOR_EACH_AGV))
    cells = [(x, y) for x in range(side) for y in range(side)]
    nodes = {f"n{x}_{y}": {"x": x * SPACING, "y": y * SPACING} for x, y in cells}
    lanes = [
        {"from": f"n{x}_{y}", "to": end}
        for x, y in cells
        for end in (f"n{x + 1}_{y}", f"n{x}_{y + 1}")
        if end in nodes
    ]
    starts = random.Random(0).sample(list(nodes), agvs)
    fleet = [{"name": f"agv{number}", "start": start} for number, start in enumerate(starts)]
    return {"map": {"nodes": nodes, "lanes": lanes}, "agvs": fleet}


class Stopwatch:
    def __init__(self, user, robots, scenario):
        self.latencies = []
        self._user, self._robots = user, robots
        self._nodes = list(scenario.roadmap.nodes.values())
        self._chance = random.Random(0)
        self._sent = {}  # for each AGV that waits for its path, since when
        self._last_task = {}
        self.count = 0
        for name in robots.agvs:
            topic = topics.of(name, topics.PATH)
            user.node.create_subscription(PathMessage, topic, partial(self._on_path, name), 10)

    def send(self):
        free = [agv for name, agv in self._robots.agvs.items() if self._is_free(name)]
        if free:
            agv = self._chance.choice(free)
            elsewhere = [node for node in self._nodes if (node.x, node.y) != (agv.x, agv.y)]
            name, stop = agv.agv.name, self._chance.choice(elsewhere).name
            self.count += 1
            self._last_task[name] = task = f"t{self.count}"
            self._sent[name] = time.perf_counter()
            self._user.send(topics.TASK, {"id": task, "agv": name, "stops": [stop]})

    def _is_free(self, name):
        if self._robots.agvs[name].has_path:
            return False
        task = self._last_task.get(name)
        return not task or self._user.statuses.get(task, {}).get("state") == "done"

    def _on_path(self, name, message):
        points = {(pose.pose.position.x, pose.pose.position.y) for pose in message.poses}
        if name in self._sent and len(points) > 1:
            self.latencies.append(time.perf_counter() - self._sent.pop(name))


def measure(scenario, tasks, rate):
    with Runtime() as runtime:
        robots = SimNode(runtime, scenario, SimOptions()).fleet
        user = FleetClient(runtime, history=True)
        stopwatch = Stopwatch(user, robots, scenario)

        def all_idle():
            return user.connected() and all(a["activity"] == "idle" for a in user.state["agvs"])

        def send_at_random():
            # From a thread, since sending on a timer would keep in step with the node's own.
            chance = random.Random(0)
            while stopwatch.count < tasks:
                runtime.soon(lambda: stopwatch.count < tasks and stopwatch.send())
                time.sleep(chance.expovariate(rate))

        if not user.wait(all_idle, PATIENCE):
            raise click.ClickException("the node did not get ready")
        user.wait(lambda: False, 3)  # for discovery to die down
        threading.Thread(target=send_at_random, daemon=True).start()
        user.wait(lambda: stopwatch.count >= tasks)
        user.wait(lambda: len(stopwatch.latencies) == tasks, 30)
        return stopwatch.latencies + [math.inf] * (tasks - len(stopwatch.latencies))


@click.command(help=__doc__)
@click.option("--agvs", default=100, type=click.IntRange(min=1))
@click.option("--tasks", default=200, type=click.IntRange(min=1))
@click.option("--rate", default=2.0, help="Tasks a second, on average.")
def main(agvs, tasks, rate):
    isolate(os.environ)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "floor.yaml"
        file.write_text(yaml.safe_dump(open_floor(agvs)))
        command = [sys.executable, "-m", "gaco_fleet", "run", file, "--state", f"{file}.sqlite"]
        began = time.perf_counter()
        with subprocess.Popen(command) as node:
            try:
                latencies = sorted(measure(load_scenario(file), tasks, rate))
            finally:
                node.send_signal(signal.SIGINT)
        seconds = time.perf_counter() - began
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(f"{agvs} AGVs at 10 Hz, {tasks} tasks at {rate:g} a second")
    for name, share in (("median", 0.5), ("95th percentile", 0.95), ("worst", 1)):
        print(f"{name}: {1000 * latencies[math.ceil(share * tasks) - 1]:.0f} ms")
    print(f"the node used {(usage.ru_utime + usage.ru_stime) / seconds:.0%} of a core")


if __name__ == "__main__":
    main()
