import numpy as np
import pytest
from fleet.shift import Shift
from sites import grid, line

from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.scenario.model import Stall

LOOP = line(5, {"top": (4, 2.5)}, "c0 top c4")  # from c0 to c4 it is 8 m, or 9.4 m over the top


def field(shift, start, end):
    """The AGVs and the toll on a lane, in this direction."""
    lanes = [(lane.start, lane.end) for lane in shift.roadmap.lanes]
    cell = (
        (lanes.index((start, end)), 0) if (start, end) in lanes else (lanes.index((end, start)), 1)
    )
    return tuple(each[cell] for each in shift.manager.pheromone())


def test_a_route_lays_pheromone_in_its_own_direction_and_it_evaporates():
    shift = Shift(line(3, {"far": (9, 0), "off": (0, 2)}, "c2 far", "c0 off"), "a@far")
    shift.send("t", "c0")
    shift.run(1)
    laid = field(shift, "c1", "c0")[0]
    assert laid > 0.05 and field(shift, "c0", "c1")[0] == field(shift, "c0", "off")[0] == 0
    assert field(shift, "c2", "far")[0] == 0 < field(shift, "far", "c2")[0]
    assert field(shift.run(200), "c1", "c0")[0] < laid / 10


def test_an_agv_alone_pays_no_toll_and_keeps_to_the_shortest_path():
    shift = Shift(LOOP, "a@c0")
    for number in range(8):
        shift.send(f"t{number}", ["c4", "c0"][number % 2])
    assert shift.run().all_done()
    assert {y for _, _, y in shift.trace["a"]} == {0}


@pytest.mark.parametrize(("factor", "avoids"), [(1.0, True), (0.0, False)])
def test_routes_avoid_a_lane_where_agvs_are_delayed_again_and_again(factor, avoids):
    """No plan knows why. Perhaps people cross there."""
    shift, held_at = Shift(LOOP, "a@c0", pheromone=factor), -10.0
    for number in range(10):
        shift.send(f"t{number}", ["c4", "c0"][number % 2])
    while not shift.run(0.1).all_done():
        agv = shift.agvs["a"]
        if agv.y == 0 and abs(agv.x - 4.5) < 0.08 and shift.now > held_at + 15:
            held_at = shift.now
            shift.apply(Stall("a", 14))
    assert bool(shift.times_at("a", "top")) == avoids


def test_a_lane_that_many_use_has_a_toll_and_it_is_higher_against_the_stream():
    shift = Shift(grid("." * 40), *(Agv(f"a{n}", f"{2 * n},0") for n in range(8)))
    for n in range(8):
        shift.send(f"t{n}", f"{2 * n + 24},0", agv=f"a{n}")
    shift.run(3)
    assert field(shift, "21,0", "20,0")[1] > field(shift, "20,0", "21,0")[1] > 0.2
    assert field(shift, "38,0", "39,0")[1] == 0
    assert np.isfinite(shift.manager.pheromone()).all()


def test_the_factor_cannot_be_negative():
    with pytest.raises(ValueError, match="pheromone must be 0 or more"):
        Settings(pheromone=-1)
