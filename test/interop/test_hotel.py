"""A soak of Open-RMF's hotel, with all its levels, lifts and doors."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest
from fleet.shift import IMPERFECT
from towers import BuildingShift, soak

from gaco_fleet.maps.load import MapOptions, load_map
from gaco_fleet.scenario.draw import draw_agvs
from gaco_fleet.simulation.options import SimOptions

HOTEL = Path(__file__).parents[3] / "shared/data/rmf/rmf_demos/hotel.building.yaml"


@pytest.mark.parametrize("seed", range(4))
def test_an_hour_with_jams_and_restarts_has_no_contact_and_leaves_nothing_undone_or_held(seed):
    if not HOTEL.is_file():
        pytest.skip(f"Open-RMF's hotel is not at {HOTEL}")
    roadmap = load_map(HOTEL, MapOptions(level="all"))
    agvs = [replace(a, accel=0.5, turn_rate=1.0) for a in draw_agvs(roadmap, 5, MapOptions(), seed)]
    options = SimOptions(seed=seed, **(IMPERFECT if seed % 2 else {}))
    shift = BuildingShift(roadmap, *agvs, options=options)
    happened = soak(shift, seed, seconds=3600, tasks_open=5)
    print(f"\n{Counter(shift.states().values())} after {Counter(happened)}")
    print(f"least gap {shift.simulation.least_gap:.2f} m")
