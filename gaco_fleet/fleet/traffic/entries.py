"""The paths by which an AGV can get from its pose onto the graph. Each ends at a vertex."""

import math
from collections.abc import Iterator

from gaco_fleet.fleet.settings import Settings
from gaco_fleet.fleet.traffic.agv import TrafficAgv
from gaco_fleet.model.motion import SAME_HEADING, SHARP_BEND, turn
from gaco_fleet.planning.live.site import OFF_GRAPH, Arc, GraphPoint, Site

MOST_PIECES = 4  # that an AGV with a front may drive beside its lane, while it steers onto it


def entries(agv: TrafficAgv, site: Site, settings: Settings) -> list[list[GraphPoint]]:
    if not agv.agv.has_front:
        return _of_disc(agv, site, settings)
    return (
        list(_turns(agv, site, settings.arrival_tolerance))
        or list(_drives(agv, site, settings.rejoin_distance))
        or list(_turns(agv, site, settings.lane_tolerance))
    )


def ways_past(agv: TrafficAgv, site: Site, paths: list[list[GraphPoint]]) -> list[list[GraphPoint]]:
    """For a disc that is nearly at a vertex and has no room there: straight to the next ones."""
    here = [path[0].vertex for path in paths if len(path) == 1 and not agv.agv.has_front]
    arcs = (arc for vertex in here for arc in site.open_arcs_from(vertex))
    pose = GraphPoint(*agv.point)
    outside_zones = (arc for arc in arcs if site.zone_of(arc.place) == [arc.place])
    return [[pose, site.point(arc.head)] for arc in outside_zones if arc.length]


def _of_disc(agv: TrafficAgv, site: Site, settings: Settings) -> list[list[GraphPoint]]:
    """From the pose straight to the nearest lane, and along it in each allowed direction."""
    tolerance, pose = settings.arrival_tolerance, GraphPoint(*agv.point)
    if here := site.geometry.vertices_at(agv.point, tolerance, agv.layer):
        return [[site.point(vertex)] for vertex in here]
    paths = []
    for arc, foot in site.geometry.nearest_arcs(agv.pose, settings.rejoin_distance, agv.layer):
        if at_vertex := site.geometry.vertices_at(foot, tolerance, agv.layer):
            paths.append([pose, site.point(at_vertex[0])])
        else:
            onto = [GraphPoint(*foot)] if math.dist(foot, agv.point) > tolerance / 2 else []
            paths.append([pose, *onto, site.point(site.arc(arc).head)])
    return paths


def _turns(agv: TrafficAgv, site: Site, tolerance: float) -> Iterator[list[GraphPoint]]:
    """To a vertex where it stands, least turn first. A slight turn is allowed anywhere."""
    yaw = agv.reports.yaw
    points = map(site.point, site.geometry.vertices_at(agv.point, tolerance, agv.layer))
    turns = [(turn(yaw, point.yaw or 0.0), point) for point in points]
    for angle, end in sorted(turns, key=lambda each: abs(each[0])):
        if abs(angle) <= SHARP_BEND or site.allows_turns(end.vertex):
            shares = (0.0, 0.5) if abs(angle) > math.pi / 2 else (0.0,)
            before = (end._replace(vertex=OFF_GRAPH, yaw=turn(0, yaw + s * angle)) for s in shares)
            yield [*before, end] if abs(angle) >= SAME_HEADING else [end]


def _drives(agv: TrafficAgv, site: Site, distance: float) -> Iterator[list[GraphPoint]]:
    """Along the nearest lane that it faces along, to the first vertex that it can steer to."""
    (x, y), yaw = agv.point, agv.reports.yaw
    for number, _ in site.geometry.nearest_arcs(agv.pose, distance, agv.layer):
        arc = site.arc(number)
        for end in map(site.point, _straight_on(arc, site)):
            aside = turn(arc.heading, math.atan2(end.y - y, end.x - x))
            steered = turn(0.0, (end.yaw or 0.0) + aside)
            if max(abs(aside), abs(turn(yaw, steered))) <= SHARP_BEND:
                first = [GraphPoint(x, y, yaw=yaw)] * (abs(turn(yaw, steered)) >= SAME_HEADING)
                last = [end._replace(vertex=OFF_GRAPH, yaw=steered)] * (abs(aside) >= SAME_HEADING)
                yield [*first, GraphPoint(x, y, yaw=steered), *last, end]
                break


def _straight_on(arc: Arc, site: Site) -> Iterator[int]:
    for _ in range(MOST_PIECES):
        yield arc.head
        moves = (each for each in site.open_arcs_from(arc.head) if each.length)
        onward = next((each for each in moves if math.cos(each.heading - arc.heading) > 0), None)
        if onward is None:
            return
        arc = onward
