"""A site for forklifts."""

import math

from sites import site

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Lane, Node, Roadmap

BODY = ((1.2, 0.4), (1.2, -0.4), (-0.5, -0.4), (-0.5, 0.4))
ARC = [(12 + 2 * math.sin(n * math.pi / 16), 2 * math.cos(n * math.pi / 16) - 2) for n in range(9)]


def yard():
    """An aisle with two dead-end bays, a curve, and a dock at which an AGV has to turn."""
    places = {f"n{n}": (4 * n, 0) for n in range(4)}
    places |= {"bay1": (4, 4, "no_turn"), "bay2": (8, 4, "no_turn"), "c": ARC[-1]}
    lanes = [Lane(f"n{n}", f"bay{n}", facing="forward") for n in (1, 2)]
    lanes.append(Lane("n3", "c", via=tuple(ARC[1:-1]), id="curve"))
    roadmap = site(places, "n0 n1 n2 n3", lanes=lanes)
    dock = Node("dock", 14, -6, yaw=math.pi)
    return Roadmap({**roadmap.nodes, "dock": dock}, (*roadmap.lanes, Lane("c", "dock")))


def forklift(name, start, reverse_speed=0.4):
    return Agv(name, start, footprint=BODY, reverse_speed=reverse_speed, turn_rate=1.0)
