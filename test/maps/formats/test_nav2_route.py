import pytest

from gaco_fleet.model.roadmap import Lane


def point(number, x, y, **more):
    geometry = {"type": "Point", "coordinates": [x, y]}
    return {"type": "Feature", "properties": {"id": number, **more}, "geometry": geometry}


def edge(start, end, geometry=None, **more):
    properties = {"id": 9, "startid": start, "endid": end, **more}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def graph(*features):
    return {"type": "FeatureCollection", "features": [point(0, 0, 0), point(1, 4, 0), *features]}


def test_edges_are_directed_and_their_geometry_is_ignored(read):
    astray = {"type": "LineString", "coordinates": [[7, 7], [8, 9], [9, 9]]}
    roadmap = read(graph(point(2, 4, 0), edge(0, 1, astray), edge(1.0, 0), edge(1, 2)))
    assert roadmap.lanes == (Lane("0", "1"), Lane("1", "2", one_way=True))


def test_repeats_loops_and_operations_are_left_out_with_a_note(read):
    roadmap = read(graph(edge(0, 1), edge(0, 1), edge(1, 1, operations={"door": {}})))
    assert len(roadmap.lanes) == 1
    assert roadmap.notes[0].endswith(
        "left out: operations (1), repeated edges (1), edges from a node to itself (1)"
    )


@pytest.mark.parametrize(
    ("metadata", "limit"),
    [
        ({"abs_speed_limit": 0.7}, 0.7),
        ({"speed_limit": 25}, 0.5),
        ({"speed_limit": 0.25}, 0.5),
        ({"speed_limit": 100}, None),
        ({"speed_limit": 50, "abs_speed_limit": 0.7}, 0.7),
    ],
)
def test_speed_limits_become_metres_a_second(read, metadata, limit):
    assert read(graph(edge(0, 1, metadata=metadata)), top_speed=2).lanes[0].speed_limit == limit


@pytest.mark.parametrize(
    ("feature", "message"),
    [
        (edge(0, 5), 'features[2].properties.endid: no node with the id "5"'),
        (point(1, 9, 9), "features[2]: the node id 1 is used twice"),
        (point(2, 9, 9, frame="odom"), 'features[2]: is in the frame "odom"'),
        (edge(None, None, {"type": "LineString"}), "as a Nav2 edge has"),
        ({**point(2, 0, 0), "feature_type": "rmf_vertex"}, "this is Open-RMF's GeoJSON"),
    ],
)
def test_a_faulty_or_foreign_graph_is_refused(refusal, feature, message):
    assert message in refusal(graph(feature))
