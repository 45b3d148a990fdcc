"""Hard situations that users of fleet managers report, each a scenario in test/cases."""

import math
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from click.testing import CliRunner
from fleet.shift import IMPERFECT, Shift

from gaco_fleet.cli.main import main
from gaco_fleet.scenario.load import load_scenario
from gaco_fleet.simulation.run import SimOptions

FOLDER = Path(__file__).parents[1] / "cases"
JUDGE = Path(__file__).parents[3] / "shared" / "tools" / "judge.py"
EXPECTED = yaml.safe_load((FOLDER / "expected.yaml").read_text())
CASES = sorted(path.stem for path in FOLDER.glob("*.yaml") if path.stem != "expected")


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(
    ("planner", "options"),
    [
        ("gaco", SimOptions()),
        ("gaco", SimOptions(seed=1, stalls=2, slowdown=0.5, keep_stamps=False)),
        ("gaco", SimOptions(seed=2, stalls=1, **IMPERFECT)),
        ("gaco-paper", SimOptions(slowdown=0.3)),
        ("taco", SimOptions(slowdown=0.3)),
        ("baco", SimOptions(slowdown=0.3)),
    ],
    ids=["punctual", "unreliable", "imperfect", "gaco-paper", "taco", "baco"],
)
def test_case_ends_as_expected(case, planner, options):
    scenario, expected = load_scenario(FOLDER / f"{case}.yaml"), EXPECTED.get(case, {})
    work = {"tasks": scenario.tasks, "events": scenario.events}
    shift = Shift(scenario.roadmap, *scenario.agvs, **work, options=options, planner=planner).run()
    assert shift.keeps_margin()
    for task in scenario.tasks:
        status = shift.status[task.id]
        if task.id in expected.get("impossible", []):
            assert status.state != "done"
            assert status.reason
        elif task.id in expected.get("cancelled", []):
            assert status.state == "cancelled"
        else:
            assert status.state == "done"
            assert status.finish <= expected.get("finish_by", {}).get(task.id, math.inf)
    for point in expected.get("never_at", []):
        assert all(math.dist(p[1:], point) > 0.15 for agv in shift.trace.values() for p in agv)


@pytest.mark.skipif(not JUDGE.exists(), reason="the independent judge is not beside the checkout")
@pytest.mark.parametrize("case", CASES)
def test_the_judge_accepts_the_trace(case, tmp_path):
    files = [
        str(FOLDER / f"{case}.yaml"),
        str(tmp_path / "trace.csv"),
        str(tmp_path / "report.json"),
    ]
    command = ["simulate", files[0], "--slowdown", "0.5", "--trace", files[1], "-o", files[2]]
    CliRunner().invoke(main, command, catch_exceptions=False)
    verdict = subprocess.run(
        [sys.executable, JUDGE, "trace", *files], capture_output=True, text=True
    )
    assert verdict.returncode == 0, verdict.stderr
