"""A building in RViz, with its levels above each other, and its devices on `/diagnostics`."""

from collections.abc import Iterable, Iterator, Mapping

from diagnostic_msgs.msg import DiagnosticStatus
from visualization_msgs.msg import Marker

from gaco_fleet.adapters.ros.markers import Colour, Markers
from gaco_fleet.common.text import printable
from gaco_fleet.model.devices import doorways
from gaco_fleet.model.roadmap import Lift, Point, Roadmap
from gaco_fleet.model.status import Path
from gaco_fleet.ros.convert import diagnostic
from gaco_fleet.service.views import Json

STOREY = 6.0  # metres from one level to the next, so that one can look in between
SHUT, ASKED, OPEN, AVOIDED = (0.5, 0.5, 0.55), (1.0, 0.7, 0.1), (0.2, 0.75, 0.4), (0.95, 0.25, 0.2)


class BuildingMarkers(Markers):
    """Each marker's namespace starts with its level, so that RViz can hide a level."""

    def __init__(self, roadmap: Roadmap) -> None:
        super().__init__(roadmap)
        self._levels: dict[str | None, Markers] = {
            level: Markers(roadmap.on_level(level)) for level in roadmap.levels
        } or {None: Markers(roadmap)}
        self._heights = {level: STOREY * number for number, level in enumerate(self._levels)}
        self._doorways = {door.name: doorways(door, roadmap) for door in roadmap.doors}

    def site(self) -> Iterator[Marker]:
        for level, markers in self._levels.items():
            yield from self._lifted(markers.site(), level)

    def traffic(self, state: Json, paths: Mapping[str, Path]) -> Iterator[Marker]:
        for level, markers in self._levels.items():
            agvs = [agv for agv in state["agvs"] if agv.get("level") == level]
            routes = {
                name: [point for point in route if point.get("level") == level]
                for name, route in state["routes"].items()
            }
            own = markers.traffic({**state, "agvs": agvs, "routes": routes}, paths)
            yield from self._lifted(own, level)
        for number, device in enumerate(state.get("devices", ())):
            for level, points in self._places(device).items():
                yield from self._lifted(self._device(number, device, points), level)

    def _places(self, device: Json) -> dict[str | None, list[Point]]:
        """A lift is drawn on the level that it reports."""
        roadmap, known = self._roadmap, self._roadmap.devices[device["device"]]
        if not isinstance(known, Lift):
            return {roadmap.nodes[known.lanes[0][0]].level: self._doorways[known.name]}
        cabins = [roadmap.nodes[name] for name in known.nodes]
        cabin = next((each for each in cabins if each.level == device["level"]), cabins[0])
        return {cabin.level: [(cabin.x, cabin.y)]}

    def _device(self, number: int, device: Json, points: list[Point]) -> Iterator[Marker]:
        block = self._points("devices", Marker.CUBE_LIST, points, 0.9, _colour(device), 0.0)
        block.id, block.scale.z = number, 0.08
        yield block
        x, y = points[0]
        yield self._text("device names", number, device["device"], (x, y - 0.7), _colour(device))

    def _lifted(self, markers: Iterable[Marker], level: str | None) -> Iterator[Marker]:
        for marker in markers:
            if level is not None:
                marker.ns = f"{printable(level)}/{marker.ns}"
            marker.pose.position.z += self._heights[level]
            yield marker


def _colour(device: Json) -> Colour:
    if device["problem"]:
        return AVOIDED
    return OPEN if device["open"] else ASKED if device["held"] else SHUT


def device_diagnostics(state: Json, namespace: str) -> Iterator[DiagnosticStatus]:
    for device in state.get("devices", ()):
        name, problem = f"{namespace}/{device['device']}".lstrip("/"), device["problem"]
        level = DiagnosticStatus.ERROR if problem else DiagnosticStatus.OK
        text = problem or ("open" if device["open"] else "closed")
        values = {key: device[key] for key in ("level", "held", "called_to", "agv")}
        yield diagnostic(name, device["device"], level, text, values)
