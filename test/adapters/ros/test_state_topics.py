from std_msgs.msg import String

from gaco_fleet.adapters.ros import state_publisher
from gaco_fleet.ros import topics

FORKS = [[0.3, 0.2], [0.3, -0.2], [-0.2, -0.2], [-0.2, 0.2]]


def test_state_of_a_large_fleet_is_whole_and_does_not_come_from_the_paths_node(
    make_site, monkeypatch
):
    monkeypatch.setattr(state_publisher, "SMALL_FLEET", 1)
    site = make_site("-r", "__ns:=/hall", "-r", "fleet/state:=overview")
    site.start_robots()
    site.robots.agvs["a"].drive.stall(float("inf"))
    site.start_node()
    site.submit("t", "east3", agv="a")
    site.wait(lambda: len(site.user.state["routes"].get("a", ())) > 1)
    route = [point["node"] for point in site.user.state["routes"]["a"]]
    assert route == ["west2", "west1", "mid", "east1", "east2", "east3"]
    states, paths = map(site.user.node.get_publishers_info_by_topic, ("overview", "a/path"))
    assert [each.node_name for each in states] == ["fleet_manager_state"]
    assert states[0].endpoint_gid[:12] != paths[0].endpoint_gid[:12]  # their participants
    late = []
    site.user.node.create_subscription(String, topics.STATE, late.append, topics.LATEST)
    site.wait(lambda: late)


def test_state_has_an_agvs_footprint_and_what_a_load_changes(make_site):
    agv = {"name": "a", "start": "west2", "footprint": FORKS, "loaded": {"speed": 0.5}}
    site = make_site(agvs=[agv])
    site.start_node()
    shown = site.agv("a")
    assert (shown["footprint"], shown["when_loaded"]) == (FORKS, {"speed": 0.5})
    assert shown["loaded"] is False
