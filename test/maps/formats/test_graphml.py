import networkx as nx
import pytest

from gaco_fleet.model.roadmap import Lane

GRAPH = """\
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="k" for="node" attr.name="coords"/>
  <graph edgedefault="directed">
    <node id="a"><data key="k">0,0</data></node>
    <node id="b"><data key="k">1.5,2e1</data></node>
    <node id="c"><data key="k">1.5,20</data></node>
    <edge source="a" target="b"/><edge source="b" target="a"/>
    <edge source="b" target="c"/><edge source="c" target="a" directed="false"/>
  </graph>
</graphml>
"""


def test_coordinates_are_scaled_and_directions_kept(read):
    roadmap = read(GRAPH, spacing=2)
    assert roadmap.positions("abc") == ((0, 0), (3, 40), (3, 40))
    assert roadmap.lanes == (Lane("a", "b"), Lane("b", "c", one_way=True), Lane("c", "a"))


def test_a_graph_saved_by_networkx_is_read(read):
    graph = nx.Graph()
    graph.add_node("a", x=0.0, y=1.0, tags="station", label="Dock")
    graph.add_node("b", x=2.0, y=1.0)
    graph.add_edge("a", "b", speed_limit=0.4)
    roadmap = read("\n".join(nx.generate_graphml(graph)))
    assert roadmap.lanes == (Lane("a", "b", speed_limit=0.4),)
    assert (roadmap.nodes["a"].tags, roadmap.names["Dock"]) == ({"station"}, "a")


def test_a_yed_box_gives_its_centre(read):
    box = '<y:ShapeNode><y:Geometry x="1" y="2" width="4" height="2"/></y:ShapeNode>'
    assert read(GRAPH.replace("0,0", box)).positions("a") == ((3, -3),)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1.5,20", "1,5,20", 'line 6: node.coords: needs "x,y" with decimal points'),
        ('"coords"', '"colour"', "line 4: node: has no position"),
        ('target="c"', 'target="z"', 'line 8: edge.target: no node "z"'),
        ("</graph>", "<hyperedge/></graph>", "line 9: hyperedge: only a flat graph"),
    ],
)
def test_a_faulty_graph_is_refused(refusal, old, new, message):
    assert refusal(GRAPH.replace(old, new)).startswith(message)


def test_an_edge_keeps_its_types_load_and_facing(read):
    def graph(load):
        keys = "".join(f'<key id="{key}"/>' for key in ("coords", "types", "load", "facing"))
        nodes = "".join(f'<node id="{n}"><data key="coords">{n},0</data></node>' for n in (1, 2))
        values = {"types": "tug, cart", "load": load, "facing": "Backward"}
        data = "".join(f'<data key="{key}">{value}</data>' for key, value in values.items())
        inner = f'{nodes}<edge source="1" target="2">{data}</edge>'
        return read(f'<graphml>{keys}<graph edgedefault="undirected">{inner}</graph></graphml>')

    (lane,) = graph("empty").lanes
    assert (lane.types, lane.load, lane.facing) == ({"tug", "cart"}, "empty", "backward")
    assert graph("0.7").lanes[0].load is None
    assert "values of load other than" in graph("0.7").notes[0]
