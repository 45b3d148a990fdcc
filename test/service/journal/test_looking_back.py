"""Searching, figures, the command log, pruning, and the `journal` commands."""

import csv
import io
import itertools
import random
import shutil
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

from gaco_fleet.cli.journal import command as journal_command
from gaco_fleet.errors import InputError
from gaco_fleet.model.commands import Cancel, SetPaused, SetPriority
from gaco_fleet.model.history import TaskHistory, Tenure
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.model.status import Changes, Controls
from gaco_fleet.model.task import Stop, Task, TaskStatus
from gaco_fleet.parsing.value import Value
from gaco_fleet.service.journal import Journal, LoggedCommand, reader
from gaco_fleet.service.journal.figures import Totals, figures
from gaco_fleet.service.journal.pruning import DAY
from gaco_fleet.service.journal.reader import Search, TaskFilter
from gaco_fleet.service.moments import read_moment
from gaco_fleet.service.views import task_detail_json

NO_MAP = Roadmap({}, ())


def status(task_id, state="queued", agv=None, stop="dock", **task):
    return TaskStatus(Task(task_id, (Stop(stop),), **task), state, agv)


class Node:
    """A journal that stays open, with a clock that the test sets."""

    def __init__(self, file):
        self.file, self.now = file, 0.0

    def start(self, **options):
        self.journal = Journal(self.file, NO_MAP, pytest.fail, **options)
        self.journal.start((), Controls(()))

    def store(self, now, *statuses, commands=()):
        self.now, changes = now, Changes(list(statuses))
        self.journal.store(changes, commands)
        return changes.statuses

    def found(self, search=None, **wanted):
        pages = reader.all_tasks(self.file, TaskFilter(**wanted), search or Search())
        return [each.task.id for page in pages for each in page]


@pytest.fixture
def node(tmp_path, monkeypatch):
    node = Node(tmp_path / "journal")
    monkeypatch.setattr(time, "time", lambda: node.now)
    node.start()
    yield node
    node.journal.close()


def run(*arguments):
    result = CliRunner().invoke(journal_command, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def test_history_and_moves_go_on_across_a_restart(node):
    node.store(1, status("t"))
    node.store(2, status("t", "active", "one"))
    node.store(3, status("t"))
    node.store(4, status("t", "active", "one"))
    node.journal.close()
    node.start()
    node.store(5, status("t", "active", "two"))
    tenures = Tenure("one", 2, 3), Tenure("one", 4, 5), Tenure("two", 5, 6)
    for now in (6, 7):  # the second is a repeat
        (published,) = node.store(now, status("t", "done", "two"))
        assert published.history == TaskHistory(1, 2, 6, tenures)
    assert node.journal.status("t").history == node.journal.load().statuses[0].history
    (move,), _ = reader.search_log(node.file, Search())
    assert (move.time, move.command) == (5, {"move": "t", "from": "one", "to": "two"})


def test_release_and_deadline_are_shown_as_sent_after_a_restart(node):
    node.store(1, status("t", release=10, deadline=20))
    node.now = 50
    (resumed,) = node.journal.load().statuses
    assert (resumed.task.release, resumed.task.deadline) == (0, -29)
    for each in (resumed, *node.store(60, replace(resumed, state="done"))):
        assert task_detail_json(each).items() >= {"release": 10, "deadline": 20}.items()
    assert each.history.lead_time == 49


def test_pages_of_any_search_are_what_a_plain_filter_gives(node):
    chance, tasks = random.Random(0), []
    for step in range(12):
        now = chance.randrange(1, 9)  # many tasks share a time, and the clock may be set back
        some = [
            status(f"t{step}.{n}", chance.choice(("queued", "done", "failed")), chance.choice("ab"))
            for n in range(5)
        ]
        tasks += [(now, each) for each in node.store(now, *some)]
    tasks.sort(key=lambda pair: pair[0])
    for states, agv, newest_first in itertools.product(
        ((), ("done",), ("failed", "queued")), (None, "a"), (False, True)
    ):
        right = [
            each.task.id
            for created, each in tasks
            if 2 <= created < 8 and each.state in (states or each.state) and agv in (None, each.agv)
        ]
        found = node.found(Search(2, 8, newest_first, limit=4), states=states, agv=agv)
        assert len(right) > 4 and found == (right[::-1] if newest_first else right)


def test_text_is_found_in_values_only_and_is_never_a_pattern(node):
    order = status("b", metadata='{"order":"Größe \\"50%\\""}')
    node.store(1, status("a", stop="Rack_7"), order, status("c'; --", stop="rackx7"))
    found = {"rack_7": ["a"], "größe": ["b"], "%": ["b"], "'; --": ["c'; --"], "node": []}
    assert {text: node.found(text=text) for text in found} == found


def test_figures_count_from_the_release_and_only_done_tasks_have_times(node):
    node.store(0, *(status(f"t{n}") for n in range(20)), status("x"), status("late", release=4000))
    node.store(10, *(status(f"t{n}", "active", "a") for n in range(20)))
    for n in range(20):
        node.store(100 * (n + 1), status(f"t{n}", "done", "a"))
    node.store(3600, status("x", "failed"))
    node.store(4030, status("late", "active", "a"))
    node.store(4100, status("late", "done", "a"))
    found = figures(node.file, 0, 3 * 3600)
    hours = Totals(0, 20, 0, 0, 1050, 10), Totals(3600, 1, 0, 1, 100, 30), Totals(7200)
    assert found.parts == hours
    assert (found.totals.done, found.lead_time_p95, found.wait_p95) == (21, 1900, 10)
    assert figures(node.file, DAY, 2 * DAY).totals == Totals(DAY)


def test_log_can_be_searched_for_one_task(node):
    sent = Cancel("t"), SetPaused("t", True), SetPriority("t", 2), Cancel("other")
    node.store(1, commands=[LoggedCommand(command, "me") for command in sent])
    entries, _ = reader.search_log(node.file, Search(), "t")
    assert [entry.command for entry in entries] == [{"cancel": "t"}, {"task": "t", "priority": 2}]


def test_running_node_prunes_in_steps_and_keeps_open_tasks_and_all_ids(node, monkeypatch):
    monkeypatch.setattr("gaco_fleet.service.journal.journal.PRUNED_AT_ONCE", 2)
    monkeypatch.setattr("gaco_fleet.service.journal.journal.PRUNING_PERIOD", 0)
    old = [status(f"t{n}", "done") for n in range(3)]
    node.store(1, *old, status("open"), status("slow"), commands=[LoggedCommand(Cancel("t"), "")])
    node.store(2 * DAY, status("slow", "done"))
    node.journal.close()
    node.start(keep_days=1)
    node.store(2.5 * DAY)
    assert node.found() == ["t2", "open", "slow"]
    node.store(2.5 * DAY)
    assert (node.found(), reader.search_log(node.file, Search())[0]) == (["open", "slow"], [])
    assert [node.journal.status(each.task.id).state for each in old] == ["done"] * 3


def test_prune_command_needs_a_stopped_node(node, monkeypatch):
    monkeypatch.setattr("gaco_fleet.service.journal.file.LOCK_WAIT", 0.01)
    node.store(1, status("old", "cancelled"), status("open"))
    node.store(9 * DAY, status("new", "done"))
    with pytest.raises(InputError, match=r"journal\.keep_days"):
        run("prune", node.file, "--keep-days", 7)
    node.journal.close()
    assert "deleted 1 task and 0 commands" in run("prune", node.file, "--keep-days", 7)
    node.start()
    assert (node.found(), node.journal.status("old").state) == (["open", "new"], "cancelled")


def test_backup_of_a_running_node_is_one_file_that_a_node_can_start_from(node, tmp_path):
    copy, warnings = tmp_path / "copy", []
    for number in (1, 2):
        node.store(number, status(f"t{number}"))
        assert f"{number} task" in run("backup", node.file, copy)
    assert [file.name for file in tmp_path.iterdir() if "journal" not in file.name] == ["copy"]
    with closing(Journal(copy, NO_MAP, warnings.append)) as restored:
        assert restored.load().statuses == (status("t1"), status("t2"))
    assert "any change after" in warnings[0]


def test_no_command_writes_over_a_journal_or_another_file(node, tmp_path):
    copy, notes = tmp_path / "copy", tmp_path / "notes"
    notes.write_text("mine")
    run("backup", node.file, copy)
    node.store(5, status("t1"))
    with pytest.raises(InputError, match="log is beside it"):
        run("backup", copy, node.file)
    node.journal.close()
    for arguments, cause in [
        (("backup", copy, node.file), "no earlier backup"),
        (("backup", node.file, node.file), "is the file being read"),
        (("backup", node.file, notes), "no earlier backup"),
        (("export", node.file, "-o", f"{node.file}-wal"), "belongs to the journal"),
        (("export", notes), "not a database"),
        (("backup", tmp_path / "missing", copy), "no such file"),
    ]:
        with pytest.raises(InputError, match=cause):
            run(*arguments)
    assert (node.found(), notes.read_text()) == (["t1"], "mine")


def test_damaged_journal_does_not_replace_a_good_backup(node, tmp_path):
    node.store(1, status("t1"))
    run("backup", node.file, copy := tmp_path / "copy")
    before = copy.read_bytes()
    node.journal.close()
    node.file.write_bytes(node.file.read_bytes().replace(b"dock", b"duck"))
    with pytest.raises(InputError, match="is damaged"):
        run("backup", node.file, copy)
    assert copy.read_bytes() == before


def test_export_has_times_and_no_formula(node, tmp_path):
    task = status("=1+1", stop='größe, "x"', priority=-1, metadata='{"n":7}')
    node.store(100, task, status("open"))
    node.store(102.5, replace(task, state="active", agv="@a"))
    node.store(110, replace(task, state="done", agv="@a"))
    run("export", node.file, "-o", tmp_path / "tasks.csv")
    with (tmp_path / "tasks.csv").open(encoding="utf-8-sig", newline="") as file:
        first, second = csv.DictReader(file)
    right = {"id": "'=1+1", "agv": "'@a", "stops": 'größe, "x"', "priority": "-1"}
    assert first.items() >= (right | {"wait": "2.5", "lead_time": "10.0"}).items()
    assert (read_moment(Value(first["started"], "")), first["metadata"]) == (102.5, '{"n":7}')
    assert (second["id"], second["ended"]) == ("open", "")
    assert len(run("export", node.file, "--since", 101).splitlines()) == 1


def test_journal_of_format_1_is_exported_and_left_as_it_is(tmp_path):
    old = Path(__file__).with_name("files") / "format1.sqlite"
    file = Path(shutil.copy(old, tmp_path))
    rows = list(csv.reader(io.StringIO(run("export", file))))
    assert (len(rows), file.read_bytes()) == (8, old.read_bytes())


@pytest.mark.parametrize(
    "text", ["86400", "1970-01-02T00:00Z", "1970-01-02T02:00:00.000 02:00", "1970-01-01 19:00-05"]
)
def test_moment_is_read(text):
    assert read_moment(Value(text, "since")) == DAY


@pytest.mark.parametrize("text", ["01/02/2026", "2026-02-30", "1767225600000", "nan", "0001-01-01"])
def test_doubtful_moment_is_refused(text):
    with pytest.raises(InputError, match="since: needs Unix time"):
        read_moment(Value(text, "since"))
