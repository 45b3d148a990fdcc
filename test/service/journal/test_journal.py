import json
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
from gaco_fleet.model.battery import BatteryRecord
from gaco_fleet.model.commands import Cancel, SetLane
from gaco_fleet.model.plan import Waypoint
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.model.status import Changes, Controls, Saved, Space
from gaco_fleet.model.task import REMEMBERED_TASKS, Phase, Stop, Task, TaskStatus
from gaco_fleet.service.journal import Journal, JournalError, LoggedCommand, records, tables

ROADMAP = Roadmap({"a": Node("a", 0, 0), "b": Node("b", 4, 0)}, (Lane("a", "b"),))
AGVS = (Agv("one", "a"), Agv("two", None, 2.0, 0.5, accel=0.4, turn_rate=1.0))
BATTERIES = BatteryRecord("one", 120.0, 0.3), BatteryRecord("two", until=0.9)
CONTROLS = Controls(AGVS, frozenset({("a", "b")}), frozenset({"two"}), True, batteries=BATTERIES)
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
        Changes([first, second], spaces={"one": Space(PATH[:1])}),
        Changes([active], spaces={"one": space}),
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


def test_changed_map_keeps_the_tasks(file):
    write(file, Changes([status("t1")]))
    moved = {**ROADMAP.nodes, "b": Node("b", 4.5, 0)}
    with pytest.warns(UserWarning, match='node "b" moved by 0.5 m'):
        assert read(file, replace(ROADMAP, nodes=moved)).statuses == (status("t1"),)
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
    write(file, Changes([status("t1")], spaces={"one": Space(PATH)}))
    file.write_bytes(damage(file.read_bytes()))
    assert_refused(file, "is damaged")


@pytest.mark.parametrize(
    ("pragma", "cause"), [("user_version = 3", "format 3"), ("application_id = 0", "not a journal")]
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


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("steps", [1, 7, 30])
def test_kill_keeps_every_stored_step_whole(file, steps):
    with subprocess.Popen([sys.executable, "-c", WRITER, file], stdout=subprocess.PIPE) as writer:
        for _ in range(steps):
            writer.stdout.readline()
        writer.send_signal(signal.SIGKILL)
        stored = steps + len(writer.stdout.readlines())
    assert len(read(file, Roadmap({}, ())).statuses) in (10 * stored, 10 * stored + 10)


def query(file, sql):
    with closing(sqlite3.connect(file)) as database, database:
        return database.execute(sql).fetchall()


def test_change_of_phase_alone_is_stored_after_the_statuses(file):
    active = replace(status("t1", "active"), agv="one", phase=Phase.APPROACHING)
    there = replace(active, phase=Phase.DWELLING, confirmed=True)
    write(file, Changes([active], phases={"t1": there}))
    assert read(file).statuses == (there,)
    write(file, Changes(phases={"t1": replace(there, phase=Phase.CONFIRMING)}))
    assert read(file).statuses[0].phase is Phase.CONFIRMING


def test_task_has_its_times_and_every_agv_that_had_it(file, monkeypatch):
    steps = [("queued", None), ("active", "one"), ("queued", None), ("active", "two")]
    for now, (state, agv) in enumerate([*steps, ("active", "one"), *2 * [("done", "one")]], 1):
        monkeypatch.setattr(time, "time", lambda now=now: now)
        write(file, Changes([replace(status("t1", state), agv=agv)]))
    columns = "state, agv, created, started, ended"
    assert query(file, f"SELECT {columns} FROM tasks") == [("done", "one", 1, 2, 6)]
    history = query(file, "SELECT agv, since, until FROM assignments ORDER BY rowid")
    assert history == [("one", 2, 3), ("two", 4, 5), ("one", 5, 6)]


def test_release_time_counts_from_the_arrival_after_many_restarts(file, monkeypatch):
    latest = status("t1", release=100)
    for now in (1000.0, 1030.0, 1060.0):
        monkeypatch.setattr(time, "time", lambda now=now: now)
        write(file, Changes([latest]))
        (latest,) = read(file).statuses
    assert latest.task.release == 40


@pytest.mark.parametrize(
    "search",
    [
        "tasks WHERE state = 'done' AND created > 5 ORDER BY created",
        "tasks WHERE agv = 'one' AND created > 5 ORDER BY created",
        "tasks WHERE created > 5 ORDER BY created",
        "tasks WHERE ended BETWEEN 5 AND 6",
        "assignments WHERE agv = 'one' AND since > 5",
        "commands WHERE time > 5",
    ],
)
def test_searches_need_no_scan_or_sort(file, search):
    write(file)
    ((*_, plan),) = query(file, f"EXPLAIN QUERY PLAN SELECT * FROM {search}")
    assert plan.startswith("SEARCH")


def test_commands_are_logged_with_time_and_sender(file, monkeypatch):
    monkeypatch.setattr(time, "time", lambda: 1000.0)
    commands = [LoggedCommand(SetLane("a", "b", True), "me"), LoggedCommand(Cancel("t"), "", "no")]
    with closing(Journal(file, ROADMAP)) as journal:
        journal.start(AGVS, CONTROLS)
        journal.store(Changes(), commands)
    rows = query(file, "SELECT time, sender, record FROM commands ORDER BY number")
    assert [(when, who, json.loads(what)) for when, who, what in rows] == [
        (1000, "me", {"command": {"close": ["a", "b"]}, "refusal": ""}),
        (1000, "", {"command": {"cancel": "t"}, "refusal": "no"}),
    ]


def test_id_stays_known_when_its_task_is_deleted_and_an_open_task_cannot_be(file):
    active = replace(status("old", "active"), agv="one")
    write(file, Changes([active, replace(active, state="done"), status("open")]))
    with pytest.raises(sqlite3.IntegrityError, match="open task"):
        query(file, "DELETE FROM tasks")
    query(file, "DELETE FROM tasks WHERE ended IS NOT NULL")
    assert query(file, "SELECT * FROM assignments") == []
    with closing(Journal(file, ROADMAP)) as journal:
        assert journal.status("old").state == "done"
        assert journal.load().statuses == (status("open"),)


def test_space_can_be_drawn_without_the_map(file):
    write(file, Changes(spaces={"two": Space(PATH)}))
    space = json.loads(query(file, "SELECT record FROM spaces")[0][0])
    assert space["radius"] == 0.5
    assert [(point["x"], point["y"]) for point in space["path"]] == [(0, 0), (1 / 3, 0)]


def test_keys_of_a_later_version_are_ignored():
    task, space = records.from_status(status("t1")), records.from_space(Space(PATH), AGVS[0])
    for record in (task, task["task"], task["task"]["stops"][0], space, space["path"][0]):
        record["later"] = 1
    assert (records.to_status(task), records.to_space(space)) == (status("t1"), Space(PATH))


def test_open_task_that_a_large_files_index_has_lost_is_noticed(file, monkeypatch):
    monkeypatch.setattr("gaco_fleet.service.journal.journal.FULLY_CHECKED", 0)
    write(file, Changes([status("t1"), status("t2")]))
    assert len(read(file).statuses) == 2
    ((page,),) = query(file, "SELECT rootpage FROM sqlite_master WHERE name = 'tasks_by_end_order'")
    data = bytearray(file.read_bytes())
    data[(page - 1) * 4096 + 4] -= 1  # the number of entries on the page
    file.write_bytes(data)
    assert_refused(file, "1 of its 2 open tasks")


class Running:
    """An open journal with the task t1, and a reader of it."""

    def __init__(self, file):
        self.file, self.warnings = file, []
        self.journal = Journal(file, ROADMAP, self.warnings.append)
        self.journal.start(AGVS, CONTROLS)
        self.journal.store(Changes([status("t1")]))
        self.reader = sqlite3.connect(file, isolation_level=None)

    def store_during_a_long_read(self):
        self.reader.execute("BEGIN")
        assert tables.value(self.reader, "SELECT COUNT(*) FROM tasks") == 1
        for task in ("t2", "t3"):
            self.journal.store(Changes([status(task)]))
        assert tables.value(self.reader, "SELECT COUNT(*) FROM tasks") == 1

    def copy(self, *endings):
        """The files as a crash would leave them. This process must not open them itself."""
        copy = self.file.with_name("copy")
        for ending in ("", *endings):
            subprocess.run(["cp", f"{self.file}{ending}", f"{copy}{ending}"], check=True)
        return copy


@pytest.fixture
def running(file, monkeypatch):
    monkeypatch.setattr("gaco_fleet.service.journal.journal.READER_WAIT", 0.01)
    monkeypatch.setattr("gaco_fleet.service.journal.file.LOG_PERIOD", 0)
    running = Running(file)
    yield running
    running.journal.close()
    running.reader.close()


def ids(file):
    return [each.task.id for each in read(file).statuses]


def test_reader_never_makes_the_node_wait(running, monkeypatch):
    monkeypatch.setattr("gaco_fleet.service.journal.file.LOCK_WAIT", 60)
    began = time.monotonic()
    running.store_during_a_long_read()
    assert time.monotonic() - began < 60
    assert ids(running.copy("-wal", "-pending")) == ["t1", "t2", "t3"]


def test_backup_of_a_running_journal_can_be_used_and_says_that_it_is_a_copy(running):
    backup = running.file.with_name("backup")
    running.reader.execute("VACUUM INTO ?", (str(backup),))
    with pytest.warns(UserWarning, match="any change after .* is missing"):
        assert ids(backup) == ["t1"]


def test_main_file_has_every_write_as_soon_as_no_reader_prevents_it(running):
    with pytest.warns(UserWarning, match="did not close it"):
        assert ids(running.copy()) == ["t1"]
    running.store_during_a_long_read()
    running.reader.execute("COMMIT")
    running.journal.store(Changes())
    with pytest.warns(UserWarning, match="did not close it"):
        assert ids(running.copy()) == ["t1", "t2", "t3"]


@pytest.mark.filterwarnings("error")
def test_main_file_is_enough_after_a_clean_stop_with_a_reader_connected(running):
    running.store_during_a_long_read()
    running.reader.execute("COMMIT")
    running.journal.close()
    assert (ids(running.copy()), running.warnings) == (["t1", "t2", "t3"], [])


def test_stop_during_a_long_read_says_that_the_main_file_is_not_enough(running):
    running.store_during_a_long_read()
    running.journal.close()
    assert "keep the two files together" in running.warnings[0]
    with pytest.warns(UserWarning, match="is missing"):
        assert ids(running.copy()) == ["t1"]
    with pytest.warns(UserWarning, match="keep the two files together"):
        write(running.file, Changes([status("t4")]))
    assert ids(running.file) == ["t1", "t2", "t3", "t4"]


@pytest.mark.parametrize(
    ("ending", "damage"),
    [
        ("-wal", lambda data: b""),
        ("-wal", lambda data: data[:-100]),
        ("-wal", lambda data: data.replace(b'"t2"', b'"u2"')),
        ("", lambda data: b""),
    ],
)
def test_loss_of_writes_that_were_only_in_the_log_is_noticed(running, ending, damage):
    running.store_during_a_long_read()
    copy = running.copy("-wal", "-pending")
    damaged, log = copy.with_name(f"copy{ending}"), copy.with_name("copy-wal")
    damaged.write_bytes(damage(damaged.read_bytes()))
    before = log.read_bytes()
    assert_refused(copy, "has lost its last changes")
    assert log.read_bytes() == before


@pytest.fixture
def busy(file, monkeypatch):
    """A journal that has had no time to empty its log since it started."""
    monkeypatch.setattr("gaco_fleet.service.journal.file.LOG_PERIOD", 1e6)
    write(file)
    file.with_name("backup").write_bytes(file.read_bytes())
    running = Running(file)
    yield running
    running.reader.close()
    running.journal.close()


def test_write_that_is_only_in_the_log_survives_a_crash(busy):
    assert ids(busy.copy("-wal", "-pending")) == ["t1"]


def test_missing_log_is_noticed_with_no_reader_too(busy):
    assert_refused(busy.copy("-pending"), "has lost its last changes")


def test_log_is_not_applied_to_a_backup_that_was_put_beside_it(busy):
    copy = busy.copy("-wal", "-pending")
    copy.write_bytes(copy.with_name("backup").read_bytes())
    assert_refused(copy, "has lost its last changes")


def test_spaces_of_a_large_fleet_are_all_stored(file):
    agvs = tuple(Agv(f"agv{number}", None) for number in range(2 * tables.ROWS_AT_ONCE + 1))
    spaces = {agv.name: Space((Waypoint(None, x, 0, 0, 0),)) for x, agv in enumerate(agvs)}
    write(file, Changes(spaces=spaces, controls=Controls(agvs)))
    assert read(file).spaces == spaces


def test_refusal_after_a_crash_leaves_the_log_out_of_the_file(running):
    running.store_during_a_long_read()
    upstairs = Space((replace(PATH[0], level="L9"),))
    running.journal.store(Changes(spaces={"one": upstairs}))
    with pytest.warns(UserWarning, match="the map has changed"):
        assert_refused(running.copy("-wal"), 'on level "L9"', replace(ROADMAP, lanes=()))


def test_second_user_is_refused_under_another_name_too(running):
    link = running.file.with_name("link")
    link.symlink_to(running.file)
    with pytest.raises(JournalError, match="another node"):
        Journal(link, ROADMAP)
