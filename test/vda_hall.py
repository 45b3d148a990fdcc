"""The manager and its VDA 5050 adapter with model AGVs, over a link that can lose and delay."""

import json
import math
import random
from collections import deque
from dataclasses import replace
from itertools import combinations

from shapely import Polygon
from vda_agv import Agv as ModelAgv

from gaco_fleet.adapters.vda5050.broker import MqttMessage
from gaco_fleet.adapters.vda5050.fleet_sync import FleetSync
from gaco_fleet.adapters.vda5050.options import AgvOptions, FleetOptions
from gaco_fleet.fleet.building.manager import manager_class
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.motion import start_yaw
from gaco_fleet.model.outline import outline
from gaco_fleet.model.status import Controls, Saved
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.service.journal import records
from gaco_fleet.service.rebuild import Blueprint, Rebuild

TICK = 0.1


def lanes_of(roadmap):
    """What a line-guided AGV is taught."""
    lanes = {}
    for lane in roadmap.lanes:
        line = roadmap.points(lane)
        lanes[lane.id or f"{lane.start}-{lane.end}", lane.start, lane.end] = line
        if not lane.one_way:
            name = lane.back_id or lane.id or f"{lane.end}-{lane.start}"
            lanes[name, lane.end, lane.start] = line[::-1]
    return lanes


class Hall:
    def __init__(self, roadmap, *agvs, seed=0, **options):
        """An AGV may be given as "name@start"."""
        self.roadmap, self.options = roadmap, AgvOptions("acme", **options)
        self.chance, self.loss, self.delay = random.Random(seed), 0.0, 0.0
        fleet = tuple(Agv(*agv.split("@")) if isinstance(agv, str) else agv for agv in agvs)
        lanes = lanes_of(roadmap) if self.options.line_guided else None
        self.agvs = {
            agv.name: ModelAgv(
                agv.name, self.options.version, *roadmap.positions([agv.start])[0], agv.start, lanes
            )
            for agv in fleet
        }
        for agv in fleet:
            self.agvs[agv.name].yaw = start_yaw(agv, roadmap) if agv.has_front else 0.0
        self._shapes = []  # that the adapter has asked for
        self.status, self.spaces, self.controls = {}, {}, Controls(fleet)
        self.deaf = set()  # AGVs whose messages are all lost, both ways
        self.sent, self.heard, self.warnings = [], [], []
        self.now, self._down, self._up = 0.0, deque(), deque()
        self._start()

    def restart(self):
        """It takes a second, in which the AGVs go on."""
        for _ in range(round(1 / TICK)):
            self.now += TICK
            self._move_agvs()
        self._start()

    def _start(self):
        """From what a journal would hold."""
        stored = (json.dumps(records.from_status(status)) for status in self.status.values())
        statuses = tuple(records.to_status(json.loads(text)) for text in stored)
        saved, options = (
            Saved(statuses, dict(self.spaces), self.controls),
            FleetOptions(self.options),
        )
        self.manager = manager_class(self.roadmap)(
            self.roadmap, (), Settings(ants=5), saved, options.traits
        )
        self.sync = FleetSync(
            self.roadmap, self.manager, saved, options, self._publish, self, self._shapes.append
        )
        self.drop_what_is_on_its_way()

    def rebuild(self, roadmap=None):
        """Another manager takes over, with the new shapes or with another map."""
        plan, shapes = Blueprint.of(self.manager), {agv.name: agv for agv in self._shapes}
        plan = replace(plan, agvs=tuple(shapes.get(agv.name, agv) for agv in plan.agvs))
        rebuild = Rebuild.for_map(plan, roadmap) if roadmap else Rebuild.prepare(plan)
        self.manager, self.roadmap = (
            rebuild.successor(self.manager, self.now),
            roadmap or self.roadmap,
        )
        self.controls = replace(self.controls, agvs=plan.agvs)
        self.sync.use(self.roadmap, self.manager, self.controls)
        self._shapes.clear()

    def drop_what_is_on_its_way(self):
        """From the AGVs."""
        self._up.clear()

    def warn(self, text):
        self.warnings.append(text)

    def warn_once(self, _, text):
        self.warnings.append(text)

    def send(self, task, *stops, **fields):
        stops = tuple(Stop(stop) if isinstance(stop, str) else stop for stop in stops)
        self.manager.submit(Task(task, stops, **fields), self.now)

    def command(self, command):
        self.manager.command(command, self.now)

    def reboot(self, name):
        agv = self.agvs[name]
        agv.reboot()
        agv.send("connection", {"connectionState": "ONLINE"})

    def inject(self, topic, payload, retained=False):
        self._up.append((self.now, MqttMessage(topic, payload, retained)))

    def _publish(self, topic, message):
        self.sent.append((topic, message))
        self._carry(self._down, message, (topic, json.loads(json.dumps(message))))

    def _carry(self, queue, message, item):
        if self.chance.random() >= self.loss and message["serialNumber"] not in self.deaf:
            queue.append((self.now + self.chance.random() * self.delay, item))

    def _arrivals(self, queue):
        while queue and queue[0][0] <= self.now:
            yield queue.popleft()[1]

    def step(self):
        self.now += TICK
        if self._shapes:
            self.rebuild()
        if job := self.manager.planning_job(self.now):
            self.manager.adopt(job.run(), self.now)
        changes = self.manager.step(self.now)
        self.status |= {status.task.id: status for status in changes.statuses}
        self.status |= changes.phases
        self.spaces |= changes.spaces
        self.controls = changes.controls or self.controls
        self.warnings += changes.warnings
        self.sync.turn(changes, list(self._arrivals(self._up)), self.now)
        for status in self.manager.agv_statuses(self.now):
            self.sync.set_charging(status.agv.name, status.activity == "charging")
        self._move_agvs()

    def _move_agvs(self):
        for topic, message in self._arrivals(self._down):
            self.agvs[message["serialNumber"]].receive(topic.rpartition("/")[2], message)
        for agv in self.agvs.values():
            agv.tick(TICK)
            for topic, message in agv.outbox:
                self.heard.append((topic, message))
                self._carry(self._up, message, MqttMessage(topic, json.dumps(message).encode()))
            agv.outbox.clear()
        self._check_safety()

    def _check_safety(self):
        for one, other in combinations(self.agvs.values(), 2):
            assert math.hypot(one.x - other.x, one.y - other.y) >= 0.6, "two AGVs touch"
        if any(agv.footprint for agv in self.controls.agvs):
            poses = ((agv, self.agvs[agv.name]) for agv in self.controls.agvs)
            bodies = [Polygon(outline(agv, at.x, at.y, at.yaw)) for agv, at in poses]
            assert not any(one.intersects(other) for one, other in combinations(bodies, 2))
        for name, agv in self.agvs.items():
            if not agv.order.startswith("gaco-") or name not in self.spaces:
                continue
            space = self.spaces[name]
            held = [(point.x, point.y) for path in (space.path, *space.earlier) for point in path]
            for place in (node["nodePosition"] for node in agv.base if "nodePosition" in node):
                point = place["x"], place["y"]
                at_it = math.dist(point, (agv.x, agv.y)) <= 0.11
                assert at_it or point in held, f"{name}'s base goes beyond its stored space"

    def run(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.step()

    def until(self, condition, seconds=400):
        end = self.now + seconds
        while not condition():
            assert self.now < end, (self.status, self.manager.agv_statuses(self.now), self.warnings)
            self.step()

    def finish(self, seconds=400):
        self.step()
        self.until(
            lambda: {s.state for s in self.status.values()} <= {"done", "cancelled"}, seconds
        )

    def orders(self, name=None):
        orders = (message for topic, message in self.sent if topic.endswith("/order"))
        return [order for order in orders if name in (None, order["serialNumber"])]

    def instants(self, kind):
        actions = (action for _, message in self.sent for action in message.get("actions", ()))
        return [action for action in actions if action["actionType"] == kind]

    def rejections(self):
        return [fault for agv in self.agvs.values() for fault in agv.rejections]

    def agv_status(self, name):
        return next(s for s in self.manager.agv_statuses(self.now) if s.agv.name == name)
