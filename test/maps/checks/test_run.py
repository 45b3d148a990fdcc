from gaco_fleet.maps.checks.run import check_map
from gaco_fleet.maps.load import load_map
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.scenario.bundled import bundled


def found(lanes="", tags=None, separation=0.7, **places):
    """The findings on a 4 m square abcd with more nodes, and lanes such as `a-e e>f f#g`."""
    places = {"a": (0, 0), "b": (4, 0), "c": (4, 4), "d": (0, 4), **places}
    tagged = {name: frozenset({tag}) for name, tag in (tags or {}).items()}
    nodes = {n: Node(n, *at, tags=tagged.get(n, frozenset())) for n, at in places.items()}
    ways = f"a-b b-c c-d d-a {lanes}".split()
    roadmap = Roadmap(nodes, tuple(Lane(a, b, k == ">", closed=k == "#") for a, k, b in ways))
    return [f"{finding.kind}: {finding.text}" for finding in check_map(roadmap, separation)]


def test_sound_maps_have_no_findings():
    assert found("b-e", {"e": "parking"}, e=(6, 0)) == []
    assert check_map(load_map(bundled("warehouse.yaml")), 0.7) == []


def test_a_closed_lane_makes_an_island_and_its_station_unreachable():
    assert found("b#e", {"e": "station"}, e=(6, 0)) == [
        "island: no open lane joins e to the rest",
        "unreachable station: e cannot be reached",
    ]


def test_one_way_traps_in_both_directions():
    assert found("b>e e-f g>a", {"f": "station"}, e=(6, 0), f=(8, 0), g=(-2, 0)) == [
        "one-way trap: no way leads back from e, f to the rest",
        "one-way trap: an AGV can leave g but never get there",
        "unreachable station: f can be reached, but not left",
    ]


def test_lanes_that_cross_or_touch_without_a_node():
    assert found("a-c b-d") == ["crossing without a node: [a, c] and [b, d] cross at (2.00, 2.00)"]
    assert found("d-e", e=(2, 0))[0].startswith("crossing without a node: [a, b] and [d, e]")


def test_parallel_lanes_are_too_close_only_for_a_large_radius():
    ladder = {"lanes": "a-e e-f f-b", "e": (0, -0.6), "f": (4, -0.6)}
    (finding,) = found(**ladder)
    assert finding.startswith("lanes too close: [a, b] and [e, f] are 0.60 m apart at")
    assert found(separation=0.6, **ladder) == []


def test_short_lanes_round_a_bend_are_not_too_close():
    assert found("b-e e-f f-g g-h", e=(5, 0), f=(5.2, 0), g=(5.2, -0.2), h=(5.2, -2)) == []


def test_parking_on_or_beside_a_lane_blocks_it():
    assert found(tags={"b": "parking"}) == ["parking blocks a lane: b is on the way from a to c"]
    assert found("a-e", {"e": "charger"}, e=(2, -0.5)) == [
        "parking blocks a lane: e is less than 0.7 m from [a, b]"
    ]


def test_a_drive_through_bay_with_a_bypass_blocks_nothing():
    assert found("a>e e>b", {"e": "parking"}, e=(2, -1.5)) == []


def test_a_long_dead_end_has_no_place_to_pass_until_it_gets_a_siding():
    corridor = {"e": (10, 0), "f": (16, 0)}
    assert found("b-e e-f", **corridor) == [
        "no place to pass: 12.0 m of single two-way lane from b to f, with no way round"
    ]
    assert found("b-e e-f e-g", g=(10, 2), **corridor) == []


def test_a_map_with_no_lanes_is_all_islands():
    roadmap = Roadmap({"a": Node("a", 0, 0), "b": Node("b", 1, 0)}, ())
    assert [finding.kind for finding in check_map(roadmap, 0.7)] == ["island"]
