"""From a new task to its published path, over DDS, while a whole fleet reports at 10 Hz.

    python benchmarks/latency.py [--agvs 100 --agvs 1000] [--tasks N] [--rate R] [--no-recording]

The node runs in a process of its own, with its journal and recording on disk and its dashboard
open. This process is the robots and the sender of tasks. A third one receives every whole state.

Each task is for an AGV that stands free, and is timed from just before it is published until

  route:    the node sends its status `active`, so a route is planned and stored;
  sent:     the node sends a path that takes the AGV somewhere, after any wait for passing traffic;
  received: the AGV has that path. The time since `sent` is that of DDS and of this process.
"""

import json
import math
import multiprocessing
import os
import random
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from contextlib import suppress
from functools import partial
from itertools import pairwise
from pathlib import Path

import click
from nav_msgs.msg import Path as PathMessage
from std_msgs.msg import String

from gaco_fleet.ros import topics
from gaco_fleet.ros.clock import every
from gaco_fleet.ros.isolation import isolate
from gaco_fleet.ros.runtime import Runtime
from gaco_fleet.scenario.load import load_scenario
from gaco_fleet.simulation.options import SimOptions
from gaco_fleet.simulation.ros.sim_node import SimNode

SPACING = 1.5  # metres
NODES_FOR_EACH_AGV = 16
PATIENCE = 600  # seconds, which covers compiling the planner
SECONDS_BETWEEN_TASKS = 50  # for each AGV, unless a rate is given
STAGES = ("route", "sent", "received")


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


class SentMessages:
    """Messages with the time of their sending, which the events executor does not pass on."""

    def __init__(self, node, kind, topic, qos):
        self._subscription = node.create_subscription(kind, topic, lambda _: None, qos)
        node.polled.add(self._subscription)

    def __iter__(self):
        while taken := self._subscription.handle.take_message(self._subscription.msg_type, False):
            yield taken[0], taken[1]["source_timestamp"] * 1e-9


class User:
    """Sends the tasks, and notes the Unix time at which each reaches a stage."""

    def __init__(self, node, robots, scenario, states):
        self._states = states
        self.times = {}  # by task: when it was published, and when it reached each stage
        self.states, self.silent, self.is_ready = [], 0, False
        self.largest_state = 0  # bytes
        self._robots, self._nodes = robots, list(scenario.roadmap.nodes.values())
        self._chance = random.Random(0)
        self._busy, self._pathless = set(), {}
        self._tasks = node.create_publisher(String, topics.TASK, topics.REQUESTS)
        self._statuses = SentMessages(node, String, topics.TASK_STATUS, topics.HISTORY)
        self._paths = {}
        for name, agv in robots.agvs.items():
            self._paths[name] = SentMessages(node, PathMessage, topics.of(name, topics.PATH), 10)
            agv.follow = partial(self._follow, name, agv.follow)
        every(node, 0.1, self._read)

    @property
    def is_waiting(self):
        return bool(self._pathless)

    def send(self):
        agvs = self._robots.agvs
        if free := [name for name in agvs if name not in self._busy and not agvs[name].has_path]:
            name, task = self._chance.choice(free), f"t{len(self.times)}"
            stop = self._chance.choice(self._nodes)
            while (stop.x, stop.y) == (agvs[name].x, agvs[name].y):
                stop = self._chance.choice(self._nodes)
            self._busy.add(name)
            list(self._paths[name])  # those of its last task
            self.times[task] = self._pathless[name] = {"published": time.time()}
            self._tasks.publish(
                String(data=json.dumps({"id": task, "agv": name, "stops": [stop.name]}))
            )

    def _follow(self, name, follow, path, now):
        if name in self._pathless and len(path) > 1:
            self._pathless[name].setdefault("received", time.time())
        follow(path, now)

    def _read(self):
        while self._states.poll():
            self._on_state(*self._states.recv())
        for name, times in list(self._pathless.items()):
            for path, sent in self._paths[name]:
                points = {(each.pose.position.x, each.pose.position.y) for each in path.poses}
                if sent > times["published"] and len(points) > 1:
                    times.setdefault("sent", sent)
            if times.keys() >= set(STAGES):
                del self._pathless[name]
        for message, sent in self._statuses:
            status = json.loads(message.data)
            if status["state"] == "active":
                self.times[status["id"]].setdefault("route", sent)
            elif status["state"] == "done":
                self._busy.discard(status["agv"])

    def _on_state(self, received, size, silent, idle):
        if self.is_ready:
            self.states.append(received)
            self.largest_state, self.silent = (
                max(self.largest_state, size),
                max(self.silent, silent),
            )
        elif self._tasks.get_subscription_count():
            self.is_ready = idle == len(self._robots.agvs)


def watch_states(sender):
    def on_state(data):
        agvs = data[: data.index(b'"tasks":')]
        counts = (agvs.count(b'"activity":"%s"' % activity) for activity in (b"silent", b"idle"))
        sender.send((time.time(), len(data), *counts))

    with Runtime() as runtime:
        node = runtime.node("watcher")
        node.create_subscription(String, topics.STATE, on_state, topics.LATEST, raw=True)
        runtime.spin(lambda: False)


def watch_dashboard(url, frames):
    with suppress(OSError), urllib.request.urlopen(f"{url.rstrip('/')}/page/events") as stream:
        frames.extend(time.time() for line in stream if line.startswith(b"event: frame"))


def cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def longest_gap(times, began, ended):
    return max(b - a for a, b in pairwise([began, *(t for t in times if began < t < ended), ended]))


def measure(scenario, node, log, tasks, rate, states):
    """Returns each task's times, and a sentence about the rest."""
    with Runtime() as runtime:
        robots = SimNode(runtime, scenario, SimOptions())
        user, frames = User(runtime.node("user"), robots.fleet, scenario, states), []

        def wait(until, seconds=math.inf):
            deadline = time.monotonic() + seconds
            runtime.spin(lambda: until() or node.poll() is not None or time.monotonic() > deadline)
            return until()

        def send_at_random():
            # From a thread, since sending on a timer would keep in step with the node's own.
            chance = random.Random(0)
            time.sleep(3)  # for discovery to die down
            while len(user.times) < tasks:
                time.sleep(chance.expovariate(rate))
                runtime.soon(lambda: len(user.times) < tasks and user.send())

        if not wait(lambda: user.is_ready, PATIENCE):
            raise click.ClickException(f"the node did not get ready:\n{log.read_text()}")
        robots.keep_fleet()
        url = re.search(r"http://\S+", log.read_text())[0]
        threading.Thread(target=watch_dashboard, args=(url, frames), daemon=True).start()
        threading.Thread(target=send_at_random, daemon=True).start()
        wait(lambda: user.times)
        began, used = time.time(), (cpu_seconds(node.pid), time.process_time())
        if not wait(lambda: len(user.times) == tasks):
            raise click.ClickException(f"the node has ended:\n{log.read_text()}")
        wait(lambda: not user.is_waiting, 30)
        ended, used = time.time(), (cpu_seconds(node.pid) - used[0], time.process_time() - used[1])
    seconds = ended - began
    return list(user.times.values()), (
        f"{tasks} tasks in {seconds:.0f} s. The node used {used[0] / seconds:.0%} of a core, and "
        f"the robots {used[1] / seconds:.0%}. {user.silent} AGVs were called silent, and the node "
        f"warned {log.read_text().count('is overloaded')} times of overload. The longest gap was "
        f"{longest_gap(user.states, began, ended):.1f} s between two states, and "
        f"{longest_gap(frames, began, ended):.1f} s between two frames of the dashboard. "
        f"The largest state had {user.largest_state / 1e6:.1f} MB."
    )


def run(agvs, tasks, rate, recording):
    with tempfile.TemporaryDirectory() as folder:
        file, log = Path(folder) / "floor.yaml", Path(folder) / "node.log"
        file.write_text(json.dumps(open_floor(agvs)))
        command = [sys.executable, "-m", "gaco_fleet", "run", file, "--state", f"{file}.sqlite"]
        command += [] if recording else ["--ros-args", "-p", "recording.hours:=0"]
        with log.open("w") as output, subprocess.Popen(command, stderr=output) as node:
            spawn = multiprocessing.get_context("spawn")
            states, sender = spawn.Pipe(duplex=False)
            (watcher := spawn.Process(target=watch_states, args=(sender,))).start()
            try:
                return measure(load_scenario(file), node, log, tasks, rate, states)
            finally:
                watcher.terminate()
                node.send_signal(signal.SIGINT)


def milliseconds(times, stage, share):
    ranked = sorted(each.get(stage, math.inf) - each["published"] for each in times)
    return 1000 * ranked[math.ceil(share * len(ranked)) - 1]


@click.command(help=__doc__)
@click.option("--agvs", "fleets", multiple=True, default=[100, 1000], type=click.IntRange(min=1))
@click.option("--tasks", type=click.IntRange(min=1), help="[200, or 0.8 for each AGV if more]")
@click.option("--rate", type=float, help="Tasks a second, on average [1 for each 50 AGVs].")
@click.option("--recording/--no-recording", default=True, help="Whether the node keeps one.")
def main(fleets, tasks, rate, recording):
    isolate(os.environ)
    for agvs in fleets:
        per_second = rate or agvs / SECONDS_BETWEEN_TASKS
        times, summary = run(agvs, tasks or max(200, agvs * 4 // 5), per_second, recording)
        held = sum(each.get("sent", math.inf) > each.get("route", 0) for each in times)
        print(f"{agvs} AGVs at 10 Hz, {per_second:g} tasks a second\n")
        print("| Until | Median | 95th percentile | Worst |\n|---|---|---|---|")
        for stage in STAGES:
            cells = (f"{milliseconds(times, stage, share):,.0f} ms" for share in (0.5, 0.95, 1))
            print(f"| {stage} | {' | '.join(cells)} |")
        print(f"\n{held / len(times):.1%} of the tasks waited for traffic. {summary}\n", flush=True)


if __name__ == "__main__":
    main()
