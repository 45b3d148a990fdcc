"""Files as people save them, and files beyond the limits."""

import unicodedata

import pytest

from gaco_fleet.errors import InputError
from gaco_fleet.maps import builder
from gaco_fleet.maps.load import load_map
from gaco_fleet.model.roadmap import Lane, Node, Zone
from gaco_fleet.parsing.limits import MAX_FILE_BYTES

SITE = """\
nodes:
  café: {x: 0, y: 0}
  b: {x: 4, y: 0.5, yaw: 1.5, tags: [station], aliases: [Goods in]}
lanes:
  - {from: café, to: b, one_way: true, speed_limit: 0.5, via: [[2, 1.5]]}
zones:
  - {name: door, nodes: [café, b]}
"""


def test_lane_map_is_read_whole(read):
    roadmap = read(SITE)
    assert roadmap.nodes["b"] == Node("b", 4, 0.5, 1.5, frozenset({"station"}), ("Goods in",))
    assert roadmap.lanes == (Lane("café", "b", True, 0.5, ((2, 1.5),)),)
    assert roadmap.zones == (Zone("door", ("café", "b")),)


@pytest.mark.parametrize(
    "saved",
    [
        *(
            SITE.encode(code)
            for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        SITE.replace("\n", "\r\n"),
        SITE.replace("\n", "\r"),
        unicodedata.normalize("NFD", SITE),
        SITE.replace("0.5", "5e-1").replace("x: 4", "x: +4."),
        SITE.replace("true", "Yes"),
        f"---\n{SITE}---\n",
        SITE.replace("b: {x: 4,", "b: {<<: {x: 4, y: 9},"),
    ],
)
def test_the_way_it_is_saved_changes_nothing(read, saved):
    assert read(saved) == read(SITE)


@pytest.mark.parametrize(
    ("typed", "note"),
    [
        (f"%YAML:1.0\n{SITE}", '"%YAML:1.0" is not valid YAML'),
        (SITE.encode("cp1252"), "line 2: this is not UTF-8, so it is read as Windows-1252"),
        (SITE.replace("0.5", "0,5").replace("1.5", "1,5"), "(and 3 more like it)"),
        (SITE.replace("from: café", "from: CAFÉ"), 'lanes[0].from: "CAFÉ" is read as the node'),
        (SITE.replace("[café, b]", "[café, B]"), 'zones[0].nodes[1]: "B" is read as the node "b"'),
        (SITE.replace("station", "Station"), '"Station" is read as the tag "station"'),
        (SITE.replace("[station]", "station"), "nodes.b.tags: is not a list"),
        (SITE.replace("[Goods in]", "Goods in"), "nodes.b.aliases: is not a list"),
        (SITE.replace("[[2, 1.5]]", "[2, 1.5]"), "lanes[0].via: is one point"),
        (SITE.replace("  - {", "  {"), "lanes: is not a list"),
        (SITE.replace("one_way", "closed: , one_way"), "lanes[0].closed: is empty"),
    ],
    ids=lambda given: given[:30] if "nodes:" not in str(given) else "",
)
def test_what_had_to_be_chosen_gets_one_note(read, typed, note):
    roadmap = read(typed)
    assert roadmap == read(SITE)
    assert len(roadmap.notes) == 1
    assert note in roadmap.notes[0]


def test_any_mapping_may_have_a_description(read):
    typed = SITE.replace("{", "{description: 'Goods, north', ").replace(
        ":\n", ":\n  comment: x\n", 1
    )
    roadmap = read(f"description: |\n  Hall 2\n  since May\n{typed}")
    assert (roadmap, roadmap.notes) == (read(SITE), ())
    assert "description" in read(SITE.replace("café", "description")).nodes


def test_a_yaw_that_looks_like_degrees_is_kept_with_a_note(read):
    roadmap = read(SITE.replace("yaw: 1.5", "yaw: 90"))
    assert roadmap.nodes["b"].yaw == 90
    assert "yaw: 90 is read as radians; if you mean degrees, write 1.571" in roadmap.notes[0]
    assert read(SITE.replace("yaw: 1.5", "yaw: -6.29")).notes == ()


@pytest.mark.parametrize("name", ["1", "007", "no", "on", "1.10", "1e3", "0x1F", "2024-01-02"])
def test_a_name_stays_as_typed(read, name):
    roadmap = read(SITE.replace("café", name))
    assert list(roadmap.nodes) == [name, "b"]
    assert roadmap.lanes[0].start == name


def test_a_leading_zero_is_not_octal(read):
    assert read(SITE.replace("x: 4", "x: 010")).nodes["b"].x == 10


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("  b: {", "  café: {", 'line 3: the key "café" is repeated from line 2'),
        ("one_way", "oneway", 'line 5: lanes[0]: unknown key "oneway"; did you mean "one_way"?'),
        ("nodes:\n ", "ndoes:\n ", 'line 1: unknown key "ndoes"; did you mean "nodes"?'),
        ("y: 0.5", "y: 1,500", 'line 3: nodes.b.y: "1,500" can mean 1.500 or 1500'),
        ("[2, 1.5]", "[2, 1,5, 3]", 'line 5: lanes[0].via[0]: "1,5" has a decimal comma'),
        ("y: 0.5", "y: .nan", 'line 3: nodes.b.y: needs a number, not ".nan"'),
        ("y: 0.5", "y: 1e999", "line 3: nodes.b.y: needs a finite number"),
        ("y: 0.5, ", "", 'line 3: nodes.b: "y" is missing'),
        ("from: café", "from: cafe", 'line 5: lanes[0].from: no node "cafe"; did you mean "café"?'),
        ("[station]", "[staton]", 'line 3: nodes.b.tags[0]: no tag "staton"; did you mean'),
        ("Goods in", "café", 'line 3: nodes.b: the alias "café" is already in use'),
        ("limit: 0.5", "limit: 0", "line 5: lanes[0].speed_limit: needs a number above 0"),
        ("limit: 0.5", "limit: 1e-12", 'the lane from "café" to "b" has a speed limit below'),
        ("true", "maybe", 'line 5: lanes[0].one_way: needs true or false, not "maybe"'),
        ("  b: {", "\tb: {", "line 3: not valid YAML"),
        ("x: 4", "x: !!python/name:os.system 4", "line 3: the YAML tag"),
        ("zones:", "---\nzones:", "line 7: a second YAML document"),
    ],
)
def test_a_fault_is_placed_and_named(refusal, old, new, message):
    assert refusal(SITE.replace(old, new)).startswith(message)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("frame:\xa0map\nnodes: {}", "no-break spaces"),
        ("nodes:\n\ta: 1", "indent with spaces"),
        ("just words", "needs a mapping"),
        (SITE.replace("café", "склад").encode("cp1251"), "line 2: the byte 0xF1 is not UTF-8"),
        (b"P5\n2 2\n255\n\0\0\0\0", "this is an image"),
        (b"PK\x03\x04", "compressed"),
        ("colour: red", "not a lane map, ROS occupancy map"),
        ("<osm/>", "its root element is <osm>"),
        ("map: a\nagvs: []", "this is not a map, but a scenario"),
        ('{"format_version": "0.1", "levels": {}}', "an Open-RMF site file"),
        ('{"nodes": {},\n"nodes": {}}', 'line 2: the key "nodes" is repeated'),
        ('{"nodes": {"a": {"x": 1,5 "y": 0}}', '"1,5" has a decimal comma'),
        ('{"nodes": {\n"a": ', "line 2, column 6: not valid JSON"),
        ("<graphml>\n<graph>\n</graphml>", "line 3: not valid XML"),
    ],
)
def test_what_is_no_map_is_told_apart(refusal, content, message):
    assert message in refusal(content)


def test_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"nowhere\.yaml: cannot be read"):
        load_map(tmp_path / "nowhere.yaml")


def test_oversized_file_is_refused(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 128 MiB"):
        load_map(tmp_path / "huge")


def test_aliases_cannot_expand_beyond_the_limit(refusal):
    levels = [f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 10)}]" for n in range(12)]
    assert "more than the limit of 10,000,000 values" in refusal("\n".join(["a0: &a0 x", *levels]))
    assert "no anchor" in refusal("nodes: &loop [*loop]")


@pytest.mark.parametrize("entity", ['"ha"', 'SYSTEM "other.xml"'])
def test_xml_entities_are_refused(refusal, entity):
    assert "entities" in refusal(f"<!DOCTYPE graphml [<!ENTITY a {entity}>]><graphml>&a;</graphml>")


@pytest.mark.parametrize("text", ["a: " + "[" * 9999, '{"a":' * 99_999, "<a>" * 9999], ids=len)
def test_deep_nesting_is_refused(refusal, text):
    assert "nest" in refusal(text)


def test_too_many_nodes_are_refused(refusal, monkeypatch):
    grid = "type octile\nheight 800\nwidth 800\nmap\n" + ("." * 800 + "\n") * 800
    assert refusal(grid) == "more than the limit of 500,000 nodes"
    assert refusal("not even YAML: [" + "{x: 0}," * 500_001) == refusal(grid)
    monkeypatch.setattr(builder, "MAX_NODES", 1)
    assert refusal(SITE.replace("x:", "'x':")) == "more than the limit of 1 nodes"


def test_an_option_that_does_not_apply_is_not_silently_dropped(read, refusal, tmp_path):
    assert "the level option means nothing" in read(SITE, level="L1").notes[0]
    assert "needs an occupancy map" in refusal(SITE, keepout=tmp_path / "mask.yaml")
