"""A task's `after`, `deadline`, `type` and time of day, and a scenario's `agv_types`."""

from datetime import datetime, timezone

import pytest

from gaco_fleet import InputError, load_scenario, plan
from gaco_fleet.model.commands import Charge
from gaco_fleet.model.task import Stop, Task, TaskStatus
from gaco_fleet.parsing.value import Value
from gaco_fleet.scenario.messages import parse_command, parse_task
from gaco_fleet.scenario.time_of_day import seconds_until
from gaco_fleet.service.journal import records

MAP = {"nodes": {n: {"x": 2 * x, "y": 0} for x, n in enumerate("abc")},
       "lanes": [{"from": "a", "to": "b"}, {"from": "b", "to": "c"}]}  # fmt: skip
NOON = datetime(2030, 1, 31, 12, tzinfo=timezone.utc)


def load(*tasks, agvs=({"name": "r", "start": "a"},), **keys):
    tasks = [{"stops": ["b"], **task} for task in tasks]
    return load_scenario({"map": MAP, "agvs": list(agvs), "tasks": tasks, **keys})


def test_tasks_are_sent_behind_those_that_they_come_after():
    scenario = load(
        {"id": 1, "after": ["LATER"]}, {"id": 2}, {"id": "later"}, {"id": 3, "after": 1}
    )
    expected = [("2", ()), ("later", ()), ("1", ("later",)), ("3", ("1",))]
    assert [(task.id, task.after) for task in scenario.tasks] == expected


@pytest.mark.parametrize(
    ("tasks", "cause"),
    [
        ([{"id": "bring"}, {"after": ["brng"]}], r'tasks\[1\].after\[0\]: no task "brng"; did you'),
        ([{"id": "x", "after": ["x"]}], 'wait for each other: "x" after "x"'),
        (
            [{"id": a, "after": [b]} for a, b in ("xy", "yz", "zx")],
            '"x" after "y" after "z" after "x"',
        ),
        ([{"type": "crane"}], 'no AGV type "crane"'),
        ([{"deadline": -1}], "deadline: needs 0 or more"),
        ([{"release": "noon"}], "release: needs a number"),
        ([{"release": "25:00"}], 'release: needs a time such as "14:30"'),
        ([{"release": "2999-01-01T00:00"}], "more than 115 days from now"),
    ],
)
def test_bad_task_is_refused_with_its_place_and_cause(tasks, cause):
    with pytest.raises(InputError, match=cause):
        load(*tasks)


@pytest.mark.parametrize(
    ("typed", "hours"),
    [
        ("14:30Z", 2.5),
        ("2:30 pm +01:00", 1.5),
        ("12:00 AM Z", 12),
        ("9:00:36-0500", 2.01),
        ("11:55Z", 0),
        ("11:00Z", 23),
        ("2030-02-01 06:00+00", 18),
        ("2020-01-01T06:00Z", 0),
    ],
)
def test_time_of_day_is_the_next_such_time(typed, hours):
    assert seconds_until(Value(typed, "release"), NOON) == pytest.approx(3600 * hours)


def test_time_of_day_counts_from_the_scenarios_start():
    scenario = load({"release": "06:30"}, starts_at="2030-01-31 06:00")
    assert scenario.tasks[0].release == 1800
    assert "in 1800 s" in scenario.notes[0]


def test_agv_takes_the_keys_of_its_type_and_plan_obeys_a_tasks_type():
    agvs = [{"name": "r", "start": "a"}, {"name": "f", "start": "c", "type": "fork", "speed": 0.2}]
    types = {"fork": {"speed": 2, "range": 50}}
    scenario = load({"type": "fork"}, agvs=agvs, agv_types=types)
    assert (scenario.agvs[1].speed, scenario.agvs[1].range) == (0.2, 50)
    assert "b" in [point.node for point in plan(scenario, generations=1).routes["f"]]
    with pytest.raises(InputError, match='has no AGV of type "fork"'):
        plan(load({"type": "fork"}, agv_types=types))


def test_plan_refuses_after():
    with pytest.raises(InputError, match="one plan cannot keep"):
        plan(load({"id": "x"}, {"after": ["x"]}))


def test_new_keys_survive_the_journal():
    text = '{id: t, stops: [a], after: [x, 7], deadline: 0, type: fork, metadata: {"k": 1}}'
    task = parse_task(text, load().roadmap)
    assert task == Task(
        "t", (Stop("a"),), type="fork", metadata=task.metadata, after=("x", "7"), deadline=0
    )
    status = TaskStatus(task, "queued")
    assert records.to_status(records.from_status(status)) == status


def test_charge_command():
    roadmap = load().roadmap
    assert parse_command("{charge: r}", roadmap) == Charge("r", 1.0)
    assert parse_command("{charge: r, until: 0.5}", roadmap) == Charge("r", 0.5)
    with pytest.raises(InputError, match="until: needs 1 or less"):
        parse_command("{charge: r, until: 80}", roadmap)
