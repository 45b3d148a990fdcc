"""Random shifts with all that dispatch weighs. GACO_FLEET_EXAMPLES=200 searches longer."""

import os
import random

import pytest
from fleet.shift import Shift
from sites import ladder

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import Charge, SetPaused
from gaco_fleet.model.task import Stop
from gaco_fleet.scenario.model import Stall

SEEDS = range(int(os.environ.get("GACO_FLEET_EXAMPLES", 3)))


def random_fleet(chance):
    tags = ["charger", *chance.choices(["charger", "parking", "station"], k=3)]
    spurs = {
        f"s{n}": (2 * n, -2, tag) for n, tag in zip(chance.sample(range(7), 4), tags, strict=True)
    }
    roadmap = ladder(7, spurs, *(f"{name} c{name[1:]}" for name in spurs))
    agvs = [
        Agv(
            f"a{number}",
            start,
            speed=chance.choice([1, 2]),
            type="xy"[number % 2],
            range=chance.choice([150, 400]),
            charge_time=chance.choice([10, 40]),
            battery=chance.uniform(0.25, 1),
        )
        for number, start in enumerate(chance.sample(sorted(roadmap.nodes), chance.randint(2, 4)))
    ]
    return Shift(roadmap, *agvs, aging=chance.choice([20, 600]))


def send_random_task(shift, chance, number):
    nodes = chance.sample(sorted(shift.roadmap.nodes), chance.randint(1, 3))
    extras = [
        {},
        {"agv": chance.choice(sorted(shift.agvs))},
        {"type": chance.choice("xy")},
        {"priority": chance.randint(-1, 2)},
        {"deadline": chance.uniform(0, 60)},
        {"release": 10},
        {"after": (str(chance.randrange(number)),)} if number else {},
    ]
    stops = (Stop(node, chance.choice([0, 0, 3, 3, 40])) for node in nodes)
    shift.send(str(number), *stops, **chance.choice(extras) | chance.choice(extras[3:]))


@pytest.mark.parametrize("seed", SEEDS)
def test_all_tasks_are_done_in_a_valid_order_and_no_agv_runs_flat(seed):
    chance = random.Random(seed)
    shift = random_fleet(chance)
    for number in range(14):
        send_random_task(shift, chance, number)
        agv, upset = chance.choice(sorted(shift.agvs)), chance.random()
        shift.run(chance.choice([0.1, 1, 6]))
        if upset < 0.3:
            shift.apply(chance.choice([Charge(agv), Stall(agv, 25), SetPaused(agv, True)]))
        elif upset < 0.35:
            shift.restart().run(0.2)
    for agv in shift.agvs:
        shift.apply(SetPaused(agv, False))
    assert shift.run().all_done()
    assert min(agv.battery for agv in shift.manager.agv_statuses()) > 0
    for task in (status.task for status in shift.status.values()):
        own = [s for s in shift.history if s.task.id == task.id]
        assert task.type in (None, shift.agvs[own[-1].agv].agv.type)
        assert len({s.agv for s in own if s.has_started}) <= 1
        begun = shift.history.index(next(s for s in own if s.state == "active"))
        assert set(task.after) <= {s.task.id for s in shift.history[:begun] if s.state == "done"}
