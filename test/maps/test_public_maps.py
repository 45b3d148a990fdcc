"""Real files, where they are at hand."""

import pytest

from gaco_fleet.maps.graph import directed_graph
from gaco_fleet.maps.load import load_map


@pytest.mark.parametrize(
    ("name", "nodes", "directions"),
    [
        ("rmf/rmf_demos/office.building.yaml", 29, 60),
        ("rmf/rmf_demos/campus.building.yaml", 145, 181),
        ("nav2_route/nav2/depot_graph.geojson", 34, 78),
        ("nav2_route/nav2/warehouse_graph.geojson", 96, 172),
        ("lif/official_1.0/example_10_11.json", 5, 8),
        ("opentcs/official_0.0.3/Demo-01.xml", 55, 68),
        ("opentcs/official_7.0.0/Demo-01.xml", 59, 75),
        ("roadmaps/sparse/map.xml", 170, 698),
    ],
)
def test_every_node_and_direction_is_kept(public_maps, name, nodes, directions):
    graph = directed_graph(load_map(public_maps / name))
    assert (graph.number_of_nodes(), graph.number_of_edges()) == (nodes, directions)


def test_a_building_agrees_with_the_nav_graph_that_open_rmf_made_of_it(public_maps):
    folder = public_maps / "rmf" / "thales-silva"
    building = load_map(folder / "turtlebot3_world.building.yaml")
    assert building == load_map(folder / "nav_graphs" / "0.yaml")


def test_opentcs_versions_6_and_7_agree(public_maps):
    six, seven = (public_maps / f"opentcs/official_{n}.0.0/Demo-01.xml" for n in (6, 7))
    assert load_map(six) == load_map(seven)
