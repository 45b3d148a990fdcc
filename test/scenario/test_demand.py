import itertools
import statistics
from collections import Counter

import pytest

from gaco_fleet import InputError, load_scenario, simulate
from gaco_fleet.scenario.arrivals import random_arrivals

MAP = {
    "nodes": {"a": {"x": 0, "y": 0}, "b": {"x": 4, "y": 0}, "Süd": {"x": 8, "y": 0}},
    "lanes": [{"from": "a", "to": "b"}, {"from": "b", "to": "Süd"}],
}
FLOWS = [("a", "b", 12.5), ("a", "Süd", 3), ("b", "a", 40)]


def scenario(demand, **more):
    agvs = [{"name": "r", "start": "a"}]
    return load_scenario({"map": MAP, "agvs": agvs, "demand": demand, **more})


def from_table(folder, text, encoding="utf-8", **keys):
    (folder / "flows.csv").write_bytes(text.encode(encoding))
    return scenario({"table": folder / "flows.csv", **keys})


def flows(read):
    return [(*(stop.node for stop in flow.task.stops), flow.per_hour) for flow in read.demand]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        ",a,b,Süd\na,,12.5,3\nb,40,,0\n",
        "from\\to;A;B;SÜD\r\na;-;12,5;3\r\nb;40;x;\r\nSüd;;;\r\n",
        "sep=;\nWeek 3, day shift;;;;;\n;;;;;\n;;To;;;\n;From;a;b;Süd;Total\n;a;;12,5;3;15,5\n"
        ";b;40;;;40\n;Total;40;12,5;3;55,5\n\nCounted in May\n",
        "a,b,Süd,from,remark\n,12.5,3,a,new\n40,,,b,\n",
        "from,to,per_hour\na,b,12.5\na,Süd,3\nb,a,40",
        'Trips/h,Remark,To,From\n"12,5","one; two",b,a\n3,"three; four",Süd,a\n40,,a,b\n',
        "Flows, 2024\n\nFrom\tTo\tLoads per hour\na\tb\t12,5\na\tSüd\t3\nb\ta\t40\nSum\t\t55,5\n",
    ],
)
def test_a_table_is_read_as_a_spreadsheet_saves_it(tmp_path, text, encoding):
    assert flows(from_table(tmp_path, text, encoding)) == FLOWS


def test_a_space_may_mark_the_thousands(tmp_path):
    assert flows(from_table(tmp_path, ";a;b\na;;1\xa0200,5")) == [("a", "b", 1200.5)]


def test_a_rows_dwell_wins_over_the_tables(tmp_path):
    read = from_table(tmp_path, "from,to,per_hour,dwell,load\na,b,1,0,box\nb,a,1,,box", dwell=7)
    assert [[stop.dwell for stop in flow.task.stops] for flow in read.demand] == [[0, 0], [7, 7]]
    assert 'the column "load" is ignored' in read.notes[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (",a,Sud\nb,1,2", 'line 1: column C: no node "Sud"'),
        (",a,b\nc,1,2", 'line 2: column A: no node "c"'),
        (",a,b\na,,many", 'line 2: column C: needs a number, not "many"'),
        (",a,b\na,,-1", "needs 0 or more"),
        (",a,b\na,5,1", "to the same node"),
        (",a,b\na,,1\n,3,4", "line 3: needs a node in its first column"),
        (";a;b\na;;1.200", "can mean 1.2 or 1200"),
        ("from,to,per_hour\na,b,1,5", 'column D: "5" has no heading'),
        ("from,to,per_day\na,b,100", 'line 1: needs a column "per_hour"'),
        ("from,to,per_hour\na,,100", 'line 2: "to" is empty'),
        ("a,b,40\nb,a,10", "needs a row with the headings"),
        (",a,b\na,0,0", "has no tasks"),
        ("", "needs a row with the headings"),
    ],
)
def test_a_bad_table_is_refused_with_the_place(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"flows.csv: .*{cause}"):
        from_table(tmp_path, text)


@pytest.mark.parametrize(
    ("flow", "cause"),
    [
        ({"stops": ["a"]}, '"per_hour" is missing'),
        ({"stops": ["a"], "per_hour": -1}, "needs 0 or more"),
        ({"stops": ["a"], "per_hour": 1e9}, "more than the limit"),
        ({"stops": ["z"], "per_hour": 1}, 'no node "z"'),
        ({"stops": ["a"], "per_hour": 1, "id": "t"}, 'unknown key "id"'),
        ({"stops": [{"node": "a", "confirm": True}], "per_hour": 1}, "nobody confirms"),
    ],
)
def test_a_bad_flow_is_refused(flow, cause):
    with pytest.raises(InputError, match=f"demand.*{cause}"):
        scenario([flow])


def test_tasks_arrive_independently_at_each_flows_rate_with_ids_of_their_own():
    demand = [{"stops": ["a"], "per_hour": 300}, {"stops": ["b"], "per_hour": 100}]
    read = scenario(demand, tasks=[{"id": "d2", "stops": ["a"]}])
    times, tasks = zip(*itertools.islice(random_arrivals(read, 0), 4000), strict=True)
    gaps = [later - earlier for earlier, later in itertools.pairwise(times)]
    assert statistics.mean(gaps) == pytest.approx(9, rel=0.05)
    assert statistics.stdev(gaps) == pytest.approx(9, rel=0.1)
    assert Counter(task.stops[0].node for task in tasks)["b"] == pytest.approx(1000, rel=0.1)
    assert [task.id for task in tasks[:2]] == ["d1", "d3"]


def test_simulate_uses_the_demand_only_with_an_end_and_waits_for_rare_tasks():
    read = scenario([{"stops": ["a", "b"], "per_hour": 60}])
    assert simulate(read).tasks == ()
    report = simulate(read, until=300, seed=1)
    expected = itertools.takewhile(lambda arrival: arrival[0] < 300, random_arrivals(read, 1))
    times = [time for time, _ in expected]
    assert [task["arrival"] for task in report.to_json()["tasks"]] == pytest.approx(times, abs=0.1)
    assert len(report.lead_times()) >= 3
    assert min(report.lead_times()) == pytest.approx(4, abs=0.5)
