"""A site with everything at once: two levels, lifts, doors, areas, three shapes, and batteries."""

import json
import math
from itertools import pairwise, product

from gaco_fleet.maps.options import MapOptions
from gaco_fleet.parsing.document import parse_document
from gaco_fleet.parsing.source import Source
from gaco_fleet.scenario.load import read_scenario

LEVELS, COLUMNS, ROWS, STEP = ("L1", "L2"), 7, 3, 4.0


def box(front, back, side):
    return [[front, side], [front, -side], [-back, -side], [-back, side]]


MOTION = {"accel": 0.5, "turn_rate": 1.0, "range": 1500, "charge_time": 300}
TYPES = {
    "disc": {"radius": 0.3, **MOTION},
    "forklift": {
        "footprint": box(1.0, 0.5, 0.4),
        "reverse_speed": 0.5,
        "loaded": {"footprint": box(1.2, 0.5, 0.5), "speed": 0.8},
        **MOTION,
    },
    "cart": {"footprint": box(0.5, 0.5, 0.3), "reverse_speed": 0.3, **MOTION},
}


def plant(agvs):
    """Up to 18 AGVs, which start on the parking spots and chargers."""
    floors = [_floor(level) for level in LEVELS]
    lane_map = {key: [each for floor in floors for each in floor[key]] for key in floors[0]}
    lane_map["nodes"] = nodes = dict(lane_map["nodes"])
    lane_map["lifts"] = [
        {"name": f"lift{row}", "nodes": [f"{level}_cabin{row}" for level in LEVELS], "seconds": 6}
        for row in (0, ROWS - 1)
    ]
    spots = [name for name, node in nodes.items() if {"parking", "charger"} & {*node["tags"]}]
    spots.sort(key=lambda name: name.split("_")[::-1])
    fleet = [
        {"name": f"agv{n}", "type": [*TYPES][n % 3], "start": spot, "battery": 1 - n % 5 / 8}
        for n, spot in enumerate(spots[:agvs])
    ]
    text = json.dumps({"map": lane_map, "agv_types": TYPES, "agvs": fleet})
    return read_scenario(parse_document(text, Source("plant")), MapOptions())[0]


def _floor(level):
    """A grid. To its south are docks that AGVs back into, and to its west the lifts."""
    nodes, lanes = {}, []

    def cross(column, row):
        return f"{level}_n{column}{row}"

    def add(name, column, row, *tags, **keys):
        nodes[name] = {"x": STEP * column, "y": STEP * row, "level": level, "tags": tags, **keys}

    def spur(name, crossing, step, *tags, **keys):
        add(f"{level}_{name}", crossing[0] + step[0], crossing[1] + step[1], *tags, **keys)
        lanes.append((cross(*crossing), f"{level}_{name}"))

    for column, row in product(range(COLUMNS), range(ROWS)):
        add(cross(column, row), column, row)
    for row in range(ROWS):
        lanes += pairwise(cross(column, row) for column in range(COLUMNS))
        spur(f"charger{row}", (COLUMNS - 1, row), (1, 0), "charger")
    for column in range(COLUMNS):
        lanes += pairwise(cross(column, row) for row in range(ROWS))
        south, north = (column, 0), (column, ROWS - 1)
        if column % 2:
            spur(f"park{column}s", south, (0, -1), "parking")
            spur(f"park{column}n", north, (0, 1), "parking")
        else:
            spur(f"dock{column}", south, (0, -1), "station", "no_turn", yaw=math.pi / 2)
            spur(f"shelf{column}", north, (0, 1), "station")
    for row in (0, ROWS - 1):
        spur(f"cabin{row}", (0, row), (-1, 0))
    middle = [[STEP * x, STEP * y] for x, y in ((2.5, 0.5), (3.5, 0.5), (3.5, 1.5), (2.5, 1.5))]
    return {
        "nodes": list(nodes.items()),
        "lanes": [{"from": start, "to": end} for start, end in lanes],
        "doors": [{"name": f"{level}_door", "lanes": [[cross(4, 1), cross(5, 1)]], "seconds": 3}],
        "areas": [{"name": f"{level}_middle", "polygon": middle, "level": level}],
    }
