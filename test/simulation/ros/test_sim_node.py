import pytest


def test_agv_that_is_lifted_past_another_is_reported_there_and_touches_nothing(make_site):
    site = make_site(events=[{"time": 2, "move": "a", "to": {"x": 3, "y": -6}}])
    site.start_node()
    site.start_robots()
    site.wait(lambda: (site.agv("a")["pose"] or {}).get("y") == -6)
    site.let_states_pass(1)
    assert site.gaps.least == pytest.approx(18**0.5 - 0.6)


def test_forklift_backs_out_of_a_bay_with_the_speed_and_the_outline_of_its_load(make_site):
    nodes = {
        "mouth": {"x": 0, "y": 0},
        "bay": {"x": 0, "y": 1.5, "yaw": 1.5708, "tags": ["no_turn"]},
        "beside": {"x": 2, "y": 1.5},
    }
    lanes = [{"from": "mouth", "to": "bay"}, {"from": "mouth", "to": "beside"}]
    narrow, wide = ([[0.5, y], [0.5, -y], [-0.5, -y], [-0.5, y]] for y in (0.2, 1))
    forklift = {"name": "a", "start": "mouth", "yaw": 0, "footprint": narrow}
    forklift |= {"speed": 3, "reverse_speed": 3, "turn_rate": 3}
    forklift["loaded"] = {"footprint": wide, "reverse_speed": 1}
    site = make_site(
        map={"nodes": nodes, "lanes": lanes}, agvs=[forklift, {"name": "b", "start": "beside"}]
    )
    site.start_node()
    site.start_robots()
    drive, seen = site.robots.agvs["a"].drive, []
    site.submit("t1", {"node": "bay", "action": "pick"}, "mouth", agv="a")
    site.wait(
        lambda: seen.append((drive.y, drive.yaw, drive.speed)) or site.state_of("t1") == "done"
    )
    way_out = seen[seen.index(max(seen)) :]
    assert [yaw for y, yaw, _ in seen if y > 0 and yaw != pytest.approx(1.5708, abs=1e-3)] == []
    assert max(speed for y, _, speed in way_out if y < 1) == 1
    assert site.gaps.least == pytest.approx(2 - 1 - 0.3, abs=1e-3)
