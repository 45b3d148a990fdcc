"""Small buildings, and a shift in one that checks at every tick what doors and lifts need."""

import json
import math
from itertools import pairwise
from random import Random

from fleet.shift import Shift
from shapely import LineString, Point

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.building.manager import BuildingManager
from gaco_fleet.maps.load import MapOptions, read_map
from gaco_fleet.model.commands import Cancel, SetPaused
from gaco_fleet.model.devices import Jam
from gaco_fleet.model.status import Saved
from gaco_fleet.parsing.document import parse_document
from gaco_fleet.parsing.source import Source
from gaco_fleet.scenario.model import Silence, Stall
from gaco_fleet.service.journal import records

OUTSIDE = 0.4  # metres from a lane's end within which an AGV is not yet in a door or lift
FLOOR = {"cabin": (0, 0), "lobby": (3, 0), "hall": (7, 0), "side": (7, -3), "far": (11, 0)}
ROOMS = {"room": (11, 3), "store": (11, -3)}
LANES = ("cabin lobby hall far room", "hall side", "far store")


def lane_map(document):
    return read_map(parse_document(json.dumps(document), Source("map")), MapOptions())


def tower_document(levels=2, lifts=1, doors=False, shift=0.0, seconds=10):
    """Floors 1, 2, ... with nodes such as `hall1`. Each is `shift` further east than the last."""
    floor, chains, cabins = FLOOR | ROOMS, [*LANES], ["cabin"]
    if lifts == 2:
        floor, cabins = floor | {"car": (0, 6), "porch": (3, 6)}, ["cabin", "car"]
        chains.append("car porch lobby")
    numbers = range(1, levels + 1)
    return {
        "nodes": {
            f"{name}{n}": {"x": x + shift * (n - 1), "y": y, "level": f"L{n}"}
            for n in numbers
            for name, (x, y) in floor.items()
        },
        "lanes": [
            {"from": f"{start}{n}", "to": f"{end}{n}"}
            for n in numbers
            for chain in chains
            for start, end in pairwise(chain.split())
        ],
        "lifts": [
            {"name": f"lift{i}", "nodes": [f"{cabin}{n}" for n in numbers], "seconds": seconds}
            for i, cabin in enumerate(cabins, 1)
        ],
        "doors": [
            {"name": f"door{n}", "lanes": [[f"far{n}", f"room{n}"]]} for n in numbers if doors
        ],
    }


def tower(**keys):
    return lane_map(tower_document(**keys))


def gateway(seconds=4, bypass=True):
    """From a to d through the door between b and c, or 20 m further round."""
    points = {"a": (0, 0), "b": (6, 0), "c": (8, 0), "d": (14, 0), "u": (0, 10), "v": (14, 10)}
    chains = ["abcd", "au", "vd", "uv" * bypass]
    return lane_map(
        {
            "nodes": {name: {"x": x, "y": y} for name, (x, y) in points.items()},
            "lanes": [{"from": a, "to": b} for chain in chains for a, b in pairwise(chain)],
            "doors": [{"name": "gate", "lanes": [["b", "c"]], "seconds": seconds}],
        }
    )


class BuildingShift(Shift):
    def __init__(self, roadmap, *agvs, **keys):
        super().__init__(roadmap, *agvs, **keys)
        self.building = self.simulation.fleet.building
        self.devices = self.building.devices
        self.requests = []
        self._ways = list(self._gated_lanes())
        self._inside = set()
        step, request = self.simulation.step, self.building.request

        def checked_step():
            changes = step()
            self._check()
            return changes

        def noted_request(requests):
            self.requests += [(self.now, each) for each in requests]
            request(requests)

        self.simulation.step, self.building.request = checked_step, noted_request

    def level(self, agv):
        return self.building.level_of(self.agvs[agv])

    def at(self, agv):
        position = self.agvs[agv].x, self.agvs[agv].y
        node = self.roadmap.nearest(*position, self.level(agv))
        return node.name if math.dist(position, (node.x, node.y)) < 0.11 else None

    def until(self, condition, seconds=400):
        end = self.now + seconds
        while not condition():
            assert self.now < end, (self.states(), self.manager.agv_statuses(), self.warnings)
            self.run(0.1)
        return self

    def held(self):
        return [name for name, device in self.devices.items() if device.is_held]

    def restart(self):
        """The spaces go through the journal's records, which must keep their levels."""
        agvs = {agv.name: agv for agv in self._controls.agvs}
        stored = {n: records.from_space(s, agvs[n]) for n, s in self._spaces.items() if n in agvs}
        spaces = {name: records.to_space(json.loads(json.dumps(s))) for name, s in stored.items()}
        saved = Saved(tuple(self._stored.values()), spaces, self._controls)
        manager = BuildingManager(self.roadmap, [], self.manager.settings, saved)
        self.manager = self.simulation.manager = manager
        return self

    def _gated_lanes(self):
        roadmap = self.roadmap
        for lane in roadmap.lanes:
            ends, line = {lane.start, lane.end}, LineString(roadmap.points(lane))
            names = [d.name for d in roadmap.doors if ends in map(set, d.lanes)]
            names += [lift.name for lift in roadmap.lifts if ends & set(lift.nodes)]
            for name in names:
                yield self.devices[name], roadmap.nodes[lane.start].level, line, line.bounds

    def _check(self):
        """An AGV enters only what is open. A device is held, and a lift stays, while one is in."""
        inside = set()
        for name, agv in self.agvs.items():
            for device, level, line, (west, south, east, north) in self._ways:
                near = west - 0.2 < agv.x < east + 0.2 and south - 0.2 < agv.y < north + 0.2
                if not near or self.level(name) != level:
                    continue
                point = Point(agv.x, agv.y)
                if (
                    line.distance(point) < 0.2
                    and OUTSIDE < line.project(point) < line.length - OUTSIDE
                ):
                    inside.add((name, device))
                    where = f"{name} is in {device.name} at {self.now} s, which is {device.state}"
                    assert device.is_held, where
                    if device.name in {lift.name for lift in self.roadmap.lifts}:
                        assert device.state.open and device.state.level == level, where
                    elif (name, device) not in self._inside and device.jammed_until < 0:
                        assert device.state.open, where
        self._inside = inside


def soak(shift, seed, seconds, tasks_open):
    """Random tasks, jams, stalls, silences, pauses, cancels and restarts. Then all must end."""
    chance, roadmap, happened = Random(seed), shift.roadmap, []
    nodes = roadmap.tagged("station") or [n for n in roadmap.nodes.values() if not n.tags]
    sent = []
    while shift.now < seconds:
        waiting = [task for task in sent if shift.states().get(task) in (None, "queued", "active")]
        for _ in range(tasks_open - len(waiting)):
            sent.append(f"t{len(sent)}")
            shift.send(sent[-1], *(node.name for node in chance.sample(nodes, 2)))
        shift.run(chance.uniform(1, 25))
        happened.append(
            kind := chance.choice(["jam", "restart", "stall", "silence", "pause", "cancel"])
        )
        agv = chance.choice(sorted(shift.agvs))
        if kind == "jam":
            shift.apply(Jam(chance.choice(sorted(shift.devices)), chance.uniform(1, 90)))
        elif kind == "restart":
            shift.restart()
        elif kind in ("stall", "silence"):
            shift.apply((Stall if kind == "stall" else Silence)(agv, chance.uniform(1, 30)))
        elif kind == "pause":
            who = chance.choice([agv, None])
            shift.apply(SetPaused(who, True))
            shift.run(chance.uniform(0.1, 12))
            shift.apply(SetPaused(who, False))
        elif chance.random() < 0.5:
            try:
                shift.apply(Cancel(chance.choice(sent[-tasks_open:])))
            except InputError:  # it has just ended
                happened.pop()
    shift.run()
    shift.until(
        lambda: not shift.held() and not any(d.problem for d in shift.manager.device_statuses())
    )
    assert set(shift.states()) == set(sent), "a task was lost"
    assert set(shift.states().values()) <= {"done", "cancelled"}, shift.manager.task_statuses()
    assert all(shift.manager.level_of(agv) == shift.level(agv) for agv in shift.agvs)
    return happened
