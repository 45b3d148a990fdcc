import contextlib
import json

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from jsonschema import Draft7Validator

from gaco_fleet.errors import InputError
from gaco_fleet.model import commands
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.model.task import MAX_STOPS, Stop, Task
from gaco_fleet.scenario.messages import (
    COMMAND_KEYS,
    MAX_MESSAGE_LENGTH,
    RefusedTask,
    parse_command,
    parse_task,
)
from gaco_fleet.schemas import schema

NODES = (Node("1", 0, 0), Node("dock", 4, 0), Node("far", 9, 0))
ROADMAP = Roadmap({node.name: node for node in NODES}, (Lane("1", "dock"),))


def test_json_and_yaml_give_the_same_task_and_the_json_fits_the_schema():
    sent = {"id": 7, "stops": [1, {"x": 3.5, "y": 0, "dwell": 2, "confirm": True}], "priority": -1}
    task = Task("7", (Stop("1"), Stop("dock", 2, confirm=True)), priority=-1)
    typed = "id: 7\nstops: [1, {node: dock, dwell: 2e0, confirm: yes}]\npriority: -1\nagv:"
    assert parse_task(json.dumps(sent), ROADMAP) == parse_task(typed, ROADMAP) == task
    assert Draft7Validator(schema("task")).is_valid(sent)


def test_parameters_of_an_action_are_typed_by_their_look_unless_they_are_ids():
    given = {"height": 1.5, "level": 2, "slow": True, "loadId": "42", "bay": "007"}
    sent = {"stops": [{"node": "dock", "action": "pick", "parameters": given}]}
    for text in (json.dumps(sent), yaml.safe_dump(sent)):
        (stop,) = parse_task(text, ROADMAP).stops
        assert stop.action == "pick"
        assert json.dumps(dict(stop.parameters), sort_keys=True) == json.dumps(
            given, sort_keys=True
        )
    assert Draft7Validator(schema("task")).is_valid(sent)


def test_a_task_as_people_type_it_is_understood_with_notes():
    typed = "id: é\ndescription: Pallet 5\nagv:\nstops: {node: DOCK, dwell: 1,5, action: Pick}"
    task = parse_task(typed.encode("cp1252"), ROADMAP)
    assert task == Task("é", (Stop("dock", 1.5, action="pick"),))
    chosen = ("1252", "agv: is empty", "list", "1,5", "Pick", "DOCK")
    for word, note in zip(chosen, task.notes, strict=True):
        assert word in note
    assert parse_task('{"stops": ["dock"], "agv": null}', ROADMAP).notes == ()


def test_a_parameter_with_a_comma_is_a_number_only_if_the_standard_says_so():
    typed = "stops: [{node: dock, action: pick, parameters: {height: 1,5, slots: 1,2}}]"
    task = parse_task(typed, ROADMAP)
    assert task.stops[0].parameters == (("height", 1.5), ("slots", "1,2"))
    assert '"1,2" is sent as text' in task.notes[1]


def test_a_name_and_an_alias_of_one_node_are_not_ambiguous():
    roadmap = Roadmap({"dock": Node("dock", 0, 0, aliases=("Dock",))}, ())
    assert parse_task("stops: [DOCK]", roadmap).stops == (Stop("dock"),)


def test_tasks_without_an_id_get_different_ones():
    assert len({parse_task("stops: [dock]", ROADMAP).id for _ in range(20)}) == 20


@pytest.mark.parametrize(
    ("text", "task_id", "reason"),
    [
        ("{id: a, stops: [dokc]}", "a", 'stops[0]: no node "dokc"; did you mean "dock"?'),
        ("{id: a, stops: []}", "a", "stops: needs at least 1"),
        ("{id: a, stops: [{node: 1, action: [lift]}]}", "a", "action: needs a name"),
        ("{id: a, stops: [{node: 1, parameters: {a: 1}}]}", "a", '"action" is missing'),
        ("{id: a, stops: [{node: 1, action: pick, parameters: {a: [1]}}]}", "a", "parameters.a"),
        ("{id: a, stops: [{x: 6000, y: 1000}]}", "a", "if these are millimetres, write (6, 1)"),
        ("{id: a}", "a", '"stops" is missing'),
        ("{id: a, stops: [1], prio: 1}", "a", 'did you mean "priority"?'),
        ("{id: a, stops: [{x: 1}]}", "a", 'stops[0]: "y" is missing'),
        ("{id: a, stops: [{node: 1, x: 1, y: 1}]}", "a", 'needs either "node", or "x" and "y"'),
        ("{id: a, stops: [{node: 1, dwell: -1}]}", "a", "stops[0].dwell: needs 0 or more"),
        ('{"id": "a", "stops": [1], "release": NaN}', "a", 'needs a number, not "NaN"'),
        ('{"id": "a\\n\\ud800", "stops": [1]}', None, "control character"),
        ("{id: [a], stops: [1]}", None, "id: needs a name, not a list"),
        ("{id: a, stops: [1", None, "not valid YAML"),
        ("", None, "is empty"),
    ],
)
def test_a_refused_task_has_its_id_and_a_reason(text, task_id, reason):
    with pytest.raises(RefusedTask) as caught:
        parse_task(text, ROADMAP)
    assert caught.value.task_id == task_id
    assert reason in str(caught.value)


def test_the_limits_hold_exactly():
    stops = [{"x": 1.5, "y": 2.5, "dwell": 1, "confirm": False}] * MAX_STOPS
    assert len(parse_task(json.dumps({"stops": stops}), ROADMAP).stops) == MAX_STOPS
    with pytest.raises(RefusedTask, match=f"at most {MAX_STOPS}"):
        parse_task(json.dumps({"stops": [*stops, 1]}), ROADMAP)
    with pytest.raises(RefusedTask, match="longer than the limit"):
        parse_task("stops: [1]" + " " * MAX_MESSAGE_LENGTH, ROADMAP)


@pytest.mark.parametrize(
    ("text", "command"),
    [
        ("{cancel: 007}", commands.Cancel("007")),
        ('{"confirm": 1.10}', commands.Confirm("1.10")),
        ("{priority: 2, task: t}", commands.SetPriority("t", 2)),
        ("{close: [dock, 1]}", commands.SetLane("dock", "1", True)),
        ("{open: [1, dock]}", commands.SetLane("1", "dock", False)),
        ("{pause: on}", commands.SetPaused("on", True)),
        ("{pause: true}", commands.SetPaused(None, True)),
        ('{"resume": true}', commands.SetPaused(None, False)),
        ("{add: {name: a, speed: 2, radius: 0.5}}", commands.AddAgv(Agv("a", None, 2, 0.5))),
        ("{close: [DOCK, 1], description: Spill}", commands.SetLane("dock", "1", True)),
        ("{remove: a}", commands.RemoveAgv("a")),
    ],
)
def test_every_command_is_understood(text, command):
    assert parse_command(text, ROADMAP) == command


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("{cancel: a, confirm: a}", "needs exactly one of"),
        ("{priority: 2}", '"task" is missing'),
        ("{close: [1, far]}", 'no lane joins "1" and "far"'),
        ("{close: [1]}", "needs at least 2"),
        ("{pause: false}", "or true for the whole fleet"),
        ("{add: {name: a, radius: 0}}", "add.radius: needs 0.001 or more"),
    ],
)
def test_a_bad_command_is_refused(text, reason):
    with pytest.raises(InputError, match=reason):
        parse_command(text, ROADMAP)


@pytest.mark.parametrize("name", ["task", "command"])
def test_the_published_schemas_are_valid(name):
    assert Draft7Validator(Draft7Validator.META_SCHEMA).is_valid(schema(name))


_KEYS = st.sampled_from(
    [*COMMAND_KEYS, "id", "stops", "node", "x", "y", "name", "start", "comment"]
)
_VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.text(max_size=4) | st.just("dock"),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(_KEYS, inner, max_size=3),
    max_leaves=6,
)


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(st.dictionaries(_KEYS, _VALUES, max_size=2).map(json.dumps) | st.text())
def test_any_message_is_understood_or_refused(text):
    with contextlib.suppress(RefusedTask):
        assert parse_task(text, ROADMAP).stops
    with contextlib.suppress(InputError):
        assert isinstance(parse_command(text, ROADMAP), commands.Command)
