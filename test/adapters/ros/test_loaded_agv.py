"""A task stays with the AGV that has reached its first stop, since the load is on that AGV."""

import math

from geometry_msgs.msg import PoseStamped

# "b" stands free in a side arm, so it could take the task over.
AGVS = [{"name": "a", "start": "west2", "speed": 3}, {"name": "b", "start": "north1", "speed": 3}]


def activity(site):
    return site.agv("a")["activity"]


def begin_dwell(site):
    site.wait(lambda: {agv["activity"] for agv in site.user.state["agvs"]} == {"idle"})
    site.submit("t1", {"node": "west1", "dwell": 1000}, "east1")
    site.wait(lambda: activity(site) == "dwelling")
    return site.robots.agvs["a"]


def assert_task_stayed(site):
    site.let_states_pass()
    states = [(status["state"], status["agv"]) for status in site.history]
    assert set(states[states.index(("active", "a")) :]) == {("active", "a")}
    assert [agv["task"] for agv in site.user.state["agvs"]] == ["t1", None]


def test_one_pose_off_the_lane_during_the_dwell(make_site):
    site = make_site("-p", "silence_timeout:=1000", agvs=AGVS)
    site.start_robots()
    site.start_node()
    poses, agv = site.publisher(PoseStamped, "a/pose"), begin_dwell(site)
    agv.silent_until = math.inf  # so that the next true pose does not overwrite the bad one
    poses.publish(site.pose(agv.x, 0.35))
    site.wait(lambda: activity(site) != "dwelling")
    assert_task_stayed(site)
    agv.silent_until = 0
    site.wait(lambda: activity(site) == "dwelling")
    assert_task_stayed(site)


def test_restart_while_the_agv_is_silent_during_the_dwell(make_site):
    site = make_site("-p", "startup_wait:=0", agvs=AGVS)
    site.start_robots()
    node = site.spawn_node("--state", site.journal)
    agv = begin_dwell(site)
    agv.silent_until = math.inf
    node.stop()
    site.start_node()
    site.wait(lambda: site.warnings("no pose yet from a"))
    assert_task_stayed(site)
    agv.silent_until = 0
    site.wait(lambda: activity(site) == "dwelling")
    assert_task_stayed(site)
