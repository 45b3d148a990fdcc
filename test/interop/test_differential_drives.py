"""The followers on ir-sim's robots, through the topics and the parameters made for Gazebo."""

import math
import subprocess
from random import Random
from xml.etree import ElementTree

import irsim
import numpy as np
import pytest
import shapely
import yaml
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from PIL import Image
from rosgraph_msgs.msg import Clock

from gaco_fleet.ros.clock import every
from gaco_fleet.ros.convert import pose_message
from gaco_fleet.scenario.bundled import bundled
from gaco_fleet.simulation.gazebo.files import write_files

STEP = 0.05  # seconds; a command takes effect one step after it is given
NOISE = 0.01  # metres and radians: the standard deviation of a pose
LIMITS = {"speed": 1.0, "radius": 0.3, "accel": 0.5, "turn_rate": 1.5}
TURN_ACCEL = 3.0


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


def line_of(path):
    points = [(pose.pose.position.x, pose.pose.position.y) for pose in path.poses]
    return shapely.LineString(points) if points[1:] else shapely.Point(points[0])


class World:
    """ir-sim in the place of Gazebo and its bridge, built from their files.

    The clock moves on once every follower has answered, so a busy machine only makes it slower.
    """

    def __init__(self, site, files):
        self.time, self.worst_error, self.collided = 1.0, 0.0, []
        self._site, self._random = site, Random(0)
        node = site.user.node
        self._paths = [site.paths(f"{agv.name}/path") for agv in site.scenario.agvs]
        world = ElementTree.parse(files.world)
        models = world.findall("world/model[plugin]")
        self.env = self._make(models, world.findall(".//link[@name='walls']/collision"))
        bridge = yaml.safe_load(files.bridge.read_text())
        ros_name = {entry["gz_topic_name"]: entry["ros_topic_name"] for entry in bridge}
        self._clock = node.create_publisher(Clock, ros_name["/clock"], 10)
        self._frame = models[0].findtext("plugin/odom_frame")
        self._poses, self._answered = [], set()
        self._commands = self._next = [[0.0, 0.0] for _ in models]
        for index, model in enumerate(models):
            odometry, commands = (
                model.findtext(f"plugin/{tag}") for tag in ("odom_topic", "topic")
            )
            self._poses.append(node.create_publisher(Odometry, ros_name[odometry], 1))
            obey = lambda message, index=index: self._obey(index, message)  # noqa: E731
            node.create_subscription(Twist, ros_name[commands], obey, 1)
        every(node, 0.5, self._report)

    def _make(self, models, walls):
        robots, obstacles = [], []
        for model in models:
            (x, y, *_, yaw), (radius,) = (
                numbers(model, "pose"),
                numbers(model, ".//cylinder/radius"),
            )
            speed, turn_rate, accel = (
                numbers(model, f"plugin/max_{name}")[0]
                for name in ("linear_velocity", "angular_velocity", "linear_acceleration")
            )
            robots.append(
                {
                    "kinematics": {"name": "diff"},
                    "shape": {"name": "circle", "radius": radius},
                    "state": [x, y, yaw],
                    "goal": [-100, -100, 0],
                    "vel_min": [-speed, -turn_rate],
                    "vel_max": [speed, turn_rate],
                    "acce": [accel, TURN_ACCEL],
                }
            )
        for wall in walls:
            (x, y, *_, yaw), (length, width, _) = numbers(wall, "pose"), numbers(wall, ".//size")
            shape = {"name": "rectangle", "length": length, "width": width}
            obstacles.append({"shape": shape, "state": [x, y, yaw]})
        settings = {"step_time": STEP, "collision_mode": "stop"}
        file = self._site.folder / "irsim.yaml"
        file.write_text(yaml.safe_dump({"world": settings, "robot": robots, "obstacle": obstacles}))
        return irsim.make(str(file), display=False, disable_all_plot=True, log_level="ERROR")

    def step(self, commands):
        self.env.step([np.array(command).reshape(2, 1) for command in commands])
        self.time += STEP
        robots = self.env.robot_list
        self.collided += [robot.name for robot in robots if robot.collision]
        for robot, paths in zip(robots, self._paths, strict=True):
            # A path starts at a waypoint that the AGV may not quite have reached.
            lines = [line_of(path) for path in paths[-4:]]
            errors = shapely.distance(lines, shapely.Point(robot.state[:2, 0])) if lines else [0]
            self.worst_error = max(self.worst_error, min(errors))

    def _obey(self, index, message):
        self._next[index] = [message.linear.x, message.angular.z]
        self._answered.add(index)
        if len(self._answered) == len(self._poses) and not self.collided:
            self.step(self._commands)
            self._commands, self._answered = list(self._next), set()
            self._report()

    def _report(self):
        for robot, publisher in zip(self.env.robot_list, self._poses, strict=True):
            noisy = (value + self._random.gauss(0, NOISE) for value in robot.state[:3, 0])
            pose = pose_message(*noisy, self.time, self._frame)
            if publisher is self._poses[0]:
                self._clock.publish(Clock(clock=pose.header.stamp))
            message = Odometry(header=pose.header)
            message.pose.pose = pose.pose
            publisher.publish(message)


def check_sdf(file):
    checked = subprocess.run(["ign", "sdf", "--check", file], capture_output=True, text=True)
    assert (checked.returncode, checked.stdout.strip()) == (0, "Valid."), checked.stderr
    assert "Warning" not in checked.stderr


def work(site, tasks):
    """Start what gazebo.launch.py starts, and see the tasks done."""
    files = write_files(site.file, site.folder)
    check_sdf(files.world)
    world, parameters = World(site, files), ("--ros-args", "--params-file", files.parameters)
    site.spawn_node("--state", site.journal, *parameters)
    # These robots are slower to react than Gazebo's.
    drive = ("-p", f"follower.turn_accel:={TURN_ACCEL}", "-p", "follower.latency:=0.2")
    site.spawn("follow", site.file, *parameters, *drive)
    for number, stops in enumerate(tasks):
        site.submit(f"t{number}", *stops)
    for count in range(1, len(tasks) + 1):
        site.wait(lambda n=count: world.collided or done(site) >= n)
        assert not world.collided
    print(f"{len(tasks)} tasks in {world.time:.0f} s; worst error {world.worst_error:.3f} m")
    assert world.worst_error <= site.scenario.model_options.margin / 2
    return world


def done(site):
    return sum(status["state"] == "done" for status in site.user.statuses.values())


def test_eight_differential_drives_do_forty_tasks_without_contact(make_site):
    agvs = [{"name": f"agv{n}", "start": f"park{n}", **LIMITS} for n in range(1, 9)]
    site, random = make_site(map=str(bundled("warehouse.yaml")), agvs=agvs), Random(0)
    stations = [node.name for node in site.scenario.roadmap.tagged("station")]
    work(site, [random.sample(stations, 2) for _ in range(40)])


def test_agvs_pass_a_door_between_the_walls_of_an_occupancy_map(make_site, tmp_path):
    pixels = np.zeros((80, 160), np.uint8)
    pixels[2:-2, 2:78] = pixels[2:-2, 82:-2] = pixels[10:32, 78:82] = 254
    Image.fromarray(pixels).save(tmp_path / "rooms.png")
    image = {"image": "rooms.png", "resolution": 0.05, "origin": [3, -2, 0.4], "negate": 0}
    thresholds = {"occupied_thresh": 0.65, "free_thresh": 0.25}
    (tmp_path / "rooms.yaml").write_text(yaml.safe_dump(image | thresholds))
    stations = {
        name: {"x": spot.real, "y": spot.imag}
        for name, inside in (("west", 1 + 1j), ("east", 7 + 1j))
        for spot in [3 - 2j + inside * complex(math.cos(0.4), math.sin(0.4))]
    }
    agvs = [{"name": name, "start": name, **LIMITS} for name in stations]
    site = make_site(map="rooms.yaml", map_options={"stations": stations}, agvs=agvs)
    world = work(site, [("west", "east", "west"), ("east", "west", "east")])
    # The judge does see a contact: driven blind, an AGV meets a wall.
    for _ in range(400):
        world.step([[1.0, 0.0], [0.0, 0.0]])
    assert world.collided


@pytest.mark.parametrize("name", ["world", "hall/agv1"])
def test_sdformat_accepts_awkward_names(make_site, name):
    site = make_site(agvs=[{"name": name, "start": "mid"}])
    world = write_files(site.file, site.folder).world
    check_sdf(world)
