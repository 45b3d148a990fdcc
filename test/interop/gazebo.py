"""Real Gazebo for the tests. No registry has ros_gz_bridge, so `Bridge` reads its file instead."""

import os
import subprocess
import threading
import uuid
from pathlib import Path
from xml.etree import ElementTree

import yaml
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from gaco_fleet.ros.convert import pose_message, set_stamp

PREFIX = Path(os.environ.get("GAZEBO_PREFIX") or Path(__file__).parents[2] / ".venv" / "gazebo")


def private_environment():
    """Gazebo's messages stay on loopback, and apart from those of any other Gazebo."""
    return {
        "PATH": f"{PREFIX / 'bin'}:{os.environ['PATH']}",
        "GZ_IP": "127.0.0.1",
        "GZ_PARTITION": uuid.uuid4().hex,
    }


def start(cleanup, command, **options):
    assert (PREFIX / "bin" / command[0]).exists(), "run test/interop/install.sh"
    process = cleanup.enter_context(subprocess.Popen(command, text=True, **options))
    cleanup.callback(process.kill)
    return process


class Bridge:
    """Passes on the topics of a bridge file, and records the true poses."""

    def __init__(self, cleanup, node, file, environment):
        self.time = None
        self.first_moved = None  # the time of the first command that is not zero
        self.poses = []  # of all AGVs, at each moment: {name: (x, y, yaw)}
        self.stamps = {}  # of each AGV's last odometry, by its ROS namespace
        self.on_command = lambda agv: None
        self._publishers = {}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._pipe = start(cleanup, ["gazebo_pipe"], env=environment, **pipes)
        for entry in yaml.safe_load(file.read_text()):
            self._connect(
                node, entry["ros_type_name"], entry["ros_topic_name"], entry["gz_topic_name"]
            )
        reader = threading.Thread(target=self._read)
        reader.start()
        cleanup.callback(reader.join)
        cleanup.callback(self._pipe.kill)

    def send(self, *words):
        print(*words, file=self._pipe.stdin, flush=True)

    def _connect(self, node, kind, ros_topic, gz_topic):
        def command(twist):
            if self.first_moved is None and (twist.linear.x or twist.angular.z):
                self.first_moved = self.time
            self.send("drive", gz_topic, twist.linear.x, twist.angular.z)
            self.on_command(ros_topic.rpartition("/")[0])

        if kind == "geometry_msgs/msg/Twist":
            node.create_subscription(Twist, ros_topic, command, 1)
        elif kind == "nav_msgs/msg/Odometry":
            self._publishers[gz_topic] = node.create_publisher(Odometry, ros_topic, 1)
            self.send("listen", gz_topic)
        else:
            self._publishers[gz_topic] = node.create_publisher(Clock, ros_topic, 1)

    def _read(self):
        for line in self._pipe.stdout:
            if line.endswith("\n"):
                kind, *words = line.split()
                getattr(self, f"_on_{kind}")(*words)

    def _on_clock(self, seconds):
        self.time, clock = float(seconds), Clock()
        set_stamp(clock.clock, self.time)
        self._publishers["/clock"].publish(clock)

    def _on_odometry(self, topic, seconds, frame, *pose):
        stamped = pose_message(*map(float, pose), float(seconds), frame)
        odometry = Odometry(header=stamped.header)
        odometry.pose.pose = stamped.pose
        self._publishers[topic].publish(odometry)
        self.stamps[topic.rpartition("/")[0][1:]] = float(seconds)

    def _on_poses(self, *words):
        rows = zip(*[iter(words)] * 4, strict=True)
        agvs = {name[4:]: tuple(map(float, at)) for name, *at in rows if name.startswith("agv-")}
        self.poses.append(agvs)


class Gazebo:
    """A paused world that moves on by one pose period once every follower has answered.

    So a busy machine makes a test slower, but no command arrives later in simulated time.
    """

    def __init__(self, cleanup, site, files):
        world = ElementTree.parse(files.world)
        self._period = 1 / float(world.findtext(".//odom_publish_frequency"))
        self._steps = round(self._period / float(world.findtext(".//max_step_size")))
        self._site, self._target, self._answered = site, 0.0, set()
        self._agvs = {agv.name for agv in site.scenario.agvs}
        environment = {**private_environment(), "HOME": str(site.folder)}
        # -z lets it run faster than real time.
        start(cleanup, ["gz", "sim", "-s", "-z", "10000", files.world], env=environment)
        self.bridge = Bridge(cleanup, site.user.node, files.bridge, environment)
        site.wait(lambda: self.bridge.time is not None)
        while set(self.bridge.stamps) != self._agvs:
            assert self._target < 60, "Gazebo publishes no odometry"
            self.advance(self._period)
        self.bridge.on_command = self._on_command

    def advance(self, seconds):
        """Move on without waiting for followers."""
        self._step(round(seconds / self._period))
        self._site.wait(lambda: self.bridge.time > self._target - 1e-3)

    def _step(self, periods=1):
        self._target += periods * self._period
        self._answered = set()
        self.bridge.send("step", periods * self._steps)

    def _on_command(self, agv):
        if self.bridge.stamps[agv] > self._target - 1e-3:
            self._answered.add(agv)
        if self._answered == self._agvs:
            self._step()
