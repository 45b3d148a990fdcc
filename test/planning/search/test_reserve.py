import math
from itertools import repeat
from types import SimpleNamespace

import pytest

from gaco_fleet.errors import NoPlanError
from gaco_fleet.planning.search import reserve
from gaco_fleet.planning.search.reserve import Difficulty, Reserve

EASY, CROWDED, STUCK = Difficulty.EASY, Difficulty.CROWDED, Difficulty.STUCK


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0)
    monkeypatch.setattr(reserve, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    return clock


def construction(clock, slices, fails=False):
    """Each slice takes one second."""
    for difficulty in slices:
        clock.now += 1
        yield difficulty
    if fails:
        raise NoPlanError("no way")
    return "constructed"


@pytest.mark.parametrize(
    ("slices", "generations", "deadline", "outcome"),
    [
        ([EASY] * 5, None, 30, ("constructed", 5, 5)),
        ([EASY] * 20, None, 30, ("constructed", 16, 20)),
        ([EASY] * 99, None, 30, ("pushed", 16, 31)),
        ([EASY, CROWDED, CROWDED], None, 30, ("constructed", 2, 3)),
        ([CROWDED] * 99, None, 30, ("pushed", 1, 11)),
        ([EASY, STUCK, STUCK], None, 30, ("pushed", 2, 2)),
        ([EASY] * 99, 0, math.inf, ("constructed", 99, 99)),
        ([CROWDED] * 99, 0, math.inf, ("pushed", 1, 21)),
        ([CROWDED] * 99, 100, math.inf, ("pushed", 1, 51)),
    ],
)
def test_which_plan_is_taken_and_when(clock, slices, generations, deadline, outcome):
    kept = Reserve(iter([None, "pushed"]), generations, deadline)
    taken = kept.beside(construction(clock, slices))
    assert (taken, kept.first_plan_at, clock.now) == outcome


def test_construction_goes_on_while_the_pushing_search_finds_nothing(clock):
    slices = [CROWDED] * 30 + [STUCK]
    assert Reserve(repeat(None), 0, math.inf).beside(construction(clock, slices)) == "constructed"


def test_failed_construction_is_an_error_only_if_there_is_no_plan_in_reserve(clock):
    def outcome(rounds):
        return Reserve(rounds, 0, math.inf).beside(construction(clock, [CROWDED], fails=True))

    assert outcome(iter(["pushed"])) == "pushed"
    with pytest.raises(NoPlanError, match="no way"):
        outcome(repeat(None))


def test_pushing_search_stops_at_the_deadline(clock):
    def rounds():
        while True:
            clock.now += 1
            yield None

    Reserve(rounds(), None, 30).beside(construction(clock, [CROWDED]))
    assert clock.now == 31


def test_on_a_packed_map_the_first_plan_comes_before_any_construction(clock):
    kept = Reserve(iter([None, "pushed"]), None, 30)
    assert kept.beside(construction(clock, [EASY] * 5), is_packed=True) == "constructed"
    assert kept.first_plan_at == 0
