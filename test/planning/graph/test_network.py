"""The conflict table and the distance tables, against libraries that work them out another way."""

import random

import networkx as nx
import numpy as np
import pytest
import shapely.geometry
from sites import line, site

from gaco_fleet.model.roadmap import Lane
from gaco_fleet.planning.graph import distances
from gaco_fleet.planning.graph.costs import Gait
from gaco_fleet.planning.graph.footprint import footprint_network


def tangle(seed):
    chance = random.Random(seed)
    nodes = {str(n): (chance.uniform(0, 12), chance.uniform(0, 12)) for n in range(12)}
    lanes = [
        Lane(*chance.sample(sorted(nodes), 2), chance.random() < 0.5, chance.choice([None, 0.5]))
        for _ in range(16)
    ]
    return site(nodes, lanes=lanes)


@pytest.mark.parametrize("seed", range(3))
def test_places_conflict_exactly_when_they_are_too_close(seed):
    network = footprint_network(tangle(seed), [0.5], 0.1)
    shapes = {vertex: shapely.geometry.Point(xy) for vertex, xy in enumerate(network.xy)}
    for arc in network.graph.arcs:
        shapes[arc["place"]] = shapely.geometry.LineString(network.xy[[arc["tail"], arc["head"]]])
    for place, shape in shapes.items():
        listed = {other for other, room in network.conflicts_of(place).tolist() if room < 0.8}
        assert listed == {other for other in shapes if shape.distance(shapes[other]) < 0.9}


def test_places_exactly_as_far_apart_as_they_must_be_do_not_conflict():
    network = footprint_network(line(2), [0.95], 0.1)
    assert 1 not in [place for place, room in network.conflicts_of(0).tolist() if room < 1.9]


@pytest.mark.parametrize("seed", range(3))
def test_distances_are_true_also_when_tables_are_reused(seed, monkeypatch):
    monkeypatch.setattr(distances, "CACHE_BYTES", 1)
    network, speed = footprint_network(tangle(seed), [0.3], 0.1), 2.0
    backwards = nx.MultiDiGraph()
    backwards.add_nodes_from(range(len(network.xy)))
    for arc in network.graph.arcs:
        cost = arc["length"] * speed / min(speed, arc["limit"])
        backwards.add_edge(arc["head"], arc["tail"], weight=cost)
    tables = distances.Distances(network)
    for goals in ([0, 1], [1, 2], [3, 4], [0, 4, 5, 6], [1]):
        rows = tables.rows((goal, Gait(speed)) for goal in goals)
        for goal, row in zip(goals, rows, strict=True):
            known = nx.single_source_dijkstra_path_length(backwards, goal)
            expected = [known.get(vertex, np.inf) for vertex in backwards]
            assert tables.tables[row] == pytest.approx(expected, rel=1e-5)
