"""The slower checks against answers worked out by hand are in test/interop/test_size.py."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from click.testing import CliRunner
from sized_sites import loop, scenario

from gaco_fleet import InputError, load_scenario, size
from gaco_fleet.cli.main import main
from gaco_fleet.simulation.options import SimOptions
from gaco_fleet.simulation.simulation import Simulation
from gaco_fleet.sizing.trial import run_fleet

RING = """
nodes: {a: {x: 0, y: 0}, b: {x: 3, y: 0}, c: {x: 3, y: 4}}
lanes: [{from: a, to: b, one_way: true}, {from: b, to: c, one_way: true}, {from: c, to: a}]
"""
TWO = {"a": (0, 0), "b": (4, 0)}


def command(*words):
    return CliRunner().invoke(main, ["size", *map(str, words)], catch_exceptions=False)


def test_a_loop_of_60_s_needs_two_agvs_for_90_tasks_an_hour():
    calls = []
    with ThreadPoolExecutor(1) as executor:
        options = {"executor": executor, "progress": lambda *counts: calls.append(counts)}
        study = size(loop(90), [2, 1], until=750, seeds=1, **options)
    one, two = study.fleets
    assert (study.enough, study.limit.kind) == (2, "agvs")
    assert (one.per_hour, two.per_hour) == (pytest.approx(60, abs=6), 90)
    assert one.time["at a stop"] / one.time["driving loaded"] == pytest.approx(10 / 25, abs=0.05)
    assert calls == [(0, 2), (1, 2), (2, 2)]


def test_skipping_the_times_of_rest_changes_no_result(monkeypatch):
    site = scenario(TWO, [({"a": 1, "b": 1}, 60)], ["a b"], agv={"start": "a"})
    skipped = run_fleet(site, SimOptions(), 400)
    monkeypatch.setattr(Simulation, "at_rest", lambda _: False)
    assert skipped == run_fleet(site, SimOptions(), 400)
    assert skipped.time["idle"] > 0.7


def test_the_command_takes_a_bare_map_and_a_table_and_writes_its_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ring.yaml").write_text(RING)
    (tmp_path / "flows.csv").write_text("from;to;per hour\na;b;120\n")
    options = "--demand flows.csv --dwell 1 --agvs 1:9:8 --until 75 --seeds 2 --jobs 1"
    result = command("ring.yaml", *options.split(), "-o", "size.json", "--plot", "size.svg")
    written = json.loads((tmp_path / "size.json").read_text())
    assert (result.exit_code, written["format"], written["enough"]) == (0, 1, 1)
    assert [(fleet["agvs"], fleet["per_hour"]) for fleet in written["fleets"]] == [(1, 120)]
    assert 5 < written["fleets"][0]["lead_time_p95"] < 30
    for text in ("with 120 tasks an hour has 1 AGV.", "room for only 3", "runs this short"):
        assert text in result.output
    assert "Lead time" in (tmp_path / "size.svg").read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--agvs 5:2", "is not like 2:20"),
        ("--agvs 0:2", "each from 1"),
        ("--until 0", "until must be 10 seconds or more"),
        ("--seeds 0", "seeds must be from 1"),
        ("--dwell 5", "--dwell is for the table"),
        ("--demand none.csv", "no file"),
        ("--plot size.doc", "must end in"),
        ("", 'ring.yaml: has no "demand"'),
    ],
)
def test_bad_options_are_refused(tmp_path, words, cause):
    (tmp_path / "ring.yaml").write_text(RING)
    result = command(tmp_path / "ring.yaml", *words.split())
    assert result.exit_code == 2
    assert cause in result.output


@pytest.mark.parametrize(
    ("site", "agvs", "cause"),
    [
        ({"one_way": ["a b"]}, None, 'no open lanes lead from "a" to "b" and back'),
        ({"two_way": ["a b"], "agv": {"range": 100}}, None, "no charger"),
        ({"two_way": ["a b"]}, 3, "room for only 2"),
    ],
)
def test_a_site_that_cannot_work_is_refused_with_the_cause(site, agvs, cause):
    with pytest.raises(InputError, match=cause):
        size(scenario(TWO, [({"a": 0, "b": 0}, 10)], **site), agvs)


def typed_site(tmp_path, lane_type):
    """The AGV's type may not use the lane to the parking spot, nor the short way back."""
    file = tmp_path / "site.yaml"
    file.write_text(f"""
    map:
      nodes:
        a: {{x: 0, y: 0}}
        b: {{x: 6, y: 0}}
        c: {{x: 6, y: 8}}
        bay: {{x: -5, y: 0, tags: [parking]}}
      lanes:
        - {{from: a, to: b, one_way: true}}
        - {{from: b, to: c, one_way: true}}
        - {{from: c, to: a, one_way: true, types: [{lane_type}]}}
        - {{from: b, to: a, one_way: true, types: [cart]}}
        - {{from: a, to: bay, types: [cart]}}
    agv_types: {{cart: {{speed: 1}}, lifter: {{speed: 1}}}}
    agvs: [{{name: f, type: lifter, start: a, yaw: 3, footprint: [[1, 0.3], [1, -0.3], [-0.4, 0]]}}]
    demand: [{{stops: [a, b], per_hour: 200}}]
    """)
    return load_scenario(file)


def test_copies_of_a_forklift_start_and_drive_only_where_its_type_may(tmp_path):
    with ThreadPoolExecutor(1) as executor:
        study = size(typed_site(tmp_path, "lifter"), [1, 4], until=300, seeds=1, executor=executor)
    assert study.fleets[0].per_hour == pytest.approx(3600 / 24, rel=0.1)
    assert "room for only 3" in study.notes[0]


def test_demand_that_the_type_cannot_do_is_refused(tmp_path):
    with ThreadPoolExecutor(1) as executor, pytest.raises(InputError, match="cannot be done"):
        size(typed_site(tmp_path, "cart"), [1], until=300, seeds=1, executor=executor)
