"""A VDA 5050 AGV written from the standard, for the versions that no library here plays.

It asserts whatever a master control must never do, and rejects what a real AGV would.
"""

import json
import math
from datetime import datetime, timezone
from functools import cache
from pathlib import Path

import numpy as np
from jsonschema import Draft202012Validator
from scipy.interpolate import BSpline

SCHEMAS = Path(__file__).parents[2] / "shared" / "data" / "vda5050"
NO_SCHEMAS = "the standard's JSON schemas are not on this machine"
ACTION_SECONDS = 2.0
TURN_RATE = 1.0  # radians a second; it always turns the shorter way
_NO_EDGE = {"edgeId": "", "released": True, "actions": [], "maxSpeed": 1, "maximumSpeed": 1}


@cache
def _validator(version, topic):
    return Draft202012Validator(json.loads((SCHEMAS / version / f"{topic}.schema").read_text()))


def validate(topic, message):
    _validator(message["version"], topic.rpartition("/")[2]).validate(message)


class Agv:
    """`lanes` makes it line-guided: each edge's id, with its polyline."""

    def __init__(self, name, version, x, y, node="", lanes=None):
        self.name, self.version, self.lanes, self.v3 = name, version, lanes, version[0] == "3"
        self.prefix = f"{'vda5050/v3' if self.v3 else 'uagv/v2'}/acme/{name}/"
        self.x, self.y, self.yaw, self.last = x, y, 0.0, (node, 0)
        self.factsheet = None
        self.loads, self.battery, self.mode, self.map = [], 90.0, "AUTOMATIC", "hall"
        self.gives_position = self.gives_loads = self.visualizes = self.cancels = True
        self.fails = self.refuses = False
        self.action_seconds = ACTION_SECONDS
        self.refused_actions = set()
        self.rejections, self.handled, self.outbox, self.faults = [], [], [], []
        self.now = self._seen_at = self._told_at = 0.0
        self.reboot()

    def reboot(self):
        self.order, self.update, self.last = "", 0, (self.last[0], 0)
        self.nodes, self.edges, self.actions, self.instants, self.errors = [], [], {}, {}, []
        self.paused = self.charging = self.driving = self._cancelled = False
        self._entered = None
        self._queue, self._lasting = [], []  # actions that stop it, and those of its edge
        self._way, self._action, self._told, self._message, self._end = [], None, None, None, None

    @property
    def base(self):
        return [node for node in self.nodes if node["released"]]

    @property
    def idle(self):
        return not (self.nodes or self._action or self._queue)

    def receive(self, topic, message):
        if topic == "order":
            if fault := self._take(message):
                self.rejections.append(fault)
                order = [{"referenceKey": "orderId", "referenceValue": message["orderId"]}]
                self.errors = [
                    {"errorType": fault, "errorLevel": "WARNING", "errorReferences": order}
                ]
        else:
            for action in message["actions"]:
                if action["actionType"] in self.refused_actions:
                    self.instants[action["actionId"]] = "FAILED"
                    continue
                self.instants[action["actionId"]] = "FINISHED"
                self._obey(
                    action["actionType"], action["actionId"], action.get("actionParameters", ())
                )

    def _take(self, order):
        nodes, edges, first = order["nodes"], order["edges"], order["nodes"][0]
        self._check(nodes, edges)
        if self.refuses or self.charging or self.mode != "AUTOMATIC":
            return "notAvailable"
        if order["orderId"] != self.order:
            if not self.idle:
                return "otherOrderActive"
            if order["orderUpdateId"] or first["sequenceId"]:
                return "unknownOrder"
            if not self._is_at(first):
                return "startNodeOutOfRange"
            self.nodes, self.edges, self.actions, self._cancelled = [], [], {}, False
            self._entered = None
            if "theta" in first.get("nodePosition", ()):  # it has yet to turn there
                self.nodes, self.edges = [first], [{**_NO_EDGE, "sequenceId": -1}]
            else:
                self._reach(first)
        elif order["orderUpdateId"] == self.update:
            assert order["nodes"] == self._message["nodes"], "one update with two contents"
            return None
        elif self._cancelled:
            return "updateFollowingCancel"
        else:
            assert order["orderUpdateId"] > self.update
            assert first == self._end, "an update must start at the last released node, unchanged"
        for dropped in (each for each in (*self.nodes, *self.edges) if not each["released"]):
            for action in dropped["actions"]:
                del self.actions[action["actionId"]]
        for action in (action for each in (*nodes[1:], *edges) for action in each["actions"]):
            assert action["actionId"] not in self.actions, "an actionId is repeated"
            self.actions[action["actionId"]] = "WAITING"
        self.nodes = self.base + nodes[1:]
        self.edges = [edge for edge in self.edges if edge["released"]] + edges
        self.order, self.update, self._message = order["orderId"], order["orderUpdateId"], order
        self._end, self.errors = [node for node in nodes if node["released"]][-1], []
        return None

    def _check(self, nodes, edges):
        start = nodes[0]["sequenceId"]
        assert start % 2 == 0 and nodes[0]["released"]
        assert [n["sequenceId"] - start for n in nodes] == list(range(0, 2 * len(nodes), 2))
        assert [e["sequenceId"] - start for e in edges] == list(range(1, 2 * len(nodes) - 1, 2))
        assert len({edge["edgeId"] for edge in edges}) == len(edges), "an edgeId is repeated"
        released = [node["released"] for node in nodes]
        assert released == sorted(released, reverse=True)
        assert [edge["released"] for edge in edges] == released[1:]
        for tail, edge, head in zip(nodes, edges, nodes[1:], strict=False):
            ends = tail["nodeId"], head["nodeId"]
            assert self.v3 or (edge["startNodeId"], edge["endNodeId"]) == ends
            assert self.lanes is None or (edge["edgeId"], *ends) in self.lanes

    def _is_at(self, node):
        if "nodePosition" not in node:
            return node["nodeId"] == self.last[0]
        place = node["nodePosition"]
        reach = place["allowedDeviationXy" if self.version == "2.0.0" else "allowedDeviationXY"]
        off = math.hypot(place["x"] - self.x, place["y"] - self.y)
        return place["mapId"] == self.map and off <= (reach["a"] if self.v3 else reach)

    def _obey(self, kind, action_id, parameters):
        if kind == "cancelOrder" and not self.cancels:
            del self.instants[action_id]
        elif kind == "cancelOrder":
            self.instants[action_id] = "FAILED" if self.idle else "FINISHED"
            self.clear()
        elif kind.endswith("Pause"):
            self.paused = kind == "startPause"
        elif kind.endswith("Charging"):
            self.charging = kind == "startCharging"
        elif kind == ("initializePosition" if self.v3 else "initPosition"):
            assert self.idle
            given = {each["key"]: each["value"] for each in parameters}
            self.x, self.y, self.map = given["x"], given["y"], given["mapId"]
            self.last, self._told = (given["lastNodeId"], 0), None
        elif kind == "factsheetRequest":
            if self.factsheet:
                self.send("factsheet", self.factsheet)
        elif kind == "clearInstantActions":
            self.instants = {}
        else:
            assert kind == "stateRequest"
            self._told = None

    def clear(self):
        self.actions = {k: s if s == "FINISHED" else "FAILED" for k, s in self.actions.items()}
        self._queue, self._lasting = [], []
        self.nodes, self.edges, self._way, self._action, self._cancelled = [], [], [], None, True

    def _reach(self, node):
        self.last = node["nodeId"], node["sequenceId"]
        for action in self._lasting:
            self.actions[action["actionId"]] = "FINISHED"
        self._lasting, self._queue = [], list(node["actions"])
        self.actions |= {action["actionId"]: "WAITING" for action in self._queue}
        self._begin_action()

    def _enter(self, edge):
        self._entered = edge["sequenceId"]
        for action in edge["actions"]:
            lasts = action["blockingType"] == "NONE"
            (self._lasting if lasts else self._queue).append(action)
            if lasts:
                self.actions[action["actionId"]] = "RUNNING"
                self.handled.append((action["actionType"], edge["edgeId"]))
        self._begin_action()

    def _begin_action(self):
        if self._queue and not self._action:
            self._action = self._queue.pop(0), self.now + self.action_seconds
            self.actions[self._action[0]["actionId"]] = "RUNNING"

    def tick(self, seconds):
        self.now += seconds
        self.battery = min(self.battery + 10 * seconds * self.charging, 100)
        if self._action and self.now >= self._action[1] and not self.paused:
            (action, _), self._action = self._action, None
            self.actions[action["actionId"]] = "FAILED" if self.fails else "FINISHED"
            if not self.fails:
                self.loads = {"pick": [{}], "drop": []}.get(action["actionType"], self.loads)
                self.handled.append((action["actionType"], self.last[0]))
            self._begin_action()
        may_drive = not (self.paused or self._action or self.mode == "INTERVENED")
        if self.base and may_drive and self._entered != self.edges[0]["sequenceId"]:
            self._enter(self.edges[0])
            may_drive = not self._action
        if self.base and may_drive:
            self._drive(seconds)
        self.driving = bool(self.base) and may_drive
        self._report()

    def _drive(self, seconds):
        node, edge = self.nodes[0], self.edges[0]
        place, is_new = node.get("nodePosition", {}), not self._way
        if is_new and "trajectory" in edge:
            way = _samples(edge["trajectory"])
            nearest = min(range(len(way)), key=lambda n: math.dist(way[n], (self.x, self.y)))
            self._way = way[nearest + 1 :] or way[-1:]
        elif is_new and (self.lanes is None or not edge["edgeId"]):
            self._way = [(place["x"], place["y"])]
        elif not self._way:
            line, here = self.lanes[edge["edgeId"], self.last[0], node["nodeId"]], (self.x, self.y)

            def detour(index):
                ends = line[index - 1], line[index]
                return sum(math.dist(here, end) for end in ends) - math.dist(*ends)

            self._way = line[min(range(1, len(line)), key=detour) :]
        (x, y), stride = self._way[0], edge["maximumSpeed" if self.v3 else "maxSpeed"] * seconds
        if "orientation" in edge and math.hypot(x - self.x, y - self.y) > 1e-6:
            heading = math.atan2(y - self.y, x - self.x) + edge["orientation"]
            if not self._turn_to(heading, seconds):
                return
        share = stride / max(math.hypot(x - self.x, y - self.y), stride)
        self.x, self.y = self.x + share * (x - self.x), self.y + share * (y - self.y)
        must_turn = len(self._way) == 1 and "allowedDeviationTheta" in place
        if share == 1 and (not must_turn or self._turn_to(place["theta"], seconds)):
            del self._way[0]
            if not self._way:
                del self.nodes[0], self.edges[0]
                self._reach(node)

    def _turn_to(self, heading, seconds):
        left, most = math.remainder(heading - self.yaw, math.tau), TURN_RATE * seconds
        self.yaw = math.remainder(self.yaw + min(max(left, -most), most), math.tau)
        return abs(left) <= most

    def _report(self):
        state = self.state()
        if state != self._told or self.now - self._told_at >= 30:
            self._told, self._told_at = state, self.now
            charge = {"stateOfCharge" if self.v3 else "batteryCharge": self.battery}
            power = {
                "powerSupply" if self.v3 else "batteryState": charge | {"charging": self.charging}
            }
            self.send("state", state | power | self._position())
        elif self.visualizes and self.gives_position and self.now - self._seen_at >= 0.25:
            self._seen_at = self.now
            self.send("visualization", {"referenceStateHeaderId": 0} | self._position())

    def send(self, topic, body):
        time = datetime.fromtimestamp(1e9 + self.now, timezone.utc).isoformat("T", "milliseconds")
        header = {"headerId": 0, "timestamp": f"{time[:-6]}Z", "version": self.version}
        header |= {"manufacturer": "acme", "serialNumber": self.name}
        self.outbox.append((self.prefix + topic, header | body))

    def _position(self):
        place = {"x": self.x, "y": self.y, "theta": self.yaw, "mapId": self.map}
        if not self.gives_position:
            return {}
        if self.v3:
            return {"mobileRobotPosition": place | {"localized": True}}
        return {"agvPosition": place | {"positionInitialized": True}}

    def state(self):
        actions, instants = (
            [{"actionId": key, "actionStatus": status} for key, status in listed.items()]
            for listed in (self.actions, self.instants)
        )
        stop = "activeEmergencyStop" if self.v3 else "eStop"
        return {
            "orderId": self.order,
            "orderUpdateId": self.update,
            "lastNodeId": self.last[0],
            "lastNodeSequenceId": self.last[1],
            "nodeStates": [_part(node, "nodeId") for node in self.nodes],
            "edgeStates": [_part(edge, "edgeId") for edge in self.edges if edge["edgeId"]],
            "actionStates": actions if self.v3 else actions + instants,
            **({"instantActionStates": instants} if self.v3 else {}),
            **({"loads": self.loads} if self.gives_loads else {}),
            "driving": self.driving,
            "paused": self.paused,
            "operatingMode": self.mode,
            "errors": self.errors + self.faults,
            "safetyState": {stop: "NONE", "fieldViolation": False},
        }


def _samples(trajectory):
    controls = [(each["x"], each["y"]) for each in trajectory["controlPoints"]]
    curve = BSpline(trajectory["knotVector"], controls, trajectory["degree"])
    count = 2 + int(sum(map(math.dist, controls, controls[1:])) / 0.1)
    return [tuple(point) for point in curve(np.linspace(0, 1, count)).tolist()]


def _part(item, name):
    return {key: item[key] for key in (name, "sequenceId", "released")}
