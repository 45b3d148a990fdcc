from dataclasses import replace
from itertools import pairwise

import matplotlib
import numpy as np
import pytest
from PIL import Image, ImageColor, ImageSequence

import gaco_fleet
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import AddAgv, RemoveAgv
from gaco_fleet.model.roadmap import Lane, Node, OccupancyGrid, Roadmap
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.reports.canvas import colour
from gaco_fleet.reports.run_film import save_animation
from gaco_fleet.reports.run_picture import waits_by_node, waits_figure
from gaco_fleet.scenario.model import Event, Scenario, Stall
from gaco_fleet.simulation import recording
from gaco_fleet.simulation.run import SimOptions, simulate

ROADMAP = Roadmap(
    {name: Node(name, x, 0) for name, x in zip("abcd", (0, 1, 2, 3), strict=True)},
    (Lane("a", "b"), Lane("b", "c"), Lane("c", "d")),
)
TRIP = Scenario(ROADMAP, (Agv("one", "a"),), (Task("t1", (Stop("d"),)),))
# The one in front dwells for 10 s, in the other's way.
QUEUE = Scenario(
    ROADMAP,
    (Agv("behind", "a"), Agv("ahead", "b")),
    (Task("t1", (Stop("c"),), "behind"), Task("t2", (Stop("b", 10), Stop("d")), "ahead")),
)


def record(scenario, film=False):
    taken = recording.Recording(film)
    report = simulate(scenario, Settings(), SimOptions(until=100), recording=taken)
    return taken, report


def seconds(spans, state):
    return sum(span.end - span.start for span in spans if span.state == state)


def test_a_wait_is_put_down_to_the_agv_and_the_place_where_it_happened():
    taken, report = record(QUEUE)
    assert seconds(taken.spans["ahead"], "at a stop") == pytest.approx(10, abs=0.3)
    assert seconds(taken.spans["ahead"], "waiting") == 0
    assert seconds(taken.spans["behind"], "driving") == pytest.approx(2, abs=0.3)
    node, waited = waits_by_node(ROADMAP, taken.spans)[0]
    assert (node.name, waited) == ("a", pytest.approx(11, abs=0.5))
    for spans in taken.spans.values():
        assert all(first.end == second.start for first, second in pairwise(spans))
        assert (spans[0].start, spans[-1].end) == (0, report.simulated_seconds)
    legend = waits_figure(ROADMAP, taken.spans).axes[0].get_legend()
    assert legend.get_texts()[0].get_text() == f"{waited:.1f} s near a"


def test_pheromone_is_drawn_only_on_the_right_of_the_direction_that_was_driven():
    taken, _ = record(TRIP)
    lines = waits_figure(ROADMAP, taken.spans, taken.pheromone).axes[1].collections[-1]
    assert len(lines.get_segments()) == 3
    assert all(x < end_x and y == end_y < 0 for (x, y), (end_x, end_y) in lines.get_segments())


def test_a_stall_a_stop_and_a_late_release_are_no_waits():
    task = Task("t1", (Stop("b"), Stop("d"), Stop("a")), release=3)
    taken, _ = record(replace(TRIP, tasks=(task,), events=(Event(5, Stall("one", 20)),)))
    assert seconds(taken.spans["one"], "stalled") == pytest.approx(20, abs=0.2)
    assert waits_by_node(ROADMAP, taken.spans) == []


def test_a_long_run_keeps_few_frames_evenly_spaced_and_its_end(monkeypatch):
    monkeypatch.setattr(recording, "MOST_FRAMES", 20)
    taken, report = record(QUEUE, film=True)
    times = [frame.time for frame in taken.frames]
    assert 10 < len(times) <= 20
    assert np.ptp(np.diff(times[:-1])) < 1e-9
    assert (times[0], times[-1], taken.frames[-1].done) == (0, report.simulated_seconds, 2)


def test_the_film_shows_the_agv_driving_east(tmp_path):
    gaco_fleet.simulate(TRIP, animate=tmp_path / "run.gif")
    middles = []
    with Image.open(tmp_path / "run.gif") as film:
        for frame in ImageSequence.Iterator(film):
            site = np.asarray(frame.convert("RGB"), int)[:-45]
            blue = np.abs(site - ImageColor.getrgb(colour(0))).max(axis=2) < 25
            middles.append(np.median(blue.nonzero()[1]) / film.width)
    assert middles == sorted(middles)
    assert (middles[0], middles[-1]) == pytest.approx((0.163, 0.837), abs=0.02)


def test_a_large_pale_area_keeps_its_grey_in_the_film(tmp_path):
    unknown = np.zeros((40, 80), bool)
    free = unknown.copy()
    free[15:25] = True
    site = replace(ROADMAP, occupancy=OccupancyGrid(free, unknown, 0.1, (-2, -2, 0)))
    gaco_fleet.simulate(replace(QUEUE, roadmap=site), until=0, animate=tmp_path / "run.gif")
    with Image.open(tmp_path / "run.gif") as film:
        red, green, blue = film.convert("RGB").getpixel((film.width // 2, 50))
    assert 220 < red == green == blue < 250


@pytest.mark.parametrize(
    ("changes", "until"),
    [
        ({"agvs": (), "tasks": ()}, 1),
        ({}, 0),
        ({"events": (Event(0.2, RemoveAgv("one")), Event(0.5, AddAgv(Agv("two", "c"))))}, 1),
    ],
    ids=["no fleet", "no time", "a fleet that changes"],
)
@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
def test_odd_runs_can_be_drawn(tmp_path, changes, until):
    plot, film = tmp_path / "waits.png", tmp_path / "run.gif"
    gaco_fleet.simulate(replace(TRIP, **changes), until=until, plot=plot, animate=film)
    for path, kind in ((plot, "PNG"), (film, "GIF")):
        with Image.open(path) as picture:
            assert picture.format == kind


@pytest.mark.filterwarnings("error::UserWarning")
def test_names_stay_text_whatever_the_users_settings(tmp_path, monkeypatch):
    monkeypatch.setitem(matplotlib.rcParams, "text.usetex", True)
    start, name = r"$\start$", r"$\agv$ 車"
    nodes = {start: {"x": 0, "y": 0}, "x" * 200: {"x": 1, "y": 0}, "end": {"x": 2, "y": 0}}
    lanes = [{"from": first, "to": second} for first, second in pairwise(nodes)]
    agvs = [{"name": name, "start": start}, {"name": "y" * 100, "start": "x" * 200}]
    stall = {"time": 0, "stall": "y" * 100, "seconds": 5}
    site = {"map": {"nodes": nodes, "lanes": lanes}, "agvs": agvs, "events": [stall]}
    scenario = gaco_fleet.load_scenario({**site, "tasks": [{"agv": name, "stops": ["x" * 200]}]})
    gaco_fleet.simulate(scenario, until=1, plot=tmp_path / "a.svg", animate=tmp_path / "a.gif")
    gaco_fleet.plan(scenario, generations=1, plot=tmp_path / "b.svg")
    assert r"s near $\start$" in (tmp_path / "a.svg").read_text()
    assert r"$\agv$ 車" in (tmp_path / "b.svg").read_text()


def test_waits_too_close_to_tell_apart_are_added_up():
    site = replace(ROADMAP, nodes={**ROADMAP.nodes, "far": Node("far", 200, 0)})
    waits = [((0, 0), 2), ((1, 0), 3), ((200, 0), 4)]
    spans = {"one": [recording.Span("waiting", 0, time, place) for place, time in waits]}
    assert [(node.name, time) for node, time in waits_by_node(site, spans)] == [
        ("b", 5),
        ("far", 4),
    ]


def test_a_film_shows_a_footprint_at_its_heading(tmp_path):
    """The cart is 3 m long and 0.4 m wide, and stands across the lane."""
    cart = ((1.5, 0.2), (1.5, -0.2), (-1.5, -0.2), (-1.5, 0.2))
    agv = recording.FilmedAgv("cart", 1.52, np.pi / 2, "idle", ((1, 0),), None, cart)
    save_animation(ROADMAP, [recording.FilmFrame(0, 0, None, (agv,))], 0, tmp_path / "run.gif")
    pixels = np.asarray(Image.open(tmp_path / "run.gif").convert("RGB"))
    is_blue = (pixels == ImageColor.getrgb(colour(0))).all(axis=2)
    height, width = is_blue.sum(axis=0).max(), is_blue[:-50].sum(axis=1).max()
    assert height / width == pytest.approx(3 / 0.4, rel=0.2)
