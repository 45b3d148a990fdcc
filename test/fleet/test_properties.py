"""The promises, on random sites: no contact, zones honoured, and every possible task done.

GACO_FLEET_EXAMPLES=2000 searches longer. A failure prints a scenario file that repeats it.
"""

import os
import tempfile
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import yaml
from fleet.oracle import Oracle
from fleet.random_sites import awkward_site, closing_site, crowded_tree
from fleet.shift import IMPERFECT, least_gap
from hypothesis import HealthCheck, given, note, settings
from hypothesis import strategies as st

from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.commands import Cancel, SetLane
from gaco_fleet.scenario.load import load_scenario
from gaco_fleet.simulation.run import SimOptions, Simulation

EXAMPLES = int(os.environ.get("GACO_FLEET_EXAMPLES", 40))
LONGEST_SHIFT = 2000  # simulated seconds; the tasks of these sites take a few hundred at most
AT_STOP = 0.15
SETTINGS = Settings()


def sim_options(chance):
    return SimOptions(
        seed=chance.randint(0, 99),
        stalls=chance.choice([0, 0, 2]),
        slowdown=chance.choice([0, 0.5]),
        keep_stamps=chance.choice([True, False]),
    )


def read(document):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "site.yaml"
        path.write_text(yaml.safe_dump(document))
        return load_scenario(path)


def run_shift(scenario, options):
    """Each task's last status, each AGV's true position at every tick as x + iy, and its vertex."""
    simulation, statuses, ticks = Simulation(scenario, SETTINGS, options), {}, []
    while not simulation.at_rest():
        assert simulation.now < LONGEST_SHIFT, "the fleet never comes to rest"
        statuses |= {status.task.id: status for status in simulation.step().statuses}
        ticks.append([complex(agv.x, agv.y) for agv in simulation.fleet.agvs.values()])
    tracks = dict(zip(simulation.fleet.agvs, np.array(ticks).T, strict=True))
    ends = {name: simulation.manager.schedule(name)[0] for name in tracks}
    return statuses, tracks, {name: (end.x, end.y) for name, end in ends.items()}


def point(scenario, name):
    return complex(scenario.roadmap.nodes[name].x, scenario.roadmap.nodes[name].y)


def is_between(track, start, end):
    return abs(track - start) + abs(track - end) < abs(end - start) + 1e-6


def check_gaps(scenario, tracks, least):
    for one, other in combinations(scenario.agvs, 2):
        gaps = abs(tracks[one.name] - tracks[other.name]) - one.radius - other.radius
        assert gaps.min() >= least, f"{one.name} is too near {other.name} at tick {gaps.argmin()}"


def check_zones(scenario, tracks):
    for zone in scenario.roadmap.zones:
        lanes = [(lane.start, lane.end) for lane in scenario.roadmap.lanes]
        spans = [ends for ends in lanes if set(ends) <= set(zone.nodes)]
        spans += [(node, node) for node in zone.nodes]
        inside = sum(
            np.any([is_between(track, point(scenario, a), point(scenario, b)) for a, b in spans], 0)
            for track in tracks.values()
        )
        assert inside.max() <= 1, f"two AGVs are in the zone at tick {inside.argmax()}"


def check_one_way_lanes(scenario, tracks):
    for lane in (lane for lane in scenario.roadmap.lanes if lane.one_way):
        start, end = point(scenario, lane.start), point(scenario, lane.end)
        for name, track in tracks.items():
            on_lane = is_between(track, start, end)
            gains = np.diff(abs(track - start))[on_lane[1:] & on_lane[:-1]]
            assert gains.min(initial=0) > -1e-3, f"{name} drives the wrong way on {lane}"


def candidates(status, statuses, names):
    """A task that is under way stays with its AGV, which takes no other until it has ended."""
    if status.stops_done:
        return [status.agv]
    loaded = {other.agv for other in statuses if other.state == "active" and other.stops_done}
    return [name for name in names if status.task.agv in (None, name) and name not in loaded]


def check_tasks(scenario, statuses, tracks, positions):
    closed, actions = [], [event.action for event in scenario.events]
    for action in (action for action in actions if isinstance(action, SetLane)):
        ends = {action.start, action.end}
        closed = [lane for lane in closed if lane != ends] + [ends] * action.closed
    oracle = Oracle(scenario.roadmap, closed, scenario.agvs, positions, SETTINGS.margin)
    for task in scenario.tasks:
        status, stops = statuses[task.id], [stop.node for stop in task.stops]
        if status.state == "done":
            assert task.agv in (None, status.agv)
            track = tracks[status.agv]
            for stop in stops:
                there = np.flatnonzero(abs(track - point(scenario, stop)) <= AT_STOP)
                assert len(there), f"{task.id} is done, but {status.agv} was not at {stop} in turn"
                track = track[there[0] :]
        elif status.state == "cancelled":
            assert Cancel(task.id) in actions
        else:
            assert status.reason, f"{task.id} is {status.state} and does not say why"
            for name in candidates(status, statuses.values(), tracks):
                possible = oracle.can_do(name, stops[status.stops_done :])
                assert not possible, f"{name} could do {task.id}, which says: {status.reason}"


def check_promises(document, options):
    scenario = read(document)
    statuses, tracks, positions = run_shift(scenario, options)
    check_gaps(scenario, tracks, least_gap(SETTINGS, options))
    if not options.pose_error:  # these need AGVs that are exactly on the lanes
        check_zones(scenario, tracks)
        check_one_way_lanes(scenario, tracks)
        positions = {name: (track[-1].real, track[-1].imag) for name, track in tracks.items()}
    check_tasks(scenario, statuses, tracks, positions)


@pytest.mark.parametrize("draw_site", [awkward_site, closing_site, crowded_tree])
@pytest.mark.parametrize("imperfections", [{}, IMPERFECT], ids=["exact", "imperfect"])
@settings(
    max_examples=EXAMPLES,
    derandomize=True,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(chance=st.randoms(use_true_random=False))
def test_the_promises_hold(draw_site, imperfections, chance):
    document, options = draw_site(chance), replace(sim_options(chance), **imperfections)
    note(f"# {options}\n{yaml.safe_dump(document, default_flow_style=None)}")
    check_promises(document, options)


@pytest.mark.parametrize(
    ("bay", "zones", "possible"),
    [
        ({"x": 2, "y": 2}, [], True),
        ({"x": 2, "y": 0.6}, [], False),
        ({"x": 2, "y": 2, "tags": ["no_hold"]}, [], False),
        ({"x": 2, "y": 2}, [{"name": "door", "nodes": ["bay", "middle"]}], False),
    ],
)
def test_the_oracle_knows_when_a_bay_lets_one_agv_past_another(bay, zones, possible):
    nodes = {name: {"x": 2 * x, "y": 0} for x, name in enumerate(["west", "middle", "east"])}
    lanes = [{"from": "middle", "to": end} for end in ("west", "east", "bay")]
    agvs = [{"name": "a", "start": "west"}, {"name": "b", "start": "east"}]
    site = {"nodes": nodes | {"bay": bay}, "lanes": lanes, "zones": zones}
    scenario = read({"map": site, "agvs": agvs})
    oracle = Oracle(scenario.roadmap, [], scenario.agvs, {"a": (1, 0), "b": (4, 0)}, 0.1)
    assert oracle.can_do("a", ["east", "west"]) == possible
