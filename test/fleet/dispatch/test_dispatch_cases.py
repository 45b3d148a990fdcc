"""Situations in which the nearest free AGV or charger is the wrong choice."""

import math
from pathlib import Path

import pytest
import yaml
from fleet.shift import Shift

from gaco_fleet.model.task import ENDED
from gaco_fleet.scenario.load import load_scenario

FOLDER = Path(__file__).parent / "cases"
EXPECTED = yaml.safe_load((FOLDER / "expected.yaml").read_text())
CASES = sorted(path.stem for path in FOLDER.glob("*.yaml") if path.stem != "expected")


@pytest.mark.parametrize("case", CASES)
def test_case_ends_as_expected(case):
    scenario, expected = load_scenario(FOLDER / f"{case}.yaml"), EXPECTED.get(case, {})
    shift = Shift(scenario.roadmap, *scenario.agvs, tasks=scenario.tasks, events=scenario.events)
    limits = expected.get("finish_by") or dict.fromkeys((t.id for t in scenario.tasks), math.inf)
    while shift.run(10).now < 300 and any(shift.status[t].state not in ENDED for t in limits):
        pass
    for task, limit in limits.items():
        status = shift.status[task]
        if task in expected.get("impossible", []):
            assert status.state == "failed"
        elif task in expected.get("cancelled", []):
            assert status.state == "cancelled"
        else:
            assert status.state == "done"
            assert status.finish <= limit
            assert status.agv == expected.get("done_by", {}).get(task, status.agv)
