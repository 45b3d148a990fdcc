from gaco_fleet.model.roadmap import Lane, Node

SITE = """\
nodes: {a: {x: 0, y: 0}, b: {x: 8, y: 4}}
lanes: [{from: a, to: b, one_way: true, speed_limit: 0.5, via: [[8, 0]]}]
zones: [{name: z, nodes: [a, b]}]
"""


def test_a_station_beside_a_lane_splits_it_and_keeps_its_rules(read):
    roadmap = read(SITE, stations={"s": Node("s", 3, -2)})
    assert roadmap.positions(["s_entry"]) == ((3, 0),)
    assert roadmap.lanes == (
        Lane("a", "s_entry", True, 0.5),
        Lane("s_entry", "b", True, 0.5, ((8, 0),)),
        Lane("s_entry", "s"),
    )
    assert "s_entry" in roadmap.zones[0].nodes


def test_a_station_on_a_lane_or_by_a_node_needs_no_further_node(read):
    roadmap = read(SITE, stations={"s": Node("s", 8, 2), "t": Node("t", 0.1, 2)})
    assert [(lane.start, lane.end) for lane in roadmap.lanes] == [
        ("a", "s"),
        ("s", "b"),
        ("a", "t"),
    ]


def test_a_station_may_not_take_a_nodes_name(refusal):
    assert "has the name of" in refusal(SITE, stations={"a": Node("a", 3, 3)})


def test_a_station_may_extend_the_map_but_not_be_far_outside(read, refusal):
    assert read(SITE, stations={"s": Node("s", 3, -15)}).joined("s", "s_entry")
    assert "millimetres, write (3, -2)" in refusal(SITE, stations={"s": Node("s", 3000, -2000)})
