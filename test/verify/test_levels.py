import pytest
from towers import tower

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import ModelOptions, Plan, PlanOptions, TripRequest, TripStop, Waypoint
from gaco_fleet.planning.planner import plan
from gaco_fleet.verify import verify

TOWER = tower()
UP = {"lobby1": 0, "cabin1": 3, "cabin2": 13, "lobby2": 16}


def faults(**routes):
    """A route is the time at which it passes each node."""
    trips = [TripRequest(Agv(name, next(iter(route)))) for name, route in routes.items()]
    nodes = TOWER.nodes
    timed = {
        name: tuple(
            Waypoint(n, nodes[n].x, nodes[n].y, t, t, nodes[n].level) for n, t in route.items()
        )
        for name, route in routes.items()
    }
    return verify(TOWER, trips, Plan("gaco", "footprint", timed, {}, {}, 0, 0), ModelOptions())


def test_a_ride_passes_no_agv_on_either_level():
    assert not faults(a=UP, b={"hall1": 0}, c={"hall2": 0})


@pytest.mark.parametrize(
    ("routes", "fault"),
    [
        ({"a": UP | {"cabin2": 12}}, "drives too fast"),
        ({"a": {"lobby1": 0, "lobby2": 100}}, "follows no lane"),
        ({"a": UP, "b": {"lobby2": 0}}, "collide"),
        ({"a": UP, "b": {"lobby2": 0, "cabin2": 5, "cabin1": 15, "lobby1": 18}}, 'zone "lift1"'),
    ],
)
def test_a_plan_that_breaks_a_buildings_rules_is_rejected(routes, fault):
    assert any(fault in text for text in faults(**routes))


def test_the_planner_sends_two_agvs_opposite_ways_through_one_lift():
    trips = [
        TripRequest(Agv("a", "hall1"), (TripStop("room2"),)),
        TripRequest(Agv("b", "hall2"), (TripStop("room1"),)),
    ]
    found = plan(TOWER, trips, PlanOptions(generations=1))
    assert not verify(TOWER, trips, found, ModelOptions())
    assert [(route[-1].x, route[-1].level) for route in found.routes.values()] == [
        (11, "L2"),
        (11, "L1"),
    ]
