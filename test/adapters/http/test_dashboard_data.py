import io

import numpy as np
from PIL import Image

from gaco_fleet.adapters.http.dashboard_data import floor_png
from gaco_fleet.adapters.http.history import WINDOW, History
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.roadmap import OccupancyGrid
from gaco_fleet.model.status import AgvStatus, RoutePreview
from gaco_fleet.model.task import Stop, Task, TaskStatus
from gaco_fleet.service.frames import corners, task_row_json

TASK = Task("t", (Stop("n"),), release=2)


def agv(activity, task=None):
    return [AgvStatus(Agv("a"), activity, None, task, None, None, "")]


def test_figures_count_each_done_task_once_and_then_forget_it():
    history = History()
    history.note_agvs(agv("idle"), 0)
    history.note_tasks([TaskStatus(TASK, "queued")], 0)
    history.note_tasks([TaskStatus(TASK, "active")], 5)
    for now, activity in ((10, "driving"), (11, "holding"), (14, "holding"), (20, "dwelling")):
        history.note_agvs(agv(activity, "t"), now)
    history.note_tasks([TaskStatus(TASK, "done")] * 2, 20)
    history.note_agvs(agv("idle"), 60)
    figures = history.figures()
    assert [figures[key] for key in ("span", "throughput", "queued", "held")] == [60, 60, 3, 4]
    assert [index for index, bar in enumerate(figures["bars"]) if bar["throughput"]] == [6]
    assert [began for began, _ in history.timeline["a"]] == [0, 10, 11, 20, 60]

    history.note_agvs(agv("idle"), 61 + WINDOW)
    assert (history.figures()["throughput"], history.figures()["held"]) == (0, None)
    assert list(history.timeline["a"]) == [(60, "idle")]


def test_long_task_shows_the_stops_around_its_next():
    task = Task("t", tuple(Stop(str(number)) for number in range(1000)))
    row = task_row_json(TaskStatus(task, "active", stops_done=500))
    assert (row["first"], row["stops"][:2], row["count"]) == (499, ["499", "500"], 1000)


def test_route_is_sent_as_its_clearance_and_its_corners():
    def preview(cleared, *points):
        return RoutePreview(np.array(points, float).reshape(-1, 2), cleared, None, False)

    line = [(x, 0) for x in range(6)]
    routes = [preview(0), preview(1, *line, (5, 1), (5, 2), (5, 1)), preview(0), preview(0, *line)]
    turning = [0, 0, 100, 0, 500, 0, 500, 200, 500, 100]
    assert corners(routes) == [[], turning, [], [0, 0, 500, 0]]
    assert corners([preview(0)]) == [[]]


def test_thin_wall_survives_in_a_large_image():
    occupied = np.zeros((6, 9000), bool)
    occupied[1, 4] = True
    image = Image.open(io.BytesIO(floor_png(OccupancyGrid(~occupied, occupied, 0.05, (0, 0, 0)))))
    assert image.size == (3000, 2)
    assert np.argwhere(np.asarray(image.convert("L")) < 128).tolist() == [[0, 1]]
