"""Edits of a map, and a shift that goes on through them."""

from dataclasses import replace

from gaco_fleet.model.commands import Reload
from gaco_fleet.model.roadmap import Lane, Node, Zone


def reload(shift, roadmap):
    shift.apply(Reload(roadmap))
    shift.roadmap, shift.manager = roadmap, shift.simulation.manager
    return shift


def moved(roadmap, names, east, north=0.0):
    nodes = {
        name: replace(node, x=node.x + east, y=node.y + north) if name in names else node
        for name, node in roadmap.nodes.items()
    }
    return replace(roadmap, nodes=nodes)


def without(roadmap, *names):
    nodes = {name: node for name, node in roadmap.nodes.items() if name not in names}
    lanes = tuple(lane for lane in roadmap.lanes if lane.start in nodes and lane.end in nodes)
    return replace(roadmap, nodes=nodes, lanes=lanes)


def without_lane(roadmap, *ends):
    lanes = tuple(lane for lane in roadmap.lanes if {lane.start, lane.end} != set(ends))
    return replace(roadmap, lanes=lanes)


def split(roadmap, start, end, aside=0.0):
    (x0, y0), (x1, y1) = roadmap.positions((start, end))
    middle = Node(f"{start}/{end}", (x0 + x1) / 2 + aside, (y0 + y1) / 2 + aside)
    middle = replace(middle, level=roadmap.nodes[start].level)
    lanes = (*without_lane(roadmap, start, end).lanes, Lane(start, middle.name))
    nodes = {**roadmap.nodes, middle.name: middle}
    return replace(roadmap, nodes=nodes, lanes=(*lanes, Lane(middle.name, end)))


def edited(roadmap, chance):
    """Up to three random edits."""
    for _ in range(chance.randint(1, 3)):
        lane, names = chance.choice(roadmap.lanes), sorted(roadmap.nodes)
        step = chance.choice([0.05, 0.3])
        offset = chance.uniform(-step, step), chance.uniform(-step, step)
        match chance.randrange(7):
            case 0:
                roadmap = moved(roadmap, names, *offset)
            case 1:
                roadmap = moved(roadmap, chance.sample(names, len(names) // 3), *offset)
            case 2:
                roadmap = without_lane(roadmap, lane.start, lane.end)
            case 3 if not roadmap.zones:
                roadmap = without(roadmap, lane.start)
            case 4:
                roadmap = split(roadmap, lane.start, lane.end, offset[0])
            case 5:
                roadmap = replace(roadmap, zones=(Zone("zone", (lane.start, lane.end)),))
            case _:
                slow = (replace(la, speed_limit=0.4) if la is lane else la for la in roadmap.lanes)
                roadmap = replace(roadmap, lanes=tuple(slow))
    return roadmap
