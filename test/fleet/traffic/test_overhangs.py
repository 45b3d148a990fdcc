import math
import random

from gaco_fleet.fleet.traffic.overhangs import Overhangs


def test_search_by_area_finds_what_a_look_at_every_overhang_finds():
    chance, overhangs, known = random.Random(0), Overhangs(), {}
    for _ in range(1000):
        agv, x, y = chance.randrange(200), chance.uniform(-30, 30), chance.uniform(-30, 30)
        if chance.random() < 0.2:
            overhangs.drop(agv)
            known.pop(agv, None)
        else:
            known[agv] = [(x, y), (x + chance.uniform(-2, 2), y)]
            overhangs.set(agv, known[agv])
        assert overhangs.of(agv) == known.get(agv, [])
        reach = chance.choice([1, 5, 100])
        near = {
            a for a, line in known.items() if math.dist(line[0], (y, x)) < reach + math.dist(*line)
        }
        assert set(overhangs.near(y, x, reach)) == near
