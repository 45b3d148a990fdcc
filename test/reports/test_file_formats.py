"""PLAN.json and REPORT.json keep every key of format 1, with its meaning. They may gain keys."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from gaco_fleet.cli.main import main

FORMAT_1 = Path(__file__).parent / "format_1"
MEASURED = {"seconds", "first_plan_seconds", "wall_seconds"}  # these depend on the machine


def differences(old, new, tolerance, place=""):
    """The places at which `new` lacks something that `old` has."""
    if isinstance(old, dict) and isinstance(new, dict):
        missing = [f"{place}.{key}" for key in old if key not in new]
        inner = [(old[key], new[key], f"{place}.{key}") for key in old if key in new]
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        missing = []
        inner = [(item, new[index], f"{place}[{index}]") for index, item in enumerate(old)]
    elif place[1:] in MEASURED:
        return [] if isinstance(new, float) and new > 0 else [place]
    else:
        expected = pytest.approx(old, abs=tolerance) if isinstance(old, float) else old
        return [] if new == expected else [place]
    return missing + [found for a, b, at in inner for found in differences(a, b, tolerance, at)]


# A simulated time may differ by two ticks.
@pytest.mark.parametrize(
    ("name", "command", "status", "tolerance"),
    [
        ("plan.json", "plan --generations 3", 0, 1e-6),
        ("paper-plan.json", "plan --generations 3 --model paper", 0, 1e-6),
        ("report.json", "simulate", 0, 0.21),
        ("unfinished-report.json", "simulate --until 5", 1, 0.21),
    ],
)
def test_output_still_has_all_that_format_1_had(tmp_path, name, command, status, tolerance):
    files = [str(FORMAT_1 / "scenario.yaml"), "-o", str(tmp_path / name)]
    result = CliRunner().invoke(main, [*command.split(), *files])
    assert result.exit_code == status, result.output
    old, new = (json.loads((folder / name).read_text()) for folder in (FORMAT_1, tmp_path))
    assert differences(old, new, tolerance) == []


def test_the_comparison_finds_lost_keys_and_changed_values_but_allows_new_keys():
    old = {"gone": 1, "tasks": [{"finish": 3.0, "agv": "a"}], "seconds": 0.5, "warnings": []}
    new = {"added": 1, "tasks": [{"finish": 4.0, "agv": "a"}], "seconds": "1", "warnings": ["w"]}
    assert differences(old, new, 0.1) == [".gone", ".tasks[0].finish", ".seconds", ".warnings"]
