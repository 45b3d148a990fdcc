"""The site and the fleet as RViz markers."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise

from geometry_msgs.msg import Point as PointMessage
from visualization_msgs.msg import Marker

from gaco_fleet.common.text import printable
from gaco_fleet.maps.walls import racks_of, walls_of
from gaco_fleet.model.roadmap import Point, Roadmap
from gaco_fleet.model.status import Path
from gaco_fleet.service.colours import COLOURS, TONES
from gaco_fleet.service.views import Json

Colour = tuple[float, float, float]

GREY, WHITE, WALL = (0.45, 0.47, 0.5), (0.95, 0.95, 0.95), (0.7, 0.7, 0.72)
SHARED: dict[str, Colour] = {
    name: (int(code[1:3], 16) / 255, int(code[3:5], 16) / 255, int(code[5:], 16) / 255)
    for name, code in COLOURS.items()
}
TAGS = {"station": WALL, "parking": GREY, "charger": SHARED["charging"]}
MOST_LABELS = 300  # stations; RViz slows down on more
HEIGHT = 0.3  # metres, of an AGV


class Markers:
    """Every stamp is zero, so that RViz draws a marker with the latest transform."""

    def __init__(self, roadmap: Roadmap) -> None:
        self._roadmap = roadmap

    def site(self) -> Iterator[Marker]:
        roadmap = self._roadmap
        corners = (wall.corners() for wall in (*walls_of(roadmap), *racks_of(roadmap)))
        faces = [each[n] for each in corners for n in (0, 1, 2, 0, 2, 3)]
        yield self._points("walls", Marker.TRIANGLE_LIST, faces, 1.0, WALL, -0.01)
        yield self._lines("lanes", map(roadmap.points, roadmap.lanes), 0.04, GREY, 0.0)
        for tag, colour in TAGS.items():
            spots = [(node.x, node.y) for node in roadmap.tagged(tag)]
            yield self._points(tag, Marker.SPHERE_LIST, spots, 0.25, colour, 0.0)
        for number, node in enumerate(roadmap.tagged("station")[:MOST_LABELS]):
            yield self._text("station names", number, node.name, (node.x, node.y - 0.4), WALL)

    def traffic(self, state: Json, paths: Mapping[str, Path]) -> Iterator[Marker]:
        closed, slowed = self._lanes(state["closed"]), self._lanes(state.get("slowed", ()))
        yield self._lines("closed lanes", closed, 0.12, SHARED["trouble"], 0.01)
        yield self._lines("slowed lanes", slowed, 0.12, SHARED["holding"], 0.005)
        agvs = [agv for agv in state["agvs"] if agv["pose"]]
        cleared = ([(p.x, p.y) for p in paths.get(agv["name"], ())] for agv in agvs)
        yield self._lines("clearances", cleared, 0.14, SHARED["cleared"], 0.03)
        routes = ([(p["x"], p["y"]) for p in route] for route in state["routes"].values())
        yield self._lines("routes", routes, 0.06, SHARED["driving"], 0.02)
        yield self._lines("headings", map(_heading, agvs), 0.06, WHITE, HEIGHT + 0.01)
        for number, agv in enumerate(agvs):
            yield self._body(number, agv)
            x, y = agv["pose"]["x"], agv["pose"]["y"] + _outline(agv)[1] + 0.25
            label = f"{agv['name']}>{agv['waits_for']}" if agv["waits_for"] else agv["name"]
            yield self._text("agv names", number, label, (x, y), WHITE)

    def _lanes(self, ends: Iterable[Sequence[str]]) -> list[list[Point]]:
        named = set(map(tuple, ends))
        lanes = self._roadmap.lanes if named else ()
        return [self._roadmap.points(lane) for lane in lanes if (lane.start, lane.end) in named]

    def _body(self, number: int, agv: Json) -> Marker:
        (footprint, radius), colour = _outline(agv), SHARED[TONES[agv["activity"]]]
        x, y, yaw = (agv["pose"][key] for key in ("x", "y", "yaw"))
        if footprint:
            body = self._marker("agvs", number, Marker.TRIANGLE_LIST, 1.0, colour)
            body.points, body.pose.position = _prism(footprint), _point((x, y), 0.0)
            body.pose.orientation.z, body.pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        else:
            body = self._marker("agvs", number, Marker.CYLINDER, 2 * radius, colour)
            body.scale.z, body.pose.position = HEIGHT, _point((x, y), HEIGHT / 2)
        return body

    def _lines(
        self, name: str, lines: Iterable[Sequence[Point]], width: float, colour: Colour, z: float
    ) -> Marker:
        ends = [point for line in lines for segment in pairwise(line) for point in segment]
        return self._points(name, Marker.LINE_LIST, ends, width, colour, z)

    def _points(
        self, name: str, kind: int, points: list[Point], size: float, colour: Colour, z: float
    ) -> Marker:
        marker = self._marker(name, 0, kind, size, colour)
        marker.points = [_point(point, z) for point in points]
        if not points:  # RViz reports an empty list as a fault
            marker.action = Marker.DELETE
        if kind == Marker.LINE_LIST:
            marker.scale.y = marker.scale.z = 0.0
        return marker

    def _text(self, name: str, number: int, text: str, at: Point, colour: Colour) -> Marker:
        marker = self._marker(name, number, Marker.TEXT_VIEW_FACING, 0.0, colour)
        marker.text, marker.scale.z = printable(text), 0.35
        marker.pose.position = _point(at, 2 * HEIGHT)
        return marker

    def _marker(self, name: str, number: int, kind: int, size: float, colour: Colour) -> Marker:
        marker = Marker(ns=name, id=number, type=kind)
        marker.header.frame_id = self._roadmap.frame
        marker.scale.x = marker.scale.y = marker.scale.z = float(size)
        marker.color.r, marker.color.g, marker.color.b, marker.color.a = *colour, 1.0
        return marker


def _outline(agv: Json) -> tuple[tuple[Point, ...], float]:
    """The footprint, if it has one, and the radius. Both are those of the load that it has now."""
    now = agv | agv.get("when_loaded", {}) if agv.get("loaded") else agv
    footprint = tuple((x, y) for x, y in now.get("footprint", ()))
    return footprint, max((math.hypot(*corner) for corner in footprint), default=now["radius"])


@lru_cache
def _prism(footprint: tuple[Point, ...]) -> list[PointMessage]:
    """The triangles of its top and sides. Seen from outside, each runs anticlockwise."""
    edges = list(pairwise((*footprint, footprint[0])))
    if sum(a[0] * b[1] - b[0] * a[1] for a, b in edges) < 0:
        edges = [(b, a) for a, b in edges]
    faces = [[_point(corner, HEIGHT) for corner in strip] for strip in _strips(edges)]
    for a, b in edges:
        faces.append([_point(a, 0.0), _point(b, 0.0), _point(b, HEIGHT), _point(a, HEIGHT)])
    return [face[n] for face in faces for n in (0, 1, 2, 0, 2, 3)]


def _strips(edges: list[tuple[Point, Point]]) -> Iterator[list[Point]]:
    """Cuts a polygon across at each corner. That works also if it has a notch, as between forks."""
    for left, right in pairwise(sorted({a[0] for a, _ in edges})):
        across = [
            [(x, a[1] + (b[1] - a[1]) * (x - a[0]) / (b[0] - a[0])) for x in (left, right)]
            for a, b in edges
            if min(a[0], b[0]) <= left and right <= max(a[0], b[0])
        ]
        across.sort(key=lambda line: line[0][1] + line[1][1])
        for lower, upper in zip(across[::2], across[1::2], strict=True):
            yield [*lower, *reversed(upper)]


def _heading(agv: Json) -> tuple[Point, Point]:
    x, y, yaw = (agv["pose"][key] for key in ("x", "y", "yaw"))
    footprint, radius = _outline(agv)
    length = max((forward for forward, _ in footprint), default=radius)
    return (x, y), (x + length * math.cos(yaw), y + length * math.sin(yaw))


def _point(point: Point, z: float) -> PointMessage:
    return PointMessage(x=float(point[0]), y=float(point[1]), z=z)
