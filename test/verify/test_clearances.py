import math
import random

import numpy as np
import pytest
from shapely.geometry import Polygon
from shapely.ops import unary_union

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.motion import turn
from gaco_fleet.model.outline import outline
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.verify.clearances import ClearanceVerifier, UnsafeClearanceError

CART = Agv("cart", footprint=((1, 0.3), (1, -0.3), (-1, -0.3), (-1, 0.3)))
TUG = Agv("tug", footprint=((0.4, 0.4), (0.4, -0.4), (-2, -0.4), (-2, 0.4)))
FORKS = ((2, 0.6), (2, 0.5), (0.5, 0.5), (0.5, -0.5), (2, -0.5), (2, -0.6), (-1, -0.6), (-1, 0.6))
FORKLIFT = Agv("forklift", footprint=FORKS)
DISC = Agv("disc", radius=0.3)


def are_apart(one, poses, other, other_poses, margin=0.1):
    verifier = ClearanceVerifier(margin)
    for name, agv, given in (("a", one, poses), ("b", other, other_poses)):
        path = tuple(Waypoint(None, x, y, 0, 0, yaw=yaw) for x, y, yaw in given)
        verifier.replace(name, agv, path)
    try:
        verifier.check("a")
    except UnsafeClearanceError:
        return False
    return True


@pytest.mark.parametrize(("margin", "apart"), [(0.1, 0.7), (0, 0.6)])
def test_carts_may_pass_at_exactly_the_margin(margin, apart):
    east = [(0, 0, 0), (20, 0, 0)]
    for y, expected in ((apart, True), (apart - 0.001, False)):
        assert are_apart(CART, east, CART, [(20, y, math.pi), (0, y, math.pi)], margin) is expected


def test_a_tail_sweeps_only_the_side_to_which_it_swings():
    idle = [(-1, -1.1, None)]
    assert not are_apart(TUG, [(0, 0, 0), (0, 0, math.pi / 2)], DISC, idle)
    assert are_apart(TUG, [(0, 0, 0), (0, 0, -math.pi / 2)], DISC, idle)


def test_a_small_agv_wholly_inside_a_sweep_is_found():
    small = Agv("small", radius=0.05)
    assert not are_apart(CART, [(0, 0, 0), (20, 0, 0)], small, [(10, 0.01, None)])
    assert not are_apart(small, [(0.5, 0, None)], CART, [(0, 0, 0)])


def test_the_gap_between_two_forks_is_free():
    assert are_apart(FORKLIFT, [(0, 0, 0)], DISC, [(5, 0, None), (1, 0, None)])


def test_a_footprint_without_a_heading_may_have_any():
    assert are_apart(CART, [(0, 0, 0)], DISC, [(0, 1, None)])
    assert not are_apart(CART, [(0, 0, None)], DISC, [(0, 1, None)])


def test_a_near_footprint_does_not_hide_a_later_agv():
    verifier = ClearanceVerifier(0.1)
    for name, y in (("beside", 1), ("on", 0.2), ("a", 0)):
        verifier.replace(name, CART, (Waypoint(None, 0, y, 0, 0, yaw=0.0),))
    with pytest.raises(UnsafeClearanceError, match="of a and on come"):
        verifier.check("a")


def random_path(chance, x):
    y, yaw, length = chance.uniform(-1, 1), chance.uniform(-3, 3), chance.uniform(-1, 1)
    later = yaw + chance.uniform(-1.5, 1.5)
    ahead = x + length * math.cos(later), y + length * math.sin(later), later
    return [(x, y, yaw), (x, y, later), ahead]


def swept(agv, poses):
    (x, y, yaw), (_, _, later), ahead = poses
    turning = [(x, y, yaw + share * turn(yaw, later)) for share in np.linspace(0, 1, 60)]
    driving = np.linspace(poses[1], ahead, 20).tolist()
    return unary_union([Polygon(outline(agv, *pose)) for pose in (*turning, *driving)])


def test_it_agrees_with_densely_sampled_shapes():
    chance, verdicts = random.Random(1), []
    for _ in range(40):
        one, other = chance.choices([CART, TUG, FORKLIFT, DISC], k=2)
        paths = random_path(chance, 0), random_path(chance, chance.uniform(2, 4))
        gap = swept(one, paths[0]).distance(swept(other, paths[1]))
        assert not are_apart(one, paths[0], other, paths[1], gap + 0.015)
        verdicts.append(gap > 0.05 and are_apart(one, paths[0], other, paths[1], gap - 0.04))
        assert verdicts[-1] or gap <= 0.05
    assert 10 < sum(verdicts) < 40
