import math
from itertools import combinations

import pytest

from gaco_fleet.errors import InputError
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import AddAgv, Cancel, SetLane, SetPaused
from gaco_fleet.model.plan import ModelOptions
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.bundled import bundled
from gaco_fleet.scenario.load import load_scenario
from gaco_fleet.scenario.model import Battery, MoveByHand, Silence, Stall

SCENARIO = """\
map:
  nodes: {1: {x: 0, y: 0}, no: {x: 4, y: 0, aliases: [dock]}}
  lanes: [{from: 1, to: no}]
model_options: {margin: 2e-1, zeta: 0, Ha: 2, ht: 0.5, Hb: 3}
planner_options: {ants: 20}
agvs:
  - {name: 007, start: 1, speed: 1.5, radius: 0.4, accel: 0.5}
  - {name: real}
tasks:
  - {stops: [dock]}
  - {id: t1, agv: 007, stops: [{x: 0.3, y: 1, dwell: 5}], priority: 1, release: 2}
events:
  - {time: 9, cancel: t1}
  - {time: 1, close: [no, 1]}
  - {time: 2, stall: 007, seconds: 6}
  - {time: 3, silence: real, seconds: 7}
  - {time: 4, battery: real, level: 0.1}
  - {time: 5, add: {name: late}}
  - {time: 6, pause: late}
  - {time: 7, move: real, to: {x: 2, y: -1}, seconds: 4}
  - {time: 8, move: real, to: dock}
"""
GRID = "type octile\nheight 3\nwidth 5\nmap\n...@.\n...@.\n...@@\n"
SCEN = "version 1\n0\tgrid.map\t5\t3\t0\t1\t2\t0\t2.4\n0\tgrid.map\t5\t3\t1\t1\t3\t0\t2\n"


@pytest.fixture
def load(tmp_path):
    (tmp_path / "grid.map").write_text(GRID)

    def load_text(text, encoding="utf-8", **options):
        (tmp_path / "file").write_text(text, encoding)
        return load_scenario(tmp_path / "file", **options)

    return load_text


def test_a_scenario_is_read_whole(load):
    scenario = load(SCENARIO)
    assert scenario.agvs == (Agv("007", "1", 1.5, 0.4, 0.5), Agv("real"))
    assert scenario.tasks == (Task("t2", (Stop("no"),)), Task("t1", (Stop("1", 5),), "007", 1, 2))
    assert [event.action for event in scenario.events] == [
        SetLane("no", "1", closed=True),
        Stall("007", 6),
        Silence("real", 7),
        Battery("real", 0.1),
        AddAgv(Agv("late")),
        SetPaused("late", True),
        MoveByHand("real", (2, -1), 4),
        MoveByHand("real", scenario.roadmap.positions(["no"])[0]),
        Cancel("t1"),
    ]
    assert scenario.model_options == ModelOptions(0.2, 0, 2, 0.5, 3)
    assert scenario.planner_options == {"ants": 20}
    assert load(SCENARIO.replace("\n", "\r\n"), "utf-16") == scenario


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("tasks:", "task:", 'line 9: unknown key "task"; did you mean "tasks"?'),
        ("speed: 1.5", "speed: 1,500", 'line 7: agvs[0].speed: "1,500" can mean 1.500 or 1500'),
        ("x: 0.3, y: 1", "x: 3000, y: 0", "line 11: tasks[1].stops[0]: the position (3000, 0) is"),
        ("pause: late", "move: late, to: {x: 0, y: 900}", "line 19: events[6].to: the position"),
        ("speed: 1.5", "speed: -1", "line 7: agvs[0].speed: needs 0.001 or more"),
        ("to: dock", "to: dokc", 'line 21: events[8].to: no node "dokc"'),
        ("move: real", "move: ghost", 'line 20: events[7]: no AGV "ghost"'),
        ("start: 1", "start: 2", 'line 7: agvs[0].start: no node "2"'),
        ("name: real", "name: 007", 'line 8: agvs[1]: the AGV "007" is defined twice'),
        ("agv: 007", "agv: 7", 'line 11: tasks[1].agv: no AGV "7"'),
        ("{stops", "{id: t1, stops", 'line 11: tasks[1]: the task "t1" is defined twice'),
        ("cancel: t1", "cancel: t9", 'line 13: events[0]: no task "t9"'),
        ("stall: 007", "stall: bob", 'line 15: events[2]: no AGV "bob"'),
        ("level: 0.1", "level: 10", "line 17: events[4].level: needs 1 or less"),
        ("Hb: 3", "Hb: 2.5", "line 4: model_options.Hb: needs a whole number"),
        ("to: no", "to: 2", 'line 3: map.lanes[0].to: no node "2"'),
    ],
)
def test_a_fault_is_placed_and_named(load, old, new, message):
    with pytest.raises(InputError) as caught:
        load(SCENARIO.replace(old, new))
    assert f"file: {message}" in str(caught.value)


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        ("[dock]}\n", "dock}\n", "line 10: tasks[0].stops: is not a list"),
        ("[{x: 0.3, y: 1, dwell: 5}]", "{x: 0.3, y: 1, dwell: 5}", "stops: is not a list"),
        ("stops: [dock]", "stops: [DOCK]", '"DOCK" is read as the node "dock"'),
        ("close: [no", "close: [NO", 'events[1].close[0]: "NO" is read as the node "no"'),
        ("silence: real", "silence: Real", '"Real" is read as the AGV "real"'),
        ("pause: late", "pause: LATE", '"LATE" is read as the AGV "late"'),
        ("speed: 1.5", "speed: 1,5", 'line 7: agvs[0].speed: "1,5" is read as 1.5'),
        ("name: real", "name: real, radius: ", "agvs[1].radius: is empty, so the default of 0.3"),
        ("name: real", "name: real, accel: ", "agvs[1].accel: is empty, so it is ignored"),
        ("agvs:", "map_options: {radius: }\nagvs:", "map_options.radius: is empty"),
        ("x: 4,", "x: 4,0,", 'line 2: map.nodes.no.x: "4,0" is read as 4.0'),
    ],
)
def test_what_had_to_be_chosen_gets_one_note(load, old, new, note):
    scenario = load(SCENARIO.replace(old, new))
    assert scenario == load(SCENARIO)
    assert len(scenario.notes) == 1
    assert note in scenario.notes[0]


@pytest.mark.parametrize(
    ("typed", "advice"),
    [("radius: 300", "millimetres, write 0.3"), ("turn_rate: 90", "degrees, write 1.571")],
)
def test_a_number_that_looks_like_another_unit_gets_a_note(load, typed, advice):
    assert advice in load(SCENARIO.replace("name: real", f"name: real, {typed}")).notes[0]


def test_a_task_may_name_its_agv_with_other_capitals(load):
    assert load(SCENARIO.replace("agv: 007", "agv: REAL")).tasks[1].agv == "real"


def test_any_mapping_may_have_a_description(load):
    scenario = load("description: Night shift\n" + SCENARIO.replace("{", "{description: text, "))
    assert (scenario, scenario.notes) == (load(SCENARIO), ())


def test_the_notes_of_the_maps_own_file_are_included(load, tmp_path):
    (tmp_path / "lanes").write_text("nodes: {a: {x: 0, y: 0, yaw: 90}}\nlanes: []")
    own, of_map = load("map: lanes\nagvs: [{name: b, start: A}]").notes
    assert "file: line 2: agvs[0].start" in own
    assert "lanes: line 1: nodes.a.yaw" in of_map


def test_options_given_win_over_the_files(load):
    text = "map: grid.map\nmap_options: {spacing: 2}\nagvs: []"
    assert load(text).roadmap.nodes["1_0"].x == 2
    assert load(text, map_options=MapOptions(spacing=3)).roadmap.nodes["1_0"].x == 3
    with pytest.raises(InputError, match="line 1: map: no file"):
        load(text.replace("grid", "gird"))


def test_an_occupancy_map_is_read_for_the_largest_agv(load, tmp_path):
    (tmp_path / "hall.pgm").write_bytes(b"P5 60 15 255\n" + b"\xfe" * 900)
    text = (
        "map: {image: hall.pgm, resolution: 0.1, origin: [0, 0, 0], negate: 0,"
        " occupied_thresh: 0.65, free_thresh: 0.196}\n"
        "map_options: {stations: {dock: {x: 5, y: 0.75}}}\n"
        "agvs: [{name: a, start: dock}, {name: b, radius: 0.6}]"
    )
    assert min(node.x for node in load(text).roadmap.nodes.values()) >= 0.7
    with pytest.raises(InputError, match=r"needs 1\.60 m"):
        load(text.replace("0.6}", "0.7}"))


def test_a_scen_gives_each_agv_its_trip(load):
    scenario = load(SCEN, agvs=1)
    assert (scenario.model, scenario.agvs) == ("grid", (Agv("agv0", "0_1"),))
    assert scenario.tasks == (Task("t0", (Stop("2_0"),), "agv0"),)
    with pytest.raises(InputError, match=r"line 3: the goal \(3, 0\) is not a free cell"):
        load(SCEN, agvs=2)
    with pytest.raises(InputError, match="has 2 trips"):
        load(SCEN, agvs=3)


def test_a_roadmap_task_file_names_nodes_by_number(load, tmp_path):
    (tmp_path / "map.xml").write_text(
        '<graphml><key id="coords"/><graph edgedefault="undirected">'
        '<node id="n0"><data key="coords">0,0</data></node>'
        '<node id="n1"><data key="coords">5,0</data></node></graph></graphml>'
    )
    scenario = load('<root><agent start_id="1" goal_id="0"/></root>', agvs=1)
    assert (scenario.agvs[0].start, scenario.tasks[0].stops) == ("n1", (Stop("n0"),))


def test_a_random_fleet_stays_apart_in_the_main_part_and_repeats_by_seed(load):
    scenario = load(GRID, agvs=3, tasks=9, seed=1, map_options=MapOptions(radius=0.5))
    starts = scenario.roadmap.positions(agv.start for agv in scenario.agvs)
    stops = scenario.roadmap.positions(s.node for task in scenario.tasks for s in task.stops)
    assert all(math.dist(a, b) > 1.1 for a, b in combinations(starts, 2))
    assert all(x < 3 for x, _ in starts + stops)
    assert load(GRID, agvs=2, seed=1) == load(GRID, agvs=2, seed=1) != load(GRID, agvs=2, seed=2)


def test_a_random_fleet_parks_and_serves_stations():
    scenario = load_scenario(bundled("warehouse.yaml"), agvs=8, tasks=20)
    nodes = scenario.roadmap.nodes
    assert all("parking" in nodes[agv.start].tags for agv in scenario.agvs)
    assert all("station" in nodes[s.node].tags for task in scenario.tasks for s in task.stops)
    crowd = load_scenario(bundled("warehouse.yaml"), agvs=len(nodes) - 1)
    assert "door" not in {agv.start for agv in crowd.agvs}


def test_a_fleet_that_cannot_be_drawn_says_why(load):
    with pytest.raises(InputError, match="room for only 9 of 10 AGVs"):
        load(GRID, agvs=10)
    with pytest.raises(InputError, match="give --agvs N"):
        load(GRID)
    with pytest.raises(InputError, match="has its own tasks"):
        load(SCENARIO, tasks=3)


def test_the_bundled_scenario_takes_random_tasks():
    scenario = load_scenario(bundled("warehouse_scenario.yaml"), tasks=4)
    assert [agv.name for agv in scenario.agvs] == [f"agv{n}" for n in range(1, 7)]
    assert len(scenario.tasks) == 4
