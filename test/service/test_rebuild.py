"""The map changes while the fleet drives."""

from dataclasses import replace
from random import Random

import pytest
from fleet.map_edits import edited, moved, reload, split, without, without_lane
from fleet.shift import IMPERFECT, Shift
from sites import ladder, line
from towers import BuildingShift, gateway, lane_map, tower, tower_document

from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import AddAgv, Cancel, SetLane, SetPaused
from gaco_fleet.model.roadmap import Lane
from gaco_fleet.model.task import ENDED, Stop
from gaco_fleet.scenario.model import Silence
from gaco_fleet.simulation.run import SimOptions

HALL = ladder(6)


def closed(shift):
    return shift.manager.saved(shift.now).controls.closed


def test_agvs_carry_on_when_the_nodes_under_and_ahead_of_them_move():
    shift = Shift(HALL, "a@c0", "b@u5")
    shift.send("t", "c5", agv="a")
    reload(shift.run(3), moved(HALL, ["c2", "c3", "c4", "c5", "u5"], 0.05, 0.05)).run()
    assert shift.all_done() and (shift.agvs["a"].x, shift.agvs["a"].y) == (10.05, 0.05)
    assert shift.agv_status("b").activity == "idle"
    (warning,) = shift.warnings
    assert warning.endswith('nodes "c2", "c3", "c4", "c5", "u5" moved by up to 0.0707 m')


def test_same_map_changes_nothing():
    shift = Shift(HALL, "a@c0").run(1)
    before = shift.manager
    assert reload(shift, replace(HALL, lanes=HALL.lanes[::-1])).manager is before


def test_what_operators_have_set_stays():
    shift = Shift(HALL, "a@c0", "b@u0")
    shift.send("old", "c1", agv="a")
    for command in (SetLane("c3", "c2", True), SetPaused("b", True)):
        shift.run(5).apply(command)
    shift.send("dropped", "c4")
    shift.apply(Cancel("dropped"))
    reload(shift, moved(HALL, ["c5"], 0.05))
    shift.send("old", "c4", agv="a")
    shift.send("waits", "u3", agv="b")
    assert shift.run().states() == {"old": "done", "dropped": "cancelled", "waits": "queued"}
    assert (closed(shift), shift.at("a"), shift.at("b")) == ({("c2", "c3")}, "c1", "u0")


def test_closed_lane_stays_closed_when_it_is_split_and_is_forgotten_when_it_goes():
    shift = Shift(HALL, "a@c0")
    shift.apply(SetLane("c2", "c3", True))
    assert closed(reload(shift, split(HALL, "c2", "c3"))) == {("c2", "c2/c3"), ("c2/c3", "c3")}
    assert closed(reload(shift, without_lane(HALL, "c2", "c3"))) == set()
    assert sum("no longer on the map" in warning for warning in shift.run().warnings) == 2


def test_map_decides_for_the_lanes_that_no_operator_has_touched():
    def closing(*ends):
        lanes = (replace(la, closed=(la.start, la.end) in ends) for la in HALL.lanes)
        return replace(HALL, lanes=tuple(lanes))

    shift = Shift(closing(("c0", "c1"), ("c1", "c2")), "a@c0")
    shift.apply(SetLane("c0", "c1", False))
    assert closed(reload(shift, closing(("c0", "c1"), ("c4", "c5")))) == {("c4", "c5")}


def test_task_fails_only_if_a_stop_that_is_still_to_come_has_gone():
    shift = Shift(HALL, "a@c0", "b@u0")
    shift.send("loaded", Stop("c1", action="pick"), Stop("c5", action="drop"), agv="a")
    shift.send("after", "c1", after=("loaded",))
    shift.send("served", "u0", "u4", agv="b")
    shift.send("queued", "c5", agv="b")
    while shift.run(0.1).status["loaded"].stops_done == 0 or shift.agvs["b"].x < 2.5:
        pass
    reload(shift, without(HALL, "c5", "u0")).run()
    gone = 'its stop "c5" is no longer on the map'
    assert {name: status.reason for name, status in shift.status.items()} == {
        "loaded": f"{gone}; a still carries its load",
        "after": 'it comes after task "loaded", which has failed',
        "served": "",
        "queued": gone,
    }
    assert shift.status["served"].state == "done" and shift.status["loaded"].finish > 1


def test_dwell_release_deadline_and_charge_go_on():
    shift = Shift(HALL, Agv("a", "c0", range=1000, battery=0.7), "b@u0")
    shift.send("dwell", Stop("c0", 30), agv="a", deadline=25)
    shift.send("late", "u0", agv="b", release=30)
    reload(shift.run(20), moved(HALL, ["c5"], 1))
    assert shift.manager.agv_statuses()[0].battery == 0.7
    shift.run()
    assert [status.finish for status in shift.status.values()] == pytest.approx([30, 30], abs=1)
    assert "after its deadline" in shift.status["dwell"].reason
    shift.send("drains", "c3", agv="a")
    assert reload(shift.run(1), HALL).run().all_done()


def test_silent_agv_keeps_its_space_where_its_lane_has_gone():
    shift = Shift(line(6), "a@c0", "b@c5")
    shift.send("t", "c2", agv="a")
    shift.run(1).apply(Silence("a", 60))
    reload(shift, moved(without_lane(line(6), "c0", "c1"), ["c1", "c2"], 0, 0.4))
    shift.send("u", "c1", agv="b")
    shift.run(50)
    assert shift.agv_status("a").activity == "silent" and shift.agvs["b"].x > 4.7


def test_agv_that_never_reported_keeps_its_start_when_that_is_renamed():
    shift = Shift(line(4), "a@c0", "b@c2")
    shift.apply(Silence("b", 60))
    gap = without(line(4), "c2")
    reload(shift, replace(gap, lanes=(*gap.lanes, Lane("c1", "c3")))).send("t", "c3", agv="a")
    assert shift.run(30).agvs["a"].x < 3.3


def test_agv_that_is_left_off_the_lanes_says_so_and_comes_back_with_them():
    shift = Shift(HALL, "a@c0").run(1)
    shift.send("t", "c3", agv="a")
    reload(shift, without(HALL, "c0")).run()
    assert shift.agv_status("a").activity == "astray"
    assert shift.status["t"].reason == "a is off the lanes"
    assert reload(shift, HALL).run().all_done()


def test_map_in_another_frame_is_refused():
    with pytest.raises(InputError, match="needs a restart"):
        reload(Shift(HALL, "a@c0"), replace(HALL, frame="hall"))


def box(half_length, half_width):
    return tuple((x * half_length, y * half_width) for x, y in ((1, 1), (1, -1), (-1, -1), (-1, 1)))


CART = Agv("cart", "u5", footprint=box(0.6, 0.3), reverse_speed=0.5, turn_rate=1)


def test_agv_of_a_new_shape_is_added_while_others_drive():
    shift = Shift(HALL, "a@c0")
    shift.send("t", Stop("c1", action="pick"), "u4")
    shift.run(3).apply(AddAgv(CART))
    shift.send("u", "c0", agv="cart")
    with pytest.raises(InputError, match="already"):
        shift.apply(AddAgv(replace(CART, footprint=box(0.5, 0.3))))
    assert shift.run().all_done() and shift.keeps_margin()
    assert [status.loaded for status in shift.simulation.manager.agv_statuses()] == [True, False]


@pytest.mark.parametrize("seconds", [2, 4.5, 9])
def test_agv_with_a_front_carries_on_when_its_lanes_move(seconds):
    shift = Shift(HALL, CART)
    shift.send("t", "c2", "u0")
    reload(shift.run(seconds), moved(HALL, ["c2", "c3", "u0", "u2", "u3", "u4"], 0.05, -0.05))
    assert shift.run().all_done() and len(shift.warnings) == 1


def test_agv_gets_another_shape_at_a_restart():
    shift = Shift(HALL, replace(CART, footprint=None, reverse_speed=None), "b@c0")
    shift.send("t", "c1", agv="cart")
    shift.send("u", "u5", agv="b")
    shift.run(3)._controls = replace(shift._controls, agvs=(CART, *shift._controls.agvs[1:]))
    assert shift.restart().run().all_done()


def in_building(shift, roadmap):
    shift.devices = reload(shift, roadmap).building.devices
    shift._ways = list(shift._gated_lanes())
    return shift


@pytest.mark.parametrize("seconds", [0.5, 9.9, 10.3])
@pytest.mark.parametrize("names", [["store1"], ["cabin1", "cabin2", "lobby2"]])
def test_rider_arrives_on_its_level(seconds, names):
    before = tower(shift=5)
    shift = BuildingShift(before, "a@lobby1", "b@far1")
    shift.send("t", "room2", agv="a")
    shift.send("u", "side2", agv="b")
    shift.until(lambda: "rides" in shift.agv_status("a").reason).run(seconds)
    in_building(shift, moved(before, names, 30 if len(names) == 1 else 0.05)).run()
    assert shift.all_done() and (shift.at("a"), shift.at("b")) == ("room2", "side2")


def test_level_that_is_renamed_keeps_its_agvs_and_one_that_has_some_cannot_go():
    shift = BuildingShift(tower(), "a@far1")
    shift.send("t", "far2")
    document = tower_document()
    for node in document["nodes"].values():
        node["level"] = {"L1": "ground", "L2": "top"}[node["level"]]
    in_building(shift.run(), lane_map(document))
    with pytest.raises(InputError, match='a is on level "top" that the new map does not have'):
        reload(shift, tower().on_level("L1"))
    shift.send("u", "room1")
    assert shift.run().all_done() and (shift.level("a"), shift.at("a")) == ("ground", "room1")


def test_door_can_be_added_but_cannot_go_while_it_is_held():
    shift = BuildingShift(gateway(bypass=False), "a@a")
    plain = replace(shift.roadmap, doors=())
    shift.send("t", "d")
    shift.until(shift.held)
    with pytest.raises(InputError, match="is held for a"):
        reload(shift, plain)
    in_building(shift.run(), plain).run(1)
    in_building(shift, gateway(bypass=False)).send("back", "a")
    assert shift.until(shift.held).run().all_done()


@pytest.mark.parametrize("seed", range(4))
def test_random_changes_under_imperfect_agvs_give_no_contact_and_lose_no_task(seed):
    chance, names = Random(seed), sorted(HALL.nodes)
    agvs = [Agv(f"a{n}", start, 1, 0.3, 0.5, 1) for n, start in enumerate(chance.sample(names, 5))]
    shift = Shift(HALL, *agvs, options=SimOptions(seed, **IMPERFECT))
    for number in range(8):
        shift.send(f"t{number}", *chance.sample(sorted(HALL.nodes.keys() & shift.roadmap.nodes), 2))
        if chance.random() < 0.3:
            shift.apply(Silence(chance.choice(agvs).name, chance.uniform(1, 10)))
        reload(shift.run(chance.uniform(0.1, 8)), edited(HALL, chance))
    reload(shift.run(chance.uniform(0.1, 8)), HALL).run()
    assert len(shift.status) == 8 and shift.keeps_margin()
    for status in shift.status.values():
        gone = "no longer on the map" in status.reason or "no lanes lead" in status.reason
        assert status.state == "done" or (status.state in ENDED and gone), status
    assert all(s.activity == "idle" for s in shift.manager.agv_statuses())
