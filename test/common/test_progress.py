import math
from itertools import pairwise
from typing import NamedTuple

import pytest

from gaco_fleet.common.progress import Position, Progress, find


class Leg(NamedTuple):
    start: tuple
    length: float
    heading: float


def legs(*points):
    return [
        Leg(a, math.dist(a, b), math.atan2(b[1] - a[1], b[0] - a[0])) for a, b in pairwise(points)
    ]


def test_pose_at_a_crossing_is_on_the_earlier_leg_although_the_later_is_nearer():
    loop = legs((0, 0), (4, 0), (4, 2), (2, 2), (2, -2))
    assert find(loop, 2, -0.02, 0.3) == pytest.approx((0, 2, 0.02))


def test_pose_just_round_a_corner_is_on_the_later_leg():
    assert find(legs((0, 0), (4, 0), (4, 2)), 4, 0.2, 0.3) == pytest.approx((1, 0.2, 0))


def test_pose_that_is_near_no_leg_gets_the_nearest():
    assert find(legs((0, 0), (4, 0), (4, 4)), 5, 3, 0.3) == pytest.approx((1, 3, 1))


@pytest.mark.parametrize(("along", "finished", "left"), [(3.8, 0, 2.2), (3.95, 1, 2.0)])
def test_leg_is_finished_within_the_tolerance_of_its_end(along, finished, left):
    progress = Progress(legs((0, 0), (4, 0), (4, 2)))
    assert len(progress.advance(Position(0, along, 0.0), 0.1)) == finished
    assert progress.left == pytest.approx(left)
