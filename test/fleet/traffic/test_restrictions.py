"""Areas that are closed or slowed."""

from dataclasses import replace
from itertools import pairwise

import pytest
from fleet.map_edits import moved, reload, split
from fleet.shift import Shift
from sites import ladder, line
from towers import BuildingShift, tower

from gaco_fleet.errors import InputError
from gaco_fleet.model.commands import OpenArea, RestrictArea, SetLane
from gaco_fleet.model.roadmap import Area, Zone

SQUARE = ((4.5, -1), (5.5, -1), (5.5, 1), (4.5, 1))  # on the lane from c2 to c3
HALL = replace(ladder(6), areas=(Area("ramp", SQUARE),), zones=(Zone("end", ("u5",)),))
AISLE = replace(line(6), areas=HALL.areas)


def crossing(roadmap, *commands):
    shift = Shift(roadmap, "a@c0")
    for command in commands:
        shift.apply(command)
    shift.send("t", "c5")
    return shift


def was_on_ramp(shift):
    return any(4.5 < x < 5.5 and y < 1 for _, x, y in shift.trace["a"])


@pytest.mark.parametrize(
    "command", [RestrictArea("ramp"), RestrictArea("spill", drawn=Area("spill", SQUARE))]
)
def test_agv_goes_around_a_closed_area(command):
    shift = crossing(HALL, command).run()
    assert shift.all_done() and not was_on_ramp(shift)


def test_agv_inside_a_closed_area_leaves_by_the_shortest_way_and_none_enters():
    around = Area("spill", ((3, -1), (7, -1), (7, 1), (3, 1)))  # c2 and c3
    shift = Shift(line(6), "a@c2", "b@c5")
    shift.apply(RestrictArea("spill", drawn=around))
    shift.send("through", "c4", agv="a")
    shift.send("in", "c3", agv="b")
    assert (shift.run().at("a"), shift.at("b")) == ("c2", "c5")
    shift.send("out", "c0", agv="a")
    assert shift.run().states() == {"through": "queued", "in": "queued", "out": "done"}


def test_zone_is_an_area():
    shift = Shift(HALL, "a@c0")
    shift.apply(RestrictArea("end"))
    shift.send("t", "u5")
    assert shift.run().status["t"].state == "queued"
    shift.apply(OpenArea("end"))
    assert shift.run().all_done()


@pytest.mark.parametrize("first", [0, 1])
def test_area_and_single_lane_are_opened_apart(first):
    shift = crossing(AISLE, RestrictArea("ramp"), SetLane("c2", "c3", True))
    openings = [OpenArea("ramp"), SetLane("c2", "c3", False)]
    shift.apply(openings[first])
    assert not shift.run().all_done()
    shift.apply(openings[1 - first])
    assert shift.run().all_done()


def test_closure_ends_by_itself_and_leaves_the_area_slowed():
    shift = crossing(AISLE, RestrictArea("ramp", 0.25), RestrictArea("ramp", seconds=40))
    reload(shift.run(10), moved(AISLE, ["c1"], 0.05)).run()
    assert shift.status["t"].finish == pytest.approx(40 + 8 + 8, abs=0.5)
    assert 'the area "ramp" is no longer closed; its time is over' in shift.warnings


def test_path_has_the_lowest_limit_on_the_slowed_lanes_only():
    whole = Area("whole", ((3, -1), (5, -1), (5, 1), (3, 1)))
    slowed = RestrictArea("ramp", 0.25), RestrictArea("whole", 0.5, drawn=whole)
    shift = crossing(AISLE, *slowed).run()
    legs = {(a.x, b.x): b.speed_limit for path in shift.paths["a"] for a, b in pairwise(path)}
    assert all(limit == {1: 0.5, 2: 0.25}.get(a // 2) for (a, _), limit in legs.items())
    assert shift.status["t"].finish == pytest.approx(6 + 4 + 8, abs=0.5)


@pytest.mark.parametrize(("limit", "goes_through"), [(0.8, True), (0.1, False)])
def test_route_goes_through_a_slowed_area_only_if_that_is_quicker(limit, goes_through):
    assert was_on_ramp(crossing(HALL, RestrictArea("ramp", limit)).run()) == goes_through


def test_limit_ends_when_the_area_is_opened():
    shift = crossing(AISLE, RestrictArea("ramp", 0.1), OpenArea("ramp")).run()
    assert shift.status["t"].finish == pytest.approx(10, abs=0.5)


def test_area_stays_closed_over_new_lanes_and_after_it_has_left_the_map():
    shift = crossing(AISLE, RestrictArea("ramp")).run(1)
    reload(shift, replace(split(AISLE, "c2", "c3"), areas=())).run(1).restart()
    assert not shift.run().all_done()
    shift.apply(OpenArea("ramp"))
    assert shift.run().all_done()


def test_area_is_on_one_level():
    shift = BuildingShift(tower(), "a@lobby1", "b@lobby2")
    shift.apply(RestrictArea("up", drawn=Area("up", SQUARE, "L2")))
    shift.send("down", "hall1", agv="a")
    shift.send("up", "hall2", agv="b")
    assert shift.run().states() == {"down": "done", "up": "queued"}


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (RestrictArea("rmap"), 'no area or zone "rmap"; did you mean "ramp"'),
        (OpenArea("spill"), 'no area or zone "spill"'),
        (RestrictArea("end", drawn=Area("end", SQUARE)), "choose another name"),
        (RestrictArea("x", drawn=Area("x", ((50, 50), (51, 50), (50, 51)))), "no lane runs"),
    ],
)
def test_bad_area_is_refused(command, cause):
    with pytest.raises(InputError, match=cause):
        Shift(HALL, "a@c0").apply(command)
