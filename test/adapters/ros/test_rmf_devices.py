"""Open-RMF's real message packages over DDS. The devices and the supervisors are models."""

import time

import pytest
from rclpy.qos import DurabilityPolicy, QoSProfile
from towers import tower_document

from gaco_fleet.model.devices import DeviceRequest
from gaco_fleet.ros.clock import every

doors = pytest.importorskip("rmf_door_msgs.msg")
lifts = pytest.importorskip("rmf_lift_msgs.msg")

LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class RmfBuilding:
    """Takes the simulated devices off our topics, and puts them on Open-RMF's."""

    def __init__(self, site, supervised):
        self.building, node = site.robots.building, site.user.node
        self.building.request, self.building.reports = lambda _: None, lambda _: []
        self.lift, self.mode = self.building.devices["lift1"], lifts.LiftState.MODE_AGV
        self.lift_session, self.door_sessions = (
            "",
            {door.name: set() for door in self.building.doors},
        )
        prefix = "adapter_" * supervised
        node.create_subscription(doors.DoorRequest, f"{prefix}door_requests", self._on_door, 100)
        node.create_subscription(
            lifts.LiftRequest, f"{prefix}lift_requests", self._on_lift, LATCHED
        )
        self._doors = node.create_publisher(doors.DoorState, "door_states", 10)
        self._lifts = node.create_publisher(lifts.LiftState, "lift_states", 10)
        self._heartbeats = node.create_publisher(
            doors.SupervisorHeartbeat, "door_supervisor_heartbeat", 10
        )
        every(node, 0.5, self._report)

    def is_free(self):
        return not self.lift_session and not any(self.door_sessions.values())

    def _on_door(self, request):
        sessions = self.door_sessions[request.door_name]
        opens = request.requested_mode.value == doors.DoorMode.MODE_OPEN
        (sessions.add if opens else sessions.discard)(request.requester_id)
        self.building.devices[request.door_name].request(DeviceRequest("", bool(sessions)))
        listed = [
            doors.DoorSessions(
                door_name=name, sessions=[doors.Session(requester_id=s) for s in ids]
            )
            for name, ids in self.door_sessions.items()
        ]
        self._heartbeats.publish(doors.SupervisorHeartbeat(all_sessions=listed))

    def _on_lift(self, request):
        if self.lift_session in ("", request.session_id):
            holds = request.request_type == lifts.LiftRequest.REQUEST_AGV_MODE
            self.lift_session = request.session_id * holds
            self.lift.request(DeviceRequest("", holds, request.destination_floor))

    def _report(self):
        for door in self.building.doors:
            mode = doors.DoorMode(value=doors.DoorMode.MODE_OPEN * door.state.open)
            self._doors.publish(doors.DoorState(door_name=door.name, current_mode=mode))
        state = lifts.LiftState(lift_name="lift1", current_floor=self.lift.state.level)
        state.door_state = lifts.LiftState.DOOR_OPEN * self.lift.state.open
        state.session_id, state.current_mode = self.lift_session, self.mode
        self._lifts.publish(state)


@pytest.mark.parametrize("protocol", ["supervised", "direct"])
def test_an_agv_waits_for_its_session_rides_through_a_restart_and_ends_all_sessions(
    make_site, protocol
):
    document = tower_document(doors=True, seconds=3)
    site = make_site(map=document, agvs=[{"name": "a", "start": "lobby1", "speed": 4.0}])
    arguments = "--state", site.journal, "--ros-args", "-p", f"devices.rmf:={protocol}"
    node = site.spawn_node(*arguments)
    site.start_robots()
    rmf, agv = RmfBuilding(site, protocol == "supervised"), site.robots.agvs["a"]

    def stands_for(seconds):
        end = time.monotonic() + seconds
        site.wait(lambda: time.monotonic() > end)
        return agv.x == 3

    rmf.mode = lifts.LiftState.MODE_FIRE
    site.wait(lambda: site.warnings("fire mode"))
    site.submit("t", "room2")
    site.wait(lambda: "fire mode" in site.user.statuses["t"]["reason"])
    rmf.mode, rmf.lift_session = lifts.LiftState.MODE_AGV, "another fleet"
    rmf.lift.request(DeviceRequest("", True, "L1"))
    assert stands_for(4) and rmf.lift.state.open

    rmf.lift_session = ""
    site.wait(lambda: rmf.lift_session and not rmf.lift.state.open and agv.x < 0.2)
    node.stop()
    site.spawn_node(*arguments)
    site.finish("t")
    site.wait(rmf.is_free)
    assert site.robots.building.level_of(agv) == "L2"
