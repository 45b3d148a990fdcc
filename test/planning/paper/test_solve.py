"""The paper's planners on plain arrays."""

import math
import random
from collections import Counter
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

from gaco_fleet.errors import InputError
from gaco_fleet.model.plan import ModelOptions, Plan, PlanOptions, Waypoint
from gaco_fleet.model.roadmap import Node, Roadmap
from gaco_fleet.planning.paper import guided
from gaco_fleet.planning.paper.ants import choose, seed_ants
from gaco_fleet.planning.paper.colony import AgvColony, PaperRun
from gaco_fleet.planning.paper.model import Links, PaperRoute, PaperTrip
from gaco_fleet.planning.paper.parameters import PaperParameters
from gaco_fleet.planning.paper.solve import solve
from gaco_fleet.verify import count_conflicts

PLANNERS = ["gaco-paper", "taco", "baco"]


def links_of(points, two_way=(), one_way=()):
    xy = np.array(points, float)
    arcs = [*two_way, *((b, a) for a, b in two_way), *one_way]
    tails, heads = np.array(arcs, int).reshape(-1, 2).T
    return Links(xy, tails, heads, np.hypot(*(xy[tails] - xy[heads]).T))


def floor(cells, spacing=1.0):
    number = {cell: index for index, cell in enumerate(cells)}
    pairs = [((x, y), end) for x, y in cells for end in ((x + 1, y), (x, y + 1)) if end in number]
    return links_of(np.array(cells) * spacing, [(number[a], number[b]) for a, b in pairs])


def options(planner, generations=30, seed=0, model=None, **parameters):
    model = model or ModelOptions()
    return PlanOptions(planner, "paper", model, 1, generations, seed, parameters)


def conflicts(links, trips, solutions, model):
    """As counted by the verifier."""
    nodes = {str(n): Node(str(n), x, y) for n, (x, y) in enumerate(links.xy)}
    routes = {}
    for agv, (trip, solution) in enumerate(zip(trips, solutions, strict=True)):
        points = links.xy[solution.nodes]
        drives = [0, *(math.dist(a, b) / trip.speed for a, b in pairwise(points))]
        passed = trip.depart + np.cumsum(np.add(drives, solution.holds))
        routes[str(agv)] = [
            Waypoint(str(node), *point, time - hold, time)
            for node, point, hold, time in zip(
                solution.nodes, points, solution.holds, passed, strict=True
            )
        ]
    return count_conflicts(Roadmap(nodes, ()), Plan("taco", "paper", routes, {}, {}, 0, 0), model)


# Two equally long ways from 0 to 3: by 1, or by 2.
DIAMOND = links_of([(0, 0), (1, 1), (1, -1), (2, 0)], [(0, 1), (0, 2), (1, 3), (2, 3)])
ACROSS = PaperTrip(0, 3, 1.0, 0.0)
BLOCKING_1 = [(PaperTrip(0, 1, 1.0, 0.0), PaperRoute([0, 1], [0.0, 20.0]))]


def test_the_defaults_are_the_papers():
    assert PaperParameters()[:10] == (20, 100, 3, 5, 3, 0.1, 0.1, 0.7298, 1.49618, 1.49618)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"evaporaton": 0.2}, 'taco has no parameter "evaporaton"; did you mean "evaporation"'),
        ({"q": 1}, "it has ants, iterations"),
        ({"greed": 1.5}, "greed must be from 0 to 1"),
        ({"penalty": math.nan}, "penalty must be from 0"),
        ({"ants": 2.5}, "whole number"),
        ({"ants": 0}, "above 0"),
    ],
)
def test_a_bad_parameter_is_refused(parameters, message):
    with pytest.raises(InputError, match=message):
        solve(DIAMOND, [ACROSS], options("taco", **parameters))


def test_particles_too_large_for_memory_are_refused(monkeypatch):
    monkeypatch.setattr(guided, "MOST_HOLDS", 100)
    with pytest.raises(InputError, match="2 x 20 x 4 is more than"):
        solve(DIAMOND, [ACROSS] * 2, options("gaco-paper"))


def test_the_transition_rule_mixes_the_best_choice_with_one_by_weight():
    seed_ants(0)
    weights = np.array([math.log(1), -math.inf, math.log(3), 99.0])
    counts = Counter(choose(weights, 3, 0.2) for _ in range(10_000))
    assert counts.keys() == {0, 2}
    assert counts[0] / 10_000 == pytest.approx(0.8 * 1 / 4, abs=0.015)
    assert choose(weights[1:], 1, 0.2) == -1


def first_generation(links, trip, others=(), **parameters):
    run = PaperRun(links, options("gaco-paper", ants=4000, greed=0, **parameters), others)
    colony, no_holds = AgvColony(run, trip), np.zeros((1, len(links.xy)), np.float32)
    return colony, colony.send(no_holds, run.traffic, run.no_traffic)


def test_guidance_and_penalty_follow_equations_16_19_and_21():
    _, generation = first_generation(DIAMOND, ACROSS, BLOCKING_1, penalty=10)
    by_1 = generation.fitness > 3
    assert by_1.mean() == pytest.approx(0.5**3 / (0.5**3 + 1), abs=0.015)
    assert generation.fitness[by_1] == pytest.approx(2 * 2**0.5 + 10 * (2 / 2**0.5 - 1))
    assert generation.fitness[~by_1] == pytest.approx(2 * 2**0.5)


def test_visibility_follows_equation_18():
    triangle = links_of([(0, 0), (2, 1.5), (4, 0)], [(0, 1), (1, 2), (0, 2)])
    _, generation = first_generation(triangle, PaperTrip(0, 2, 1.0, 0.0))
    assert (generation.fitness > 4.5).mean() == pytest.approx(4**5 / (4**5 + 5**5), abs=0.02)


def test_pheromone_rises_on_the_best_route_and_wears_off_under_ants():
    run = PaperRun(DIAMOND, options("baco", ants=1, greed=1), ())
    colony, no_holds = AgvColony(run, ACROSS), np.zeros((1, 4), np.float32)
    generation = colony.send(no_holds, run.no_traffic, run.no_traffic)
    colony.reinforce(generation.best, generation.fitness[0])
    assert sorted(colony.data.pheromone) == pytest.approx([0.1] * 6 + [0.19] * 2)
    colony.send(no_holds, run.no_traffic, run.no_traffic)
    assert sorted(colony.data.pheromone) == pytest.approx([0.1] * 6 + [0.181] * 2)


@pytest.mark.parametrize("planner", PLANNERS)
def test_a_seed_repeats_its_solutions(planner):
    links = floor(list(product(range(6), range(6))))
    trips = [PaperTrip(n, 35 - n, 1.0, 0.0) for n in range(5)]
    first, again, other = (solve(links, trips, options(planner, 5, s)) for s in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("planner", PLANNERS)
def test_odd_errands(planner):
    """Links of no length, an AGV already at its goal, and a goal that cannot be reached."""
    links = links_of([(0, 0), (0, 0), (0, 0), (3, 0)], [(0, 1), (1, 2)], [(2, 3), (3, 3)])
    trips = [
        PaperTrip(0, 2, 1, 0),
        PaperTrip(1, 1, 1, 9),
        PaperTrip(3, 0, 1, 0),
        PaperTrip(0, 3, 1, 30),
    ]
    routes = [solution.nodes for solution in solve(links, trips, options(planner))]
    assert routes == [[0, 1, 2], [1], [], [0, 1, 2, 3]]
    assert solve(links, [], options(planner)) == []


@pytest.mark.parametrize("planner", PLANNERS)
def test_every_errand_gets_an_iteration_however_short_the_budget(planner):
    for budget in (options(planner, 0), replace(options(planner, None), time_limit=1e-9)):
        assert [len(s.nodes) for s in solve(DIAMOND, [ACROSS] * 3, budget)] == [3, 3, 3]


@pytest.mark.parametrize("planner", PLANNERS)
def test_ants_get_past_dead_ends_by_their_second_chance(planner):
    comb = [(x, y) for x in range(60) for y in range(5) if y == 0 or x % 2]
    trip = PaperTrip(0, len(comb) - 1, 1.0, 0.0)
    assert len(solve(floor(comb), [trip], options(planner, 1))[0].nodes) == 64
    assert solve(floor(comb), [trip], options(planner, 1, second_chance=0))[0].nodes == []


@pytest.mark.parametrize("seed", range(5))
def test_fixed_traffic_is_avoided_by_gaco_paper_and_by_tacos_timed_ants(seed):
    for chosen in (options("gaco-paper", seed=seed), options("taco", seed=seed, timed_ants=1)):
        assert solve(DIAMOND, [ACROSS], chosen, others=BLOCKING_1)[0].nodes == [0, 2, 3]


def test_taco_waits_for_fixed_traffic_as_late_and_as_briefly_as_it_can():
    line = links_of([(0, 0), (1, 0), (2, 0), (3, 0)], [(0, 1), (1, 2), (2, 3)])
    ahead = [(PaperTrip(2, 3, 1.0, 0.0), PaperRoute([2, 3], [0.0, 4.0]))]
    (solution,) = solve(line, [PaperTrip(0, 3, 1.0, 0.0)], options("taco"), others=ahead)
    assert solution.holds == pytest.approx([0, 0, 3.2, 0])
    oncoming = [(PaperTrip(3, 0, 1.0, 0.0), PaperRoute([3, 2, 1, 0], [0.0] * 4))]
    (solution,) = solve(line, [PaperTrip(0, 3, 1.0, 0.0)], options("taco"), others=oncoming)
    assert solution.holds == pytest.approx([3.2, 0, 0, 0])


@pytest.mark.parametrize("seed", range(30))
def test_taco_leaves_no_conflict_whatever_the_models_parameters(seed):
    chance = random.Random(seed)
    links = floor(list(product(range(4), range(3))), chance.choice([0.4, 1.0, 2.5]))
    model = ModelOptions(
        zeta=chance.choice([0, 0.1, 0.5]),
        link_density=chance.choice([1, 3]),
        node_window=chance.choice([0, 0.2, 1]),
        node_capacity=chance.choice([1, 2, 3]),
    )
    trips = [
        PaperTrip(*chance.sample(range(12), 2), chance.choice([0.8, 1]), chance.choice([0, 1, 1.3]))
        for _ in range(25)
    ]
    chosen = options("taco", 2, seed, model, timed_ants=seed % 2)
    assert conflicts(links, trips, solve(links, trips, chosen), model) == (0, 0)
