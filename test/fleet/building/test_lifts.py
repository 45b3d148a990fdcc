import pytest
from fleet.shift import IMPERFECT
from towers import BuildingShift, lane_map, soak, tower, tower_document

from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import AddAgv, Cancel, RemoveAgv, SetLane
from gaco_fleet.model.devices import DeviceState, Jam
from gaco_fleet.service.devices import request_json
from gaco_fleet.simulation.options import SimOptions


def riding(roadmap=None, *others, goal="hall2"):
    """The AGV a is in the cabin, which has been on its way for a second."""
    shift = BuildingShift(roadmap or tower(), "a@lobby1", *others)
    shift.send("t", goal, agv="a")
    return shift.until(lambda: shift.at("a") == "cabin1").run(1)


def levels_asked(shift, since=0.0):
    asked = [request.level for time, request in shift.requests if request.open and time > since]
    return [level for n, level in enumerate(asked) if asked[n - 1 : n] != [level]]


def test_a_ride_over_several_levels_is_one_request_and_each_position_has_its_level():
    shift = riding(tower(levels=3), goal="hall3")
    assert shift.agv_status("a").reason == 'a rides lift "lift1" to "L3"'
    assert [(point.node, point.x) for point in shift.manager.schedule("a") if point.level == "L3"][
        :2
    ] == [("cabin3", 0), ("lobby3", 3)]
    assert not len(shift.manager.route_previews()["a"].points)
    shift.run()
    assert levels_asked(shift) == ["L1", "L3"] and not shift.held()
    status = shift.agv_status("a")
    assert (status.level, status.pose[:2]) == ("L3", pytest.approx((7, 0)))
    assert shift.status["t"].finish == pytest.approx(30, abs=1)


def test_agvs_above_each_other_do_not_meet():
    shift = BuildingShift(tower(), "a@hall1", "b@far2")
    shift.send("t", "far1", agv="a")
    shift.send("u", "hall2", agv="b")
    assert [status.finish for status in shift.run().status.values()] == pytest.approx(
        [4, 4], abs=0.3
    )


def test_agvs_going_both_ways_share_a_lift_with_a_single_lobby():
    shift = BuildingShift(tower(seconds=3), "a@room1", "b@lobby1", "c@lobby2", "d@store2")
    for agv, goal in zip("abcd", ("room2", "store2", "room1", "store1"), strict=True):
        shift.send(agv, goal, agv=agv)
    assert shift.run().all_done() and not shift.held()


def test_the_quicker_lift_is_taken_and_a_queue_is_spread_over_both():
    document = tower_document(lifts=2, seconds=40)
    shift = BuildingShift(lane_map(document), "a@hall1", "b@far1")
    shift.send("t", "room2", agv="a")
    shift.send("u", "store2", agv="b")
    assert {request.device for _, request in shift.run().requests if request.open} == {
        "lift1",
        "lift2",
    }
    document["lifts"][1]["seconds"] = 5
    shift = BuildingShift(lane_map(document), "a@hall1")
    shift.send("t", "hall2")
    assert {request.device for _, request in shift.run().requests if request.open} == {"lift2"}


def test_a_ride_is_finished_after_a_cancel_and_the_agv_leaves_the_cabin():
    shift = riding()
    shift.apply(Cancel("t"))
    assert shift.run().at("a") == "lobby2" and not shift.held()


@pytest.mark.parametrize(("seconds", "shift_east"), [(0, 0), (9.0, 0), (9.0, 6), (9.2, 6), (10, 0)])
def test_a_restart_during_a_ride_neither_lets_go_nor_calls_the_lift_back(seconds, shift_east):
    shift = riding(tower(shift=shift_east)).run(seconds).restart()
    restarted_at = shift.now
    assert request_json(shift.run(0.1).manager, "lift1")["open"]
    assert shift.run().all_done() and shift.at("a") == "hall2" and not shift.held()
    assert levels_asked(shift, restarted_at + 0.1) == ["L2"]


def test_an_idle_agv_in_a_cabin_gets_out_past_idle_agvs_in_both_lobbies():
    shift = BuildingShift(tower(), "a@cabin2", "b@lobby1", "c@lobby2")
    assert shift.run().at("a") not in ("cabin1", "cabin2") and not shift.held()


def test_a_loaded_rider_whose_way_is_cut_does_not_keep_the_lift():
    shift = BuildingShift(tower(), "a@lobby1")
    shift.send("t", "lobby1", "room2")
    shift.until(lambda: shift.at("a") == "cabin1").apply(SetLane("far2", "room2", True))
    shift.run(1).restart().run(40)
    assert shift.states() == {"t": "active"} and not shift.held()


def test_an_agv_that_is_removed_from_the_cabin_frees_the_lift():
    shift = riding(tower(), "b@far1")
    shift.send("u", "far2", agv="b")
    shift.apply(RemoveAgv("a"))
    assert shift.run().states()["u"] == "done" and not shift.held()


def test_a_rider_leaves_a_lift_that_stands_open_and_does_not_move():
    shift = BuildingShift(tower(lifts=2), "a@lobby1")
    shift.send("t", "hall2")
    shift.run(1).apply(Jam("lift1", 1000))
    shift.until(shift.all_done, 120)
    assert shift.times_at("a", "cabin1") and shift.times_at("a", "car1")


def test_a_rider_that_is_shut_in_says_so_and_holds_up_nobody():
    shift = riding(tower(lifts=2), "b@far1")
    shift.apply(Jam("lift1", 200))
    shift.send("u", "far2", agv="b")
    shift.run(150)
    assert shift.states() == {"t": "queued", "u": "done"}
    assert 'lift "lift1" does not open at "L2"' in shift.status["t"].reason
    assert shift.agv_status("a").reason.startswith("a waits in the cabin")
    assert shift.run().all_done() and not shift.held()


def test_a_lift_in_fire_mode_lets_its_rider_out_where_it_opens_and_takes_nobody_in():
    shift = riding(tower(levels=3), "b@far2", goal="hall3")
    shift.send("u", "far1", agv="b")
    lift = shift.devices["lift1"]
    lift.request = lambda request: setattr(lift, "_target", 1)
    shift.building.reports = lambda now: [
        DeviceState("lift1", lift.state.open, lift.state.level, "fire")
    ]
    shift.run(60)
    assert (shift.agv_status("a").level, shift.level("a")) == ("L2", "L2")
    assert shift.at("a") != "cabin2" and not shift.times_at("b", "cabin2")
    assert all("fire" in status.reason for status in shift.status.values())


def test_a_rider_can_be_added_again_on_a_level_that_its_lift_does_not_serve():
    document = tower_document(levels=3)
    document["lifts"][0]["nodes"].pop()
    manager = riding(lane_map(document)).manager
    manager.command(RemoveAgv("a"), 10.0)
    manager.command(AddAgv(Agv("a", level="L3")), 10.0)
    manager.report_pose("a", 7.0, 0.0, 0.0, 10.0)
    (status,) = manager.agv_statuses(10.0)
    assert (status.level, status.pose) == ("L3", (7, 0, 0))


def test_an_added_agv_needs_a_level():
    manager = BuildingShift(tower(), "a@hall1").manager
    with pytest.raises(InputError, match='"b" needs a "start", or one of "L1", "L2"'):
        manager.command(AddAgv(Agv("b")), 0.0)
    manager.command(AddAgv(Agv("b", level="L2")), 0.0)
    assert manager.level_of("b") == "L2"


def test_a_pose_far_outside_the_map_does_not_land_on_another_level():
    shift = BuildingShift(tower(), "a@hall1", "b@far2")
    shift.run(1).place("a", 28.0, 0.0)  # where hall2 lies, with the levels side by side
    shift.send("t", "lobby2", agv="b")
    shift.run(15)
    assert shift.states()["t"] == "done" and shift.agv_status("a").activity == "astray"


@pytest.mark.parametrize("seed", range(2))
def test_random_trouble_ends_with_all_tasks_done_and_no_device_held(seed):
    roadmap = tower(levels=3, lifts=2, doors=True, shift=5.0 * seed, seconds=3)
    options = SimOptions(seed=seed, **(IMPERFECT if seed else {}))
    shift = BuildingShift(roadmap, "a@room1", "b@hall2", "c@far3", options=options, ants=5)
    soak(shift, seed, seconds=80, tasks_open=3)


def test_plan_leaves_time_for_the_empty_cabin_to_come_back():
    shift = BuildingShift(tower(), "a@hall1", "b@far1")
    shift.send("first", "room2", agv="a")
    shift.send("second", "store2", agv="b")
    shift.run(0.2)
    first, second = ({p.node: p for p in shift.manager.schedule(agv)} for agv in "ab")
    assert second["lobby1"].depart == pytest.approx(first["lobby2"].arrive + 10, abs=0.01)
    assert shift.run().all_done()
