import pytest


def test_agv_that_is_lifted_past_another_is_reported_there_and_touches_nothing(make_site):
    site = make_site(events=[{"time": 2, "move": "a", "to": {"x": 3, "y": -6}}])
    site.start_node()
    site.start_robots()
    site.wait(lambda: (site.agv("a")["pose"] or {}).get("y") == -6)
    site.let_states_pass(1)
    assert site.gaps.least == pytest.approx(18**0.5 - 0.6)
