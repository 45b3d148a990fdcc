"""All that can befall a fleet at once, on tangled sites, with slow planning and restarts.

When it is all over and every lane is open, each task must have been done or cancelled.
"""

import math
import os
import random
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

import pytest
from fleet.shift import IMPERFECT, Shift
from sites import ladder

from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import Cancel, Confirm, SetLane, SetPaused, SetPriority
from gaco_fleet.model.roadmap import Lane, Node, Roadmap, Zone
from gaco_fleet.model.task import Stop
from gaco_fleet.scenario.model import Battery, Silence, Stall
from gaco_fleet.simulation.run import SimOptions

SEEDS = range(int(os.environ.get("GACO_FLEET_EXAMPLES", 8)))


def tangled_ladder(chance):
    """A ladder, on which all can pass, with bent rungs, diagonals that cross, and a zone."""
    floor, tags = ladder(7), ["parking", "parking", "charger", "no_hold", "no_hold"]
    tagged = dict(zip(chance.sample(sorted(floor.nodes), len(tags)), tags, strict=True))
    nodes = {
        name: Node(
            name,
            1.5 * node.x + chance.uniform(-0.5, 0.5),
            2 * node.y + chance.uniform(-0.5, 0.5),
            tags=frozenset([tagged[name]] if name in tagged else []),
        )
        for name, node in floor.nodes.items()
    }
    lanes = [replace(lane, speed_limit=chance.choice([None, None, 0.5])) for lane in floor.lanes]
    for n in chance.sample(range(6), 2):
        bend = ((3 * n + 1.5 + chance.uniform(-0.5, 0.5), 2.0),)
        lanes += [Lane(f"c{n}", f"u{n + 1}", one_way=True), Lane(f"u{n}", f"c{n + 1}", via=bend)]
    return Roadmap(nodes, tuple(lanes), (Zone("door", ("c3", "c4")),))


class Chaos(Shift):
    """Its plans take up to a second to arrive, and its manager can be killed."""

    def __init__(self, chance, imperfections):
        roadmap = tangled_ladder(chance)
        agvs = [
            Agv(
                start,
                start,
                speed=chance.uniform(0.7, 2),
                radius=chance.uniform(0.2, 0.5),
                accel=chance.choice([math.inf, 0.7]),
                turn_rate=chance.choice([math.inf, 1.5]),
            )
            for start in chance.sample(sorted(roadmap.nodes), 4)
        ]
        options = SimOptions(chance.randrange(99), stalls=1, slowdown=0.3, **imperfections)
        super().__init__(roadmap, *agvs, options=options)
        self.chance = chance
        self._delay_jobs()

    def _delay_jobs(self):
        self.delay_jobs(lambda: self.chance.choice([0, 0, 0.3, 1])).delay_deep_searches(5)

    def restart(self):
        super().restart()._delay_jobs()

    def upset(self, number):
        chance, lane = self.chance, self.chance.choice(self.roadmap.lanes)
        agv, task = chance.choice(sorted(self.agvs)), f"t{chance.randrange(number + 1)}"
        if chance.random() < 0.1:
            self.restart()
        if chance.random() < 0.6:
            nodes = chance.choices(sorted(self.roadmap.nodes), k=chance.randint(1, 4))
            stops = [Stop(node, chance.choice([0, 3]), chance.random() < 0.1) for node in nodes]
            self.send(f"t{number}", *stops, agv=chance.choice([None, agv]))
        actions = [
            Stall(agv, chance.uniform(1, 40)),
            Silence(agv, chance.uniform(1, 20)),
            Battery(agv, chance.choice([0.1, 0.5])),
            SetLane(lane.start, lane.end, chance.random() < 0.6),
            SetPaused(chance.choice([None, agv]), chance.random() < 0.4),
            SetPriority(task, chance.randint(-2, 2)),
            Cancel(task),
        ]
        with suppress(InputError):
            self.apply(chance.choice(actions))

    def calm_down(self):
        for lane in self.roadmap.lanes:
            self.apply(SetLane(lane.start, lane.end, False))
        for agv in (None, *self.agvs):
            self.apply(SetPaused(agv, False))
        while waiting := self.run().unconfirmed():
            for task in waiting:
                self.apply(Confirm(task))

    def unconfirmed(self):
        return [s.task for s in self.manager.agv_statuses(self.now) if s.activity == "confirming"]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("imperfections", [{}, IMPERFECT], ids=["exact", "imperfect"])
def test_no_contact_and_no_lost_task(seed, imperfections):
    shift = Chaos(random.Random(seed), imperfections)
    for number in range(25):
        shift.run(shift.chance.uniform(0.1, 6)).upset(number)
    shift.calm_down()
    assert set(shift.states().values()) <= {"done", "cancelled"}
    assert shift.keeps_margin()
    for one, other in combinations(shift.agvs.values(), 2):
        rims = one.agv.radius + other.agv.radius
        pairs = zip(shift.trace[one.agv.name], shift.trace[other.agv.name], strict=True)
        assert min(math.dist(a[1:], b[1:]) for a, b in pairs) >= rims
