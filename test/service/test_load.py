import pytest

from gaco_fleet.service.load import Load


def after_rounds(*seconds):
    warnings, steady = [], 100.0
    load = Load(warnings.append)
    for each in (0.0, *seconds):
        steady += each
        load.end_round(steady)
    return load, warnings, steady


@pytest.mark.parametrize(
    ("seconds", "overloaded"),
    [([0.05] * 9, False), ([0.6, 0.6, 0.05, 0.6], False), ([0.6] * 9, True), ([0.05, 3], True)],
)
def test_overload_is_several_slow_rounds_or_one_long_stall(seconds, overloaded):
    load, warnings, _ = after_rounds(*seconds)
    assert (load.overloaded, len(warnings)) == (overloaded, overloaded)


def test_end_of_an_overload_is_reported_once():
    load, warnings, _ = after_rounds(3, *[0.1] * 100)
    assert not load.overloaded
    assert ["no longer" in warning for warning in warnings] == [False, True]


def test_only_the_overdue_part_of_a_round_is_an_absence_and_it_counts_once():
    load, _, steady = after_rounds(0.05)
    absences = [load.absence(steady + passed, passed) for passed in (0.3, 4.5, 4.5, 5.5)]
    assert absences == pytest.approx([0, 4, 0, 1])


def test_paused_clock_has_no_absence_and_a_racing_one_no_more_than_real_time():
    load, _, steady = after_rounds(0.05)
    assert load.absence(steady + 0.1, 50.0) == 0
    assert load.absence(steady + 9, 50.0) == 0
