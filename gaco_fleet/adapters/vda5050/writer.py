"""Writes the messages to one AGV, with the field names of its version of VDA 5050."""

import math
from collections import Counter
from collections.abc import Callable
from datetime import datetime, timezone
from typing import Any

from gaco_fleet.adapters.vda5050.graph import OrderEdge, OrderNode
from gaco_fleet.adapters.vda5050.options import AgvOptions
from gaco_fleet.adapters.vda5050.order import Action, Order
from gaco_fleet.adapters.vda5050.trajectory import trajectory
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv

MOST_OFF_HEADING = 0.04  # radians; half of what traffic allows at the end of a turn

Json = dict[str, Any]
Publish = Callable[[str, Json], None]


class MessageWriter:
    def __init__(self, agv: Agv, options: AgvOptions, settings: Settings, publish: Publish) -> None:
        self._prefix, self._release = options.topic_prefix(agv.name), options.version[:3]
        self._publish = publish
        self.set_site(agv, settings)
        self._header = {
            "version": options.version if len(options.version) > 3 else f"{self._release}.0",
            "manufacturer": options.manufacturer,
            "serialNumber": options.serial_number or agv.name,
        }
        self._sent: Counter[str] = Counter()
        self.may_be_omnidirectional = True

    def set_site(self, agv: Agv, settings: Settings) -> None:
        self._agv = agv
        # An AGV may cut a corner, or stop short, by this much.
        self._deviation = min(settings.arrival_tolerance, settings.margin) / 2

    def send_order(self, order: Order) -> None:
        steps = (*order.base, *order.horizon)
        nodes = [self._node(order, index, step) for index, step in enumerate(steps)]
        edges = [
            self._edge(order, step, *nodes[index : index + 2])
            for index, step in enumerate(steps[1:])
        ]
        ids = {"orderId": order.id, "orderUpdateId": order.update}
        self._send("order", {**ids, "nodes": nodes, "edges": edges})

    def send_instant(self, action: Action) -> None:
        actions = [_action(action)]
        if self._release == "2.0":
            # Its text has `actionType`, its schema `actionName`, and AGVs that grew out of
            # version 1.1 still look for `instantActions`.
            named = [{**actions[0], "actionName": action.type}]
            self._send("instantActions", {"actions": named, "instantActions": actions})
        else:
            self._send("instantActions", {"actions": actions})

    def _send(self, topic: str, body: Json) -> None:
        time = datetime.now(timezone.utc).isoformat(timespec="milliseconds")
        header = {"headerId": self._sent[topic] % 2**32, "timestamp": time.replace("+00:00", "Z")}
        self._sent[topic] += 1
        self._publish(self._prefix + topic, {**header, **self._header, **body})

    def _node(self, order: Order, index: int, step: OrderNode) -> Json:
        sequence = order.first_sequence + 2 * index
        node = {
            "nodeId": step.id,
            "sequenceId": sequence,
            "released": index < len(order.base),
            "actions": [
                _action(each) for each in (*order.required(sequence), order.action) if each
            ],
        }
        if order.map_id is not None:
            position = {"x": step.point.x, "y": step.point.y, "mapId": order.map_id}
            # An AGV refuses an order whose first node it does not already stand at, or face.
            if step.yaw is not None and (sequence > 0 or step.edge.gear == "turn"):
                position |= self._heading(step.yaw)
            deviation = self._deviation if sequence > 0 else max(self._deviation, order.reach)
            node["nodePosition"] = position | self._allowed(round(deviation, 3))
        return node

    def _heading(self, yaw: float) -> Json:
        """No corner of an AGV with a front may be further off than its centre may."""
        theta = {"theta": math.remainder(yaw, math.tau)}
        if not self._agv.has_front:
            return theta
        radius = max(self._agv.radius, self._agv.when(loaded=True).radius)
        return theta | {
            "allowedDeviationTheta": round(min(self._deviation / radius, MOST_OFF_HEADING), 3)
        }

    def _allowed(self, metres: float) -> Json:
        if self._release == "3.0":
            return {"allowedDeviationXY": {"a": metres, "b": metres, "theta": 0.0}}
        if self._release == "2.0":  # its text and its first schema disagree, and AGVs follow either
            return {"allowedDeviationXY": metres, "allowedDeviationXy": metres}
        return {"allowedDeviationXY": metres}

    def _edge(self, order: Order, step: OrderNode, start: Json, end: Json) -> Json:
        edge = {
            "edgeId": step.edge.id,
            "sequenceId": start["sequenceId"] + 1,
            "released": end["released"],
            "actions": [_action(each) for each in order.required(start["sequenceId"] + 1)],
        }
        speed = min(self._agv.speed, step.edge.speed_limit)
        if step.edge.gear == "reverse":
            speed = min(self._agv.reverse_speed or speed, step.edge.speed_limit)
        edge |= self._steering(step.edge)
        if self._release == "3.0":
            return edge | {"maximumSpeed": speed}
        return edge | {
            "startNodeId": start["nodeId"],
            "endNodeId": end["nodeId"],
            "maxSpeed": speed,
        }

    def _steering(self, edge: OrderEdge) -> Json:
        """An AGV with a front turns at a node, before it enters an edge."""
        if edge.gear is None:
            return {}
        if edge.gear == "turn":
            return {} if self._release == "3.0" else {"rotationAllowed": True}
        fields: Json = {"orientation": math.pi if edge.gear == "reverse" else 0.0}
        fields["orientationType"] = "TANGENTIAL"
        if self._release != "3.0":
            fields["rotationAllowed"] = False
        elif self.may_be_omnidirectional:  # for any other AGV, this field is not valid
            fields["reachOrientationBeforeEntering"] = True
        return fields | ({"trajectory": trajectory(edge.curve)} if edge.curve else {})


def _action(action: Action) -> Json:
    parameters = [{"key": key, "value": value} for key, value in action.parameters]
    given = {"actionParameters": parameters} if parameters else {}
    return {
        "actionId": action.id,
        "actionType": action.type,
        "blockingType": action.blocking,
        **given,
    }
