import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import gaco_fleet
from gaco_fleet.cli.main import main

ROOT = Path(__file__).parents[1]
CASES = ROOT / "test" / "cases"
PAGE = (ROOT / "docs" / "python.md").read_text()
LINE = {"nodes": {1: {"x": 0, "y": 0}, 2: {"x": 4, "y": 0}}, "lanes": [{"from": 1, "to": 2}]}
TRIP = {"map": LINE, "agvs": [{"name": "a", "start": 1}], "tasks": [{"stops": [2]}]}


def test_the_manuals_examples_run_without_ros(tmp_path):
    (tmp_path / "maps").symlink_to(ROOT / "maps")
    examples = "".join(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL))
    script = f"import sys; sys.modules['rclpy'] = None\n{examples}"
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert (run.returncode, run.stderr.decode()) == (0, "")
    lines = run.stdout.decode().splitlines()
    assert lines[0].startswith("dock1 0.0")
    assert sum(" done " in line for line in lines) == 2
    per_hour = [float(line.split()[3]) for line in lines if "AGVs do" in line]
    assert 0 < per_hour[0] < per_hour[1]
    assert f"# {lines[-1]}\n" in examples
    assert (tmp_path / "plan.png").exists()


def test_the_manual_has_every_name_with_its_true_signature():
    for name in gaco_fleet.__all__:
        entry = f"`{name}`"
        if inspect.isfunction(function := getattr(gaco_fleet, name)):
            parameters = inspect.signature(function).parameters.values()
            bare = inspect.Signature([one.replace(annotation=one.empty) for one in parameters])
            entry = f"`{name}{bare}`".replace("'", '"')
        assert f"\n| {entry}" in PAGE
    assert [name for name in dir(gaco_fleet) if name[0] != "_"] == gaco_fleet.__all__


def test_results_have_the_attributes_that_the_manual_lists():
    scenario = gaco_fleet.load_scenario(TRIP)
    results = {"map": scenario.roadmap, "scenario": scenario}
    results |= {"plan": gaco_fleet.plan(scenario), "report": gaco_fleet.simulate(scenario)}
    busy = gaco_fleet.load_scenario({**TRIP, "demand": [{"stops": [1, 2], "per_hour": 3600}]})
    results["study"] = gaco_fleet.size(busy, 1, until=20, seeds=1)
    rows = re.findall(rf"^\| ({'|'.join(results)}) \| (.*?) \| (.*) \|$", PAGE, re.MULTILINE)
    assert {kind for kind, _, _ in rows} == set(results)
    for kind, names, holds in rows:
        for name in re.findall(r"`(\w+)`", names):
            part = getattr(results[kind], name)
            while type(part) in (dict, tuple) and part:
                part = next(iter(part.values() if isinstance(part, dict) else part))
            assert all(hasattr(part, field) for field in re.findall(r"`(\w+)`", holds))


def test_importing_the_package_loads_no_library():
    script = "import sys, gaco_fleet; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "gaco_fleet" in loaded
    assert {"numpy", "numba", "click", "rclpy"}.isdisjoint(loaded)


def test_the_functions_give_what_the_commands_give(tmp_path):
    case, output = CASES / "four-way-junction.yaml", tmp_path / "out.json"
    scenario = gaco_fleet.load_scenario(case)

    def command(*words):
        CliRunner().invoke(main, [*words, str(case), "--seed", "2", "-o", str(output)])
        return json.loads(output.read_text())

    plan = gaco_fleet.plan(scenario, generations=3, seed=2)
    assert plan.finishes == pytest.approx(command("plan", "--generations", "3")["finishes"])
    report = gaco_fleet.simulate(scenario, stalls=5, seed=2)
    finishes = [task["finish"] for task in command("simulate", "--stalls", "5")["tasks"]]
    assert [status.finish for status in report.tasks] == finishes


def test_a_mapping_may_hold_paths_tuples_and_numpy_numbers():
    agv = {"name": "a", "start": "dock1", "speed": np.float32(2)}
    content = {"map": ROOT / "maps" / "warehouse.yaml", "agvs": (agv,)}
    scenario = gaco_fleet.load_scenario(content, tasks=np.int64(2), seed=np.int64(1))
    assert (scenario.agvs[0].speed, len(scenario.tasks)) == (2, 2)
    assert gaco_fleet.simulate(scenario, seed=np.int64(1)).succeeded


def test_a_loaded_map_takes_a_random_fleet():
    site = gaco_fleet.load_map(ROOT / "maps" / "warehouse.yaml")
    drawn = gaco_fleet.load_scenario(ROOT / "maps" / "warehouse.yaml", agvs=3, radius=0.2)
    assert gaco_fleet.load_scenario(site, agvs=3, radius=0.2) == drawn


def test_map_options_are_read_as_a_scenarios_are():
    site = gaco_fleet.load_map(LINE, stations={"dock": {"x": 2, "y": 1}})
    assert "station" in site.nodes["dock"].tags


def test_an_impossible_case_has_no_plan_but_a_report():
    scenario = gaco_fleet.load_scenario(CASES / "no-way-past.yaml")
    with pytest.raises(gaco_fleet.NoPlanError):
        gaco_fleet.plan(scenario, generations=1)
    assert not gaco_fleet.simulate(scenario).succeeded


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: gaco_fleet.load_map("nowhere.yaml"), "nowhere.yaml: cannot be read"),
        (lambda _: gaco_fleet.load_map(LINE, radios=1), 'did you mean "radius"'),
        (lambda _: gaco_fleet.load_map(LINE, radius=float("nan")), "radius: needs a number"),
        (lambda _: gaco_fleet.load_scenario({**TRIP, "tasks": object()}), "lists and mappings"),
        (lambda _: gaco_fleet.load_scenario(LINE, agvs=1.5), "agvs must be a whole number"),
        (lambda trip: gaco_fleet.plan(trip, seed=-1), "seed must be a whole number"),
        (lambda trip: gaco_fleet.plan(trip, planner="best"), 'no planner "best"'),
        (lambda trip: gaco_fleet.simulate(trip, animate="run.mp4"), "must end in .gif"),
    ],
)
def test_bad_input_is_an_input_error(call, message):
    with pytest.raises(gaco_fleet.InputError, match=message):
        call(gaco_fleet.load_scenario(TRIP))


def test_a_path_in_place_of_a_scenario_says_what_is_needed():
    with pytest.raises(TypeError, match="load_scenario"):
        gaco_fleet.plan("site.yaml")
