import math
from itertools import combinations

import numpy as np
import pytest
from shapely import Point, Polygon, affinity

from gaco_fleet.model.agv import Agv, Loaded
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.simulation.fleet import SimFleet
from gaco_fleet.simulation.fleet_gaps import FleetGaps
from gaco_fleet.simulation.options import SimOptions
from gaco_fleet.simulation.shape_gaps import ShapeGapMeter


def box(length, width):
    return tuple((x * length / 2, y * width / 2) for x, y in ((1, 1), (1, -1), (-1, -1), (-1, 1)))


CART = Agv("cart", footprint=box(2, 0.6))


def test_overlap_is_negative():
    meter = ShapeGapMeter([CART, CART])
    meter.add([(0, 0, 0), (0, 0.5, math.pi)])
    assert meter.least == pytest.approx(-0.1, abs=0.01)


def test_gap_is_that_of_the_loaded_footprint_while_an_agv_is_loaded():
    roadmap = Roadmap({"a": Node("a", 0, 0), "b": Node("b", 0, 2)}, (Lane("a", "b"),))
    cart = Agv("cart", "a", footprint=box(2, 0.6), yaw=0, loaded=Loaded(footprint=box(2, 1.6)))
    fleet = SimFleet(Scenario(roadmap, (cart, Agv("disc", "b"))), SimOptions())
    gaps = FleetGaps(fleet)
    gaps.measure()
    assert gaps.least == pytest.approx(1.4)
    assert fleet.load({"cart", "disc"})
    gaps.restart()
    gaps.measure()
    assert gaps.least == pytest.approx(0.9)


@pytest.mark.parametrize("seed", range(4))
def test_meter_agrees_with_checking_every_pair(seed):
    random = np.random.default_rng(seed)
    agvs = [CART, Agv("disc"), Agv("long", footprint=box(4, 1))] * 2
    tracks = random.uniform(0, 60, (6, 3)) + np.arange(45)[:, None, None] * random.normal(
        0, 0.1, (6, 3)
    )
    meter, gaps = ShapeGapMeter(agvs), []
    for frame in tracks:
        meter.add(frame)
        bodies = [body(agv, *pose) for agv, pose in zip(agvs, frame, strict=True)]
        gaps += [a.distance(b) for a, b in combinations(bodies, 2)]
    assert 0 < min(gaps) == pytest.approx(meter.least, abs=1e-3)


def body(agv, x, y, yaw):
    outline = Polygon(agv.footprint) if agv.footprint else Point(0, 0).buffer(agv.radius)
    return affinity.translate(affinity.rotate(outline, yaw, (0, 0), use_radians=True), x, y)
