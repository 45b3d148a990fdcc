"""Areas: parts of the floor that an operator can close or slow as a whole."""

from collections.abc import Collection, Iterable

import networkx as nx
import numpy as np
from shapely.geometry import LineString, Point, Polygon
from shapely.prepared import prep

from gaco_fleet.common.text import quoted
from gaco_fleet.maps.levels import list_levels, read_level
from gaco_fleet.model.roadmap import Area, Roadmap, bounds_of
from gaco_fleet.parsing.value import Value


def read_areas(areas: Value, roadmap: Roadmap) -> tuple[Area, ...]:
    """The list in a lane map. A zone's name can stand for an area too, so it is taken."""
    found: dict[str, Area] = {}
    zones = {zone.name for zone in roadmap.zones}
    for area in areas.one_or_more():
        area = area.only(("name", "polygon", "level"))
        if (name := area["name"].name()) in found or name in zones:
            raise area.error(f"there is already an area or a zone {quoted(name)}")
        found[name] = read_area(name, area, roadmap)
    return tuple(found.values())


def read_area(name: str, area: Value, roadmap: Roadmap) -> Area:
    """From the keys `polygon` and `level`."""
    rows = (corner.row(2) for corner in area["polygon"].items())
    corners = tuple((x.coordinate(), y.coordinate()) for x, y in rows)
    if len(set(corners)) < 3:
        raise area["polygon"].error("needs three corners or more, such as [[0, 0], [4, 0], [4, 2]]")
    if not Polygon(corners).is_valid:
        raise area["polygon"].error("crosses itself or is flat; list the corners in their order")
    if area.get("level"):
        return Area(name, corners, read_level(area["level"], roadmap))
    if len(roadmap.levels) > 1:
        raise area.error(f'needs its "level": {list_levels(roadmap)}')
    return Area(name, corners, next(iter(roadmap.levels), None))


def lanes_through(area: Area, roadmap: Roadmap) -> frozenset[tuple[str, str]]:
    """The ends of each lane whose centre line touches the area."""
    polygon, (low, high) = prep(Polygon(area.polygon)), bounds_of(area.polygon)
    lanes = [lane for lane in roadmap.lanes if roadmap.nodes[lane.start].level == area.level]
    ends = np.array([roadmap.positions((la.start, la.end)) for la in lanes]).reshape(-1, 2, 2)
    are_near = ((ends.max(axis=1) >= low) & (ends.min(axis=1) <= high)).all(axis=1).tolist()
    return frozenset(
        (lane.start, lane.end)
        for lane, is_near in zip(lanes, are_near, strict=True)
        if (is_near or lane.via) and polygon.intersects(LineString(roadmap.points(lane)))
    )


def nodes_in(area: Area, lanes: Iterable[tuple[str, str]], roadmap: Roadmap) -> set[str]:
    """Those of the ends of the area's lanes that lie in it."""
    polygon, ends = prep(Polygon(area.polygon)), {name for lane in lanes for name in lane}
    return {name for name in ends if polygon.intersects(Point(roadmap.positions([name])[0]))}


def ways_out(
    inside: Collection[str], shut: Collection[tuple[str, str]], roadmap: Roadmap
) -> frozenset[tuple[str, str]]:
    """Each step from one of these nodes to the next on its shortest way to a node outside."""
    backwards = nx.DiGraph()
    for lane in roadmap.lanes if inside else ():
        ends = lane.start, lane.end
        for start, end in [ends] if lane.one_way else [ends, ends[::-1]]:
            if start in inside and ends not in shut:
                backwards.add_edge(end, start, weight=LineString(roadmap.points(lane)).length)
    if not (outside := [node for node in backwards if node not in inside]):
        return frozenset()
    metres = nx.multi_source_dijkstra_path_length(backwards, outside)
    return frozenset(
        (start, end)
        for end, start, length in backwards.edges(data="weight")
        if end in metres and metres[end] + length <= metres[start] + 1e-9
    )


def lanes_at(nodes: Collection[str], roadmap: Roadmap) -> frozenset[tuple[str, str]]:
    """The ends of each lane that leads to or from one of these nodes."""
    return frozenset((la.start, la.end) for la in roadmap.lanes if {la.start, la.end} & {*nodes})
