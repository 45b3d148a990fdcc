import pytest

from gaco_fleet.common.clock import FleetClock


def run(simulated, stamps):
    """Fleet times, warnings and the clock, after a reading each second."""
    warnings = []
    clock = FleetClock(simulated, warnings.append)
    return [clock.update(stamp, steady) for steady, stamp in enumerate(stamps)], warnings, clock


def test_fleet_time_runs_with_a_simulated_clock_from_its_first_reading():
    times, warnings, clock = run(True, [0, 0, 500, 510, 512])
    assert (times, warnings, clock.offset) == ([0, 0, 0, 10, 12], [], 500)


def test_missing_clock_gives_one_warning():
    _, (warning,), _ = run(True, [0] * 9)
    assert "/clock" in warning


def test_each_pause_gives_one_warning():
    times, warnings, _ = run(True, [5] * 6 + [6] * 6)
    assert times[-1] == 1
    assert len(warnings) == 2
    assert "paused" in warnings[0]


def test_fleet_time_carries_on_when_a_simulated_clock_jumps_back():
    times, (warning,), clock = run(True, [50, 51, 2, 3])
    assert (times, clock.offset, clock.jumps) == ([0, 1, 1, 2], 1, 1)
    assert "jumped back by 49 s" in warning


@pytest.mark.parametrize("step", [-3600, 3600])
def test_setting_the_computers_clock_does_not_move_fleet_time(step):
    times, warnings, _ = run(False, [9000, 9001, 9002 + step, 9003 + step])
    assert (times, len(warnings)) == ([0, 1, 2, 3], 1)
