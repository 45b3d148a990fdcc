import math

import numpy as np
import pytest
from sites import grid

from gaco_fleet.model.agv import Agv
from gaco_fleet.planning.graph.costs import Gait
from gaco_fleet.planning.graph.distances import Distances
from gaco_fleet.planning.graph.footprint import footprint_network

NETWORK = footprint_network(grid("....  .##.  ...."), [0.3], 0.1)
AT = NETWORK.vertex_of
SLUGGISH = Gait.of(Agv("a", speed=1.0, accel=0.5, turn_rate=1.0))


def metres(distances, start, goal, gait):
    (row,) = distances.rows([(AT[goal], gait)])
    return distances.tables[row, AT[start]]


def test_a_table_counts_each_turn_and_the_last_braking():
    distances, turn = Distances(NETWORK), 2 + math.pi / 2
    assert metres(distances, "0,0", "0,0", SLUGGISH) == 0
    assert metres(distances, "0,0", "3,0", SLUGGISH) == pytest.approx(3 + 1)
    assert metres(distances, "0,0", "3,2", SLUGGISH) == pytest.approx(5 + turn + 1)
    assert metres(distances, "1,0", "1,2", SLUGGISH) == pytest.approx(4 + 2 * turn + 1)
    assert metres(distances, "1,0", "1,2", Gait(1.0)) == 4


def test_a_toll_counts_in_its_own_direction_until_the_detour_is_cheaper():
    for toll, expected in ((1.0, 5.0), (9.0, 6.0)):
        tolls = np.zeros(len(NETWORK.graph.arcs))
        tolls[NETWORK.arc_between(AT["0,0"], AT["0,1"])] = toll
        distances = Distances(NETWORK, tolls=tolls)
        assert metres(distances, "1,0", "1,2", Gait(1.0)) == expected
        assert metres(distances, "1,2", "1,0", Gait(1.0)) == 4


def test_tables_are_prepared_a_few_at_a_time():
    network = footprint_network(grid(" ".join(["......"] * 6)), [0.3], 0.1)
    distances, targets = Distances(network), [(vertex, Gait(1.0)) for vertex in range(36)]
    prepared = []
    for _ in range(3):
        distances.prepare(targets, 1)
        prepared.append(distances.is_prepared)
    filled = distances.states_filled
    distances.rows(targets)
    assert prepared == [False, False, True] and distances.states_filled == filled
