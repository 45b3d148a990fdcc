import pytest
from sites import line

from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Node, Roadmap
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.model import Battery, Event, Scenario
from gaco_fleet.simulation.fleet import SimFleet
from gaco_fleet.simulation.options import SimOptions
from gaco_fleet.simulation.run import simulate

TEN_METRES = tuple(Waypoint(None, x, 0.0, 0.0, 0.0) for x in (0.0, 4.0, 10.0))


def alone(agv, roadmap=None, **options):
    return SimFleet(Scenario(roadmap or line(6), (agv,)), SimOptions(**options)).agvs[agv.name]


def run(agv, seconds, start=0):
    for tick in range(start * 10, (start + seconds) * 10):
        agv.advance(tick / 10, (tick + 1) / 10)


@pytest.mark.parametrize("limits", [{}, {"accel": 0.5, "speed": 1.7}])
def test_charge_falls_by_the_metre_and_not_by_the_second(limits):
    agv = alone(Agv("a", "c0", range=100, battery=0.5, **limits))
    agv.follow(TEN_METRES, 0.0)
    run(agv, 60)
    assert (agv.x, agv.battery) == (10, pytest.approx(0.4))


@pytest.mark.parametrize("error", [0, 0.05])
def test_a_flat_agv_stops_for_good_where_its_charge_ends(error):
    agv = alone(Agv("a", "c0", accel=0.5, range=50, battery=0.111), pose_error=error)
    agv.follow(TEN_METRES, 0.0)
    run(agv, 20)
    stopped = agv.x, agv.y
    assert (agv.x, agv.battery) == (pytest.approx(5.55, abs=error + 1e-9), 0)
    agv.follow(TEN_METRES, 20.0)
    run(agv, 20, start=20)
    assert (agv.x, agv.y) == stopped
    assert agv.at_rest(40.0)


@pytest.mark.parametrize(("name", "level"), [("owner", 0.25), ("other", 0)])
def test_an_empty_agv_fills_in_its_charge_time_at_a_charger_that_admits_it(name, level):
    plug = Node("plug", 0, 0, tags=frozenset({"charger"}), agvs=frozenset({"owner"}))
    agv = alone(Agv(name, "plug", range=50, charge_time=40, battery=0), Roadmap({"plug": plug}, ()))
    run(agv, 10)
    assert agv.battery == pytest.approx(level)


def test_an_agv_does_not_charge_above_a_charger_on_another_level():
    plug = Node("plug", 0, 0, tags=frozenset({"charger"}), level="L1")
    nodes = {"plug": plug, "above": Node("above", 0, 0, level="L2")}
    fleet = [alone(Agv("a", start, battery=0.5), Roadmap(nodes, ())) for start in nodes]
    assert [agv.charging for agv in fleet] == [True, False]


def test_an_agv_with_no_battery_keys_reports_no_charge():
    assert alone(Agv("a", "c0")).battery is None


def test_a_run_ends_when_its_only_agv_is_flat():
    task, flat = Task("t", (Stop("c0"), Stop("c5"))), Event(3.0, Battery("a", 0.0))
    scenario = Scenario(line(6), (Agv("a", "c0", range=500),), (task,), (flat,))
    report = simulate(scenario, Settings(), SimOptions(until=600))
    assert report.tasks[0].state == "active"
    assert report.simulated_seconds < 60
    assert report.warnings[-1].endswith("a has no charge left")
