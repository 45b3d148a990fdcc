import resource
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import replace

import pytest

from gaco_fleet.model.agv import Agv
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.model.status import Changes, Controls, Saved, Space
from gaco_fleet.model.task import REMEMBERED_TASKS, Stop, Task, TaskStatus
from gaco_fleet.service.journal import Journal, JournalError

ROADMAP = Roadmap({"a": Node("a", 0, 0), "b": Node("b", 4, 0)}, (Lane("a", "b"),))
AGVS = (Agv("one", "a"), Agv("two", None, 2.0, 0.5, accel=0.4, turn_rate=1.0))
CONTROLS = Controls(AGVS, frozenset({("a", "b")}), frozenset({"two"}), paused=True)
PATH = (Waypoint("a", 0, 0, 0, 1.5), Waypoint(None, 1 / 3, 0, 2, 2))


def status(task_id, state="queued", **task):
    return TaskStatus(Task(task_id, (Stop("b", 2.0, True),), **task), state)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "new folder" / "journal.sqlite"


def write(file, *changes):
    with closing(Journal(file, ROADMAP)) as journal:
        journal.start(AGVS, CONTROLS)
        for change in changes:
            journal.store(change)


def read(file, roadmap=ROADMAP):
    with closing(Journal(file, roadmap)) as journal:
        return journal.load()


def assert_refused(file, cause, roadmap=ROADMAP):
    before = file.read_bytes()
    with pytest.raises(JournalError, match=cause) as refusal:
        read(file, roadmap)
    assert str(file) in str(refusal.value)
    assert file.read_bytes() == before


def test_new_journal_holds_nothing(file):
    assert read(file) is None


def test_latest_of_everything_comes_back_with_tasks_in_order_of_arrival(file):
    first, second = status("z'); DROP TABLE tasks; --", priority=2), status("007", agv="one")
    active = replace(first, state="active", agv="two", reason="née", stops_done=1)
    space = Space(PATH, (PATH[:1],))
    write(
        file,
        Changes([first, second], {"one": Space(PATH[:1])}),
        Changes([active], {"one": space}),
    )
    assert read(file) == Saved((active, second), {"one": space}, CONTROLS)


def test_removing_an_agv_frees_its_space(file):
    spaces = {"one": Space(PATH), "two": Space(PATH)}
    write(file, Changes(spaces=spaces), Changes(controls=Controls(AGVS[:1])))
    assert list(read(file).spaces) == ["one"]


def test_old_ended_tasks_stay_on_disk_but_are_not_loaded(file):
    ended = [status(f"t{number}", "done") for number in range(REMEMBERED_TASKS + 5)]
    write(file, Changes([status("open"), status("slow"), *ended, status("slow", "done")]))
    with closing(Journal(file, ROADMAP)) as journal:
        loaded = [each.task.id for each in journal.load().statuses]
        assert loaded[:3] == ["open", "slow", "t6"]
        assert len(loaded) == REMEMBERED_TASKS + 1
        assert journal.status("t0") == ended[0]
        assert journal.status("never") is None


def test_release_time_does_not_start_again_at_a_restart(file, monkeypatch):
    monkeypatch.setattr(time, "time", lambda: 1000.0)
    write(file, Changes([status("soon", release=10), status("late", release=100)]))
    monkeypatch.setattr(time, "time", lambda: 1030.0)
    assert [each.task.release for each in read(file).statuses] == [0, 70]


def test_changed_map_is_refused_and_the_old_one_still_works(file):
    write(file, Changes([status("t1")]))
    assert_refused(file, "map has changed", replace(ROADMAP, lanes=(Lane("a", "b", True),)))
    moved = {**ROADMAP.nodes, "b": Node("b", 4.5, 0)}
    assert_refused(file, "map has changed", replace(ROADMAP, nodes=moved))
    reordered = replace(ROADMAP, nodes=dict(reversed(ROADMAP.nodes.items())))
    assert read(file, reordered).statuses == (status("t1"),)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"not a database" * 100,
        lambda data: b"x",
        lambda data: data[: len(data) // 2],
        lambda data: data[:4096] + bytes(len(data) - 4096),
        lambda data: data.replace(b"0.33333", b"9.33333"),
        lambda data: data.replace(b"queued", b"\xff\xfeeued"),
        lambda data: data.replace(b"controls", b"cantrols"),
    ],
)
def test_damaged_journal_is_refused_and_left_as_it_is(file, damage):
    write(file, Changes([status("t1")], {"one": Space(PATH)}))
    file.write_bytes(damage(file.read_bytes()))
    assert_refused(file, "is damaged")


@pytest.mark.parametrize(
    ("pragma", "cause"), [("user_version = 2", "format 2"), ("application_id = 0", "not a journal")]
)
def test_other_formats_and_databases_are_refused(file, pragma, cause):
    write(file)
    with closing(sqlite3.connect(file)) as database:
        database.execute(f"PRAGMA {pragma}")
    assert_refused(file, cause)


def test_folder_is_refused(tmp_path):
    with pytest.raises(JournalError, match="cannot be opened"):
        Journal(tmp_path, ROADMAP)


def test_second_user_is_refused_until_the_first_is_gone(file):
    write(file, Changes([status("t1")]))
    with closing(Journal(file, ROADMAP)), pytest.raises(JournalError, match="another node"):
        Journal(file, ROADMAP)
    assert read(file).statuses == (status("t1"),)


def test_full_disk_is_an_error_that_keeps_all_earlier_steps_and_none_of_this_one(file):
    write(file, Changes([status("t1")]))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    too_much = Changes([status("t1", "done"), *(status(f"n{n}") for n in range(500))])
    with closing(Journal(file, ROADMAP)) as journal:
        resource.setrlimit(resource.RLIMIT_FSIZE, (file.stat().st_size, limits[1]))
        try:
            with pytest.raises(JournalError, match="free some space"):
                journal.store(too_much)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert read(file).statuses == (status("t1"),)


WRITER = """
import itertools, pathlib, sys
from gaco_fleet.service.journal import Journal
from gaco_fleet.model.status import Changes, Controls
from gaco_fleet.model.task import Task, TaskStatus
from gaco_fleet.model.roadmap import Roadmap
journal = Journal(pathlib.Path(sys.argv[1]), Roadmap({}, ()))
journal.start((), Controls(()))
for step in itertools.count(1):
    journal.store(Changes([TaskStatus(Task(f"{step}.{n}", ()), "queued") for n in range(10)]))
    print(step, flush=True)
"""


@pytest.mark.parametrize("steps", [1, 7, 30])
def test_kill_keeps_every_stored_step_whole(file, steps):
    with subprocess.Popen([sys.executable, "-c", WRITER, file], stdout=subprocess.PIPE) as writer:
        for _ in range(steps):
            writer.stdout.readline()
        writer.send_signal(signal.SIGKILL)
        stored = steps + len(writer.stdout.readlines())
    assert len(read(file, Roadmap({}, ())).statuses) in (10 * stored, 10 * stored + 10)
