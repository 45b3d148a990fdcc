import json

from std_msgs.msg import String
from towers import tower_document
from visualization_msgs.msg import MarkerArray

from gaco_fleet.ros import building_topics, topics


def test_a_ride_survives_a_killed_manager_and_all_devices_are_let_go(make_site):
    document = tower_document(doors=True, seconds=3)
    document["doors"][1] |= {"lanes": [["lobby2", "hall2"]], "seconds": 0.2}
    site = make_site(map=document, agvs=[{"name": "a", "start": "lobby1", "speed": 6.0}])
    levels, requests, drawn = [], [], {}
    subscribe = site.user.node.create_subscription
    subscribe(String, "a/level", lambda message: levels.append(message.data), topics.LATEST)
    subscribe(
        String, building_topics.DEVICE_REQUEST, lambda m: requests.append(json.loads(m.data)), 100
    )
    subscribe(
        MarkerArray,
        topics.MARKERS,
        lambda array: drawn.update(
            {m.ns: m.pose.position.z for m in array.markers if not m.action}
        ),
        topics.LATEST,
    )
    arguments = "--state", site.journal, "--ros-args", "-p", "discovery_wait:=0"
    node = site.spawn_node(*arguments)
    site.start_robots()
    site.submit("t", "hall2")
    site.wait(lambda: {"device": "lift1", "open": True, "level": "L2"} in requests)
    node.stop()
    ride = len(requests)
    site.spawn_node(*arguments)
    site.finish("t")
    devices = site.robots.building.devices.values()
    site.wait(lambda: not any(device.is_held for device in devices) and "L2/agvs" in drawn)

    assert list(dict.fromkeys(levels)) == ["L1", "L2"] and levels[-1] == "L2"
    assert {each["level"] for each in requests[ride:] if each["device"] == "lift1"} == {"L2"}
    assert site.agv("a")["level"] == "L2" and drawn["L2/agvs"] > drawn["L1/lanes"] + 5
    assert [each["device"] for each in site.user.state["devices"]] == ["lift1", "door1", "door2"]
