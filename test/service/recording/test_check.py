"""The claim: from a checkpoint and the same inputs, the manager decides the same, bit for bit."""

import json
from pathlib import Path
from random import Random

import pytest
from fleet.random_sites import awkward_site, crowded_tree
from recorded import RecordedShift
from sites import grid, ladder, row, site
from towers import tower

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.model.agv import Agv, Loaded
from gaco_fleet.model.commands import Cancel, RestrictArea
from gaco_fleet.model.roadmap import Area
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.load import load_scenario
from gaco_fleet.scenario.model import Event, Scenario
from gaco_fleet.service.recording.blocks import Kind
from gaco_fleet.service.recording.check import check
from gaco_fleet.service.recording.reader import read_incident
from gaco_fleet.simulation.run import SimOptions

FAULTY = SimOptions(stalls=2, pose_error=0.03, stop_short=0.1, latency=0.2)
CASES = Path(__file__).parents[2] / "fleet" / "dispatch" / "cases"


def busy(roadmap, count, nodes=None):
    chance, nodes = Random(count), nodes or sorted(roadmap.nodes)
    agvs = [Agv(f"agv{n}", start, accel=1.0) for n, start in enumerate(chance.sample(nodes, count))]
    tasks = [Task(f"t{n}", tuple(map(Stop, chance.sample(nodes, 2)))) for n in range(2 * count)]
    return Scenario(roadmap, tuple(agvs), tuple(tasks), ())


def from_mid_shift(folder, scenario, before, after):
    """An incident that has none of the first seconds."""
    shift = RecordedShift(folder / "journal", scenario, FAULTY).run(before)
    shift.take_checkpoint()
    blocks = read_incident(shift.run(after).save(folder / "incident"))
    start = [block.label for block in blocks if block.label.kind == Kind.CHECKPOINT][-1]
    kinds = Kind.CALLS, Kind.CHECKPOINT
    return [b for b in blocks if b.label.kind in kinds and b.label.serial >= start.serial]


def assert_same(blocks, decisions):
    verdict = check(blocks)
    assert verdict.is_same, verdict
    assert len(verdict.stretches) == 1 and not verdict.left_out
    assert verdict.stretches[0].decisions >= decisions and verdict.stretches[0].replans


@pytest.mark.parametrize("make, seed", [(awkward_site, 0), (awkward_site, 2), (crowded_tree, 3)])
def test_awkward_site_with_faults(tmp_path, make, seed):
    (file := tmp_path / "site.yaml").write_text(json.dumps(make(Random(seed))))
    assert_same(from_mid_shift(tmp_path, load_scenario(file), 5, 20), 10)


def test_batteries_and_deadlines(tmp_path):
    scenario = load_scenario(CASES / "urgent-task-behind-dock-queue.yaml")
    assert_same(from_mid_shift(tmp_path, scenario, 10, 20), 5)


def test_lifts_and_doors(tmp_path):
    nodes = [f"{name}{level}" for name in ("room", "store", "side") for level in (1, 2)]
    assert_same(from_mid_shift(tmp_path, busy(tower(doors=True, seconds=2), 3, nodes), 8, 20), 30)


def test_footprints_headings_loads_and_a_slowed_area(tmp_path):
    forks, pallet = (((1.0, y), (1.0, -y), (-0.4, -y), (-0.4, y)) for y in (0.3, 0.5))
    shape = {"footprint": forks, "reverse_speed": 0.5, "loaded": Loaded(pallet, speed=0.8)}
    agvs = (Agv("f1", "c0", **shape), Agv("f2", "c4", **shape), Agv("disc", "u2"))
    nodes = row("c", 5, step=4.0) | row("u", 5, y=4.0, step=4.0)
    roadmap = site(nodes, "c0 c1 c2 c3 c4 u4 u3 u2 u1 u0 c0", "c2 u2")
    ways = [("u1", "c3"), ("c1", "u4"), ("u3", "c0"), ("c2", "u0")]
    stops = [(Stop(one, action="pick"), Stop(other, action="drop")) for one, other in ways]
    tasks = tuple(Task(f"t{number}", each) for number, each in enumerate(stops))
    slowing = RestrictArea("wet", 0.4, 8, Area("wet", ((3, -1), (9, -1), (9, 1))))
    scenario = Scenario(roadmap, agvs, tasks, (Event(9, slowing),))
    assert_same(from_mid_shift(tmp_path, scenario, 6, 20), 20)


def test_crowd_with_patches_and_close_following(tmp_path):
    scenario = busy(grid(("." * 24 + " ") * 24), 101)
    assert_same(from_mid_shift(tmp_path, scenario, 2.5, 2.5), 200)


def test_another_decision_is_found_and_named(tmp_path, monkeypatch):
    blocks = from_mid_shift(tmp_path, busy(ladder(8), 3), 3, 10)
    report = FleetManager.report_pose

    def misplaced(manager, agv, x, y, yaw, now):
        report(manager, agv, x + 0.4 * (agv == "agv1" and now > 8), y, yaw, now)

    monkeypatch.setattr(FleetManager, "report_pose", misplaced)
    verdict = check(blocks)
    difference = verdict.stretches[0].difference
    assert not verdict.is_same and difference.recorded != difference.replayed


def test_calls_after_a_lost_block_are_left_out_until_the_next_checkpoint(tmp_path):
    shift = RecordedShift(tmp_path / "journal", busy(ladder(8), 3))
    for _ in range(3):
        shift.run(2).manager.write_calls()
    shift.take_checkpoint()
    blocks = read_incident(shift.run(5).save(tmp_path / "incident"))
    lost = [block for block in blocks if block.label.kind == Kind.CALLS][1]
    verdict = check([block for block in blocks if block is not lost])
    assert verdict.is_same and len(verdict.stretches) == 2 and len(verdict.left_out) == 1
    assert not check([block for block in blocks if block.label.kind != Kind.CHECKPOINT]).is_same


def test_refusal_and_crash_are_decisions_too(tmp_path, monkeypatch):
    shift = RecordedShift(tmp_path / "journal", busy(ladder(8), 3)).run(1)
    with pytest.raises(InputError):
        shift.manager.command(Cancel("none"), 1.0)
    with monkeypatch.context() as patch:
        patch.setattr(FleetManager, "report_battery", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            shift.manager.report_battery("agv0", 0.5)
        blocks = read_incident(shift.save(tmp_path / "incident"))
        assert check(blocks).is_same
    difference = check(blocks).stretches[0].difference  # as after the bug is mended
    assert difference.recorded == ["it fails with ZeroDivisionError: division by zero"]
    assert difference.replayed == []
