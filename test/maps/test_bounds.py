import pytest

from gaco_fleet.errors import InputError
from gaco_fleet.maps.bounds import nearest_node
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.parsing.value import Value

NODES = (Node("a", 0, 0), Node("b", 28, 0))
ROADMAP = Roadmap({node.name: node for node in NODES}, (Lane("a", "b", via=((14, 12),)),))


@pytest.mark.parametrize(("point", "noted"), [((26, -3), False), ((35, 0), True), ((20, 19), True)])
def test_a_position_near_the_map_gives_its_node_and_a_note_if_that_is_far(point, noted):
    place = Value(None, "task")
    assert nearest_node(ROADMAP, point, place) == "b"
    assert bool(place.source.notes) == noted


@pytest.mark.parametrize(
    ("point", "ending"),
    [
        ((6000, 1000), "; if these are millimetres, write (6, 1)"),
        ((500_000, 5_400_000), "spans x 0.0 to 28.0 and y 0.0 to 12.0"),
    ],
)
def test_millimetres_are_mentioned_only_if_they_would_fit(point, ending):
    with pytest.raises(InputError, match="m outside the map") as caught:
        nearest_node(ROADMAP, point, Value(None, "task"))
    assert str(caught.value).endswith(ending)


def test_a_quarter_of_the_longer_side_is_the_limit():
    with pytest.raises(InputError, match="7 m outside"):
        nearest_node(ROADMAP, (35.1, 0), Value(None, "task"))
