"""What dispatch knows of a battery outlasts a restart."""

from dataclasses import replace

from fleet.shift import Shift
from sites import ladder

from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import Charge

HALL = ladder(8, {"plug": (0, -2, "charger")}, "plug c0")


def test_charge_command_outlasts_a_restart_and_so_does_its_end():
    shift = Shift(HALL, Agv("a", "c2", range=200, charge_time=200, battery=0.85)).run(0.2)
    shift.apply(Charge("a"))
    shift.send("t", "c3", agv="a")
    assert shift.run(1).restart().run(15).status["t"].reason == "a must charge first"
    assert shift.run(50).all_done()
    shift.send("next", "c1")
    assert shift.run(0.1).restart().run(8).all_done()


def test_learned_range_outlasts_a_restart_and_is_seldom_stored():
    agv, stored = Agv("a", "c0", range=80, charge_time=20, battery=0.75), []
    shift = Shift(HALL, agv)
    manager = shift.manager = shift.simulation.manager = FleetManager(
        HALL, [replace(agv, range=None)]
    )
    step = manager.step
    manager.step = lambda now: stored.append(step(now)) or stored[-1]
    shift.send("lesson", "c7")
    shift.run(13).restart().run(0.1).send("long", "c0", "c7", "c1")
    assert shift.run(5).status["long"].reason == "a must charge first"
    assert 1 <= sum(bool(changes.controls) for changes in stored) <= 2
