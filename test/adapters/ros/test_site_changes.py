"""An operator changes the site over ROS 2, while AGVs drive."""

from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from visualization_msgs.msg import MarkerArray

from gaco_fleet.ros import topics


def test_reload_while_agvs_drive(site):
    site.start_node()
    site.start_robots()
    drawings = []
    site.user.node.create_subscription(MarkerArray, topics.MARKERS, drawings.append, topics.LATEST)
    site.submit("t", "east3", agv="a")
    site.wait(lambda: site.agv("a")["activity"] == "driving")
    text = site.file.read_text()
    site.file.write_text(text.replace("lanes:", "lames:"))
    site.command(reload=True)
    site.wait(lambda: site.warnings("not reloaded"))
    site.file.write_text(text.replace("x: 4.5", "x: 4.75").replace("north3", "top"))
    site.command(reload=True)
    site.wait(lambda: site.warnings('node "east3" moved by 0.25 m; node "top" added'))
    site.submit("u", "top", agv="b")
    site.finish("t", "u")
    assert site.gaps.least > 0 and not site.warnings("silent")
    lanes = [marker for each in drawings for marker in each.markers if marker.ns == "lanes"]
    assert max(point.x for point in lanes[-1].points) == 4.75


def test_settings_change_while_running_or_say_why_not(site):
    site.start_node()
    client = site.user.node.create_client(SetParameters, "fleet_manager/set_parameters")
    site.wait(client.service_is_ready)
    given = {"lookahead": 1, "margin": 0.2, "ants": "many", "battery_low": 0.9, "http.port": 1}
    parameters = [Parameter(name, value=value).to_parameter_msg() for name, value in given.items()]
    answer = client.call_async(SetParameters.Request(parameters=parameters))
    site.wait(answer.done)
    causes = ["", "only at a restart", "a whole number", "between battery_low and 1", "read-only"]
    for result, cause in zip(answer.result().results, causes, strict=True):
        assert result.successful == (not cause) and cause in result.reason
    paths = site.paths("a/path")
    site.start_robots()
    site.submit("t", "east3", agv="a")
    site.finish("t")
    assert 2 <= max(len(path.poses) for path in paths) <= 4
