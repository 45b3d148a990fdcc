"""Files that real nodes wrote. The node was killed with -9 in mid-shift, under `run --sim`.

Release 6b81ee9 wrote format1.sqlite, and published state-format1.json just before it was killed.
format2.sqlite is that shift, migrated.
"""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from gaco_fleet.common.clock import FleetClock
from gaco_fleet.fleet.manager import FleetManager
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.task import Phase, Stop
from gaco_fleet.scenario.load import load_scenario
from gaco_fleet.service.election import ManagerIdentity
from gaco_fleet.service.journal import Journal, JournalError, tables, tasks
from gaco_fleet.service.service import FleetService
from gaco_fleet.service.views import state_json
from gaco_fleet.simulation.fleet import SimFleet
from gaco_fleet.simulation.options import SimOptions

FILES = Path(__file__).with_name("files")
SITE = load_scenario(FILES / "site.yaml")
OLD = (FILES / "format1.sqlite").read_bytes()
SHIFT = {
    "done": ("done", "ann", 1),
    "failed": ("failed", "nobody", 0),
    "cancelled": ("cancelled", None, 0),
    "dwelling": ("active", "bob", 0),
    "loaded": ("active", "ann", 1),
    "approaching": ("active", "cat", 0),
    "queued": ("queued", None, 0),
}


@pytest.fixture
def file(tmp_path):
    return Path(shutil.copy(FILES / "format1.sqlite", tmp_path / "journal"))


def read(file, roadmap=SITE.roadmap):
    warnings = []
    with closing(Journal(file, roadmap, warnings.append)) as journal:
        return journal.load(), warnings


def edit(file, table, column, key, change):
    with closing(sqlite3.connect(file)) as db, db:
        ((text,),) = db.execute(f"SELECT record FROM {table} WHERE {column} = ?", (key,))
        _, text, crc = tables.pack(key, change(json.loads(text)))
        db.execute(f"UPDATE {table} SET record = ?, crc = ? WHERE {column} = ?", (text, crc, key))


def phases(saved):
    return {status.task.id: status.phase for status in saved.statuses}


@pytest.mark.parametrize("name", ["format1.sqlite", "format2.sqlite"])
def test_whole_shift_is_read(file, name):
    saved, _ = read(Path(shutil.copy(FILES / name, file)))
    statuses = {status.task.id: status for status in saved.statuses}
    found = [(task, (s.state, s.agv, s.stops_done)) for task, s in statuses.items()]
    assert found == list(SHIFT.items())
    started = [task for task, s in statuses.items() if s.state == "active" and s.has_started]
    assert started == ["dwelling", "loaded"]
    pick = Stop("a2", action="pick", parameters=(("loadId", "007"), ("height", 0.5)))
    assert statuses["loaded"].task.stops == (pick, Stop("a3"))
    assert statuses["queued"].task.stops == (Stop("a1", confirm=True),)
    assert statuses["approaching"].task.priority == 2
    assert saved.controls.agvs == SITE.agvs
    assert (saved.controls.closed, saved.controls.paused_agvs) == ({("d1", "d2")}, {"dan"})
    ends = {agv: (space.path[-1].x, space.path[-1].y) for agv, space in saved.spaces.items()}
    assert ends == {"ann": (12, 0), "bob": (4, 3), "cat": (12, 6), "dan": (2, 9)}


def test_migration_finds_the_phases_and_keeps_a_copy(file):
    saved, (warning,) = read(file)
    assert phases(saved) == {
        **dict.fromkeys(("done", "failed", "cancelled"), Phase.ENDED),
        **dict.fromkeys(("loaded", "approaching"), Phase.APPROACHING),
        "dwelling": Phase.ARRIVING,
        "queued": Phase.WAITING,
    }
    assert "journal.format1 is a copy" in warning
    assert file.with_name("journal.format1").read_bytes() == OLD
    again, warnings = read(file)
    assert (phases(again), again.spaces, warnings) == (phases(saved), saved.spaces, [])


def test_agv_that_strayed_from_its_first_stop_keeps_its_task(file):
    edit(file, "spaces", "agv", "bob", lambda space: {"path": [], "earlier": [space["path"]]})
    assert phases(read(file)[0])["dwelling"] is Phase.ARRIVING


@pytest.mark.parametrize(("action", "phase"), [("begun", Phase.ACTING), ("done", Phase.DWELLING)])
def test_action_is_not_begun_again(file, action, phase):
    edit(file, "tasks", "id", "loaded", lambda task: {**task, "stops_done": 0, "action": action})
    assert phases(read(file)[0])["loaded"] is phase


def test_earlier_copy_is_not_written_over(file):
    file.with_name("journal.format1").write_text("mine")
    read(file)
    assert file.with_name("journal.format1").read_text() == "mine"
    assert file.with_name("journal.format1.2").read_bytes() == OLD


def test_migration_that_fails_half_way_changes_nothing(file, monkeypatch):
    def insert(db, record, end_order, insert=tasks.insert):
        if record["task"]["id"] == "loaded":
            raise sqlite3.OperationalError("database or disk is full")
        insert(db, record, end_order)

    with monkeypatch.context() as patch, pytest.raises(JournalError, match="free some space"):
        patch.setattr(tasks, "insert", insert)
        read(file)
    assert (file.read_bytes(), list(file.parent.iterdir())) == (OLD, [file])
    assert len(read(file)[0].statuses) == len(SHIFT)


def test_old_file_opens_whole_with_a_changed_map(file):
    saved, warnings = read(file, type(SITE.roadmap)(SITE.roadmap.nodes, SITE.roadmap.lanes[1:]))
    assert len(saved.statuses) == len(SHIFT) and saved.controls.closed
    assert warnings[-1].endswith("the map has changed")


def test_refused_file_is_not_migrated(file):
    file.write_bytes(before := OLD.replace(b"25.0", b"26.0"))
    with pytest.raises(JournalError, match="is damaged"):
        read(file)
    assert (file.read_bytes(), list(file.parent.iterdir())) == (before, [file])


def test_state_after_the_migration_has_all_that_the_old_release_said(file):
    old = json.loads((FILES / "state-format1.json").read_text())
    with (
        closing(Journal(file, SITE.roadmap, print)) as journal,
        closing(FleetService(SITE.roadmap, SITE.agvs, Settings(), journal, print)) as service,
    ):
        state = state_json(service, {}, FleetClock(False, print), [], ManagerIdentity.new())
    new = json.loads(json.dumps(state))
    assert old.keys() <= new.keys()
    assert [new[key] for key in ("format", "paused", "closed")] == [1, False, old["closed"]]
    for kind, name, changing in (
        ("tasks", "id", {"reason"}),
        ("agvs", "name", {"reason", "activity", "pose"}),
    ):
        now = {each[name]: each for each in new[kind]}
        for each in old[kind]:
            assert each.keys() <= now[each[name]].keys()
            assert all(now[each[name]][key] == each[key] for key in each.keys() - changing)


def test_migrated_shift_is_finished_by_the_same_agvs_though_one_is_silent_at_first(file):
    robots, published = SimFleet(SITE, SimOptions()).agvs, []
    for agv in json.loads((FILES / "state-format1.json").read_text())["agvs"]:
        robots[agv["name"]].place(agv["pose"]["x"], agv["pose"]["y"])
    saved, _ = read(file)
    manager = FleetManager(SITE.roadmap, SITE.agvs, saved=saved)
    for tick in range(1000):
        now = tick / 10
        for name, robot in robots.items():
            robot.advance(now - 0.1, now)
            if name != "bob" or now > 30:  # by then the others are free to take its task
                manager.report_pose(name, *robot.believed_pose, now)
        if job := manager.planning_job(now):
            manager.adopt(job.run(), now)
        changes = manager.step(now)
        published += changes.statuses
        for name, path in changes.paths.items():
            robots[name].follow(path, now)
    states = {status.task.id: (status.state, status.agv) for status in manager.task_statuses()}
    for task in ("dwelling", "loaded", "approaching"):
        assert states[task] == ("done", SHIFT[task][1])
    assert {status.agv for status in published if status.task.id == "dwelling"} == {"bob"}
