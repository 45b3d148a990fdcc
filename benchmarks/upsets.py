"""What goes wrong or changes in a long shift. Each returns the action that undoes it, if any."""

from dataclasses import replace

from gaco_fleet.model.commands import OpenArea, Reload, RestrictArea, SetLane, SetPaused
from gaco_fleet.model.devices import Jam
from gaco_fleet.model.roadmap import Area, Node
from gaco_fleet.scenario.model import Silence, Stall


def stall(shift, seconds):
    shift.simulation.apply(Stall(shift.any_agv(), seconds))


def silence(shift, seconds):
    shift.simulation.apply(Silence(shift.any_agv(), seconds))


def close_lane(shift, _):
    lane = shift.chance.choice(shift.simulation.manager.roadmap.lanes)
    if shift.scenario.roadmap.joined(lane.start, lane.end):
        shift.simulation.apply(SetLane(lane.start, lane.end, closed=True))
        return SetLane(lane.start, lane.end, closed=False)
    return None


def pause(shift, _):
    agv = shift.any_agv()
    shift.simulation.apply(SetPaused(agv, True))
    return SetPaused(agv, False)


def jam(shift, seconds):
    if devices := sorted(shift.scenario.roadmap.devices):
        shift.simulation.apply(Jam(shift.chance.choice(devices), seconds))


def restrict_area(shift, seconds):
    """One of the map's areas until it is opened, or a square around a node for a time."""
    chance, roadmap = shift.chance, shift.simulation.manager.roadmap
    limit = chance.choice([None, 0.3])
    if roadmap.areas and chance.random() < 0.5:
        shift.simulation.apply(RestrictArea(name := chance.choice(roadmap.areas).name, limit))
        return OpenArea(name)
    node = roadmap.nodes[chance.choice(roadmap.lanes).start]
    square = tuple((node.x + x, node.y + y) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1)))
    name = f"near {node.name}"
    shift.simulation.apply(RestrictArea(name, limit, seconds, Area(name, square, node.level)))
    return None


def restart(shift, _):
    shift.restart()


def change_map(shift, _):
    roadmap = shift.scenario.roadmap
    edit = shift.chance.choice([_shifted, _station_moved, _station_gone, _lane_gone, _lane_split])
    shift.simulation.apply(Reload(edit(roadmap, shift.chance)))
    return Reload(roadmap)


def _shifted(roadmap, chance):
    """As after a new survey of the floor."""
    east, north = chance.uniform(-0.05, 0.05), chance.uniform(-0.05, 0.05)
    nodes = {name: replace(n, x=n.x + east, y=n.y + north) for name, n in roadmap.nodes.items()}
    lanes = (
        replace(la, via=tuple((x + east, y + north) for x, y in la.via)) for la in roadmap.lanes
    )
    return replace(roadmap, nodes=nodes, lanes=tuple(lanes))


def _any_station(roadmap, chance):
    return chance.choice(roadmap.tagged("station") or list(roadmap.nodes.values()))


def _station_moved(roadmap, chance):
    node = _any_station(roadmap, chance)
    moved = replace(node, x=node.x + chance.uniform(-0.05, 0.05), y=node.y + 0.05)
    return replace(roadmap, nodes={**roadmap.nodes, node.name: moved})


def _station_gone(roadmap, chance):
    name = _any_station(roadmap, chance).name
    nodes = {other: node for other, node in roadmap.nodes.items() if other != name}
    lanes = tuple(lane for lane in roadmap.lanes if name not in (lane.start, lane.end))
    zones = (replace(z, nodes=tuple(n for n in z.nodes if n != name)) for z in roadmap.zones)
    return replace(roadmap, nodes=nodes, lanes=lanes, zones=tuple(zones))


def _plain_lane(roadmap, chance):
    """One that is straight, and leads through no door and into no lift."""
    gated = {node for lift in roadmap.lifts for node in lift.nodes}
    gated |= {node for door in roadmap.doors for ends in door.lanes for node in ends}
    return chance.choice([la for la in roadmap.lanes if not (la.via or {la.start, la.end} & gated)])


def _lane_gone(roadmap, chance):
    gone = _plain_lane(roadmap, chance)
    return replace(roadmap, lanes=tuple(lane for lane in roadmap.lanes if lane is not gone))


def _lane_split(roadmap, chance):
    lane = _plain_lane(roadmap, chance)
    start, end = roadmap.nodes[lane.start], roadmap.nodes[lane.end]
    middle = Node("middle", (start.x + end.x) / 2, (start.y + end.y) / 2, level=start.level)
    halves = replace(lane, end=middle.name), replace(lane, start=middle.name)
    lanes = (*(other for other in roadmap.lanes if other is not lane), *halves)
    return replace(roadmap, nodes={**roadmap.nodes, middle.name: middle}, lanes=lanes)


FAULTS = (stall, silence, close_lane)
CHANGES = (pause, jam, restrict_area, restart, change_map)
