import pytest

from gaco_fleet.errors import InputError, NoPlanError
from gaco_fleet.fleet.dispatch.once import to_trips
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import TripStop
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.model import Scenario

NODES = {name: Node(name, 2.0 * x, 0) for x, name in enumerate("abcde")}
AB, BC, CD, DE = (Lane(*pair) for pair in ("ab", "bc", "cd", "de"))
AT_THE_ENDS = (Agv("west", "a"), Agv("east", "e"))


def task(stops, **fields):
    return Task(stops, tuple(map(Stop, stops)), **fields)


def trips(*tasks, lanes=(AB, BC, CD, DE), agvs=AT_THE_ENDS):
    return to_trips(Scenario(Roadmap(NODES, tuple(lanes)), tuple(agvs), tasks))


def stops(*tasks, **site):
    return ["".join(stop.node for stop in trip.stops) for trip in trips(*tasks, **site)]


def test_pinned_tasks_go_by_priority_and_then_by_arrival():
    tasks = task("b", agv="west"), task("c", agv="west"), task("d", agv="west", priority=1)
    assert stops(*tasks) == ["dbc", ""]


def test_a_tasks_first_visit_carries_its_release():
    west, _ = trips(Task("t", (Stop("b", dwell=2), Stop("c")), "west", release=5))
    assert west.stops == (TripStop("b", 2, 5), TripStop("c", 0, 0))


def test_a_task_goes_to_the_agv_that_would_finish_it_first():
    assert stops(task("b"), task("d")) == ["b", "d"]
    assert stops(task("b"), task("ea", agv="west")) == ["ea", "b"]
    assert stops(task("b"), agvs=[Agv("west", "a", speed=0.3), Agv("east", "e")]) == ["", "b"]


@pytest.mark.parametrize(
    "lane",
    [
        Lane("a", "b", speed_limit=0.2),
        Lane("a", "b", via=((1, 9),)),
        Lane("a", "b", closed=True),
        Lane("b", "a", one_way=True),
    ],
)
def test_travel_time_follows_the_lanes(lane):
    assert stops(task("b"), lanes=[lane, BC, CD, DE]) == ["", "b"]


def test_of_parallel_lanes_the_quicker_counts():
    assert stops(task("b"), lanes=[Lane("a", "b", speed_limit=0.2), AB, BC, CD, DE]) == ["b", ""]


def test_a_task_that_ends_beyond_a_one_way_lane_is_done_last():
    site = {"lanes": [AB, BC, Lane("c", "d", one_way=True)], "agvs": [Agv("west", "a")]}
    assert stops(task("d", priority=1), task("b"), task("c", agv="west"), **site) == ["cbd"]


def test_a_task_with_a_leg_that_no_agv_can_drive_has_no_plan():
    with pytest.raises(NoPlanError, match='any AGV through the stops of "db"'):
        trips(task("db"), lanes=[AB, BC, Lane("c", "d", one_way=True), DE])


def test_a_fleet_that_cannot_be_placed_is_refused():
    with pytest.raises(InputError, match='"lost" needs a "start"'):
        trips(agvs=[Agv("lost")])
    with pytest.raises(InputError, match="only an event adds"):
        trips(task("b", agv="latecomer"))
    with pytest.raises(InputError, match="no AGVs"):
        trips(task("b"), agvs=[])
