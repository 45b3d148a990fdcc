"""Doors and lifts that speak Open-RMF's messages, with or without its supervisors."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from gaco_fleet.errors import InputError
from gaco_fleet.model.devices import DeviceRequest, DeviceState
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.ros.building_topics import REQUESTS, STATES

try:
    door_msgs, lift_msgs = import_module("rmf_door_msgs.msg"), import_module("rmf_lift_msgs.msg")
except ImportError as error:
    needed = "needs Open-RMF's packages rmf_door_msgs and rmf_lift_msgs"
    raise InputError(f"the parameter devices.rmf {needed}: {error}") from None

DoorMode, DoorRequest, DoorState = door_msgs.DoorMode, door_msgs.DoorRequest, door_msgs.DoorState
LiftRequest, LiftState = lift_msgs.LiftRequest, lift_msgs.LiftState

LIFT_REQUESTS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LIFT_FAULTS = {
    LiftState.MODE_FIRE: "it is in fire mode",
    LiftState.MODE_OFFLINE: "it is offline",
    LiftState.MODE_EMERGENCY: "it is in emergency mode",
}


class RmfDevices:
    """Open-RMF's sessions never expire, so ours has the same name after a restart.

    A device that we have let go is let go again for as long as it shows our session.
    """

    def __init__(self, node: Node, supervised: bool, report: Callable[[DeviceState], None]) -> None:
        self._node, self._supervised, self._report = node, supervised, report
        self._session = f"gaco_fleet{node.get_namespace().rstrip('/')}"
        self._doors: set[str] = set()
        self._lifts: set[str] = set()
        self._asked: set[str] = set()  # the devices that we have asked to open since the start
        self._let_go: dict[str, DeviceRequest] = {}
        self._our_doors: set[str] = set()  # for which the supervisor lists our session

        prefix = "adapter_" if supervised else ""
        self._door_requests = node.create_publisher(DoorRequest, f"{prefix}door_requests", REQUESTS)
        self._lift_requests = node.create_publisher(
            LiftRequest, f"{prefix}lift_requests", LIFT_REQUESTS
        )
        node.create_subscription(DoorState, "door_states", self._on_door, STATES)
        node.create_subscription(LiftState, "lift_states", self._on_lift, STATES)
        if supervised:
            heartbeat = "door_supervisor_heartbeat"
            node.create_subscription(
                door_msgs.SupervisorHeartbeat, heartbeat, self._on_heartbeat, STATES
            )

    def set_map(self, roadmap: Roadmap) -> None:
        self._doors = {door.name for door in roadmap.doors}
        self._lifts = {lift.name for lift in roadmap.lifts}

    def send(self, request: DeviceRequest) -> None:
        """Without a supervisor, letting go of a device that we never asked could disturb others."""
        if request.open:
            self._asked.add(request.device)
            self._let_go.pop(request.device, None)
        else:
            self._let_go[request.device] = request
        if self._supervised or request.device in self._asked:
            self._publish(request)

    def _publish(self, request: DeviceRequest) -> None:
        now = self._node.get_clock().now().to_msg()
        if request.device in self._doors:
            mode = DoorMode(value=DoorMode.MODE_OPEN if request.open else DoorMode.MODE_CLOSED)
            self._door_requests.publish(
                DoorRequest(
                    request_time=now,
                    requester_id=self._session,
                    door_name=request.device,
                    requested_mode=mode,
                )
            )
            return
        kind = LiftRequest.REQUEST_AGV_MODE if request.open else LiftRequest.REQUEST_END_SESSION
        self._lift_requests.publish(
            LiftRequest(
                lift_name=request.device,
                request_time=now,
                session_id=self._session,
                request_type=kind,
                destination_floor=request.level or "",
                door_state=LiftRequest.DOOR_OPEN if request.open else LiftRequest.DOOR_CLOSED,
            )
        )

    def _on_heartbeat(self, heartbeat: Any) -> None:
        self._our_doors = {
            door.door_name
            for door in heartbeat.all_sessions
            if any(session.requester_id == self._session for session in door.sessions)
        }

    def _on_door(self, state: Any) -> None:
        name, mode = state.door_name, state.current_mode.value
        if name not in self._doors:
            return
        ours = name in self._our_doors
        if ours and name in self._let_go:
            self._publish(self._let_go[name])
        is_open = mode == DoorMode.MODE_OPEN and (ours or not self._supervised)
        fault = "it is offline" if mode == DoorMode.MODE_OFFLINE else ""
        self._report(DeviceState(name, is_open, None, fault))

    def _on_lift(self, state: Any) -> None:
        """A lift in fire mode has no session. Its open door still lets a rider out."""
        name, ours = state.lift_name, state.session_id == self._session
        if name not in self._lifts:
            return
        if ours and name in self._let_go:
            self._publish(self._let_go[name])
        fault = LIFT_FAULTS.get(state.current_mode, "")
        moves = state.motion_state in (LiftState.MOTION_UP, LiftState.MOTION_DOWN)
        is_open = state.door_state == LiftState.DOOR_OPEN and not moves and (ours or bool(fault))
        self._report(DeviceState(name, is_open, state.current_floor or None, fault))
