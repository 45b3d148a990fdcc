import math
import random
from dataclasses import replace

import pytest
from sites import grid, line

from gaco_fleet.errors import NoPlanError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import PlanOptions, TripRequest, TripStop
from gaco_fleet.model.roadmap import Roadmap, Zone
from gaco_fleet.planning import planner, strategy
from gaco_fleet.planning.search import colony, pushing
from gaco_fleet.planning.search.reserve import Difficulty
from gaco_fleet.verify import verify

BOTH_MODELS = pytest.mark.parametrize("model", ["grid", "footprint"])
ROOMS = grid("....#.... ....#.... ......... ....#.... ##.###.## ....#.... ......... ....#....")
COMB = grid("......... ......... .#.#.#.#. .#.#.#.#. .#.#.#.#. .#.#.#.#.")


@pytest.fixture
def only_pushing(monkeypatch):
    """The construction never gets anywhere, so that each plan comes from the pushing search."""

    def stuck(*_):
        yield from [Difficulty.STUCK] * 2
        raise NoPlanError("the pushing search found no plan")

    monkeypatch.setattr(strategy.Strategy, "_route_one_by_one", stuck)
    monkeypatch.setattr(strategy, "FEW_AGVS", 0)


def checked(roadmap, trips, **options):
    options = PlanOptions(**{"generations": 0} | options)
    result = planner.plan(roadmap, trips, options)
    assert verify(roadmap, trips, result, options.model_options) == []
    return result


def trips_between(starts, goals):
    ends = zip(starts, goals, strict=True)
    return [TripRequest(Agv(start, start), (TripStop(goal),)) for start, goal in ends]


def crowd(roadmap, count, seed):
    chance = random.Random(seed)
    return trips_between(*(chance.sample(list(roadmap.nodes), count) for _ in range(2)))


@BOTH_MODELS
def test_packed_map_gets_a_plan_that_the_annealing_then_improves(model):
    trips = crowd(ROOMS, 40, seed=0)
    first, improved = (checked(ROOMS, trips, model=model, generations=n) for n in (0, 5))
    assert sum(improved.finishes.values()) < sum(first.finishes.values())


@BOTH_MODELS
@pytest.mark.parametrize("seed", range(5))
def test_agvs_get_into_dead_ends_that_are_full_of_others(only_pushing, model, seed):
    checked(COMB, crowd(COMB, 20, seed), model=model)


@BOTH_MODELS
def test_two_agvs_back_out_of_a_long_corridor_to_pass(only_pushing, model):
    corridor = line(30, {"bay": (2, 2)}, "c1 bay")
    result = checked(corridor, trips_between(["c28", "c29"], ["c29", "c28"]), model=model)
    assert sum(map(len, result.routes.values())) < 130


def test_full_ring_turns_on_a_grid_but_not_with_footprints(only_pushing):
    ring, nodes = grid(".. .."), ["0,0", "1,0", "1,1", "0,1"]
    trips = trips_between(nodes, nodes[1:] + nodes[:1])
    assert set(checked(ring, trips, model="grid").finishes.values()) == {1}
    with pytest.raises(NoPlanError):
        checked(ring, trips, model="footprint")


def test_seed_repeats_its_plan_and_another_seed_does_not(only_pushing):
    first, again, other = (checked(ROOMS, crowd(ROOMS, 30, 1), seed=n).routes for n in (5, 5, 6))
    assert first == again != other


def test_search_starts_again_with_more_rounds_and_routes_may_be_long(only_pushing, monkeypatch):
    monkeypatch.setattr(pushing, "FIRST_ROUNDS", 4)
    monkeypatch.setitem(colony.FIRST_SIZES, "steps", 2)
    assert len(checked(line(12), trips_between(["c0"], ["c11"])).routes["c0"]) == 12


def irregular_site(chance):
    """A bent lattice with long lanes, one-way lanes, slow lanes, no_hold nodes and a zone."""
    floor = grid(" ".join(["......"] * 6))
    starts = chance.sample(sorted(floor.nodes), 12)
    nodes = {
        name: replace(
            node,
            x=2 * node.x + chance.uniform(-0.3, 0.3),
            y=2 * node.y + chance.uniform(-0.3, 0.3),
            tags=frozenset(["no_hold"] * (name not in starts and chance.random() < 0.15)),
        )
        for name, node in floor.nodes.items()
    }
    lanes = tuple(
        replace(
            lane,
            speed_limit=chance.choice([None, None, 0.4]),
            one_way=lane.start[0] == lane.end[0] == "2",
        )
        for lane in floor.lanes
    )
    zone = Zone("z", tuple(chance.sample(sorted(set(nodes) - set(starts)), 2)))
    return Roadmap(nodes, lanes, (zone,)), starts


@BOTH_MODELS
@pytest.mark.parametrize("seed", range(12))
def test_plans_are_safe_on_irregular_sites_with_mixed_fleets(only_pushing, model, seed):
    chance = random.Random(seed)
    roadmap, starts = irregular_site(chance)
    trips = []
    for start, last in zip(starts, chance.sample(sorted(roadmap.nodes), len(starts)), strict=True):
        agv = Agv(
            start,
            start,
            speed=chance.uniform(0.5, 2),
            radius=chance.uniform(0.2, 0.6),
            accel=chance.choice([math.inf, 0.5]),
            turn_rate=chance.choice([math.inf, 1.0]),
        )
        nodes = [*chance.choices([start, last, *starts[:3]], k=2), last][chance.randrange(4) :]
        stops = (TripStop(node, chance.choice([0, 2]), chance.choice([0, 9])) for node in nodes)
        trips.append(TripRequest(agv, tuple(stops)))
    result = checked(roadmap, trips, model=model, seed=seed, generations=seed % 2)
    assert all(result.finishes[name] >= result.lower_bounds[name] - 1e-3 for name in starts)


def test_agv_is_not_pushed_down_a_one_way_lane_that_it_cannot_return_from(only_pushing):
    site = line(4, {"pit": (2, -2), "bay": (4, 2)}, "c1 pit", "c2 bay")
    lanes = tuple(replace(lane, one_way=lane.end == "pit") for lane in site.lanes)
    trips = [*trips_between(["c0"], ["c3"]), TripRequest(Agv("idle", "c1"))]
    for seed in range(5):
        result = checked(replace(site, lanes=lanes), trips, seed=seed)
        assert result.routes["idle"][-1].node != "pit"


def test_crowd_that_cannot_pass_still_gets_the_error_that_names_the_cause():
    trips = trips_between(["c0"], ["c11"]) + [
        TripRequest(Agv(f"idle{n}", f"c{n}")) for n in range(1, 10)
    ]
    with pytest.raises(NoPlanError, match='no way for c0 to "c11" past idle'):
        checked(line(12), trips)
