import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
import yaml
from click.testing import CliRunner
from PIL import Image

from gaco_fleet.cli.main import main
from gaco_fleet.model.plan import PLANNERS
from gaco_fleet.planning import planner

ROOT = Path(__file__).parents[2]
CASES = ROOT / "test" / "cases"
EXAMPLE = CASES / "paper-example-1.yaml"
JUDGE = ROOT.parent / "shared" / "tools" / "judge.py"
IMPOSSIBLE = ("nearest-agv-cannot-reach", "no-way-past")
POSSIBLE = sorted({path.stem for path in CASES.glob("*.yaml")} - {"expected", *IMPOSSIBLE})


def plan(*arguments):
    return CliRunner().invoke(main, ["plan", "--generations", "5", *map(str, arguments)])


def written(tmp_path, *arguments):
    result = plan(*arguments, "-o", tmp_path / "plan.json")
    assert result.exit_code == 0, result.output
    return json.loads((tmp_path / "plan.json").read_text()), result.output


def judge(*arguments):
    if not JUDGE.exists():
        pytest.skip("the independent judge is not beside this checkout")
    verdict = subprocess.run([sys.executable, JUDGE, *arguments], capture_output=True, text=True)
    assert verdict.returncode == 0, verdict.stderr
    return verdict.stdout


def scenario_file(tmp_path, **changes):
    path = tmp_path / "site.yaml"
    path.write_text(yaml.safe_dump(yaml.safe_load(EXAMPLE.read_text()) | changes))
    return path


@pytest.fixture
def scen(tmp_path):
    """Thirty AGVs that cross an open floor."""
    (tmp_path / "floor.map").write_text(
        "type octile\nheight 30\nwidth 9\nmap\n" + f"{'.' * 9}\n" * 30
    )
    trips = [f"0\tfloor.map\t9\t30\t0\t{row}\t8\t{29 - row}\t0\n" for row in range(30)]
    (tmp_path / "floor.scen").write_text("version 1\n" + "".join(trips))
    return tmp_path / "floor.scen"


def test_the_plan_is_written_and_its_holds_are_listed(tmp_path):
    document, output = written(tmp_path, EXAMPLE, "--model", "paper")
    assert (document["format"], document["planner"], document["model"]) == (1, "gaco", "paper")
    assert document["first_plan_seconds"] <= document["seconds"]
    assert document["routes"]["agv1"][0] == {
        "node": "15", "x": 3.6, "y": 4, "arrive": 0, "depart": 0.7,
    }  # fmt: skip
    rows = [" ".join(line.split()) for line in output.splitlines()]
    assert "agv1 6.97 1.18 15 > 10 > 9 > 8 > 3 1.18 at 9" in rows


def test_a_dwell_and_a_wait_for_release_are_not_listed_as_holds(tmp_path):
    task = {"agv": "agv1", "stops": [{"node": 10, "dwell": 3}, 15], "release": 2}
    _, output = written(tmp_path, scenario_file(tmp_path, tasks=[task]))
    assert "agv1 8.27 0.00 15 > 10 > 15 -" in " ".join(output.split())


@pytest.mark.parametrize("case", POSSIBLE)
def test_the_judge_accepts_the_plan_of_each_case(tmp_path, case):
    written(tmp_path, CASES / f"{case}.yaml")
    assert "least gap" in judge("plan", CASES / f"{case}.yaml", tmp_path / "plan.json")


@pytest.mark.parametrize("name", PLANNERS[1:])
def test_the_papers_planners_give_plans_that_are_safe_to_drive(tmp_path, name):
    document, _ = written(tmp_path, EXAMPLE, "--planner", name)
    assert (document["planner"], document["model"]) == (name, "footprint")
    assert "least gap" in judge("plan", EXAMPLE, tmp_path / "plan.json")


@pytest.mark.parametrize("case", IMPOSSIBLE)
def test_an_impossible_case_has_no_plan(tmp_path, case):
    result = plan(CASES / f"{case}.yaml", "-o", tmp_path / "plan.json")
    assert result.exit_code == 1
    assert result.output.startswith("no plan: ")
    assert not (tmp_path / "plan.json").exists()


def test_a_plan_that_the_verifier_rejects_is_not_written(tmp_path, monkeypatch):
    def careless(roadmap, trips, options, real=planner.plan):
        alone = [real(roadmap, [trip], options) for trip in trips]
        return replace(alone[0], routes={k: v for one in alone for k, v in one.routes.items()})

    monkeypatch.setattr(planner, "plan", careless)
    result = plan(CASES / "four-way-junction.yaml", "-o", tmp_path / "plan.json")
    assert result.exit_code == 1
    assert "the verifier rejected" in result.output
    assert "collide" in result.output
    assert not (tmp_path / "plan.json").exists()


def test_bacos_conflicts_are_a_result_under_the_paper_model(tmp_path):
    document, output = written(tmp_path, EXAMPLE, "--model", "paper", "--planner", "baco")
    assert document["conflicts"]["links"] > 0
    assert (
        "Link conflicts: {links}. Node conflicts: {nodes}.".format(**document["conflicts"])
        in output
    )


def test_a_scen_is_planned_on_the_grid_and_its_table_stays_short(tmp_path, scen):
    document, output = written(tmp_path, scen, "--agvs", 30)
    assert document["model"] == "grid"
    assert "The 20 most delayed of 30 AGVs" in output
    assert len(output.splitlines()) < 30
    assert int(judge("grid", scen, tmp_path / "plan.json")) == sum(document["finishes"].values())


def test_a_seed_repeats_its_plan_on_a_bare_map(tmp_path):
    arguments = (ROOT / "maps" / "warehouse.yaml", "--agvs", 5, "--tasks", 8, "--seed")
    first, again, other = (written(tmp_path, *arguments, seed)[0]["routes"] for seed in (1, 1, 2))
    assert first == again != other


def test_set_overrides_the_scenarios_planner_options(tmp_path):
    path = scenario_file(tmp_path, planner_options={"evaporation": 7})
    assert plan(path).exit_code == 2
    assert plan(path, "--set", "evaporation=0.5").exit_code == 0


def test_names_stay_text_in_the_table_and_the_picture(tmp_path):
    name = "[/b]:smile:$\\x$"
    path = scenario_file(tmp_path, agvs=[{"name": name, "start": 15}], tasks=[{"stops": [3]}])
    result = plan(path, "--plot", tmp_path / "plan.png")
    assert result.exit_code == 0
    assert name in result.output
    with Image.open(tmp_path / "plan.png") as picture:
        assert picture.width > 1000


def test_a_fleet_without_tasks_stays_where_it_is(tmp_path):
    path = scenario_file(tmp_path, tasks=[])
    document, _ = written(tmp_path, path, "--plot", tmp_path / "plan.svg")
    assert [len(route) for route in document["routes"].values()] == [1, 1, 1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "ants"], "NAME=NUMBER"),
        (["--set", "feromone=1"], 'did you mean "pheromone"'),
        (["--set", "feromone=1", "--planner", "taco"], 'did you mean "pheromone"'),
        (["--time-limit", "0"], "above 0"),
        (["--time-limit", "nan"], "above 0"),
        (["--generations", "-1"], "0 or more"),
        (["-o", "missing/plan.json"], "cannot be written"),
        (["--plot", "missing/plan.png"], "cannot be written"),
        (["--plot", "plan.docx"], ".png"),
    ],
)
def test_bad_options_get_status_2_and_a_cause(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    result = plan(EXAMPLE, *arguments)
    assert result.exit_code == 2
    assert message in result.output


def test_an_agv_without_a_start_is_reported_with_its_file(tmp_path):
    result = plan(scenario_file(tmp_path, agvs=[{"name": "lost"}], tasks=[]))
    assert result.exit_code == 2
    assert 'site.yaml: agvs: "lost" needs a "start"' in result.output
