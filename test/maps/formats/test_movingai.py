import pytest

GRID = "type octile\nheight 2\nwidth 3\nmap\n..@\nT.G\n"


def test_x_is_the_column_and_there_are_four_neighbours(read):
    roadmap = read(GRID, spacing=2)
    assert roadmap.positions(roadmap.nodes) == ((0, 0), (2, 0), (2, 2), (4, 2))
    assert [(lane.start, lane.end) for lane in roadmap.lanes] == [
        ("0_0", "1_0"),
        ("1_0", "1_1"),
        ("1_1", "2_1"),
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("height 2", "height 3", "line 2: height: is 3, but 2 rows follow"),
        ("..@", "..", "line 5: the row has 2 cells, but the width is 3"),
        ("..@", ".#.", 'line 5: "#" in column 2 is not a kind of cell'),
        ("width", "widht", "line 3: expected type, height, width and map"),
    ],
)
def test_a_grid_that_disagrees_with_its_header_is_refused(refusal, old, new, message):
    assert refusal(GRID.replace(old, new)).startswith(message)
