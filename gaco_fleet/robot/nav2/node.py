"""The Nav2 adapter of one AGV, wired to the actions FollowPath and Spin."""

import math
import time
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from nav2_msgs.action import FollowPath, Spin
from nav2_msgs.msg import SpeedLimit
from rclpy.action import ActionClient  # type: ignore[attr-defined]
from std_srvs.srv import Trigger

from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Path
from gaco_fleet.robot.nav2.attempts import Nav2Options, Outcome, Sender
from gaco_fleet.robot.nav2.front_sender import FrontSender
from gaco_fleet.robot.nav2.goals import Nav2Goal, SpinGoal
from gaco_fleet.robot.nav2.sender import GoalSender
from gaco_fleet.robot.robot_node import RobotNode
from gaco_fleet.ros import topics
from gaco_fleet.ros.clock import every
from gaco_fleet.ros.convert import diagnostic, diagnostics_message, pose_message, set_stamp
from gaco_fleet.ros.pose_source import PoseSources
from gaco_fleet.ros.runtime import Runtime

TICK = 0.1  # seconds
REPORT_PERIOD = 1.0  # seconds
CANCEL_WAIT = 0.2  # seconds for a cancel to be sent before the node ends
OUTCOMES: dict[int, Outcome] = {
    GoalStatus.STATUS_SUCCEEDED: "succeeded",
    GoalStatus.STATUS_CANCELED: "cancelled",
}


class Nav2Node:
    def __init__(self, runtime: Runtime, agv: Agv, roadmap: Roadmap, taken: dict[str, str]) -> None:
        self._name, self._frame = agv.name, roadmap.frame
        self._robot = robot = RobotNode(runtime, "nav2", agv.name, roadmap.frame)
        self._options = robot.options(Nav2Options())
        _check_reversing(agv, self._options)
        sender = FrontSender if agv.has_front else GoalSender
        self._sender: Sender = sender(agv, roadmap, self._options)
        self._action = robot.claim("action", self._options.action, taken)
        node, beside = robot.node, self._action.rpartition("/")[0]
        self._clients: dict[str, Any] = {self._action: ActionClient(node, FollowPath, self._action)}
        if agv.has_front:
            self._spin = robot.claim("spin_action", self._options.spin_action, taken)
            self._clients[self._spin] = ActionClient(node, Spin, self._spin)
        self._limits = node.create_publisher(SpeedLimit, f"{beside}/speed_limit", 1)
        self._reports = node.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, 10)
        self._handle: Any = None
        self._limit = math.inf
        self._missing = list(self._clients)  # the actions that have no server
        runtime.cleanup.callback(self._close)
        node.create_service(Trigger, topics.of(agv.name, topics.RETRY), self._on_retry)
        poses = PoseSources(node, robot.parameters, roadmap.frame, robot.clock, robot.log)
        poses.add(agv.name, lambda x, y, yaw, _: self._sender.report_pose(x, y, yaw))
        robot.listen(agv, self._on_path)
        every(node, TICK, runtime.guarded(self._tick))
        every(node, REPORT_PERIOD, self._report)
        robot.log.info(f"ready, sending to {' and '.join(self._clients)}")

    def _on_path(self, path: Path) -> None:
        self._sender.follow(path)
        self._tick()

    def _on_retry(self, _: Any, response: Any) -> Any:
        self._sender.retry()
        response.success = True
        return response

    def _tick(self) -> None:
        sender, was_missing, now = self._sender, self._missing, self._robot.clock.read()
        self._missing = [name for name, each in self._clients.items() if not each.server_is_ready()]
        if self._missing:
            return
        if was_missing:
            sender.retry()
        if sender.withdrawn:
            sender.withdraw(now)
            self._cancel()
        goal = sender.next_goal(now)
        # A limit is repeated while the robot drives. Nav2 forgets it in a restart, and Humble's
        # MPPI also forgets it in its first cycle after a rest, which comes after the goal.
        if (limit := sender.speed_limit()) != self._limit or (sender.active and limit < math.inf):
            self._limit = limit
            self._limits.publish(SpeedLimit(speed_limit=limit if limit < math.inf else 0.0))
        if isinstance(goal, SpinGoal):
            self._send(self._spin, Spin.Goal(target_yaw=goal.angle), goal.number)
        elif goal:
            self._send(self._action, self._message(goal), goal.number)

    def _send(self, action: str, message: Any, number: int) -> None:
        hear = partial(self._hear, number)
        sent = self._clients[action].send_goal_async(message, feedback_callback=hear)
        sent.add_done_callback(partial(self._on_answer, number))

    def _message(self, goal: Nav2Goal) -> Any:
        message, stamp = FollowPath.Goal(), self._robot.clock.stamp
        message.path.header.frame_id = self._frame
        set_stamp(message.path.header.stamp, stamp)
        # With a zero stamp, Nav2 uses its latest transform, however long the goal lasts.
        message.path.poses = [pose_message(*pose, 0.0, self._frame) for pose in goal.poses]
        for name in ("controller_id", "goal_checker_id", "progress_checker_id"):
            if hasattr(message, name):  # Humble lacks the last
                setattr(message, name, getattr(self._options, name))
        if goal.reverse:
            message.controller_id = self._options.reverse_controller_id
        return message

    def _hear(self, number: int, _: Any) -> None:
        self._sender.hear(number, self._robot.clock.read())

    def _on_answer(self, number: int, answer: Any) -> None:
        handle = answer.result()
        if not handle.accepted:
            self._sender.end(number, "rejected", "is Nav2 active?", self._robot.clock.read())
            return
        self._handle = handle
        self._hear(number, None)
        handle.get_result_async().add_done_callback(partial(self._on_result, number))
        if not self._sender.active:  # withdrawn, or given up, while it was on its way
            self._cancel()

    def _on_result(self, number: int, answer: Any) -> None:
        response = answer.result()
        outcome = OUTCOMES.get(response.status, "aborted")
        self._sender.end(number, outcome, _detail(response.result), self._robot.clock.read())

    def _report(self) -> None:
        sender, level, text = self._sender, DiagnosticStatus.WARN, ""
        if self._missing:
            text = f"{self._name} waits for the action server {self._missing[0]}"
        elif sender.waits_for:
            text = f"{self._name} waits for {sender.waits_for}"
        elif sender.stuck:
            level, text = DiagnosticStatus.ERROR, f"{self._name} is stuck: {sender.cause}"
        elif sender.failures:
            text = f"{self._name} tries again: {sender.cause}"
        if text:
            self._robot.log.warn_once(text, text)
        else:
            level, text = DiagnosticStatus.OK, "driving" if sender.active else "standing"
        values = {"failures": sender.failures}
        status = diagnostic(f"{self._name} Nav2", self._name, level, text, values)
        self._reports.publish(diagnostics_message([status], self._robot.clock.stamp))

    def _cancel(self) -> None:
        if self._handle:
            self._handle.cancel_goal_async()
            self._handle = None

    def _close(self) -> None:
        if self._sender.active:
            self._cancel()
            time.sleep(CANCEL_WAIT)
        for client in self._clients.values():
            client.destroy()


def _check_reversing(agv: Agv, options: Nav2Options) -> None:
    if agv.reverse_speed and not options.reverse_controller_id:
        raise InputError(
            f"parameter nav2.reverse_controller_id: {agv.name} has a reverse_speed, so name a "
            "controller that drives backwards; most of Nav2's would turn the robot round instead"
        )


def _detail(result: Any) -> str:
    """Why a goal failed. Humble does not say; later releases give a code or a message."""
    code, kind = getattr(result, "error_code", 0), type(result)
    names = [name for name in dir(type(kind)) if name.isupper() and getattr(kind, name) == code]
    return getattr(result, "error_msg", "") or (names[0] if code and names else "")
