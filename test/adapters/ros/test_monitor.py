from pathlib import Path

import yaml
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from visualization_msgs.msg import Marker, MarkerArray

from gaco_fleet.planning.live.job import Job
from gaco_fleet.ros import topics

CONFIG = Path(__file__).parents[3] / "config" / "fleet.rviz"
RVIZ = yaml.safe_load(CONFIG.read_text())["Visualization Manager"]


def topic_of(entries, kind):
    return next(entry["Topic"]["Value"] for entry in entries if entry["Class"].endswith(kind))


def test_rviz_shows_the_site_and_the_fleet_and_its_goal_tool_sends_a_task(site):
    site.start_node()
    site.start_robots()
    shown = {}

    def draw(message):
        for marker in message.markers:
            shown[marker.ns, marker.id] = marker
            if marker.action == Marker.DELETE:
                del shown[marker.ns, marker.id]

    markers = topic_of(RVIZ["Displays"], "MarkerArray")
    site.user.node.create_subscription(MarkerArray, markers, draw, topics.LATEST)
    site.wait(lambda: ("agvs", 1) in shown)
    assert len(shown["lanes", 0].points) == 2 * len(site.scenario.roadmap.lanes)
    assert {marker.header.frame_id for marker in shown.values()} == {"map"}
    assert (shown["agvs", 0].pose.position.x, shown["agvs", 0].scale.x) == (-3, 0.6)
    site.command(close=["east2", "east3"])
    site.command(remove="b")
    site.wait(lambda: ("agvs", 1) not in shown and ("closed lanes", 0) in shown)
    assert sorted(point.x for point in shown["closed lanes", 0].points) == [3, 4.5]
    site.publisher(PoseStamped, topic_of(RVIZ["Tools"], "SetGoal")).publish(site.pose(0.2, 4.4))
    site.wait(lambda: ("clearances", 0) in shown)
    site.wait(lambda: shown["agvs", 0].pose.position.y == 4.5 and ("clearances", 0) not in shown)


def test_diagnostics_cover_the_planner_and_each_agv(make_site):
    site, latest = make_site("-r", "__ns:=/hall", "-p", "silence_timeout:=1.0"), {}
    site.start_node()
    site.start_robots()

    def note(message):
        latest.update(
            {status.name.removeprefix("gaco_fleet: "): status for status in message.status}
        )

    def replans():
        return next(int(v.value) for v in latest["hall/fleet planner"].values if v.key == "replans")

    site.user.node.create_subscription(DiagnosticArray, "/diagnostics", note, 10)
    site.submit("t1", "west1", agv="a")
    site.wait(lambda: latest and {each.level for each in latest.values()} == {DiagnosticStatus.OK})
    assert set(latest) == {"hall/fleet planner", "hall/a", "hall/b"}
    site.wait(replans)
    site.robots.agvs["b"].silent_until = float("inf")
    site.command(pause=True)
    site.wait(lambda: latest["hall/b"].level == DiagnosticStatus.ERROR)
    assert latest["hall/b"].message == "b has gone silent"
    site.wait(lambda: latest["hall/fleet planner"].level == DiagnosticStatus.WARN)


def test_node_outlives_an_error_in_the_planner_and_shows_it(site, monkeypatch):
    site.start_robots()
    site.start_node()
    planner = []
    site.user.node.create_subscription(
        DiagnosticArray, "/diagnostics", lambda message: planner.append(message.status[0]), 10
    )
    with monkeypatch.context() as patch:
        patch.setattr(Job, "run", lambda _: 1 / 0)
        site.submit("t1", "west1")
        site.wait(lambda: planner and planner[-1].level == DiagnosticStatus.ERROR)
    assert planner[-1].message == "planning failed (ZeroDivisionError: division by zero)"
    site.finish("t1")
    site.wait(lambda: planner[-1].level == DiagnosticStatus.OK)
