import pytest

from gaco_fleet.model.roadmap import Lane, Zone

BUILDING = """\
name: mill
levels:
  ground:
    vertices:
      - [0, 0, 0, ""]
      - [100, 0, 0, ""]
      - [100, 200, 0, dock, {pickup_dispenser: [1, arm]}]
      - [300, 200, 0, "", {is_passthrough_point: [4, true], is_charger: [4, false]}]
      - [300, 400, 0, dock, {is_charger: [4, true], is_parking_spot: [4, true]}]
    measurements:
      - [0, 1, {distance: [3, 4]}]
      - [1, 2, {distance: [3, 12]}]
    fiducials: [[0, 0, a], [100, 0, b]]
    doors: [[0, 1, {name: [1, gate]}]]
    lanes:
      - [2, 3, {bidirectional: [4, true], graph_idx: [2, 1], speed_limit: [3, 0], mutex: [1, ""]}]
      - [3, 4, {bidirectional: [4, false], graph_idx: [2, 1], speed_limit: [3, 0.5], mutex: [1, m]}]
      - [0, 1, {bidirectional: [4, true], graph_idx: [2, 0]}]
  loft:
    vertices: [[10, 10, 0, p], [10, 410, 0, q]]
    fiducials: [[10, 10, a], [10, 210, b]]
    lanes: [[0, 1, {graph_idx: [2, 0]}]]
"""
NAV_GRAPH = """\
building_name: mill
levels:
  ground:
    vertices:
    - [5, -10, {name: dock, pickup_dispenser: arm}]
    - [15, -10, {name: '', is_passthrough_point: true}]
    - [15, -20, {name: dock, is_charger: true, is_parking_spot: true}]
    lanes: [[0, 1, {}], [1, 0, {}], [1, 2, {speed_limit: 0.5, mutex: m}]]
"""


def test_building_keeps_names_tags_directions_limits_and_mutexes(read):
    roadmap = read(BUILDING)
    assert {name: (node.x, node.y, set(node.tags)) for name, node in roadmap.nodes.items()} == {
        "dock": (5, -10, {"station"}),
        "v1": (15, -10, {"no_hold"}),
        "dock_2": (15, -20, {"charger", "parking"}),
    }
    assert roadmap.lanes == (Lane("dock", "v1"), Lane("v1", "dock_2", True, 0.5))
    assert roadmap.zones == (Zone("m", ("dock_2", "v1")),)


def test_what_was_chosen_and_left_out_is_said_once(read):
    notes = "\n".join(read(BUILDING).notes)
    for said in ('took level "ground"', 'took graph "1"', "doors (1)", "share a name"):
        assert notes.count(said) == 1


def test_decimal_commas_and_a_level_with_other_capitals_are_understood(read):
    typed = BUILDING.replace("0.5", "0,5").replace("[100, 200, 0", "[100,0, 200, 0")
    assert read(typed, level="GROUND") == read(BUILDING)


def test_nav_graph_agrees_with_its_building(read):
    assert read(NAV_GRAPH) == read(BUILDING)


def test_another_level_is_turned_and_scaled_by_its_fiducials(read):
    roadmap = read(BUILDING, level="loft")
    assert roadmap.positions("pq") == ((0, 0), (10, 0))


def test_the_graph_asked_for_is_taken(read, refusal):
    assert list(read(BUILDING, graph="0").nodes) == ["v0", "v1"]
    assert refusal(BUILDING, graph="7") == 'no graph "7"; it has "0", "1"'
    assert refusal(BUILDING, level="L9") == 'no level "L9"; it has "ground", "loft"'


def test_metres_are_not_flipped(read):
    assert read(f"coordinate_system: cartesian_meters\n{BUILDING}").nodes["dock"].y == 200


def test_longitude_and_latitude_are_projected(read):
    roadmap = read(
        "coordinate_system: wgs84\nparameters: {generate_crs: [1, 'EPSG:32631']}\nlevels:\n"
        "  L1: {vertices: [[3, 0, 0, a], [3, 0.001, 0, b]], lanes: [[0, 1, {}]]}"
    )
    (a, b) = roadmap.positions("ab")
    assert (*a, *b) == pytest.approx((500_000, 0, 500_000, 110.53), abs=0.01)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("measurements:", "notes:", "has no measurements"),
        ("[2, 3, {bi", "[2, 9, {bi", "line 16: levels.ground.lanes[0][1]: needs 4 or less"),
        ("bidirectional", "bidirectonal", 'did you mean "bidirectional"?'),
        ("[3, 0.5]", "[3, 1,500]", '"1,500" can mean'),
        ("[100, 0, 0", "[100,5, 0, 0", '"100,5" has a decimal comma'),
        ("name: mill", "coordinate_system: web_mercator", '"web_mercator" is not supported'),
    ],
)
def test_a_faulty_building_is_refused(refusal, old, new, message):
    assert message in refusal(BUILDING.replace(old, new))


def test_an_orientation_is_the_same_facing_in_a_building_and_its_nav_graph(read):
    building = BUILDING.replace("[2, 3, {", "[2, 3, {orientation: [1, backward], ")
    graph = NAV_GRAPH.replace("[0, 1, {}]", "[0, 1, {orientation_constraint: backward}]")
    graph = graph.replace("[1, 0, {}]", "[1, 0, {orientation_constraint: forward}]")
    assert read(building).lanes[0] == read(graph).lanes[0] == Lane("dock", "v1", facing="backward")
    assert read(building, plain_discs=True).lanes == read(BUILDING).lanes
