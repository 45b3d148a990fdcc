"""Where an AGV's body is, for a given pose."""

import cmath
import math

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Point

DISC_CORNERS = 32


def half_width(agv: Agv) -> float:
    """How far it reaches to either side of its lane, with or without a load."""
    bodies = agv, agv.when(loaded=True)
    sides = [abs(y) for body in bodies for _, y in body.footprint or ()]
    return max(sides or [body.radius for body in bodies])


def outline(agv: Agv, x: float, y: float, yaw: float) -> list[Point]:
    """The corners of its footprint. A disc gets a polygon that just contains it."""
    if agv.footprint:
        corners = [complex(*corner) for corner in agv.footprint]
    else:
        reach = agv.radius / math.cos(math.pi / DISC_CORNERS)
        corners = [cmath.rect(reach, math.tau * n / DISC_CORNERS) for n in range(DISC_CORNERS)]
    placed = (complex(x, y) + cmath.rect(1, yaw) * corner for corner in corners)
    return [(corner.real, corner.imag) for corner in placed]
