"""What follows from the measurements. A formula stands in for the simulation."""

from collections import Counter
from typing import get_args

import pytest

from gaco_fleet.model.task import Stop, Task
from gaco_fleet.reports.size_picture import save_study_plot
from gaco_fleet.reports.size_table import answer
from gaco_fleet.scenario.model import Flow
from gaco_fleet.sizing.choice import first_sizes, more_sizes, sizes_in_doubt
from gaco_fleet.sizing.results import AGVS, CHARGERS, Fleet, Part, Run, Study, Use
from gaco_fleet.sizing.workload import workload

DOCK, AISLE = Part("station", "$dock^$"), Part("lane", "a - b")


def fleet(agvs=5, done=100, work=0.8, waiting=0.0, idle=0.0, flat=0, parts=()):
    """100 tasks arrive in an hour."""
    time = dict.fromkeys(get_args(Use), 0.0) | {"waiting": waiting, "idle": idle}
    time["driving loaded"] = 1 - waiting - idle
    run = Run(0, 100, done, done, 60.0, 90.0, time, work, flat, dict(parts))
    return Fleet(agvs, 4500, 100, (run,))


@pytest.mark.parametrize(
    ("measured", "limit"),
    [
        (fleet(done=99), None),
        (fleet(done=99, work=0.995), AGVS),  # nearly all are done, but it has no time to catch up
        (fleet(done=80, parts={AISLE: 0.95}), AGVS),  # nobody waits for that lane
        (fleet(done=80, waiting=0.4, parts={DOCK: 0.5, AISLE: 0.7}), AISLE),
        (fleet(done=80, parts={DOCK: 0.95}), DOCK),
        (fleet(parts={CHARGERS: 1.2}), CHARGERS),  # it keeps up only until the batteries are empty
        (fleet(done=80, idle=0.5, parts={DOCK: 0.8}), DOCK),
        (fleet(done=80, idle=0.5, parts={DOCK: 0.2}), AGVS),
        (fleet(flat=1), CHARGERS),
        (fleet(done=0), AGVS),
    ],
)
def test_what_limits_a_fleet(measured, limit):
    assert (measured.keeps_up, measured.limit) == (limit is None, limit)


def test_a_station_that_the_whole_demand_would_overload_is_named_before_more_agvs(tmp_path):
    study = Study(100, (fleet(1, 20, parts={DOCK: 0.25}), fleet(2, 40, parts={DOCK: 0.5})))
    assert (study.enough, study.fleets[-1].limit, study.limit) == (None, AGVS, DOCK)
    assert 'limited by the station "$dock^$"' in answer(study)[1]
    assert "would make that 125%" in answer(study)[2]
    save_study_plot(study, tmp_path / "size.png")  # as a formula, that name would raise


@pytest.mark.parametrize("guess", [1, 7, 40, 300])
@pytest.mark.parametrize(("needed", "most_done"), [(1, 100), (9, 100), (57, 100), (9, 70)])
def test_the_search_finds_the_smallest_fleet_from_any_guess(guess, needed, most_done):
    def measure(agvs):
        done = min(100 * agvs / (needed - 0.5), most_done)
        lost = max(1 - needed / agvs, 0)
        return fleet(agvs, done, (needed - 0.5) / agvs * done / 100, lost, parts={DOCK: 0.5})

    tried, sizes = [], first_sizes(100, 36 * guess, room=200)
    while sizes:
        tried = sorted([*tried, *sizes])
        study = Study(100, tuple(map(measure, tried)))
        sizes = more_sizes(study.fleets, room=200)
    assert study.enough == (needed if most_done == 100 else None)
    assert len(set(tried)) == len(tried) < 35


def test_only_the_fleets_that_decide_the_answer_run_longer():
    fleets = [fleet(3, 70), fleet(4, 93), fleet(5), fleet(6)]
    assert sizes_in_doubt(fleets, 9000) == [4, 5]
    assert sizes_in_doubt([fleets[0], fleets[2]], 9000) == [5]
    assert sizes_in_doubt([fleet(1, work=0.3)], 9000) == []
    assert sizes_in_doubt(fleets, 4500) == []


def test_a_run_has_exactly_the_demand_after_a_warm_up_that_copies_its_end():
    demand = [Flow(Task("", (Stop(node),)), rate) for node, rate in (("a", 75), ("b", 25))]
    arrivals = [(round(time, 6), task.stops[0].node) for time, task in workload(demand, 4500, 3)]
    assert Counter(node for time, node in arrivals if time >= 900) == {"a": 75, "b": 25}
    end = [(round(time - 3600, 6), node) for time, node in arrivals if time >= 3600]
    assert arrivals == sorted(arrivals)
    assert [arrival for arrival in arrivals if arrival[0] < 900] == end != []
