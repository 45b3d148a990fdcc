import json

from gaco_fleet.model.agv import Agv, Loaded
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.status import Controls, Space
from gaco_fleet.service.journal import records

CART = ((1.0, 0.3), (1.0, -0.3), (-1.0, -0.3), (-1.0, 0.3))


def stored(record):
    return json.loads(json.dumps(record))


def test_an_agv_keeps_its_shape_and_its_load():
    loaded = Loaded(tuple((2 * x, y) for x, y in CART), speed=0.5)
    agv = Agv("a", "n", footprint=CART, reverse_speed=0.4, yaw=0.0, loaded=loaded)
    controls = Controls((agv, Agv("b")), loaded_agvs=frozenset({"a"}))
    assert records.to_controls(stored(records.from_controls(controls))) == controls


def test_a_path_keeps_its_headings_and_limits():
    path = (Waypoint("n", 0, 0, 0, 0, yaw=0.0), Waypoint(None, 1, 0, 2, 2, "L1", 0.0, 0.5))
    space = Space(path, (path[:1],))
    assert records.to_space(stored(records.from_space(space, Agv("a")))) == space
