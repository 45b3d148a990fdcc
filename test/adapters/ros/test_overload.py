import time

from gaco_fleet.ros import topics
from gaco_fleet.ros.polling import BATCH, PolledTopics
from gaco_fleet.service import load


def test_node_that_was_held_up_says_so_and_calls_only_a_dead_agv_silent(make_site, monkeypatch):
    """The robots share the node's thread, so no fresh pose is there when it goes on."""
    monkeypatch.setattr(load, "SLOW_ROUND", 0.2)
    monkeypatch.setattr(load, "STALL", 1.0)
    site = make_site("-p", "silence_timeout:=1.2", "-p", "max_pose_age:=1.0")
    site.start_robots()
    site.start_node()
    site.wait(lambda: site.agv("a")["activity"] == site.agv("b")["activity"] == "idle")
    site.robots.agvs["b"].silent_until = float("inf")
    site.runtime.soon(lambda: time.sleep(1.5))
    site.wait(lambda: site.user.state["overloaded"])
    site.wait(lambda: site.agv("b")["activity"] == "silent")
    assert site.warnings("is overloaded")
    assert not site.warnings("a has gone silent")


def test_round_that_runs_out_of_time_goes_on_where_it_stopped(site):
    node, read = site.user.node, []
    polled, pose = PolledTopics(node), site.pose(0, 0)
    removers = [
        polled.add(type(pose), topics.POSE.format(agv="x"), lambda _, n=n: read.append(n))
        for n in range(2 * BATCH)
    ]
    publisher = site.publisher(type(pose), topics.POSE.format(agv="x"))
    site.wait(lambda: publisher.get_subscription_count() == 2 * BATCH)
    publisher.publish(pose)
    site.user.wait(lambda: False, 0.1)
    assert not read
    assert not polled.read(0.0)
    removers[-1]()
    assert polled.read(0.0)
    assert read == list(range(2 * BATCH - 1))
