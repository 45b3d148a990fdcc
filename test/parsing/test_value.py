"""Values as people type them."""

import pytest

from gaco_fleet.errors import InputError
from gaco_fleet.parsing.document import parse_document
from gaco_fleet.parsing.source import Source


def parse(text):
    return parse_document(text, Source("site"))


@pytest.mark.parametrize("header", ["%YAML:1.0\n", "%YAML:1.0\n---\n", "%YAML 1.0\n---\n"])
def test_opencvs_first_line_is_skipped_and_the_lines_keep_their_numbers(header):
    document = parse(f"{header}x: 2")
    assert (document["x"].number(), document["x"].line) == (2, header.count("\n") + 1)
    assert "%YAML" in document.source.notes[0]


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("x: 1,5\ny: 2", 1.5),
        ("{x: 1,5, y: 2}", 1.5),
        ("{x: -1,05,y: 2}", -1.05),
        ("{y: 2, x: 0,196}", 0.196),
        ("{x: 1.200,5, y: 2}", 1200.5),
        ("{x: 1234,567, y: 2}", 1234.567),
        ("{x: 1,5e-2, y: 2}", 0.015),
        ('{"x": "1,5", "y": 2}', 1.5),
        ('{"x": 1,5, "y": 2}', 1.5),
    ],
)
def test_a_decimal_comma_is_read_with_a_note(text, x):
    document = parse(text).only(("x", "y"))
    assert (document["x"].number(), document["y"].number()) == (x, 2)
    (note,) = document.source.notes
    assert "is read as" in note


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x: 1,500", '"1,500" can mean 1.500 or 1500'),
        ("{x: -12,000}", "can mean -12.000 or -12000"),
        ("{x: 1,5,6}", 'needs a number, not "1,5,6"'),
        ("{x: 1, 5}", 'unknown key "5"'),
        ("{x: 1,5: 3}", 'unknown key "5"'),
        ("{x: '1',5}", 'unknown key "5"'),
    ],
)
def test_a_comma_with_two_meanings_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text).only(("x",))["x"].number()


@pytest.mark.parametrize(
    ("text", "counts", "numbers"),
    [
        ("[1,5]", (2,), [1, 5]),
        ("[1,5, -2,25]", (2,), [1.5, -2.25]),
        ("[0, 1,5, 0]", (3,), [0, 1.5, 0]),
        ("[1,5, 2]", (3,), None),
        ("[1,5, 2]", (2, 3), None),
        ("[1,5,2,5]", (2,), None),
    ],
)
def test_in_a_list_the_count_decides_what_a_comma_means(text, counts, numbers):
    value = parse(f"p: {text}")["p"]
    if numbers:
        assert [item.number() for item in value.row(*counts)] == numbers
    else:
        with pytest.raises(InputError):
            value.row(*counts)


def test_a_list_of_names_keeps_its_commas():
    assert [item.name() for item in parse("p: [1,2, 3]")["p"].one_or_more()] == ["1", "2", "3"]


def test_notes_of_one_kind_are_counted():
    document = parse("a: 0,5\nb: 1,5\nc: 2,5")
    for _, value in (*document.entries(), *document.entries()):
        value.number()
    assert document.source.notes == ('site: line 1: a: "0,5" is read as 0.5 (and 2 more like it)',)


def test_capital_letters_may_differ_if_only_one_name_matches():
    document = parse("n: DOCK")
    assert document["n"].known(("dock", "DOCK"), "node") == "DOCK"
    assert document.source.notes == ()
    assert document["n"].known(("dock", "bay"), "node") == "dock"
    assert document.source.notes == ('site: line 1: n: "DOCK" is read as the node "dock"',)
    with pytest.raises(InputError, match='no node "DOCK"; it could be "Dock" or "dock"'):
        document["n"].known(("dock", "Dock"), "node")


@pytest.mark.parametrize("typed", ["Dock\xa01", "\uff24ock\u3000\uff11"])
def test_a_no_break_space_or_a_full_width_letter_matches_the_plain_one(typed):
    document = parse(f"n: {typed}")
    assert document["n"].known(("Dock 1", "Dock 2"), "node") == "Dock 1"
    assert 'is read as the node "Dock 1"' in document.source.notes[0]


def test_names_with_commas_between_them_get_advice():
    with pytest.raises(InputError, match=r"write a list as \[dock, bay\]"):
        parse("stops: dock, bay")["stops"].known(("dock", "bay"), "node")
