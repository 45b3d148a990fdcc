import math
from itertools import combinations

import numpy as np
import pytest

from gaco_fleet.simulation.gaps import GapMeter


def test_contact_between_two_frames_is_seen():
    meter = GapMeter([0.3, 0.2])
    meter.add([(-5, 0), (0, 0.1)])
    meter.add([(5, 0), (0, 0.1)])
    assert meter.least == pytest.approx(-0.4)


def test_one_agv_has_no_gap():
    meter = GapMeter([0.3])
    meter.add([(0, 0)])
    assert meter.least == math.inf


def test_least_gap_outlives_a_change_of_fleet():
    meter = GapMeter([0.5, 0.5])
    meter.add([(0, 0), (2, 0)])
    meter.restart([0.5, 0.5, 0.5])
    meter.add([(0, 0), (5, 0), (9, 0)])
    assert meter.least == 1


@pytest.mark.parametrize("seed", range(5))
def test_meter_agrees_with_checking_every_pair(seed):
    random = np.random.default_rng(seed)
    radii = random.uniform(0.1, 1, 12)
    tracks = random.uniform(0, 60, (12, 2)) + np.arange(90)[:, None, None] * random.normal(
        0, 0.1, (12, 2)
    )
    meter = GapMeter(radii)
    for frame in tracks:
        meter.add(frame)
    fine = np.linspace(tracks[0], tracks[-1], 20_000)
    expected = min(
        np.hypot(*(fine[:, a] - fine[:, b]).T).min() - radii[a] - radii[b]
        for a, b in combinations(range(12), 2)
    )
    assert meter.least == pytest.approx(expected, abs=1e-3)
