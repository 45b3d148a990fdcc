"""Fleets of mixed shapes: the hard cases in test/cases/shapes, and random sites."""

import json
import math
import subprocess
import sys
from pathlib import Path
from random import Random

import pytest
import yaml
from click.testing import CliRunner
from fleet.random_shapes import ShapeOracle, shaped_site
from fleet.shift import IMPERFECT, Shift
from fleet.test_cases import JUDGE

from gaco_fleet.cli.main import main
from gaco_fleet.scenario.load import load_scenario
from gaco_fleet.simulation.run import SimOptions

FOLDER = Path(__file__).parents[1] / "cases" / "shapes"
EXPECTED = yaml.safe_load((FOLDER / "expected.yaml").read_text())
OPTIONS = [{}, {"stalls": 2, "slowdown": 0.5, "keep_stamps": False}, {"stalls": 1, **IMPERFECT}]


def shift_of(path, options):
    scenario = load_scenario(path)
    work = {"tasks": scenario.tasks, "events": scenario.events}
    return Shift(scenario.roadmap, *scenario.agvs, **work, options=options)


@pytest.mark.parametrize("case", EXPECTED)
@pytest.mark.parametrize("options", OPTIONS, ids=["punctual", "unreliable", "imperfect"])
def test_case_ends_as_expected(case, options):
    shift = shift_of(FOLDER / f"{case}.yaml", SimOptions(seed=1, **options)).run()
    assert shift.keeps_margin()
    for name, status in shift.status.items():
        if name in EXPECTED[case].get("impossible", []):
            assert status.state == "queued"
            assert "its type, load, size or headings" in status.reason
        else:
            due = math.inf if options else EXPECTED[case].get("finish_by", {}).get(name, math.inf)
            assert status.state == "done"
            assert status.finish <= due


@pytest.mark.skipif(not JUDGE.exists(), reason="the independent judge is not beside the checkout")
@pytest.mark.parametrize("case", EXPECTED)
def test_the_judge_accepts_the_trace(case, tmp_path):
    files = [str(FOLDER / f"{case}.yaml"), str(tmp_path / "trace.csv"), str(tmp_path / "r.json")]
    command = ["simulate", files[0], "--trace", files[1], "-o", files[2]]
    CliRunner().invoke(main, command, catch_exceptions=False)
    verdict = subprocess.run([sys.executable, JUDGE, "trace", *files], capture_output=True)
    assert verdict.returncode == 0, verdict.stderr


def could_be_done(shift):
    """The open tasks that some AGV could do, from where the fleet has come to rest."""
    statuses = {status.agv.name: status for status in shift.manager.agv_statuses()}
    agvs = [status.agv for status in statuses.values()]
    poses = [(*status.pose, status.loaded) for status in statuses.values()]
    closed = [set(ends) for ends in shift.manager.saved(shift.now).controls.closed]
    oracle = ShapeOracle(shift.roadmap, closed, agvs, poses, shift.manager.settings.margin)
    return [
        status
        for name, status in shift.status.items()
        if status.state in ("queued", "active") and "name one to send it" not in status.reason
        for number, agv in enumerate(agvs)
        if statuses[agv.name].task == name
        or (
            not statuses[agv.name].task
            and status.state == "queued"
            and status.task.agv in (None, agv.name)
        )
        if oracle.can_do(number, status.task.stops[status.stops_done :])
    ]


@pytest.mark.parametrize("seed", range(18))
def test_random_fleet_never_touches_and_finishes_what_is_possible(seed, tmp_path):
    chance = Random(seed)
    (file := tmp_path / "site.yaml").write_text(json.dumps(shaped_site(chance)))
    shift = shift_of(file, SimOptions(seed=seed, **OPTIONS[seed % 3]))
    if seed % 2:
        shift.run(chance.uniform(1, 30)).restart()
    shift.run()
    assert shift.keeps_margin()
    assert all(status.reason for status in shift.status.values() if status.state == "queued")
    assert not could_be_done(shift)
