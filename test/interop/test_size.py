"""`size` on a Dask cluster, and against answers that are worked out by hand."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster
from sized_sites import corridor, loop, two_levels

from gaco_fleet import size
from gaco_fleet.sizing.results import Part


def test_a_dask_cluster_gives_the_same_study_as_local_processes_or_threads():
    study = {"scenario": loop(90), "agvs": [1, 2], "until": 500, "seeds": 2}
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        on_dask = size(**study, executor=client.get_executor())
        ran = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(ran.values()) == 5  # one run times a task
    assert on_dask.enough == 2
    with ThreadPoolExecutor(2) as threads:
        assert on_dask == size(**study) == size(**study, executor=threads)


@pytest.mark.parametrize(("per_hour", "enough"), [(170, 3), (190, 4)])
def test_each_agv_on_a_loop_of_60_s_does_60_tasks_an_hour(per_hour, enough):
    study = size(loop(per_hour), seeds=2)
    assert (study.enough, study.limit.kind) == (enough, "agvs")
    assert study.deciding.per_hour == pytest.approx(per_hour, rel=0.02)


def test_a_dwell_of_60_s_allows_fewer_than_60_tasks_an_hour():
    study = size(loop(90, drop=60), [4], until=5000, seeds=1)
    assert (study.enough, study.limit) == (None, Part("station", "drop"))
    assert 52 < study.deciding.per_hour <= 60


def test_a_zone_that_each_task_needs_for_40_s_allows_fewer_than_90_tasks_an_hour():
    study = size(corridor(150, zones=[{"name": "hall", "nodes": ["w", "door", "e"]}]), 4, seeds=1)
    assert (study.enough, study.limit) == (None, Part("zone", "hall"))
    assert 60 < study.deciding.per_hour <= 90


def test_a_single_lane_for_both_directions_is_named():
    study = size(corridor(400), 6, seeds=1)
    assert (study.enough, study.limit) == (None, Part("lane", "e - w"))


def test_a_lift_that_each_task_needs_for_40_s_allows_fewer_than_90_tasks_an_hour():
    """At worst, each ride needs an empty one first, and 8 s to get in and out: 96 s a task."""
    study = size(two_levels(120), 4, seeds=1)
    assert (study.enough, study.limit) == (None, Part("lift", "up"))
    assert 37 < study.deciding.per_hour <= 90


def test_a_charger_that_gives_a_lap_in_60_s_allows_60_tasks_an_hour():
    """The batteries last for the whole run, but the charge that they lose is counted."""
    study = size(loop(90, range=10_000, charge_time=12_000), 5, seeds=1)
    assert (study.enough, study.limit.kind) == (None, "chargers")
    assert study.deciding.parts[study.limit] >= 1.4
