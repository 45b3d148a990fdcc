"""Charging, parking and the order of tasks, for AGVs that have their own layer of the graph."""

import pytest
from fleet.shift import Shift
from sites import site

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Lane

FORKLIFT = {"footprint": ((0.9, 0.3), (0.9, -0.3), (-0.4, -0.3), (-0.4, 0.3)), "radius": 0.95}
KINDS = [{}, {"reverse_speed": 0.5}, FORKLIFT | {"reverse_speed": 1.0}]
CORNERS = {"a": (0, 0), "b": (6, 0), "c": (6, 12), "d": (0, 12)}
SPOTS = {"plug": (-4, 0, "charger"), "bay": (-4, 12, "parking")}
# From a to b is 6 m for a cart, and 30 m for any other AGV.
YARD = site(
    CORNERS | SPOTS, "plug a d c b", "d bay", lanes=[Lane("a", "b", types=frozenset({"cart"}))]
)


def lifter(name, start, kind, **keys):
    return Agv(name, start, type="lifter", speed=2, **{"charge_time": 10, **kind, **keys})


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("stops", [["b"], ["a", "b"]])
def test_charge_is_counted_on_the_lanes_that_the_agv_may_use(kind, stops):
    shift = Shift(YARD, lifter("f", "a", kind, range=100, battery=0.6))
    shift.send("t", *stops, agv="f")
    assert shift.run(1).status["t"].reason == "f must charge first"
    assert shift.run().all_done()
    assert shift.agvs["f"].battery > 0.7
    assert shift.at("f") in ("plug", "bay")


@pytest.mark.parametrize("kind", KINDS)
def test_task_is_out_of_range_only_without_the_short_cut(kind):
    shift = Shift(YARD, lifter("f", "a", kind, range=60))
    shift.send("t", "a", "b")
    assert "lacks the range" in shift.run().status["t"].reason


@pytest.mark.parametrize("kind", KINDS)
def test_agvs_take_turns_at_the_charger_and_then_park(kind):
    fleet = (lifter(at, at, kind, range=400, battery=0.15) for at in "ac")
    shift = Shift(YARD, *fleet).run()
    assert min(agv.battery for agv in shift.agvs.values()) > 0.75
    assert "bay" in map(shift.at, shift.agvs)


@pytest.mark.parametrize(("stops", "window"), [(["c", "d"], 64), (["cb", "da"], 0)])
def test_tasks_keep_their_order_as_for_any_agv(stops, window):
    shift = Shift(YARD, lifter("f", "a", {}), task_window=window)
    for number, nodes in enumerate(stops):
        shift.send(str(number), *nodes)
    assert shift.run().finishing_order() == ["0", "1"]
