import json
import math
import time

import pytest
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String

from gaco_fleet.model.task import MAX_STOPS
from gaco_fleet.ros import topics
from gaco_fleet.ros.clock import every
from gaco_fleet.ros.convert import seconds, set_stamp
from gaco_fleet.scenario.messages import MAX_MESSAGE_LENGTH

ALONE = [{"name": "a", "start": "west2", "speed": 3}]

BAD_TASKS = {
    "": "empty",
    "{not: [closed": "not valid YAML",
    "[1, 2]": "mapping",
    '{"id": "\\ud800", "stops": ["mid"]}': "id",
    "{id: typo, stops: [eastt1]}": 'did you mean "east1"',
    "{id: nan, stops: [{x: .nan, y: 0}]}": "number",
    "{id: who, agv: nobody, stops: [mid]}": "nobody",
    json.dumps({"id": "long", "stops": ["mid"] * (MAX_STOPS + 1)}): "at most",
    "x" * (MAX_MESSAGE_LENGTH + 1): "limit",
}
BAD_COMMANDS = {
    "{explode: now}": "explode",
    "{cancel: ghost}": "ghost",
    "{close: [west3, east3]}": "no lane",
    f"{{add: {{name: {'a' * 101}}}}}": "too long for a ROS topic",
}


def test_bad_messages_are_refused_with_reasons_and_the_node_carries_on(site):
    site.start_robots()
    site.start_node()
    tasks = site.publisher(String, topics.TASK)
    for count, (text, cause) in enumerate(BAD_TASKS.items(), 1):
        tasks.publish(String(data=text))
        site.wait(lambda count=count: len(site.history) == count)
        assert site.history[-1]["state"] == "failed"
        assert cause in site.history[-1]["reason"]
    site.publisher(PoseStamped, topics.GOAL).publish(site.pose(math.nan, 0))
    site.wait(lambda: "NaN" in site.history[-1]["reason"])
    commands = site.publisher(String, topics.COMMAND)
    for text in BAD_COMMANDS:
        commands.publish(String(data=text))
    site.wait(lambda: all(site.warnings(cause) for cause in BAD_COMMANDS.values()))
    assert len(site.user.state["agvs"]) == 2
    tasks.publish(String(data="{id: typo, stops: [west1]}"))
    site.finish("typo")


def test_simulated_agvs_outlive_a_foreign_message_on_the_state_topic(site):
    site.start_robots()
    site.start_node()
    site.user.node.destroy_subscription(
        next(each for each in site.user.node.subscriptions if each.topic_name.endswith("/state"))
    )
    site.user.node.create_publisher(String, topics.STATE, topics.LATEST).publish(String(data="?"))
    site.submit("t1", "west1")
    site.finish("t1")
    assert site.robots.agvs["a"].x > -2


def test_burst_of_tasks_is_acknowledged_in_full(site):
    site.start_node()
    for number in range(1500):
        site.user.send(topics.TASK, {"id": f"t{number}", "stops": ["mid"]})
    site.wait(lambda: len(site.user.statuses) == 1500)
    assert {status["state"] for status in site.history} == {"queued"}


def test_each_kind_of_bad_pose_gives_one_warning_and_no_clearance(make_site):
    site = make_site(agvs=ALONE, tasks=[{"id": "t1", "stops": ["east2"]}])
    site.start_node()
    paths, poses = site.paths("a/path"), site.publisher(PoseStamped, "a/pose")
    battery = site.publisher(BatteryState, "a/battery_state")
    bad = {
        "NaN": lambda: site.pose(math.nan, 0),
        '"odom"': lambda: site.pose(-3, 0, frame="odom"),
        "stale": lambda: site.pose(-3, 0, time.time() - 60),
    }
    for word, make in bad.items():
        site.wait(lambda word=word, make=make: poses.publish(make()) or site.warnings(word))
    site.wait(lambda: battery.publish(BatteryState(percentage=55.0)) or site.warnings("battery"))
    site.let_states_pass()
    assert [len(site.warnings(word)) for word in (*bad, "battery")] == [1, 1, 1, 1]
    assert site.agv("a")["activity"] == "unseen"
    assert not any(path.poses for path in paths)
    site.wait(lambda: poses.publish(site.pose(-3, 0)) or (paths and len(paths[-1].poses) > 1))


def test_publishers_that_cannot_be_heard_give_one_warning_each(site):
    node = site.spawn_node("--state", site.journal)
    site.user.node.create_publisher(String, topics.TASK, topics.SENSED)
    site.user.node.create_publisher(Odometry, "a/pose", 1)
    site.wait(lambda: "incompatible QoS" in node.output and site.warnings("pose_type"))
    site.let_states_pass(3)
    assert node.output.count("incompatible QoS") == len(site.warnings("pose_type")) == 1


def test_pose_types_and_topics_are_parameters(make_site):
    site = make_site(
        *("-p", "pose_type:=Odometry", "-p", "pose_topic:='{agv}/odom'"),
        *("-p", "agvs.b.pose_type:=PoseWithCovarianceStamped", "-p", "agvs.b.pose_topic:=/amcl"),
    )
    site.start_node()
    for name, kind, topic, x in (
        ("a", Odometry, "a/odom", -3.0),
        ("b", PoseWithCovarianceStamped, "/amcl", 3.0),
    ):
        publisher = site.user.node.create_publisher(kind, topic, topics.SENSED)
        message = kind()
        message.pose.pose.position.x = x
        site.wait(lambda p=publisher, m=message, name=name: p.publish(m) or site.agv(name)["pose"])
        assert site.agv(name)["pose"] == {"x": x, "y": 0, "yaw": 0}


def test_simulated_clock_that_is_late_pauses_and_jumps_back(make_site):
    site = make_site("-p", "use_sim_time:=true")
    site.start_robots()
    site.start_node()
    paths, publisher = site.paths("a/path"), site.publisher(Clock, "/clock")
    clock = {"now": 0.0, "step": 0.0}

    def tick():
        clock["now"] += clock["step"]
        message = Clock()
        set_stamp(message.clock, clock["now"])
        publisher.publish(message)

    every(site.user.node, 0.02, tick)
    site.submit("t1", "east3", {"node": "west3", "dwell": 1}, agv="a")
    site.submit("t2", "north3", "south3", agv="b")
    site.wait(lambda: site.warnings("/clock"))
    assert not paths

    clock.update(now=5000, step=0.04)
    site.wait(lambda: site.robots.agvs["a"].x > -2)
    assert seconds(paths[-1].poses[-1].header.stamp) == pytest.approx(clock["now"], abs=30)
    clock.update(step=0)
    site.wait(lambda: site.warnings("paused"))
    clock.update(now=10, step=0.04)
    site.wait(lambda: seconds(paths[-1].poses[-1].header.stamp) < 1000)
    site.finish("t1", "t2")
    assert [len(site.warnings(word)) for word in ("/clock", "jumped back")] == [1, 1]
    assert site.gaps.least > 0


def test_task_that_met_a_full_queue_can_be_sent_again(site, monkeypatch):
    monkeypatch.setattr("gaco_fleet.fleet.dispatch.dispatcher.MAX_OPEN_TASKS", 1)
    site.start_node()
    for task in ("first", "t1"):
        site.submit(task, "mid")
    assert site.state_of("t1") == "failed"
    assert "the queue is full" in site.user.statuses["t1"]["reason"]
    site.command(cancel="first")
    site.wait(lambda: site.state_of("first") == "cancelled")
    site.user.send(topics.TASK, {"id": "t1", "stops": ["mid"]})
    site.wait(lambda: site.state_of("t1") == "queued")
