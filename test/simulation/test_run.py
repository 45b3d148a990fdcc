import csv
import io
from dataclasses import replace

import pytest

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import AddAgv, Cancel, RemoveAgv
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.model import Battery, Event, Scenario, Silence, Stall
from gaco_fleet.simulation.run import SimOptions, Simulation, simulate

ROADMAP = Roadmap(
    {
        "a": Node("a", 0, 0),
        "b": Node("b", 4, 0),
        "c": Node("c", 8, 0, tags=frozenset({"charger"})),
    },
    (Lane("a", "b"), Lane("b", "c")),
)
TRIP = Scenario(ROADMAP, (Agv("one", "a"),), (Task("t1", (Stop("b"),)),))


def run(scenario=TRIP, trace=None, **options):
    return simulate(scenario, Settings(), SimOptions(**{"until": 1000, **options}), trace)


def test_run_ends_by_itself_once_its_task_is_done():
    report = run()
    assert report.succeeded
    assert report.tasks[0].finish == pytest.approx(4, abs=0.3)
    assert report.simulated_seconds < 10


def test_until_cuts_a_run_short():
    report = run(until=2)
    assert (report.succeeded, report.simulated_seconds) == (False, 2)


@pytest.mark.parametrize("fault", [Stall("one", 30), Silence("one", 30)])
def test_run_outlasts_a_fault(fault):
    report = run(replace(TRIP, events=(Event(1, fault),)))
    assert report.succeeded
    assert 31 <= report.tasks[0].finish < 40


def test_run_waits_for_an_agv_to_charge():
    late = Task("t1", (Stop("a"),), release=2)
    report = run(replace(TRIP, tasks=(late,), events=(Event(0, Battery("one", 0.1)),)))
    assert report.succeeded
    assert report.tasks[0].finish > 70


def test_refused_event_is_a_warning():
    report = run(replace(TRIP, events=(Event(1, Cancel("ghost")),)))
    assert report.succeeded
    assert "ghost" in report.warnings[0]


def test_tasks_and_agvs_can_be_fed_in_between_steps():
    simulation = Simulation(replace(TRIP, tasks=()), Settings(), SimOptions())
    simulation.step()
    simulation.apply(AddAgv(Agv("two", "c")))
    simulation.step()
    simulation.apply(RemoveAgv("one"))
    with pytest.raises(InputError, match="start"):
        simulation.apply(AddAgv(Agv("three")))
    simulation.submit(Task("t1", (Stop("a"),)))
    statuses = []
    while not simulation.at_rest() and simulation.now < 100:
        statuses += simulation.step().statuses
    assert (statuses[-1].state, statuses[-1].agv) == ("done", "two")
    assert simulation.least_gap == pytest.approx(7.4)


def test_names_stay_text_in_the_trace():
    trace = io.StringIO()
    run(replace(TRIP, agvs=(Agv('a,"b"', "a"), Agv("=1+1", "c"))), trace, until=0)
    assert list(csv.reader(io.StringIO(trace.getvalue()))) == [
        ["time", "agv", "x", "y"],
        ["0.0", 'a,"b"', "0.0000", "0.0000"],
        ["0.0", "'=1+1", "8.0000", "0.0000"],
    ]
