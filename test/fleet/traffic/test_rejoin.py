import pytest
from fleet.map_edits import moved, reload
from fleet.shift import Shift, turn
from sites import ladder, line, site

from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Lane, Zone
from gaco_fleet.model.status import Controls, Saved, Space
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.model import Stall


@pytest.mark.parametrize("start", [(2.7, 0), (2.7, 0.6), (-0.5, 0.2)])
def test_agv_that_starts_between_nodes_or_beside_a_lane_is_led_onto_the_graph(start):
    shift = Shift(line(5), "a@c0")
    shift.place("a", *start)
    shift.send("t", "c4")
    assert shift.run().all_done()


def test_agv_that_starts_on_a_one_way_lane_goes_on_along_it():
    shift = Shift(line(1, {"c1": (2, 0)}, lanes=[Lane("c0", "c1", one_way=True)]), "a@c0")
    shift.place("a", 0.4, 0)
    assert shift.run().at("a") == "c1"


@pytest.mark.parametrize("places", [(0.0, 0.65), (3.0, 3.62), (1.9, 2.55)])
def test_agvs_that_start_too_near_each_other_move_apart(places):
    shift = Shift(line(6), "a@c0", "b@c1")
    for agv, x in zip("ab", places, strict=True):
        shift.place(agv, x, 0)
    shift.send("east", "c5", agv="b")
    shift.send("west", "c1", agv="a")
    assert shift.run().all_done()


def test_one_of_two_agvs_that_start_in_a_zone_leaves_it():
    shift = Shift(line(7, zones=[Zone("door", ("c2", "c3"))]), "a@c2", "b@c3")
    shift.send("west", "c0", agv="a")
    shift.send("east", "c6", agv="b")
    assert shift.run().all_done()


def test_agv_far_off_the_graph_is_reported_and_rejoins_once_it_is_brought_near():
    shift = Shift(line(5), "a@c0")
    shift.place("a", 4, 3)
    shift.send("t", "c4", agv="a")
    assert shift.run().status["t"].reason == "a is off the lanes"
    assert shift.warnings == ['a is off the lanes; it is 3.00 m from the nearest node, "c2"']
    shift.place("a", 4, 0.5)
    assert shift.run(30).all_done()


def test_agv_off_the_graph_is_an_obstacle_where_it_is():
    shift = Shift(ladder(6), "a@c0", "stray@u5", rejoin_distance=0.1)
    shift.place("stray", 5, -0.4)
    shift.send("t", "c5", agv="a")
    assert shift.run().all_done()
    assert shift.times_at("a", "u2")


def test_agv_that_is_pushed_off_its_path_rejoins_and_finishes():
    shift = Shift(line(12), "a@c0")
    shift.send("t", "c11")
    shift.run(3).agvs["a"].follow([Waypoint(None, 3, 0, 0, 0), Waypoint(None, 3.5, 0.6, 0, 0)], 3)
    assert shift.run().all_done()
    assert len(shift.warnings) == 1
    assert "a left its cleared path" in shift.warnings[0]
    assert '"c2"' in shift.warnings[0]


def test_standing_agv_backs_away_from_a_stray_that_stops_beside_it():
    shift = Shift(line(6), "a@c2", "stray@c5", rejoin_distance=0.1)
    shift.run(1).place("stray", 4.4, 0.5)
    shift.apply(Stall("stray", 1e9))
    shift.run(1).send("t", "c0", agv="a")
    assert shift.run(60).all_done()


def test_clearance_from_before_a_restart_is_kept_until_its_agv_is_seen_to_finish_it():
    agvs = (Agv("a"), Agv("b"))
    path = tuple(Waypoint(f"c{n}", 2.0 * n, 0.0, 0.0, 0.0) for n in range(4))
    saved = Saved((), {"a": Space(path)}, Controls(agvs))
    manager = FleetManager(line(5, {"bay": (2, 2)}, "c1 bay"), agvs, Settings(), saved)
    manager.submit(Task("t", (Stop("c0"),), "b"), 0.0)
    for tick in range(100):
        assert len(turn(manager, tick / 10, b=(2, 2)).paths.get("b", [0])) == 1
    assert turn(manager, 10.0, a=(3, 0), b=(2, 2)).paths["a"][-1].node == "c3"
    later = [turn(manager, 10 + n / 10, a=(min(3 + n / 10, 6), 0), b=(2, 2)) for n in range(1, 50)]
    assert [step.paths["b"][-1].node for step in later if "b" in step.paths] == ["c0"]


def test_agv_that_has_no_room_to_reach_its_node_backs_out_to_the_next():
    aisle = site({f"n{n}": (0.72 * n, 0) for n in range(4)}, "n0 n1 n2 n3")
    shift = Shift(moved(aisle, ["n0", "n1", "n2"], -0.05), "deep@n3", "a@n2").run(1)
    shift.place("deep", 2.16 - 0.045, 0)
    shift.apply(Stall("deep", 100))
    reload(shift.run(2), aisle).run(3).send("t", "n0", agv="a")
    assert shift.run(20).all_done()
