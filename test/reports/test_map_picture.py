import matplotlib
import pytest
from matplotlib.quiver import Quiver
from sites import site

from gaco_fleet.model.roadmap import Lane
from gaco_fleet.reports import canvas
from gaco_fleet.reports.map_picture import save_map_plot


@pytest.mark.filterwarnings("error::UserWarning")
def test_names_stay_text_whatever_the_users_settings(tmp_path, monkeypatch):
    monkeypatch.setitem(matplotlib.rcParams, "text.usetex", True)
    roadmap = site({r"$\a$": (0, 0), "車\x07": (1, 0)}, "$\\a$ 車\x07")
    save_map_plot(roadmap, [], r"$\title$", tmp_path / "map.svg")
    picture = (tmp_path / "map.svg").read_text()
    assert all(text in picture for text in (r"$\a$", r"車\x07", r"$\title$"))


def test_a_one_way_lane_has_an_arrow_on_its_middle_segment(tmp_path, monkeypatch):
    figures = []
    monkeypatch.setattr(canvas, "save_figure", lambda figure, *_, **__: figures.append(figure))
    lanes = [
        Lane("a", "b", one_way=True, via=((0, 2), (4, 2))),
        Lane("b", "a", one_way=True),
        Lane("b", "twin", one_way=True),
        Lane("a", "twin"),
    ]
    roadmap = site({"a": (0, 0), "b": (4, 0), "twin": (4, 0)}, lanes=lanes)
    save_map_plot(roadmap, [], "site", tmp_path / "map.png")
    (arrows,) = (drawn for drawn in figures[0].axes[0].collections if isinstance(drawn, Quiver))
    drawn = list(zip(arrows.X, arrows.Y, arrows.U, arrows.V, strict=True))
    assert drawn == [(2, 2, 1, 0), (2, 0, -1, 0)]


def test_a_chevron_shows_where_the_front_points_and_limits_are_named(tmp_path, monkeypatch):
    figures = []
    monkeypatch.setattr(canvas, "save_figure", lambda figure, *_, **__: figures.append(figure))
    lane = Lane("a", "b", facing="backward", types=frozenset({"$tug$"}), load="empty")
    save_map_plot(site({"a": (0, 0), "b": (0, 10)}, lanes=[lane]), [], "", tmp_path / "map.png")
    axes = figures[0].axes[0]
    assert r"only empty \$tug\$" in [text.get_text() for text in axes.get_legend().get_texts()]
    (marks,) = (drawn for drawn in axes.collections if drawn.get_offsets().tolist() == [[0, 3]])
    assert marks.get_paths()[0].vertices[1] == pytest.approx([0, -0.25])
