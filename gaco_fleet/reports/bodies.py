"""Shapes that show where an AGV's front is, and what it sweeps."""

import cmath
import math

import numpy as np
from shapely.geometry import Polygon
from shapely.ops import unary_union

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.motion import turn
from gaco_fleet.model.outline import half_width, outline
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Point

_STEP = 0.04  # radians between two outlines of a turn


def nose(agv: Agv, x: float, y: float, yaw: float) -> list[Point]:
    """A triangle near the front, which points forwards."""
    front = max(ahead for ahead, _ in agv.footprint or [(agv.radius, 0.0)])
    size = 0.6 * half_width(agv)
    corners = (front - size * part for part in (0.4, 1.6 + 1j, 1.6 - 1j))
    placed = (complex(x, y) + cmath.rect(1, yaw) * corner for corner in corners)
    return [(corner.real, corner.imag) for corner in placed]


def swept_in_turn(agv: Agv, start: Waypoint, end: Waypoint) -> list[Point]:
    angle = turn(start.yaw or 0.0, end.yaw or 0.0)
    yaws = (start.yaw or 0.0) + np.linspace(0, angle, math.ceil(abs(angle) / _STEP) + 1)
    swept = unary_union([Polygon(outline(agv, start.x, start.y, yaw)) for yaw in yaws])
    return list((swept if isinstance(swept, Polygon) else swept.convex_hull).exterior.coords)
