import json
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from gaco_fleet.cli.main import main

CASES = Path(__file__).parents[1] / "cases"
JUDGE = Path(__file__).parents[3] / "shared" / "tools" / "judge.py"
JUNCTION = CASES / "four-way-junction.yaml"


def simulate(*arguments):
    return CliRunner().invoke(main, ["simulate", *map(str, arguments)], catch_exceptions=False)


def test_seed_repeats_a_run(tmp_path):
    traces = [tmp_path / name for name in "abc"]
    for trace, seed in zip(traces, (1, 1, 2), strict=True):
        result = simulate(
            JUNCTION, "--stalls", 3, "--slowdown", 0.5, "--seed", seed, "--trace", trace
        )
        assert result.exit_code == 0
        assert "Least gap" in result.output
    assert traces[0].read_text() == traces[1].read_text() != traces[2].read_text()


@pytest.mark.parametrize("option", ["--pose-error", "--stop-short", "--latency"])
def test_each_imperfection_changes_a_run_and_repeats_with_its_seed(tmp_path, option):
    traces = [tmp_path / name for name in "abc"]
    for trace, size in zip(traces, (0.04, 0.04, 0), strict=True):
        simulate(JUNCTION, option, size, "--until", 20, "--trace", trace)
    assert traces[0].read_text() == traces[1].read_text() != traces[2].read_text()


@pytest.mark.skipif(not JUDGE.exists(), reason="the independent judge is not beside the checkout")
def test_judge_accepts_the_trace_and_measures_the_same_gap(tmp_path):
    trace, report = tmp_path / "trace.csv", tmp_path / "report.json"
    simulate(JUNCTION, "--stalls", 3, "--slowdown", 0.5, "--trace", trace, "-o", report)
    command = [sys.executable, JUDGE, "trace", JUNCTION, trace, report]
    verdict = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    gap = json.loads(report.read_text())["least_gap"]
    assert float(verdict.split()[-2]) == pytest.approx(gap, abs=0.006)


def test_task_that_cannot_be_done_gives_status_1_and_its_reason(tmp_path):
    report = tmp_path / "report.json"
    result = simulate(CASES / "no-way-past.yaml", "-o", report)
    stuck = json.loads(report.read_text())["tasks"][0]
    assert result.exit_code == 1
    assert stuck["reason"]
    assert stuck["reason"] in result.output


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--slowdown", "2"], "slowdown"),
        (["--stalls", "nan"], "stalls"),
        (["--pose-error", "-0.1"], "pose_error"),
        (["--stop-short", "inf"], "stop_short"),
        (["--latency", "nan"], "latency"),
        (["--until", "-1"], "until"),
        (["-o", "no/such/folder/report.json"], "report.json: cannot be written"),
        (["--plot", "no/such/folder/waits.png"], "waits.png: cannot be written"),
        (["--plot", "waits.docx"], "must end in .png"),
        (["--animate", "run.mp4"], "must end in .gif"),
        (["--trace", "."], "is a folder"),
        (["--trace", "/dev/full"], "No space left"),
        (["-o", "same", "--trace", "./same"], "two outputs"),
    ],
)
def test_bad_option_gives_status_2(tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    result = simulate(JUNCTION, *options)
    assert result.exit_code == 2
    assert cause in result.output
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("words", [("simulate", "-o"), ("simulate", "--trace"), ("plan", "-o")])
def test_the_scenario_is_never_overwritten(tmp_path, words):
    site = tmp_path / "site.yaml"
    site.write_text(JUNCTION.read_text())
    assert CliRunner().invoke(main, [*words, str(site), str(site)]).exit_code == 2
    assert site.read_text() == JUNCTION.read_text()


def test_drawing_does_not_change_a_run(tmp_path):
    case = (CASES / "one-dock-four-agvs.yaml", "--stalls", 3, "--until", 30, "--trace")
    simulate(*case, tmp_path / "plain.csv")
    simulate(*case, tmp_path / "drawn.csv", "--plot", tmp_path / "waits.svg")
    assert (tmp_path / "plain.csv").read_text() == (tmp_path / "drawn.csv").read_text()
    assert "Where the fleet waited" in (tmp_path / "waits.svg").read_text()
