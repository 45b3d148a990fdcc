import pytest
from fleet.shift import Shift
from sites import line, row

from gaco_fleet.planning.live import requests


@pytest.fixture
def shift(monkeypatch):
    """Five AGVs must leave a dead end for a sixth. With no quick search, that takes a deep one."""
    monkeypatch.setattr(requests, "IN_JOB", ())
    bays = {f"b{n}": (2.0 * n, 2.0) for n in range(1, 7)}
    far = row("far", 6, y=20)
    roadmap = line(20, bays | far, *(f"b{n} c{n}" for n in range(1, 7)), " ".join(far))
    return Shift(roadmap, "a@c14", *(f"idle{n}@c{15 + n}" for n in range(5)), "other@far0")


def test_rest_of_the_fleet_works_while_a_deep_search_runs(shift):
    begun = shift.delay_deep_searches(40)
    shift.send("deep", "c19", agv="a")
    shift.run(5).send("easy", "far5", "far0", agv="other")
    assert shift.run(21).states() == {"deep": "queued", "easy": "done"}
    assert shift.run().all_done()
    assert len(begun) == 1
    assert shift.keeps_margin()


def test_deep_search_begins_at_once_although_the_fleet_is_busy(shift):
    begun = shift.delay_deep_searches(1)
    shift.send("easy", "far5", "far0", agv="other")
    shift.run(1).send("deep", "c19", agv="a")
    assert shift.run(3).states() == {"deep": "active", "easy": "active"}
    assert len(begun) == 1


def test_moves_that_no_longer_fit_are_not_used(shift):
    begun = shift.delay_deep_searches(40)
    shift.send("deep", "c19", agv="a")
    shift.run(5).send("away", "c12", agv="a")
    assert shift.run().all_done()
    assert len(begun) == 2
    assert shift.keeps_margin()


def test_task_that_needs_several_deep_searches_before_it_starts_is_done(shift):
    shift.send("deep", "c19", "c0", "c19", agv="a")
    assert shift.run().all_done()
