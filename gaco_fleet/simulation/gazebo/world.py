"""A scenario's world, in SDFormat."""

import math
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from shapely.geometry import Point, Polygon

from gaco_fleet.maps.walls import racks_of, walls_of
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.motion import start_yaw
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.ros.names import ros_name
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.simulation.gazebo.bridge import COMMANDS, ODOMETRY, gazebo_topic

WALL_HEIGHT = 1.0  # metres
RACK_HEIGHT = 1.4  # metres
BORDER = 5.0  # metres of floor around the site
DENSITY = 300.0  # kg/m³
SMALLEST_CHASSIS = 0.1  # metres of radius
POSE_RATE = 20  # Hz
GREY, SLATE, BLACK = (0.6, 0.62, 0.62), (0.25, 0.27, 0.33), (0.1, 0.1, 0.1)
BLUE, ORANGE = (0.02, 0.2, 0.85), (0.85, 0.4, 0.08)
SUN = {"diffuse": (1, 1, 1, 1), "direction": (-0.3, 0.2, -1), "cast_shadows": 0, "visualize": 0}
PHYSICS = {
    "max_step_size": 0.01,  # seconds; with 0.025 the wheels slip
    "real_time_factor": 1,
    "dart": {"collision_detector": "bullet"},  # faster than the default when there are many walls
}
SYSTEMS = {
    "physics": "Physics",
    "user-commands": "UserCommands",
    "scene-broadcaster": "SceneBroadcaster",
}


def world_sdf(scenario: Scenario) -> str:
    """Every AGV must have a start."""
    root = Element("sdf", version="1.9")
    world = SubElement(root, "world", name="gaco_fleet")
    _fill(SubElement(world, "physics", name="default", type="dart"), PHYSICS)
    for library, system in SYSTEMS.items():
        _plugin(world, library, system, {})
    _fill(world, {"scene": {"grid": "false"}})  # it would cover only a corner of most sites
    sun = SubElement(world, "light", name="sun", type="directional")
    _fill(sun, SUN)
    _add_site(world, scenario.roadmap)
    for agv in scenario.agvs:
        _add_agv(world, agv, scenario.roadmap)
    indent(root)
    return f'<?xml version="1.0"?>\n{tostring(root, encoding="unicode")}\n'


def _add_site(world: Element, roadmap: Roadmap) -> None:
    model = _fill(SubElement(world, "model", name="site"), {"static": "true"})
    walls, racks = walls_of(roadmap), racks_of(roadmap)
    points = [*roadmap.positions(roadmap.nodes), *(c for r in walls + racks for c in r.corners())]
    points += [point for lane in roadmap.lanes for point in lane.via]
    (west, east), (south, north) = ((min(each), max(each)) for each in zip(*points, strict=True))
    size = (east - west + 2 * BORDER, north - south + 2 * BORDER)
    middle = ((west + east) / 2, (south + north) / 2, 0, 0, 0, 0)
    plane = {"plane": {"normal": (0, 0, 1), "size": size}}
    _solid(SubElement(model, "link", name="floor"), "floor", middle, plane, GREY)
    for kind, rectangles, height, colour in (
        ("wall", walls, WALL_HEIGHT, SLATE),
        ("rack", racks, RACK_HEIGHT, ORANGE),
    ):
        link = SubElement(model, "link", name=f"{kind}s")
        for number, (x, y, length, width, yaw) in enumerate(rectangles):
            box = {"box": {"size": (length, width, height)}}
            _solid(link, f"{kind}{number}", (x, y, height / 2, 0, 0, yaw), box, colour)


def _add_agv(world: Element, agv: Agv, roadmap: Roadmap) -> None:
    """A disc on two wheels and two casters that lie within it. A footprint is built around it."""
    start, radius = roadmap.nodes[agv.start or ""], _chassis_radius(agv)
    wheel, track = radius / 4, 1.4 * radius
    # Names stay unique, since no ROS name has a hyphen. The prefix avoids reserved names.
    model = SubElement(world, "model", name=f"agv-{ros_name(agv.name).replace('/', '-')}")
    _fill(model, {"pose": (start.x, start.y, 0, 0, 0, start_yaw(agv, roadmap))})
    height, gap = radius / 2, wheel / 2
    mass = DENSITY * math.pi * radius**2 * height
    tilting = mass * (3 * radius**2 + height**2) / 12
    body = _link(model, "base_link", (0, 0, gap + height / 2), mass, tilting, mass * radius**2 / 2)
    if agv.footprint:
        prism = {"polyline": {"point": list(agv.footprint), "height": height}}
        _solid(body, "body", (0, 0, -height / 2, 0, 0, 0), prism, BLUE)
    else:
        disc = {"cylinder": {"radius": radius, "length": height}}
        _solid(body, "body", (0, 0, 0, 0, 0, 0), disc, BLUE)
    for name, x in (("front", 0.7 * radius), ("rear", -0.7 * radius)):
        # The casters are just above the floor, so that the wheels carry the weight.
        pose = (x, 0, 0.002 * radius - height / 2, 0, 0, 0)
        caster = _solid(body, name, pose, {"sphere": {"radius": gap}}, BLACK)
        _fill(caster, {"surface": {"friction": {"ode": {"mu": 0, "mu2": 0}}}})
    for side, y in (("left", track / 2), ("right", -track / 2)):
        spin = 0.4 * mass / 10 * wheel**2
        link = _link(model, f"{side}_wheel", (0, y, wheel), mass / 10, spin, spin)
        _solid(link, "tyre", (0, 0, 0, 0, 0, 0), {"sphere": {"radius": wheel}}, BLACK)
        joint = SubElement(model, "joint", name=f"{side}_joint", type="revolute")
        _fill(joint, {"parent": "base_link", "child": f"{side}_wheel", "axis": {"xyz": (0, 1, 0)}})
    drive = {
        "left_joint": "left_joint",
        "right_joint": "right_joint",
        "wheel_separation": track,
        "wheel_radius": wheel,
        "topic": gazebo_topic(agv.name, COMMANDS),
        **_limits(agv),
    }
    _plugin(model, "diff-drive", "DiffDrive", drive)
    # DiffDrive's odometry counts wheel turns, and drifts. This plugin gives the true pose.
    odometry = {
        "odom_topic": gazebo_topic(agv.name, ODOMETRY),
        "odom_frame": roadmap.frame,
        "robot_base_frame": f"{ros_name(agv.name)}/base_link",
        "odom_publish_frequency": POSE_RATE,
    }
    _plugin(model, "odometry-publisher", "OdometryPublisher", odometry)


def _chassis_radius(agv: Agv) -> float:
    """Of the largest disc about the origin that the AGV's outline holds."""
    if not agv.footprint:
        return agv.radius
    outline, origin = Polygon(agv.footprint), Point(0, 0)
    inner = outline.exterior.distance(origin) if outline.contains(origin) else 0.0
    return max(float(inner), SMALLEST_CHASSIS)


def _limits(agv: Agv) -> dict[str, float]:
    limits = {
        "linear_velocity": agv.speed,
        "linear_acceleration": agv.accel,
        "angular_velocity": agv.turn_rate,
    }
    both_ways = {
        f"{end}_{name}": sign * limit
        for name, limit in limits.items()
        for end, sign in (("min", -1), ("max", 1))
        if limit < math.inf
    }
    return both_ways | ({"min_linear_velocity": -agv.reverse_speed} if agv.reverse_speed else {})


def _link(
    model: Element, name: str, at: tuple[float, ...], mass: float, tilting: float, turning: float
) -> Element:
    inertia = {"ixx": tilting, "iyy": tilting, "izz": turning}
    parts = {"pose": (*at, 0, 0, 0), "inertial": {"mass": mass, "inertia": inertia}}
    return _fill(SubElement(model, "link", name=name), parts)


def _solid(
    link: Element, name: str, pose: tuple[float, ...], shape: Any, colour: tuple[float, ...]
) -> Element:
    """Add a shape as a visual and as a collision element, and return the collision element."""
    placed, material = {"pose": pose, "geometry": shape}, (*colour, 1)
    visual = _fill(SubElement(link, "visual", name=f"{name}_visual"), placed)
    _fill(visual, {"material": {"ambient": material, "diffuse": material}})
    return _fill(SubElement(link, "collision", name=name), placed)


def _plugin(parent: Element, library: str, system: str, settings: dict[str, Any]) -> None:
    names = {"filename": f"gz-sim-{library}-system", "name": f"gz::sim::systems::{system}"}
    _fill(SubElement(parent, "plugin", names), settings)


def _fill(element: Element, children: dict[str, Any]) -> Element:
    """A list gives the same tag several times."""
    for tag, value in children.items():
        if isinstance(value, list):
            for each in value:
                _fill(element, {tag: each})
            continue
        child = SubElement(element, tag)
        if isinstance(value, dict):
            _fill(child, value)
        elif isinstance(value, str):
            child.text = value
        else:
            numbers = value if isinstance(value, tuple) else (value,)
            child.text = " ".join(f"{number:.12g}" for number in numbers)
    return element
