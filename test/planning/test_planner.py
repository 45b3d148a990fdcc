import math
import random

import pytest
from sites import grid, ladder, line, site

from gaco_fleet.errors import InputError, NoPlanError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import PlanOptions, TripRequest, TripStop
from gaco_fleet.model.roadmap import Lane, Node, Roadmap, Zone
from gaco_fleet.planning.planner import plan
from gaco_fleet.planning.search import colony
from gaco_fleet.verify import verify

ROOMS = grid("....#.... ....#.... ......... ....#.... ##.###.## ....#.... ......... ....#....")


def checked(roadmap, trips, **options):
    options = PlanOptions(**{"generations": 3} | options)
    result = plan(roadmap, trips, options)
    assert verify(roadmap, trips, result, options.model_options) == []
    return result


def trip(name, start, *goals, **agv):
    return TripRequest(Agv(name, start, **agv), tuple(TripStop(goal) for goal in goals))


def crowd(roadmap, count, seed):
    chance, nodes = random.Random(seed), list(roadmap.nodes)
    ends = zip(chance.sample(nodes, count), chance.sample(nodes, count), strict=True)
    return [trip(f"agv{n}", start, goal) for n, (start, goal) in enumerate(ends)]


def delay(result):
    return sum(result.finishes.values()) - sum(result.lower_bounds.values())


def test_hold_is_exactly_as_long_as_the_other_needs():
    nodes = {"w": (-2, 0), "mid": (0, 0), "e": (2, 0), "s": (0, -2), "n": (0, 2)}
    trips = [trip("slow", "w", "e", speed=0.8), trip("quick", "s", "n", speed=1.6)]
    result = checked(site(nodes, "w mid e", "s mid n"), trips)
    assert result.routes["slow"][0].depart == pytest.approx(2.5)
    assert result.finishes == pytest.approx({"slow": 7.5, "quick": 2.5})


def test_timing_is_the_trapezoid_of_the_agvs_limits():
    corner = site({"a": (0, 0), "b": (8, 0), "c": (8, 1)}, "a b c")
    result = checked(corner, [trip("a", "a", "c", speed=1.0, accel=0.5, turn_rate=0.5)])
    turn, too_short_for_full_speed = math.pi / 2 / 0.5, 2 * math.sqrt(1 / 0.5)
    assert result.finishes["a"] == pytest.approx(8 + 2 + turn + too_short_for_full_speed)


def test_agv_that_turns_slowly_takes_the_way_with_one_corner():
    floor = grid(" ".join(["....."] * 5))
    result = checked(floor, [trip("a", "0,0", "4,4", turn_rate=0.5)])
    assert result.finishes["a"] == pytest.approx(8 + math.pi / 2 / 0.5)


def test_stops_keep_their_order_dwell_and_release():
    stops = (
        TripStop("c2", dwell=3, release=1),
        TripStop("c2", dwell=1),
        TripStop("c0", release=20),
    )
    assert checked(line(3), [TripRequest(Agv("a", "c0"), stops)]).finishes["a"] == pytest.approx(24)


def test_two_agvs_share_a_goal_because_the_first_moves_on():
    result = checked(ladder(3), [trip("a", "c0", "c1"), trip("b", "c2", "c1")])
    assert sorted(result.finishes.values()) == pytest.approx([2, 6])


def test_coincident_nodes_and_a_lane_of_no_length_are_driven():
    nodes = {"a": (0, 0), "b": (2, 0), "twin": (2, 0), "c": (4, 0), "bay": (2, 2)}
    roadmap = site(nodes, "a b twin c", "twin bay")
    assert delay(checked(roadmap, [trip("east", "a", "c"), trip("west", "c", "a")])) > 0


@pytest.mark.parametrize("model", ["paper", "grid"])
def test_route_lists_via_points_under_every_model(model):
    roadmap = site({"a": (0, 0), "b": (2, 0)}, lanes=[Lane("a", "b", via=((1, 1),))])
    route = checked(roadmap, [trip("a", "b", "a")], model=model).routes["a"]
    assert [(point.node, point.x) for point in route] == [("b", 2), (None, 1), ("a", 0)]


@pytest.mark.parametrize("model", ["footprint", "grid", "paper"])
def test_seed_repeats_its_plan_and_another_seed_does_not(model):
    trips = crowd(ROOMS, 14, seed=1)
    first, again, other = (checked(ROOMS, trips, model=model, seed=n).routes for n in (5, 5, 6))
    assert first == again != other


def test_more_generations_give_less_delay():
    trips = crowd(ROOMS, 20, seed=2)
    first, improved = (checked(ROOMS, trips, model="grid", generations=n) for n in (0, 20))
    assert delay(improved) < 0.8 * delay(first)


@pytest.mark.parametrize("part", ["pheromone", "guidance", "scouts", "local_search", "colony"])
def test_each_part_can_be_switched_off_and_that_changes_the_plan(part):
    trips = crowd(ROOMS, 20, seed=2)
    whole = checked(ROOMS, trips, model="grid")
    assert checked(ROOMS, trips, model="grid", parameters={part: 0}).routes != whole.routes


def test_arrays_that_are_too_small_grow(monkeypatch):
    monkeypatch.setattr(colony, "FIRST_SIZES", {"steps": 2, "labels": 4, "blocks": 4})
    assert max(map(len, checked(ROOMS, crowd(ROOMS, 10, seed=3)).routes.values())) > 8


@pytest.mark.parametrize("seed", range(25))
def test_plans_are_safe_on_irregular_sites_with_mixed_fleets(seed):
    chance = random.Random(seed)
    floor = ladder(6)
    starts = chance.sample(sorted(floor.nodes), 4)
    nodes = {
        name: Node(
            name,
            1.5 * node.x + chance.uniform(-0.5, 0.5),
            1.5 * node.y + chance.uniform(-0.5, 0.5),
            tags=frozenset(["no_hold"] * (name not in starts and chance.random() < 0.2)),
        )
        for name, node in floor.nodes.items()
    }
    lanes = [Lane(la.start, la.end, speed_limit=chance.choice([None, 0.4])) for la in floor.lanes]
    zone = Zone("z", tuple(chance.sample(sorted(set(nodes) - set(starts)), 2)))
    trips = [
        TripRequest(
            Agv(
                start,
                start,
                speed=chance.uniform(0.5, 2),
                radius=chance.uniform(0.2, 0.7),
                accel=chance.choice([math.inf, 0.5]),
                turn_rate=chance.choice([math.inf, 1.0]),
            ),
            tuple(
                TripStop(chance.choice(sorted(nodes)), chance.choice([0, 2])) for _ in range(stops)
            ),
        )
        for start, stops in zip(starts, (0, 1, 2, 3), strict=True)
    ]
    result = checked(Roadmap(nodes, tuple(lanes), (zone,)), trips, seed=seed)
    assert all(result.finishes[name] >= result.lower_bounds[name] - 1e-3 for name in starts)


@pytest.mark.parametrize(
    ("trips", "cause"),
    [
        ([trip("a", "c0", "c2"), trip("b", "c1")], 'no way for a to "c2" past b'),
        ([trip("a", "c0", "island")], 'no open lanes lead a to "island"'),
        ([trip("a", "c0", "c2", radius=1.0), trip("b", "c1", radius=1.0)], "a and b start"),
    ],
)
def test_no_plan_names_its_cause(trips, cause):
    with pytest.raises(NoPlanError, match=cause):
        checked(line(3, {"island": (9, 9)}), trips)


def test_misspelt_parameter_gets_a_suggestion():
    with pytest.raises(InputError, match='did you mean "guidance"'):
        checked(line(2), [trip("a", "c0", "c1")], parameters={"guidence": 1})


@pytest.mark.parametrize("seed", range(6))
def test_one_agvs_stop_at_a_no_hold_node_does_not_let_others_hold_there(seed):
    roadmap = line(6, {"door": (2, 2, "no_hold"), "bay": (2, 4)}, "c1 door bay")
    trips = [trip("a", "c5", "door"), trip("b", "c4"), trip("c", "c3"), trip("d", "c2")]
    with pytest.raises(NoPlanError):
        checked(roadmap, trips, seed=seed)
    assert checked(roadmap, trips[:3], seed=seed).finishes["a"] > 10
