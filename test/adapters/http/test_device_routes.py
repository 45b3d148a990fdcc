from two_levels import TWO_LEVELS


def test_door_is_told_to_open_and_its_state_is_listed(serve):
    served = serve(TWO_LEVELS)
    shut = {"device": "gate", "open": False}
    assert served.ask("/api/devices", shut).body == shut
    pose = served.site.publisher(type(served.site.pose(8, 0)), "a/pose")
    served.ask("/api/tasks", {"stops": ["hall"]})
    for _ in range(1000):
        pose.publish(served.site.pose(8, 0))
        if (answer := served.ask("/api/devices", shut).body) != shut:
            break
    assert answer == {"device": "gate", "open": True}
    served.ask("/api/devices", answer)
    gate = next(each for each in served.ask("/api/devices").body if each["device"] == "gate")
    assert (gate["open"], gate["held"], gate["agv"]) == (True, True, "a")
    assert served.ask("/api/devices", {**shut, "device": "gait"}).status == 400
