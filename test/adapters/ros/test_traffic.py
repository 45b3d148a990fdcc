import random
import sys
from itertools import pairwise

import pytest
from geometry_msgs.msg import PoseStamped

from gaco_fleet.ros.convert import seconds


def points(path):
    return [(pose.pose.position.x, pose.pose.position.y) for pose in path.poses]


def holds(path):
    return [
        seconds(second.header.stamp) - seconds(first.header.stamp)
        for first, second in pairwise(path.poses)
        if first.pose.position == second.pose.position
    ]


def test_robots_that_ignore_stamps_and_stall_finish_without_contact(make_site):
    starts = ("west2", "south2", "east3")
    agvs = [{"name": n, "start": s, "speed": 4} for n, s in zip("abc", starts, strict=True)]
    site = make_site(agvs=agvs)
    site.start_robots(keep_stamps=False, slowdown=0.4)
    site.spawn_node("--state", site.journal)
    chance, stalls = random.Random(1), []
    for agv in site.robots.agvs.values():

        def advance(start, end, agv=agv, drive=agv.advance):
            if agv.has_path and chance.random() < 0.05:
                agv.drive.stall(start + chance.uniform(0.2, 1))
                stalls.append(start)
            drive(start, end)

        agv.advance = advance
    site.submit("t1", "east2", agv="a")
    site.submit("t2", "north2", agv="b")
    site.submit("t3", "west2", agv="c")
    site.submit("t4", "mid", "south2")
    site.finish("t1", "t2", "t3", "t4")
    assert stalls
    assert 0 < site.gaps.least < 3


def test_schedule_shows_a_hold_and_a_new_task_brings_a_replan(make_site):
    tasks = [
        {"id": "t1", "agv": "a", "stops": ["east2"]},
        {"id": "t2", "agv": "b", "stops": ["north2"]},
    ]
    site = make_site(tasks=tasks)
    schedules = {name: site.paths(f"{name}/schedule") for name in "ab"}
    paths = site.paths("a/path")
    site.start_robots()
    site.start_node()
    site.wait(lambda: any(holds(path) for each in schedules.values() for path in each))
    assert all(hold > 0 for each in schedules.values() for path in each for hold in holds(path))
    site.wait(lambda: any(stop["hold"] for r in site.user.state["routes"].values() for stop in r))
    assert not any((0, -4.5) in points(path) for path in schedules["a"])

    site.submit("t3", "south3", agv="a")
    site.wait(lambda: (0, -4.5) in points(schedules["a"][-1]))
    site.finish("t1", "t2", "t3")
    assert site.gaps.least > 0
    for path in (*paths, *schedules["a"]):
        stamps = [seconds(pose.header.stamp) for pose in path.poses]
        assert (path.header.frame_id, stamps) == ("map", sorted(stamps))


def test_goals_send_any_agv_or_a_named_one_in_a_namespace(make_site):
    site = make_site("-r", "__ns:=/hall")
    site.start_robots()
    site.start_node()
    site.publisher(PoseStamped, "/hall/fleet/goal").publish(site.pose(-4.4, 0.3))
    site.publisher(PoseStamped, "/hall/b/fleet_goal").publish(site.pose(0.2, -1.4))
    site.wait(lambda: len(site.user.statuses) == 2)
    site.finish(*site.user.statuses)
    site.wait(lambda: not any(agv.has_path for agv in site.robots.agvs.values()))
    assert [(agv.x, agv.y) for agv in site.robots.agvs.values()] == [(-4.5, 0), (0, -1.5)]
    names = [name for name, _ in site.user.node.get_topic_names_and_types()]
    assert {name for name in names if not name.startswith("/hall/")} <= {
        "/diagnostics",
        "/rosout",
        "/parameter_events",
    }


@pytest.mark.parametrize("events_executor", [True, False])
def test_agv_gains_and_loses_its_topics(make_site, monkeypatch, events_executor):
    if not events_executor:  # as on Humble
        monkeypatch.setitem(sys.modules, "rclpy.experimental", None)
    site = make_site()
    site.start_robots()
    site.start_node()
    site.command(add={"name": "c", "start": "north3", "speed": 3})
    site.wait(lambda: site.agv("c"))
    site.submit("t1", "north2", agv="c")
    site.finish("t1")
    assert site.user.node.count_publishers("c/path") == 1
    site.command(remove="c")
    site.wait(lambda: not site.agv("c") and not site.user.node.count_publishers("c/path"))
    assert site.user.node.count_subscribers("c/pose") == 0


def test_events_are_played_and_a_low_battery_sends_an_agv_to_charge(make_site):
    nodes = {"dock": {"x": 0, "y": 0}, "plug": {"x": 2, "y": 0, "tags": ["charger"]}}
    site = make_site(
        map={"nodes": nodes, "lanes": [{"from": "dock", "to": "plug"}]},
        agvs=[{"name": "a", "start": "dock", "speed": 3}],
        tasks=[{"id": "t1", "stops": ["dock"], "release": 1000}],
        events=[{"time": 0, "battery": "a", "level": 0.05}, {"time": 0.5, "cancel": "t1"}],
    )
    site.start_robots()
    site.start_node()
    site.wait(lambda: site.agv("a")["activity"] == "charging" and site.agv("a")["battery"] > 0.051)
    site.wait(lambda: site.state_of("t1") == "cancelled")
