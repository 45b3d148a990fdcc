"""Files of the first release. Its `map convert` wrote `lanes.yaml` and `occupancy_lanes.yaml`."""

from pathlib import Path

from gaco_fleet.maps.load import load_map
from gaco_fleet.maps.write import lane_map_text
from gaco_fleet.model import commands
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import ModelOptions
from gaco_fleet.model.roadmap import Lane, Node, Zone
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.load import load_scenario
from gaco_fleet.scenario.model import Battery, Silence, Stall

FILES = Path(__file__).with_name("format1")


def test_a_lane_map_is_read_and_written_as_before():
    roadmap = load_map(FILES / "lanes.yaml")
    assert list(roadmap.nodes) == ["home", "007", "Süd tor", "dock", "no"]
    assert roadmap.nodes["dock"] == Node("dock", 4, 3.25, 1.57, {"station"}, ("Goods in",))
    assert roadmap.lanes[2] == Lane("007", "dock", True, 0.5, ((4.5, 1.5),))
    assert (roadmap.zones, roadmap.notes) == ((Zone("door", ("007", "dock")),), ())
    assert lane_map_text(roadmap) == (FILES / "lanes.yaml").read_text("utf-8")


def test_every_key_of_a_scenario_means_what_it_did():
    scenario = load_scenario(FILES / "scenario.yaml")
    assert scenario.notes == ()
    assert scenario.roadmap.nodes["shelf"] == Node(
        "shelf", 2, -1.5, 3.14, {"station"}, ("Shelf 1",)
    )
    assert scenario.model_options == ModelOptions(0.15, 0.2, 2, 0.3, 3)
    assert scenario.planner_options == {"ants": 20}
    assert scenario.agvs == (Agv("red", "home", 1.5, 0.35, 0.8, 1.2), Agv("blue", "Süd tor"))
    pick = Stop("dock", 2, True, "pick", (("loadId", "42"), ("height", 0.5)))
    assert scenario.tasks == (
        Task("t1", (Stop("shelf"), pick, Stop("no", action="drop")), "red", 2, 0.5),
        Task("t2", (Stop("dock"),)),
    )
    assert {event.time: event.action for event in scenario.events} == {
        1: commands.SetLane("no", "home", closed=True),
        2: commands.SetLane("no", "home", closed=False),
        3: Stall("red", 2),
        4: Silence("blue", 3),
        5: Battery("blue", 0.5),
        6: commands.SetPaused("blue", paused=True),
        7: commands.SetPaused(None, paused=False),
        8: commands.SetPriority("t2", 3),
        9: commands.AddAgv(Agv("late", radius=0.2)),
        10: commands.RemoveAgv("late"),
        11: commands.Cancel("t2"),
        60: commands.Confirm("t1"),
    }


def test_the_options_of_an_occupancy_map_mean_what_they_did():
    scenario = load_scenario(FILES / "occupancy.yaml")
    assert lane_map_text(scenario.roadmap) == (FILES / "occupancy_lanes.yaml").read_text("utf-8")
    for option, note in zip(("level", "graph", "vehicle"), scenario.notes, strict=True):
        assert f"the {option} option means nothing" in note
