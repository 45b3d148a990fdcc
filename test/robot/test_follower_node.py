import math
import signal
import time

import pytest
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Path
from rig import path

from gaco_fleet.ros import topics
from gaco_fleet.ros.clock import every
from gaco_fleet.ros.convert import path_bytes


class Robot:
    """It stands on its path's start whatever it is told, so the follower keeps pulling."""

    def __init__(self, site, kind):
        node, self._site = site.user.node, site
        self.reports, self.speeds = True, []
        poses = node.create_publisher(PoseStamped, "a/pose", 1)
        every(node, 0.05, lambda: self.reports and poses.publish(site.pose(-3, 0)))
        node.create_subscription(kind, "a/cmd_vel", self._obey, 100)
        self._paths = node.create_publisher(Path, "a/path", topics.LATEST)
        self.clear((-3, 0), (3, 0))

    def clear(self, *points):
        self._paths.publish(path_bytes(path(*points), self._site.scenario.roadmap, 0, time.time()))

    def wait_until(self, moving):
        self._site.wait(lambda: self.speeds and (self.speeds[-1] > 0) == moving)

    def _obey(self, message):
        self.speeds.append(getattr(message, "twist", message).linear.x)


@pytest.mark.parametrize(("kind", "how"), [(Twist, signal.SIGINT), (TwistStamped, signal.SIGTERM)])
def test_commands_zero_for_a_stale_pose_a_bad_path_and_at_its_end(site, kind, how):
    robot, chosen = Robot(site, kind), f"agvs.a.follower.cmd_vel_type:={kind.__name__}"
    follower = site.spawn("follow", site.file, "a", "--ros-args", "-p", chosen)
    robot.wait_until(moving=True)
    robot.reports = False
    robot.wait_until(moving=False)
    robot.reports = True
    robot.wait_until(moving=True)
    robot.clear((-3, 0), (math.nan, 0))
    robot.wait_until(moving=False)
    robot.clear((-3, 0), (3, 0))
    robot.wait_until(moving=True)
    assert follower.stop(how) == 0
    robot.wait_until(moving=False)
    assert "has no fresh pose" in follower.output
    assert "path that has NaN" in follower.output


def test_names_a_misspelt_parameter_of_its_own_and_a_robot_that_reads_another_type(site):
    Robot(site, TwistStamped)
    given = ("-p", "follower.latancy:=0.1", "-p", "lookahead:=5")
    follower = site.spawn("follow", site.file, "a", "--ros-args", *given)
    site.wait(lambda: "is read as TwistStamped" in follower.output)
    assert 'did you mean "follower.latency"' in follower.output
    assert "lookahead" not in follower.output


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["c"], 'no AGV "c"'),
        (["--ros-args", "-p", "follower.cmd_vel_topic:=cmd_vel"], "a and b would both be driven"),
    ],
)
def test_bad_input_is_refused(site, arguments, cause):
    follower = site.run("follow", site.file, *arguments)
    assert follower.status == 2
    assert cause in follower.output
