import math

import numpy as np
import pytest

from gaco_fleet.maps.formats.occupancy import keep_out, read_grid
from gaco_fleet.model.roadmap import Node
from gaco_fleet.parsing.document import parse_document
from gaco_fleet.parsing.source import Source

GREYS = np.array([[0, 10, 100, 205, 254]], np.uint8)
ROOM = np.full((60, 80), 254, np.uint8)


@pytest.fixture
def floor(tmp_path):
    def read(text):
        source = Source("site", tmp_path)
        return read_grid(parse_document(text, source)), list(source.notes)

    return read


@pytest.mark.parametrize(
    ("keys", "free"),
    [
        ({}, [254]),
        ({"negate": 1}, [0, 10]),
        ({"negate": "true"}, [0, 10]),
        ({"mode": "scale", "free_thresh": 0}, [254]),
        ({"mode": "raw"}, [0, 10]),
        ({"free_thresh": 0.25}, [205, 254]),
    ],
)
def test_modes_decide_which_greys_are_free(occupancy, floor, keys, free):
    assert GREYS[floor(occupancy(GREYS, **keys))[0].free].tolist() == free


def test_unknown_grey_taken_as_free_gets_a_warning(occupancy, floor):
    assert "unknown space" in floor(occupancy(GREYS, free_thresh=0.25))[1][0]
    assert floor(occupancy(GREYS))[1] == []


@pytest.mark.parametrize(
    "pixels",
    [
        np.array([[[254, 255], [254, 0]]], np.uint8),
        np.array([[[255, 250, 255], [255, 0, 255]]], np.uint8),
        np.array([[65_000, 30_000]], np.uint16),
        np.array([[True, False]]),
    ],
    ids=["transparent", "colour", "16 bits", "1 bit"],
)
def test_every_kind_of_pixel_is_read(occupancy, floor, pixels):
    assert floor(occupancy(pixels))[0].free.tolist() == [[True, False]]


def test_a_pgm_with_comments_has_its_first_row_on_top(occupancy, floor, tmp_path):
    text = occupancy(GREYS, "floor.pgm")
    (tmp_path / "floor.pgm").write_bytes(b"P5\n# CREATOR: map_saver\n1 2\n255\n\xfe\x00")
    assert floor(text)[0].free.tolist() == [[False], [True]]


def test_the_origin_moves_and_turns_the_lanes(occupancy, read):
    plain, turned = read(occupancy(ROOM)), read(occupancy(ROOM, origin=[10, 20, math.pi / 2]))
    expected = [(10 - y, 20 + x) for x, y in plain.positions(plain.nodes)]
    assert np.allclose(turned.positions(plain.nodes), expected, atol=0.002)


def test_the_origins_yaw_gets_a_note_and_can_be_ignored_as_nav2_does(occupancy, read, tmp_path):
    plain = read(occupancy(ROOM, origin=[10, 20, 0]))
    turned = occupancy(ROOM, origin=[10, 20, 1.5])
    assert "Nav2's AMCL and costmaps ignore it" in read(turned).notes[0]
    for ignore, expected in ((True, plain), (False, read(turned))):
        roadmap = read(turned, ignore_origin_yaw=ignore)
        assert (roadmap, roadmap.notes) == (expected, ())
    assert read(turned.replace("1.5", "-nan"), ignore_origin_yaw=True) == plain

    mask = ROOM.copy()
    mask[:, 50:] = 0
    (tmp_path / "mask.yaml").write_text(occupancy(mask, "mask.png", origin=[10, 20, 1.5]))
    roadmap = read(turned, keepout=tmp_path / "mask.yaml", ignore_origin_yaw=True)
    assert max(node.x for node in roadmap.nodes.values()) <= 12.1


def test_a_map_saved_by_opencv_or_with_decimal_commas_is_read(occupancy, read):
    text = occupancy(ROOM, origin=[-1.5, 2.25, 0])
    typed = text.replace(".", ",").replace(",png", ".png")
    assert read(f"%YAML:1.0\n---\n{typed}") == read(text)


def test_a_station_in_millimetres_is_refused(occupancy, refusal):
    stations = {"s": Node("s", 2000, 1000)}
    assert "millimetres, write (2, 1)" in refusal(occupancy(ROOM), stations=stations)


def test_lanes_stay_out_of_a_keep_out_mask(occupancy, read, tmp_path):
    mask = ROOM.copy()
    mask[:, 50:], mask[:, :20] = 0, 205
    (tmp_path / "mask.yaml").write_text(occupancy(mask, "mask.png"))
    xs = [node.x for node in read(occupancy(ROOM), keepout=tmp_path / "mask.yaml").nodes.values()]
    assert min(xs) < 1
    assert max(xs) <= 2.1


def test_a_mask_may_have_its_own_size_and_place(occupancy, floor, tmp_path):
    keys = {"resolution": 0.02, "origin": [2, 1, math.pi / 2]}
    mask = parse_document(
        occupancy(np.zeros((50, 25), np.uint8), "mask.png", **keys), Source("mask", tmp_path)
    )
    rows, columns = np.nonzero(~keep_out(floor(occupancy(ROOM))[0], mask).free)
    assert (columns.min(), columns.max()) == pytest.approx((19.5, 39.5), abs=0.5)
    assert (rows.min(), rows.max()) == pytest.approx((19.5, 29.5), abs=0.5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("floor.png", "flor.png", "line 1: image: no file"),
        ("floor.png", "site", "is not a whole PGM, PNG or BMP image"),
        ("0.05", "1,050", 'line 2: resolution: "1,050" can mean'),
        ("[0, 0, 0]", "[0,5, 0]", 'line 3: origin: "0,5" has a decimal comma'),
        ("negate: 0", "negate: 1", "the image has no free pixel"),
        ("negate: 0", "negate: 0\nmdoe: raw", 'line 5: mdoe: unknown key; did you mean "mode"?'),
        ("image:", "imgae:", 'line 1: imgae: unknown key; did you mean "image"?'),
        ("0.196", "0.9", "line 6: free_thresh: must be below occupied_thresh"),
        ("0.05", "0.005", "no lane fits: one needs 0.80 m"),
        ("0.05", "50", "check the resolution"),
    ],
)
def test_a_faulty_map_is_refused(occupancy, refusal, old, new, message):
    assert message in refusal(occupancy(ROOM).replace(old, new))


@pytest.mark.parametrize(
    ("header", "message"),
    [(b"11000 11000", "limit of 100,000,000 pixels"), (b"99999 99999", "limit"), (b"9 9", "whole")],
)
def test_a_huge_or_cut_image_is_refused(occupancy, refusal, tmp_path, header, message):
    text = occupancy(ROOM, "floor.pgm")
    (tmp_path / "floor.pgm").write_bytes(b"P5\n" + header + b"\n255\n\xfe")
    assert message in refusal(text)
