import json

import pytest

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.scenario.load import load_scenario
from gaco_fleet.scenario.messages import parse_command
from gaco_fleet.service.journal.records import from_command
from gaco_fleet.simulation.run import SimOptions, simulate

OLD = "{nodes: {a: {x: 0, y: 0}, b: {x: 5, y: 0}}, lanes: [{from: a, to: b}]}"
NEW = "{nodes: {a: {x: 0, y: 0}, c: {x: 5, y: 0}}, lanes: [{from: a, to: c}]}"


def scenario(folder, events="[]"):
    (folder / "old.yaml").write_text(OLD)
    (folder / "new.yaml").write_text(NEW)
    fleet = "agvs: [{name: r, start: a}]\ntasks: [{id: t, stops: [b]}]"
    (folder / "site.yaml").write_text(f"map: old.yaml\n{fleet}\nevents: {events}")
    return load_scenario(folder / "site.yaml")


@pytest.mark.parametrize("given", ["new.yaml", NEW])
def test_event_may_name_another_map_and_later_ones_use_its_nodes(tmp_path, given):
    events = f"[{{time: 9, close: [a, c]}}, {{time: 1, reload: {given}}}]"
    (status,) = simulate(scenario(tmp_path, events), Settings(), SimOptions()).tasks
    assert (status.state, status.finish) == ("failed", 1)
    with pytest.raises(InputError, match='no node "c"'):
        scenario(tmp_path, events.replace("9", "0"))


def test_reload_of_a_bad_file_is_refused_and_the_run_goes_on(tmp_path):
    loaded = scenario(tmp_path, "[{time: 1, reload: true}]")
    (tmp_path / "old.yaml").write_text("nodes: [")
    report = simulate(loaded, Settings(), SimOptions())
    assert report.succeeded and "old.yaml: line" in report.warnings[0]


@pytest.mark.parametrize(
    "command",
    [
        {"reload": True},
        {"open_area": "x"},
        {"close_area": "x", "seconds": 5},
        {"slow_area": "x", "speed_limit": 0.5, "polygon": ((0, 0), (1, 0), (0, 1))},
    ],
)
def test_command_is_logged_as_it_was_sent(tmp_path, command):
    assert from_command(parse_command(json.dumps(command), scenario(tmp_path).roadmap)) == command


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{reload: new.yaml}", "needs true or false"),
        ("{reload: false}", "needs true"),
        ("{slow_area: x}", '"speed_limit" is missing'),
        ("{close: [a, b], seconds: 5}", "goes only with close_area or slow_area"),
    ],
)
def test_bad_command_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        parse_command(text, scenario(tmp_path).roadmap)
