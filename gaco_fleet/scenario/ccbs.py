"""The task files of GraphML roadmap benchmarks: one trip for each AGV, on the map.xml beside."""

from pathlib import Path

from gaco_fleet.maps.load import load_map
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.parsing.value import Value
from gaco_fleet.parsing.xml_tree import Element
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.scenario.trips import first_trips, trip_scenario


def is_task_file(document: Value) -> bool:
    return isinstance(document.data, Element) and document.data.first("agent") is not None


def read_task_file(
    document: Value, folder: Path, count: int | None, options: MapOptions
) -> Scenario:
    agents = first_trips([a.attributes for a in document.data.all("agent")], count, document)
    roadmap = load_map(document.replaced("map.xml").file(folder), options)

    def node(number: Value) -> str:
        return number.replaced(f"n{number.integer(0)}").known(roadmap.nodes, "node")

    trips = [(agent, node(agent["start_id"]), node(agent["goal_id"])) for agent in agents]
    return trip_scenario(roadmap, trips, options, "footprint")
