import math
import random
import subprocess
import sys
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import ModelOptions, Plan, TripRequest, TripStop, Waypoint
from gaco_fleet.model.roadmap import Lane, Node, Roadmap, Zone
from gaco_fleet.verify import count_conflicts, route_faults, verify

# A crossing at c, with arms of 4 m.
POINTS = {"w": (-4, 0), "c": (0, 0), "e": (4, 0), "n": (0, 4), "s": (0, -4)}
ARMS = tuple(Lane("c", arm) for arm in "wens")
OPTIONS = ModelOptions()


def site(lanes=ARMS, points=POINTS, zones=(), no_hold=()):
    nodes = {
        name: Node(name, x, y, tags=frozenset(["no_hold"] if name in no_hold else []))
        for name, (x, y) in points.items()
    }
    return Roadmap(nodes, tuple(lanes), tuple(zones))


def plan_of(roadmap, routes, model):
    """A route's entries are (node or point, arrive) or (node or point, arrive, depart)."""

    def waypoint(place, *times):
        if isinstance(place, str):
            node = roadmap.nodes[place]
            return Waypoint(place, node.x, node.y, times[0], times[-1])
        return Waypoint(None, *place, times[0], times[-1])

    timed = {name: tuple(waypoint(*entry) for entry in route) for name, route in routes.items()}
    return Plan("gaco", model, timed, {}, {}, 0, 0)


def faults(roadmap, model="footprint", visits=(), options=OPTIONS, limits=(), **routes):
    """The faults, as one text. `visits` are those of the AGV called a."""
    trips = [
        TripRequest(Agv(name, route[0][0], **dict(limits)), tuple(visits) if name == "a" else ())
        for name, route in routes.items()
    ]
    return "\n".join(verify(roadmap, trips, plan_of(roadmap, routes, model), options))


EASTWARD = [("w", 0), ("c", 4), ("e", 8)]


def northward(hold):
    return [("s", 0, hold), ("c", 4 + hold), ("n", 8 + hold)]


def test_agvs_that_meet_at_a_crossing_collide():
    assert (
        faults(site(), a=EASTWARD, b=northward(0)) == "a and b collide near (0.00, 0.00) at 4.00 s"
    )


def test_the_margin_is_kept_to_the_millimetre_between_waypoints():
    just_enough = 0.7 * math.sqrt(2)
    assert faults(site(), a=EASTWARD, b=northward(just_enough)) == ""
    assert "0.099 m apart" in faults(site(), a=EASTWARD, b=northward(just_enough - 0.001))


def test_an_agv_stands_before_and_after_its_route():
    assert "collide" in faults(site(), a=EASTWARD, b=[("c", 50), ("n", 54)])
    assert "collide" in faults(
        site(), a=[("w", 0, 90), ("c", 94), ("e", 98)], b=[("s", 0), ("c", 4)]
    )


def test_lanes_that_cross_without_a_node_are_no_excuse():
    roadmap = site([Lane("w", "e"), Lane("s", "n")])
    assert "collide" in faults(roadmap, a=[("w", 0), ("e", 8)], b=[("s", 0), ("n", 8)])


def test_an_empty_fleet_and_a_map_without_lanes_have_no_faults():
    assert faults(site()) == ""
    for model in ("footprint", "grid", "paper"):
        assert faults(site([]), model, a=[("w", 0)], b=[("e", 0)]) == ""


@pytest.mark.parametrize(
    ("lane", "fault"),
    [
        (Lane("w", "c"), ""),
        (Lane("c", "w"), ""),
        (Lane("w", "c", one_way=True, speed_limit=1), ""),
        (Lane("c", "w", one_way=True), "the wrong way"),
        (Lane("w", "c", closed=True), "closed lane"),
        (Lane("w", "c", speed_limit=0.99), "too fast"),
        (Lane("w", "c", via=((-2, 1),)), "follows no lane"),
        (Lane("w", "e"), "follows no lane"),
    ],
)
@pytest.mark.parametrize("model", ["footprint", "paper"])
def test_a_move_needs_a_lane_that_allows_it(lane, fault, model):
    found = faults(site([lane]), model, a=[("w", 0), ("c", 4)])
    assert fault in found if fault else found == ""


def test_an_agv_keeps_to_its_own_speed():
    assert "too fast" in faults(site(), a=[("w", 0, 1), ("c", 4.99)])


def test_of_two_lanes_between_the_same_nodes_the_one_driven_counts():
    roadmap = site([Lane("w", "c", closed=True), Lane("w", "c", via=((-2, 1),))])
    assert faults(roadmap, a=[("w", 0), ((-2, 1), 3), ("c", 6)]) == ""
    assert "closed lane" in faults(roadmap, a=[("w", 0), ("c", 6)])


def test_an_agv_may_hold_turn_back_or_end_part_way_along_a_lane():
    there_and_back = [("w", 0), ((-2, 0), 2, 5), ("w", 7), ((-3, 0), 8)]
    assert faults(site(), a=there_and_back) == ""
    assert "the wrong way" in faults(site([Lane("w", "c", one_way=True)]), a=there_and_back)


def test_a_lane_of_no_length_still_has_a_direction():
    roadmap = site([Lane("p", "q", one_way=True)], {"p": (0, 0), "q": (0, 0)})
    assert faults(roadmap, a=[("p", 0), ("q", 0)]) == ""
    assert "the wrong way" in faults(roadmap, a=[("q", 0), ("p", 0)])


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"arrive": math.nan}, "not a finite number"),
        ({"x": math.inf}, "not a finite number"),
        ({"node": "nowhere"}, "not on the map"),
        ({"y": 0.01}, "not its node's"),
        ({"depart": 3}, "back in time"),
        ({"arrive": -1}, "back in time"),
    ],
)
def test_a_garbled_waypoint_is_a_fault(change, fault):
    plan = plan_of(site(), {"a": EASTWARD}, "footprint")
    first, middle, last = plan.routes["a"]
    plan = replace(plan, routes={"a": (first, replace(middle, **change), last)})
    assert fault in verify(site(), [TripRequest(Agv("a", "w"))], plan, OPTIONS)[0]


def test_routes_and_agvs_must_match():
    plan = plan_of(site(), {"a": EASTWARD, "ghost": northward(9)}, "footprint")
    assert verify(
        site(), [TripRequest(Agv("a", "c")), TripRequest(Agv("b", "s"))], plan, OPTIONS
    ) == [
        "ghost has a route but is not in the fleet",
        'a does not start at "c"',
        "b has no route",
    ]


@pytest.mark.parametrize(
    ("visits", "made"),
    [
        ([TripStop("c", dwell=2), TripStop("e", dwell=99)], True),
        ([TripStop("w", dwell=1), TripStop("c")], True),
        ([TripStop("c", dwell=1), TripStop("c", dwell=1)], True),
        ([TripStop("c", release=1), TripStop("e", release=7)], True),
        ([TripStop("c", dwell=2.01)], False),
        ([TripStop("c", dwell=1.5), TripStop("c", dwell=1)], False),
        ([TripStop("e"), TripStop("c")], False),
        ([TripStop("n")], False),
        ([TripStop("c", release=1.01)], False),
        ([TripStop("c"), TripStop("e", release=7.01)], False),
    ],
)
def test_visits_are_made_in_order_with_dwell_and_release(visits, made):
    found = faults(site(), visits=visits, a=[("w", 0, 1), ("c", 5, 7), ("e", 11)])
    assert found == "" if made else "does not visit" in found


def test_a_zone_holds_one_agv_on_its_nodes_and_the_lanes_between_them():
    roadmap = site(zones=[Zone("door", ("c", "e"))])
    through = [("w", 0), ("c", 4), ("e", 8), ("c", 12), ("w", 16)]
    assert faults(roadmap, a=through, b=northward(2)) == 'b is in zone "door" with a at 6.00 s'
    assert faults(roadmap, a=through, b=northward(10)) == ""
    assert "zone" in faults(roadmap, a=EASTWARD, b=northward(50))


def test_an_agv_that_stops_part_way_along_a_lane_of_a_zone_is_in_it():
    roadmap = site(zones=[Zone("door", ("c", "e"))])
    assert "zone" in faults(roadmap, a=[("c", 0), ((2, 0), 2)], b=northward(9))
    assert faults(roadmap, a=[("c", 0), ((-2, 0), 2)], b=northward(9)) == ""


def test_no_hold_nodes_are_for_passing_starting_and_visiting():
    roadmap, holding = site(no_hold="c"), [("w", 0), ("c", 4, 5), ("e", 9)]
    assert faults(roadmap, a=holding) == 'a holds at the no_hold node "c" at 4.00 s'
    assert "no_hold" in faults(roadmap, a=[("w", 0), ("c", 4)])
    assert faults(roadmap, a=EASTWARD) == ""
    assert faults(roadmap, a=holding, visits=[TripStop("c", dwell=1)]) == ""
    assert faults(roadmap, a=[("c", 0, 5), ("e", 9)]) == ""


def test_turning_on_the_spot_is_not_a_hold():
    roadmap, limits = site(no_hold="c"), {"turn_rate": math.pi / 2}
    assert faults(roadmap, limits=limits, a=[("w", 0), ("c", 4, 5), ("n", 9)]) == ""
    assert "no_hold" in faults(roadmap, limits=limits, a=[("w", 0), ("c", 4, 5.1), ("n", 10)])


@pytest.mark.parametrize(
    ("other", "fault"),
    [
        ([("s", 0, 1), ("c", 2), ("n", 3)], ""),
        ([("s", 0), ("c", 1), ("n", 2)], 'a and b share "c" at step 1'),
        ([("c", 0), ("w", 1)], 'a and b swap "w" and "c" at step 0'),
        ([("s", 0, 8), ("c", 9), ("e", 10)], 'a and b share "e" at step 10'),
        ([("s", 0, 1), ("c", 3)], 'b does not keep to unit steps at "c"'),
        ([("s", 0, 1.5), ("c", 2.5)], 'b does not keep to unit steps at "s"'),
    ],
)
def test_grid_rules(other, fault):
    assert faults(site(), "grid", a=[("w", 0), ("c", 1), ("e", 2)], b=other) == fault


def test_on_a_grid_an_agv_ends_at_its_goal():
    route = [("w", 0), ("c", 1), ("e", 2)]
    assert faults(site(), "grid", [TripStop("c")], a=route) == 'a does not end at its goal "c"'


def conflicts(options=OPTIONS, **routes):
    return count_conflicts(site(), plan_of(site(), routes, "paper"), options)


def test_a_link_has_room_by_its_length_for_both_directions_together():
    routes = {"a": [("w", 0), ("c", 4)], "b": [("c", 0, 1), ("w", 5)]}
    assert conflicts(ModelOptions(link_density=0.5), **routes) == (0, 0)
    assert conflicts(ModelOptions(link_density=0.49), **routes) == (1, 0)
    assert conflicts(ModelOptions(link_density=0.01), a=routes["a"]) == (0, 0)


def test_a_hold_is_spent_on_the_link_and_two_users_keep_twice_zeta_apart():
    narrow, first = ModelOptions(link_density=0.25), [("w", 0), ("c", 4, 6)]
    assert conflicts(narrow, a=first, b=[("w", 0, 6.2), ("c", 10.2)]) == (0, 0)
    assert conflicts(narrow, a=first, b=[("w", 0, 6.19), ("c", 10.19)]) == (1, 0)
    assert conflicts(narrow, a=first, b=first) == (1, 0)


def test_an_agv_that_turns_back_does_not_crowd_itself():
    assert conflicts(ModelOptions(link_density=0.25), a=[("w", 0), ("c", 4), ("w", 8)]) == (0, 0)


def test_a_node_is_crowded_when_two_others_pass_within_the_window_of_one():
    routes = {"a": [("w", 0), ("c", 4)], "b": [("s", 0), ("c", 4.15)]}
    assert conflicts(**routes, c=[("n", 0), ("c", 4.34)]) == (0, 1)
    assert conflicts(**routes, c=[("n", 0), ("c", 4.35)]) == (0, 0)


def test_conflicts_are_faults_but_not_route_faults():
    routes = {name: [(name, 0), ("c", 4)] for name in "wen"}
    trips = [TripRequest(Agv(name, name), (TripStop("c"),)) for name in routes]
    plan = plan_of(site(), routes, "paper")
    assert '3 AGVs pass "c" together' in verify(site(), trips, plan, OPTIONS)[0]
    assert route_faults(site(), trips, plan) == []


@pytest.mark.parametrize("seed", range(20))
def test_contacts_agree_with_dense_sampling(seed):
    rng = random.Random(seed)
    points = {str(n): (rng.uniform(-15, 15), rng.uniform(-15, 15)) for n in range(14)}
    roadmap = site([Lane(*pair) for pair in combinations(points, 2)], points)
    routes, radii = {}, {}
    for name in list(points)[:8]:
        routes[name], radii[name] = [(name, 0, rng.uniform(0, 3))], rng.uniform(0.1, 1)
        for tail, head in pairwise([name, *rng.sample(list(points)[8:], 3), name]):
            arrive = routes[name][-1][2] + math.dist(points[tail], points[head]) * rng.uniform(1, 2)
            routes[name].append((head, arrive, arrive + rng.choice([0, 2])))
    trips = [TripRequest(Agv(name, name, radius=radius)) for name, radius in radii.items()]
    found = verify(roadmap, trips, plan_of(roadmap, routes, "footprint"), OPTIONS)

    times = np.arange(0, 300, 0.01)
    tracks = {
        name: np.interp(
            times,
            [time for entry in route for time in entry[1:]],
            [complex(*points[entry[0]]) for entry in route for _ in entry[1:]],
        )
        for name, route in routes.items()
    }
    for one, other in combinations(routes, 2):
        gap = np.abs(tracks[one] - tracks[other]).min() - radii[one] - radii[other]
        if not 0.1 <= gap <= 0.11:  # sampling overstates a gap by up to a centimetre
            assert any(f.startswith(f"{one} and {other} ") for f in found) == (gap < 0.1)


def test_the_verifier_loads_no_code_of_any_search():
    script = "import sys, gaco_fleet.verify; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "gaco_fleet.verify.checks" in loaded
    assert not [name for name in loaded if name.startswith("gaco_fleet.planning")]
