import math
from random import Random

import numpy as np
import pytest
from shapely.geometry import MultiPoint
from shapely.ops import unary_union

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.outline import outline
from gaco_fleet.model.shape import Shape, Swept
from gaco_fleet.planning.live.gaps import gap

CART = Agv("cart", footprint=((1, 0.3), (1, -0.3), (-1, -0.3), (-1, 0.3)))
WEDGE = Agv("wedge", footprint=((1.5, 0), (-0.4, -0.6), (-0.4, 0.6)))
DISC = Agv("disc", radius=0.4)


def swept(agv, *poses):
    return Swept(Shape.of(agv, False), poses)


def random_poses(chance):
    x, y, yaw = chance.uniform(-3, 3), chance.uniform(-3, 3), chance.uniform(-3, 3)
    metres, angle = chance.choice([(chance.uniform(-2, 2), 0), (0, chance.uniform(-2, 2))])
    return (x, y, yaw), (x + metres * math.cos(yaw), y + metres * math.sin(yaw), yaw + angle)


def sampled(agv, start, end):
    poses = np.linspace(start, end, 80).tolist()
    return unary_union([MultiPoint(outline(agv, *pose)).convex_hull for pose in poses])


def test_a_gap_is_never_too_wide_and_at_most_centimetres_too_narrow():
    chance, apart = Random(0), 0
    for _ in range(60):
        one, other = ((chance.choice([CART, WEDGE, DISC]), *random_poses(chance)) for _ in "ab")
        true = sampled(*one).distance(sampled(*other))
        assert (
            true - 0.07 <= max(gap(swept(*one), swept(*other)), 0) <= true + 0.004
        )  # two outlines
        apart += true > 0
    assert 20 < apart < 55


def test_parallel_moves_have_their_exact_gap():
    east, west = swept(CART, (0, 0, 0), (9, 0, 0)), swept(CART, (9, 1, math.pi), (0, 1, math.pi))
    assert gap(east, west) == pytest.approx(0.4, abs=1e-8)


def test_a_pose_without_a_heading_covers_the_turning_circle():
    beside = swept(DISC, (0, 2, None))
    assert gap(swept(CART, (0, 0, None)), beside) == pytest.approx(1.6 - CART.radius)
