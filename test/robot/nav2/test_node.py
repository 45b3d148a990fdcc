import math
import signal
import time
from itertools import groupby

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionServer, CancelResponse
from rclpy.task import Future
from std_srvs.srv import Trigger

from gaco_fleet.ros.clock import every
from gaco_fleet.ros.convert import pose_message
from gaco_fleet.ros.wire import Reading

actions = pytest.importorskip("nav2_msgs.action", reason="nav2_msgs comes only with Nav2")
messages = pytest.importorskip("nav2_msgs.msg")

SEARCHED = 30  # poses, or 1.5 m: how far along a goal Nav2 looks for the robot
ALONE = [{"name": "a", "start": "west2", "speed": 3.0}]


class Controller:
    """A robot behind FollowPath. As in Nav2, a new goal aborts the one that it replaces."""

    def __init__(self, site):
        self.goals, self.blocked, self.cancelled = [], False, False
        self.tolerance, self.limit, self.limits_while_driving = 0.0, 0.0, []
        self._site, self.at, self._goal, self._left = site, (-3.0, 0.0), None, []
        site.user.node.create_subscription(messages.SpeedLimit, "a/speed_limit", self._limit, 10)
        self._poses = site.user.node.create_publisher(PoseStamped, "a/pose", 1)
        self._server = ActionServer(
            site.user.node,
            actions.FollowPath,
            "a/follow_path",
            self._execute,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        every(site.user.node, 0.03, self._tick)

    async def _execute(self, goal):
        self._end("abort")
        self.goals.append([(p.pose.position.x, p.pose.position.y) for p in goal.request.path.poses])
        apart = [math.dist(point, self.at) for point in self.goals[-1][:SEARCHED]]
        if min(apart) > 0.5:
            goal.abort()
            return actions.FollowPath.Result()
        self._left = self.goals[-1][apart.index(min(apart)) :]
        self._goal, self._ended = goal, Future()
        getattr(goal, await self._ended)()
        return actions.FollowPath.Result()

    def _limit(self, message):
        self.limit = message.speed_limit

    def _end(self, how):
        if self._goal:
            self._goal = None
            self._ended.set_result(how)

    def _tick(self):
        if self._goal and self._goal.is_cancel_requested:
            self.cancelled = True
            self._end("canceled")
        elif self._goal and self.blocked:
            self._end("abort")
        elif self._goal and self._left and math.dist(self.at, self._left[-1]) > self.tolerance:
            if not self.limits_while_driving:
                self.limit = 0.0  # as Humble's MPPI does in its first cycle
            self.limits_while_driving.append(self.limit)
            self.at = self._left.pop(0)
            self._goal.publish_feedback(actions.FollowPath.Feedback())
        else:
            self._end("succeed")
        self._poses.publish(self._site.pose(*self.at))


@pytest.fixture
def site(make_site):
    return with_adapter(make_site("-p", "lookahead:=1.0", agvs=ALONE))


def with_adapter(site):
    site.start_node()
    site.nav2, site.reports = Controller(site), []
    site.user.node.create_subscription(
        DiagnosticArray,
        "/diagnostics",
        lambda message: site.reports.extend(s for s in message.status if "Nav2" in s.name),
        10,
    )
    given = ("-p", "nav2.retries:=2", "-p", "nav2.retry_delay:=1.0")
    site.adapter = site.spawn("nav2", site.file, "--ros-args", *given)
    site.wait(lambda: site.reports and site.reports[-1].level == DiagnosticStatus.OK)
    return site


def test_goal_grows_with_the_clearance_and_a_preemption_is_no_failure(site):
    site.submit("t1", "north3")
    site.finish("t1")
    ends = [goal[-1] for goal in site.nav2.goals]
    assert len(set(ends)) == len(ends) > 2
    assert ends[-1] == (0, 4.5)
    assert "tries again" not in site.adapter.output


def test_blocked_agv_is_reported_stuck_and_goes_on_when_told_to_retry(site):
    site.nav2.blocked = True
    site.submit("t1", "west1")
    site.wait(lambda: site.reports[-1].level == DiagnosticStatus.ERROR)
    assert site.reports[-1].message == "a is stuck: the goal was aborted"
    assert len(site.nav2.goals) == 3
    site.nav2.blocked = False
    retry = site.user.node.create_client(Trigger, "a/nav2_retry")
    site.wait(retry.service_is_ready)
    retry.call_async(Trigger.Request())
    site.finish("t1")


def test_goal_is_cancelled_when_the_adapter_ends(site):
    site.submit("t1", "north3")
    site.wait(lambda: site.agv("a")["pose"]["x"] > -2.9)
    assert site.adapter.stop(signal.SIGINT) == 0
    site.wait(lambda: site.nav2.cancelled)


def one_lane(**lane):
    nodes = {"west2": {"x": -3, "y": 0}, "far": {"x": 5, "y": 0}, "end": {"x": 5, "y": 2}}
    lanes = [{"from": "west2", "to": "far", **lane}, {"from": "far", "to": "end"}]
    return {"nodes": nodes, "lanes": lanes}


def test_goal_on_a_long_lane_starts_at_the_robot(make_site):
    site = with_adapter(make_site(agvs=ALONE, map=one_lane()))
    site.submit("t1", "end")
    site.wait(lambda: site.nav2.at[0] > 3.8)
    site.nav2.blocked = True
    site.wait(lambda: "tries again" in site.reports[-1].message)
    site.nav2.blocked, stood_at = False, site.nav2.at
    site.finish("t1")
    assert stood_at in [pytest.approx(goal[0]) for goal in site.nav2.goals]


def test_speed_limit_is_repeated_for_a_controller_that_forgets_it(make_site):
    site = with_adapter(make_site(agvs=ALONE, map=one_lane(speed_limit=2.0)))
    site.submit("t1", "far")
    site.finish("t1")
    limits = site.nav2.limits_while_driving
    assert limits[0] == 0
    assert set(limits[limits.index(2.0) : -10]) == {2.0}


def test_usual_goal_tolerance_works_with_a_wider_arrival_tolerance(make_site):
    site = with_adapter(make_site("-p", "arrival_tolerance:=0.3", agvs=ALONE))
    site.nav2.tolerance = 0.25
    site.submit("t1", "north2", "west1")
    site.finish("t1")
    assert "tries again" not in site.adapter.output


def test_usual_goal_tolerance_with_a_narrow_arrival_tolerance_ends_with_advice(site):
    site.nav2.tolerance = 0.25
    site.submit("t1", "west1")
    site.wait(lambda: site.reports[-1].level == DiagnosticStatus.ERROR)
    assert "xy_goal_tolerance" in site.reports[-1].message
    paths = site.paths("a/path")
    site.wait(lambda: len(paths) > 3)  # the manager goes on sending nudges
    assert len(site.nav2.goals) == 3


class Forklift:
    """A robot behind FollowPath and Spin. Its spins overshoot a little, as Nav2's do."""

    def __init__(self, site):
        self.pose, self.done, self._site, self._left = (0.0, 0.0, 0.0), [], site, []
        node, self._ended = site.user.node, None
        self._poses = node.create_publisher(PoseStamped, "a/pose", 1)
        self._servers = [
            ActionServer(node, actions.FollowPath, "a/follow_path", self._follow),
            ActionServer(node, actions.Spin, "a/spin", self._spin),
        ]
        every(node, 0.03, self._tick)

    async def _follow(self, goal):
        poses = [Reading.of(pose) for pose in goal.request.path.poses]
        await self._drive(goal, goal.request.controller_id, [(p.x, p.y, p.yaw) for p in poses])
        return actions.FollowPath.Result()

    async def _spin(self, goal):
        (x, y, yaw), angle = self.pose, 1.01 * goal.request.target_yaw
        await self._drive(goal, "spin", [(x, y, yaw + angle * n / 20) for n in range(1, 21)])
        return actions.Spin.Result()

    async def _drive(self, goal, how, poses):
        if self._ended:
            assert how == self.done[-1] != "spin", "Nav2 can replace only a FollowPath goal"
            self._ended.set_result("abort")
        else:
            self.done.append(how)
        self._left, self._ended = poses, Future()
        getattr(goal, await self._ended)()

    def _tick(self):
        if self._left:
            self.pose = self._left.pop(0)
        elif self._ended:
            ended, self._ended = self._ended, None
            ended.set_result("succeed")
        self._poses.publish(pose_message(*self.pose, time.time(), "map"))


BAY = {
    "nodes": {
        "home": {"x": 0, "y": 0},
        "mouth": {"x": 2, "y": 0},
        "bay": {"x": 2, "y": 2, "yaw": 1.5708, "tags": ["no_turn"]},
    },
    "lanes": [{"from": "home", "to": "mouth"}, {"from": "mouth", "to": "bay"}],
}
REVERSES = [{"name": "a", "start": "home", "speed": 3.0, "reverse_speed": 2.0}]


def test_agv_with_a_front_spins_drives_into_a_bay_and_backs_out(make_site):
    site = make_site(agvs=REVERSES, map=BAY)
    site.start_node()
    robot = Forklift(site)
    given = ("-p", "nav2.controller_id:=ahead", "-p", "nav2.reverse_controller_id:=back")
    site.spawn("nav2", site.file, "--ros-args", *given)
    site.submit("t1", "bay", "mouth")
    site.finish("t1")
    assert [how for how, _ in groupby(robot.done)] == ["ahead", "spin", "ahead", "back"]


def test_agv_that_reverses_needs_a_controller_for_that(make_site):
    site = make_site(agvs=REVERSES, map=BAY)
    adapter = site.run("nav2", site.file)
    assert adapter.status == 2
    assert "nav2.reverse_controller_id" in adapter.output
