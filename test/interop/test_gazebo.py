"""The fleet manager and the followers in real Gazebo, judged by Gazebo's own poses."""

import json
import math
from contextlib import ExitStack
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import shapely
import yaml
from click.testing import CliRunner
from interop.gazebo import Gazebo

from gaco_fleet.cli.main import main
from gaco_fleet.maps.walls import outlines
from gaco_fleet.scenario.bundled import bundled
from gaco_fleet.simulation.gazebo.files import write_files

TIGHT_SITE = yaml.safe_load(Path(__file__).with_name("tight_site.yaml").read_text())
BAYS = yaml.safe_load(Path(__file__).with_name("forklift_bays.yaml").read_text())
AT_STOP = 0.1  # metres
DEADLINE = 300  # simulated seconds


@pytest.fixture
def start_gazebo(make_site):
    """Takes a scenario. Gazebo ends before the site's ROS node does."""

    def start(**scenario):
        site = make_site(**scenario)
        files = write_files(site.file, site.folder)
        return site, files, Gazebo(cleanup, site, files)

    with ExitStack() as cleanup:
        yield start


def do_tasks(site, files, bridge):
    """Start the nodes of gazebo.launch.py. Returns the simulated seconds that each task took."""
    parameters = ("--ros-args", "--params-file", files.parameters)
    site.spawn_node("--state", site.journal, *parameters)
    site.spawn("follow", site.file, *parameters)
    # Discovery and the first plan take real time, which says nothing about the driving.
    site.wait(lambda: bridge.first_moved is not None)
    began, seconds = bridge.first_moved, {}

    def note_ends(until):
        for task in site.scenario.tasks:
            if site.state_of(task.id) == "done":
                seconds.setdefault(task.id, bridge.time - began)
        return len(seconds) == len(site.scenario.tasks) or bridge.time >= until

    while len(seconds) < len(site.scenario.tasks):
        assert bridge.time < DEADLINE, site.user.state
        site.wait(lambda until=bridge.time + 1: note_ends(until))
    return seconds


def tracks(site, bridge):
    poses = list(bridge.poses)
    return {agv: np.array([each[agv.name][:2] for each in poses]) for agv in site.scenario.agvs}


def least_gap_to_walls(site, bridge):
    walls = shapely.union_all([shapely.Polygon(each) for each in outlines(site.scenario.roadmap)])
    return min(
        shapely.distance(walls, shapely.points(track)).min() - agv.radius
        for agv, track in tracks(site, bridge).items()
    )


def judge(site, bridge):
    """Check the gaps, and that each task's stops were visited. Returns the least gap."""
    roadmap, margin = site.scenario.roadmap, site.scenario.model_options.margin
    driven = tracks(site, bridge)
    lanes = shapely.MultiLineString([roadmap.points(lane) for lane in roadmap.lanes])
    error = max(shapely.distance(lanes, shapely.points(track)).max() for track in driven.values())
    gap = min(
        np.linalg.norm(driven[a] - driven[b], axis=1).min() - a.radius - b.radius
        for a, b in combinations(driven, 2)
    )
    to_walls = least_gap_to_walls(site, bridge)
    print(f"least gap {gap:.3f} m, to walls {to_walls:.3f} m; worst error {error:.3f} m")
    assert error < 0.4 * margin
    assert gap >= margin - 2 * error
    assert to_walls >= margin
    for task in site.scenario.tasks:
        (track,) = (
            t for agv, t in driven.items() if agv.name == site.user.statuses[task.id]["agv"]
        )
        for stop in task.stops:
            node = roadmap.nodes[stop.node]
            there = np.linalg.norm(track - (node.x, node.y), axis=1) <= AT_STOP
            assert there.any(), f"{task.id} is done, but its AGV never came to {stop.node}"
            track = track[there.argmax() :]
    return gap


def test_agvs_keep_their_gaps_and_do_their_tasks_on_a_tight_site(start_gazebo):
    site, files, gazebo = start_gazebo(**TIGHT_SITE)
    seconds = do_tasks(site, files, gazebo.bridge)
    print(f"{len(seconds)} tasks in {max(seconds.values()):.0f} s")
    assert judge(site, gazebo.bridge) < 0.2, "the AGVs never came close, so the run proves little"


def test_bundled_agvs_take_as_long_as_simulate_says(start_gazebo):
    scenario = yaml.safe_load(bundled("warehouse_scenario.yaml").read_text())
    trips = (
        "rack_a4 dock2",
        "rack_c3 dock1",
        "returns rack_b4",
        "rack_d4 dock4",
        "packing dock3",
        "rack_e3 rack_a3",
    )
    tasks = [{"agv": f"agv{n}", "stops": trip.split()} for n, trip in enumerate(trips, 1)]
    site, files, gazebo = start_gazebo(
        map=str(bundled(scenario["map"])), agvs=scenario["agvs"], tasks=tasks
    )
    report = site.folder / "report.json"
    assert CliRunner().invoke(main, ["simulate", str(site.file), "-o", str(report)]).exit_code == 0
    simulated = [task["finish"] for task in json.loads(report.read_text())["tasks"]]
    driven = do_tasks(site, files, gazebo.bridge).values()
    judge(site, gazebo.bridge)
    for where, seconds in (("simulate", simulated), ("Gazebo", driven)):
        print(f"{where}:", *(f"{each:.1f}" for each in sorted(seconds)), "s")
    assert max(driven) == pytest.approx(max(simulated), rel=0.1)
    assert sum(driven) == pytest.approx(sum(simulated), rel=0.1)


def test_walls_and_racks_stop_an_agv_that_drives_blind(start_gazebo):
    """One drives north into a rack, and one west into a wall. The judge must see the contact."""
    agvs = [{"name": "a", "start": "park3"}, {"name": "b", "start": "park4"}]
    site, _, gazebo = start_gazebo(map=TIGHT_SITE["map"], agvs=agvs)
    while not gazebo.bridge.poses or gazebo.bridge.poses[-1]["a"][1] < -0.7:  # until it listens
        assert gazebo.bridge.time < DEADLINE
        gazebo.bridge.send("drive", "/b/cmd_vel", -0.3, 0)
        gazebo.bridge.send("drive", "/a/cmd_vel", 0.3, 0)
        gazebo.advance(0.05)
    gazebo.bridge.send("drive", "/b/cmd_vel", -0.3, 0)
    gazebo.advance(8)
    (_, north, _), (west, _, _) = (gazebo.bridge.poses[-1][name] for name in "ab")
    assert (north, west) == pytest.approx((0.9, -0.9), abs=0.01)
    assert least_gap_to_walls(site, gazebo.bridge) == pytest.approx(0, abs=0.01)


def bodies(agv, track):
    corners = np.exp(1j * track[:, 2:]) * (np.array(agv.footprint) @ [1, 1j])
    return shapely.polygons(np.stack([corners.real, corners.imag], -1) + track[:, None, :2])


def off(yaws, heading):
    return np.abs((yaws - heading + math.pi) % math.tau - math.pi)


def judge_visit(track, bay):
    """One stay in a bay, from its mouth to its mouth. Returns the worst heading in it."""
    distances = np.linalg.norm(track[:, :2] - (bay.x, bay.y), axis=1)
    assert distances.min() <= AT_STOP
    assert off(track[distances <= AT_STOP, 2], bay.yaw).max() < 0.03
    # With that heading all the way, it drove in forks first, made no turn, and backed out.
    askew = off(track[:, 2], bay.yaw).max()
    assert askew < 0.05
    return askew


def test_two_forklifts_enter_dead_end_bays_forks_first_and_back_out(start_gazebo):
    site, files, gazebo = start_gazebo(**BAYS)
    seconds = do_tasks(site, files, gazebo.bridge)
    roadmap, poses = site.scenario.roadmap, list(gazebo.bridge.poses)
    driven = {agv: np.array([each[agv.name] for each in poses]) for agv in site.scenario.agvs}
    shapes = [bodies(agv, track) for agv, track in driven.items()]
    racks = shapely.union_all([shapely.Polygon(each) for each in outlines(roadmap)])
    gap, to_racks = shapely.distance(*shapes).min(), shapely.distance(racks, shapes).min()
    askew = []
    for task in site.scenario.tasks:
        (track,) = (track for agv, track in driven.items() if agv.name == task.agv)
        bay = roadmap.nodes[task.stops[0].node]
        inside = track[:, 1] > 0.2
        assert not inside[-1], f"{task.agv} is still in {bay.name}"
        askew.append(judge_visit(track[inside], bay))
    print(f"{len(seconds)} tasks in {max(seconds.values()):.0f} s; least gap {gap:.3f} m")
    print(f"to racks {to_racks:.3f} m; heading in the bays within {max(askew):.3f} rad")
    margin = site.scenario.model_options.margin
    assert margin / 2 <= gap < 1, "they must pass closer than their circles allow"
    assert to_racks >= margin


def test_rack_stops_a_forklift_at_the_tips_of_its_forks(start_gazebo):
    agvs = [{"name": "a", "type": "forklift", "start": "west", "yaw": math.pi / 2}]
    _, _, gazebo = start_gazebo(**BAYS | {"agvs": agvs, "tasks": []})
    while not gazebo.bridge.poses or gazebo.bridge.poses[-1]["a"][1] < 0.01:  # until it listens
        assert gazebo.bridge.time < DEADLINE
        gazebo.bridge.send("drive", "/a/cmd_vel", 0.2, 0)
        gazebo.advance(0.05)
    gazebo.advance(4)
    assert gazebo.bridge.poses[-1]["a"] == pytest.approx((0, 1.7 - 1.4, math.pi / 2), abs=0.03)
