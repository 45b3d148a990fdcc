"""A fleet on real DDS: the node in this process or in its own, with robots and a user."""

import subprocess
import sys
import time
from signal import SIGKILL

import yaml
from nav_msgs.msg import Path

from gaco_fleet.adapters.ros.node import FleetNode
from gaco_fleet.ros import topics
from gaco_fleet.ros.client import FleetClient
from gaco_fleet.ros.convert import pose_message
from gaco_fleet.ros.runtime import Runtime
from gaco_fleet.scenario.load import load_scenario
from gaco_fleet.simulation.options import SimOptions
from gaco_fleet.simulation.ros.sim_node import SimNode
from gaco_fleet.simulation.ros.watcher import GapWatcher

PATIENCE = 90  # seconds; only a failing test waits so long

ARMS = {"west": (-1, 0), "east": (1, 0), "south": (0, -1), "north": (0, 1)}
CROSSING = {
    "map": {
        "nodes": {
            "mid": {"x": 0, "y": 0},
            **{
                f"{arm}{n}": {"x": 1.5 * n * x, "y": 1.5 * n * y}
                for arm, (x, y) in ARMS.items()
                for n in (1, 2, 3)
            },
        },
        "lanes": [
            {"from": f"{arm}{n - 1}" if n > 1 else "mid", "to": f"{arm}{n}"}
            for arm in ARMS
            for n in (1, 2, 3)
        ],
    },
    "agvs": [
        {"name": "a", "start": "west2", "speed": 3.0, "radius": 0.3},
        {"name": "b", "start": "south2", "speed": 3.0, "radius": 0.3},
    ],
}


class Process:
    """A gaco-fleet command, with its output in a file."""

    def __init__(self, arguments, log):
        self._log = log
        with log.open("w") as output:
            command = [sys.executable, "-m", "gaco_fleet", *map(str, arguments)]
            self._process = subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT)
        self.pid = self._process.pid

    @property
    def output(self):
        return self._log.read_text()

    @property
    def status(self):
        return self._process.poll()

    def is_ready_or_ended(self):
        return "ready, with" in self.output or self.status is not None

    def signal(self, number):
        self._process.send_signal(number)

    def stop(self, how=SIGKILL):
        self.signal(how)
        return self._process.wait(PATIENCE)


class Site:
    def __init__(self, folder, cleanup, ros_args, changes):
        self.folder, self._cleanup = folder, cleanup
        self.file, self.journal = folder / "site.yaml", folder / "journal.sqlite"
        self.file.write_text(yaml.safe_dump({**CROSSING, **changes}))
        self.scenario = load_scenario(self.file)
        # A node in this process is alone in its domain, so it need not listen for another.
        ros_args = ["--ros-args", "-p", "discovery_wait:=0", *ros_args]
        self.runtime = cleanup.enter_context(Runtime(ros_args))
        self.user = FleetClient(self.runtime, history=True)
        self.history = []
        self.user.on_status = self.history.append
        self._processes = []

    def start_node(self):
        FleetNode(self.runtime, self.scenario, lambda _: self.journal)
        self.wait(self.user.connected)

    def start_robots(self, **options):
        self.robots = SimNode(self.runtime, self.scenario, SimOptions(**options)).fleet
        self.gaps = GapWatcher(self.user.node, self.scenario.agvs).meter

    def spawn(self, *arguments):
        process = Process(arguments, self.folder / f"process{len(self._processes)}.log")
        self._processes.append(process)
        self._cleanup.callback(process.stop)
        return process

    def spawn_node(self, *arguments):
        return self.serve("run", self.file, *arguments)

    def serve(self, *arguments):
        """Start a command that runs the node, and wait until it is ready."""
        process = self.spawn(*arguments)
        self.wait(process.is_ready_or_ended)
        assert process.status is None, process.output
        self.wait(self.user.connected)
        return process

    def run(self, *arguments):
        """Run a command to its end, while the nodes in this process carry on."""
        process = self.spawn(*arguments)
        self.wait(lambda: process.status is not None)
        return process

    def wait(self, condition):
        self.user.wait(lambda: condition() or self._has_crash(), PATIENCE)
        outputs = (process.output for process in self._processes)
        assert condition(), (self.user.state, self.history, *outputs)

    def _has_crash(self):
        return any(each.status == 1 and "Traceback" in each.output for each in self._processes)

    def let_states_pass(self, count=2):
        seen = self.user.states_seen
        self.wait(lambda: self.user.states_seen >= seen + count)

    def submit(self, task_id, *stops, **fields):
        task = {"id": task_id, "stops": stops, **fields}
        assert self.user.ask(topics.TASK, task, lambda: self.state_of(task_id), PATIENCE)

    def command(self, **command):
        self.user.send(topics.COMMAND, command)

    def state_of(self, task_id):
        return self.user.statuses.get(task_id, {}).get("state")

    def finish(self, *task_ids):
        self.wait(lambda: all(self.state_of(task_id) == "done" for task_id in task_ids))

    def agv(self, name):
        return next((agv for agv in self.user.state["agvs"] if agv["name"] == name), None)

    def warnings(self, word=""):
        return [warning for warning in self.user.state["warnings"] if word in warning]

    def paths(self, topic):
        """A list that fills with a topic's paths."""
        messages = []
        self.user.node.create_subscription(Path, topic, messages.append, topics.LATEST)
        return messages

    def publisher(self, kind, topic):
        publisher = self.user.node.create_publisher(kind, topic, 100)
        self.wait(publisher.get_subscription_count)
        return publisher

    @staticmethod
    def pose(x, y, stamp=None, frame="map"):
        return pose_message(x, y, 0.0, time.time() if stamp is None else stamp, frame)
