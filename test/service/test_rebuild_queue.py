"""A service whose map changes, while it runs or while it is down."""

import threading
import time
from contextlib import ExitStack, closing
from dataclasses import replace

import pytest
from fleet.map_edits import moved, split, without
from sites import line

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import AddAgv, Cancel, Reload, RestrictArea, SetLane, SetPaused
from gaco_fleet.model.roadmap import Area
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.service.journal import Journal
from gaco_fleet.service.service import FleetService

AISLE = line(6)
SPILL = Area("spill", ((6.5, -1), (7.5, -1), (7.5, 1)))


class Site:
    """`roadmap` stands for the map's file. Reading it waits for `may_read`."""

    def __init__(self, file):
        self.file, self.roadmap, self.open = file, AISLE, ExitStack()
        self.may_read, self.warnings, self.statuses = threading.Event(), [], {}
        self.may_read.set()

    def start(self):
        self.open.close()
        self.warnings.clear()
        journal = self.open.enter_context(
            closing(Journal(self.file, self.roadmap, self.warnings.append))
        )
        arguments = self.roadmap, [Agv("a", "c0")], Settings(), journal, lambda: None
        self.service = self.open.enter_context(
            closing(FleetService(*arguments, read_map=self._read))
        )
        return self

    def _read(self):
        assert self.may_read.wait(60)
        if isinstance(self.roadmap, Exception):
            raise self.roadmap
        return self.roadmap

    def turn(self, until=lambda: True, now=0.0):
        for _ in range(60_000):
            changes, _ = self.service.turn(now)
            self.warnings += changes.warnings
            self.statuses |= {status.task.id: status for status in changes.statuses}
            if until():
                return self
            time.sleep(0.001)
        raise AssertionError("it never happened")

    def reload(self):
        answer = self.service.command(Reload(), 0.0, "test")
        self.turn(answer.done)
        return answer.result()


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path / "journal.sqlite").start()
    with site.open:
        yield site


@pytest.mark.parametrize("how", ["restart", "reload", "reload and restart"])
def test_changed_map_keeps_tasks_controls_and_finished_ids(site, how):
    for name, node in (("ended", "c1"), ("stays", "c2"), ("loses", "c5")):
        site.service.submit(Task(name, (Stop(node),)), 0.0)
    for command in (Cancel("ended"), SetLane("c1", "c2", True), SetPaused(None, True)):
        site.service.command(command, 0.0)
    site.turn().roadmap = split(moved(without(AISLE, "c5"), ["c3"], 0.05), "c1", "c2")
    site.reload() if "reload" in how else site.start()
    assert 'the map has changed: node "c3" moved by 0.05 m; node "c1/c2" added' in site.warnings[0]
    if how == "reload and restart":
        assert site.start().turn().warnings == []
    assert not site.service.submit(Task("ended", (Stop("c1"),)), 0.0)
    states = {name: status.state for name, status in site.turn().statuses.items()}
    assert states == {"ended": "cancelled", "stays": "queued", "loses": "failed"}
    controls = site.service.controls
    assert controls.paused and controls.closed == {("c1", "c1/c2"), ("c1/c2", "c2")}


@pytest.mark.parametrize("error", [InputError("map.yaml: line 3: bad"), MemoryError("bad")])
def test_bad_file_changes_nothing(site, error):
    before, site.roadmap = site.service.manager, error
    with pytest.raises(InputError, match="bad"):
        site.reload()
    assert site.service.manager is before and "the map was not reloaded" in site.warnings[-1]
    site.roadmap = AISLE
    assert site.reload() == ("the map has not changed",)


def test_all_that_comes_while_the_file_is_read_is_kept(site):
    site.may_read.clear()
    site.roadmap, service = moved(AISLE, ["c5"], 1), site.service
    first = service.command(Reload(), 0.0)
    site.turn()
    service.command(AddAgv(Agv("big", "c4", radius=0.8)), 0.0)
    service.submit(Task("t", (Stop("c2"),), "big"), 0.0)
    service.retune(Settings(lookahead=7))
    service.reshape(Agv("a", "c0", radius=0.5))
    second = service.command(Reload(), 0.0)
    site.turn().may_read.set()
    site.turn(lambda: second.done() and service.manager.settings.lookahead == 7)
    assert (first.result(), second.result()) == (
        ('node "c5" moved by 1 m',),
        ("the map has not changed",),
    )
    assert [agv.radius for agv in site.start().service.controls.agvs] == [0.5, 0.8]
    assert site.turn().statuses["t"].state == "queued"


def test_time_of_an_area_runs_on_while_the_node_is_down(site, monkeypatch):
    monkeypatch.setattr(time, "time", lambda: 1000.0)
    site.service.command(RestrictArea("spill", seconds=100, drawn=SPILL), 50.0)
    (area,) = site.turn(now=50.0).service.controls.areas
    monkeypatch.setattr(time, "time", lambda: 1030.0)
    assert site.start().service.controls.areas == (replace(area, until=70.0),)
    assert site.turn(now=70.0).start().service.controls.areas == ()
