import json

import pytest
from click.testing import CliRunner
from PIL import Image

from gaco_fleet.cli.main import main
from gaco_fleet.maps.load import load_map
from gaco_fleet.scenario.bundled import bundled

FAULTY = """\
nodes: {a: {x: 0, y: 0}, b: {x: 2, y: 0}, $c_$: {x: 4, y: 0, tags: [station]}, d: {x: 9, y: 9}}
lanes: [{from: a, to: b}, {from: b, to: $c_$, one_way: true}]
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site.yaml").write_text(FAULTY)
    return lambda *words: CliRunner().invoke(main, ["map", *map(str, words)])


def test_convert_writes_the_format_that_the_suffix_asks_for(run, tmp_path):
    assert run("convert", bundled("warehouse_scenario.yaml"), "-o", "out.yaml").exit_code == 0
    assert load_map(tmp_path / "out.yaml") == load_map(bundled("warehouse.yaml"))
    assert run("convert", "site.yaml", "-o", "out.geojson").exit_code == 0
    assert json.loads((tmp_path / "out.geojson").read_text())["type"] == "FeatureCollection"


def test_convert_derives_lanes_joins_stations_plots_and_warns_once(run, tmp_path):
    (tmp_path / "hall.pgm").write_bytes(b"P5 60 40 255\n" + b"\xcd" * 2400)
    (tmp_path / "hall.yaml").write_text(
        "image: hall.pgm\nresolution: 0.1\norigin: [0, 0, 0]\nnegate: 0\n"
        "occupied_thresh: 0.65\nfree_thresh: 0.25\n"
    )
    result = run("convert", "hall.yaml", "--station", "plug=0.5,2:charger", "--plot", "hall.png")
    assert "plug: {x: 0.5, y: 2, tags: [charger]}" in result.output
    assert result.output.count("note: hall.yaml: free_thresh 0.25") == 1
    with Image.open(tmp_path / "hall.png") as image:
        assert image.width > 500


def test_check_lists_and_marks_what_it_finds(run, tmp_path):
    result = run("check", "site.yaml", "--plot", "site.svg")
    assert result.exit_code == 0
    assert "island: no open lane joins d to the rest" in result.output
    assert "one-way trap" in (tmp_path / "site.svg").read_text()
    assert run("check", "site.yaml", "--strict").exit_code == 1


def test_check_judges_lanes_by_the_radius(run):
    assert "nothing found" in run("check", bundled("warehouse.yaml"), "--strict").output
    assert "lanes too close" in run("check", bundled("warehouse.yaml"), "--radius", 0.8).output


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["nowhere.yaml"], "nowhere.yaml: cannot be read"),
        (["site.yaml", "-o", "site.yaml"], "is the file being read"),
        (["site.yaml", "-o", "no/folder.yaml"], "cannot be written"),
        (["site.yaml", "--plot", "site.doc"], "site.doc: cannot be written"),
        (["site.yaml", "--radius", "nan"], "the radius must be"),
        (["site.yaml", "--station", "dock"], "is not NAME=X,Y"),
    ],
)
def test_bad_input_exits_with_2_and_a_message(run, tmp_path, words, message):
    result = run("convert", *words)
    assert result.exit_code == 2
    assert message in result.output
    assert (tmp_path / "site.yaml").read_text() == FAULTY
