import sqlite3
import threading
from contextlib import closing
from dataclasses import replace

import pytest

from gaco_fleet.errors import InputError
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.commands import AddAgv, Cancel, RemoveAgv, SetLane, SetPaused
from gaco_fleet.model.roadmap import Lane, Node, Roadmap
from gaco_fleet.model.status import Changes
from gaco_fleet.model.task import MAX_OPEN_TASKS, REMEMBERED_TASKS, Stop, Task, TaskStatus
from gaco_fleet.planning.live.job import Job
from gaco_fleet.service.journal import Journal, JournalError
from gaco_fleet.service.service import FleetService, QueueFullError, RefusedMessage

ROADMAP = Roadmap(
    {name: Node(name, 3 * index, 0) for index, name in enumerate("abcd")},
    (Lane("a", "b"), Lane("b", "c"), Lane("c", "d", closed=True)),
)
ONE, TWO = Agv("one"), Agv("two")
TASK = Task("t1", (Stop("b"),))


class Site:
    """A service that can be started again on the same journal."""

    def __init__(self, file):
        self.file, self.service, self.journal = file, None, None
        self.woken = threading.Event()

    def start(self, *agvs):
        self.stop()
        self.journal = Journal(self.file, ROADMAP)
        settings = Settings(startup_wait=0)
        self.service = FleetService(ROADMAP, agvs, settings, self.journal, self.woken.set)
        return self.service

    def stop(self):
        if self.service:
            self.service.close()
            self.journal.close()

    def turn_until(self, wanted, now=0.0):
        for _ in range(600):
            self.woken.clear()
            changes, _ = self.service.turn(now)
            if wanted(changes):
                return changes
            self.woken.wait(0.2)
        raise AssertionError("it never happened")


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path / "journal.sqlite")
    yield site
    site.stop()


def cleared(changes):
    return len(changes.paths.get("one", ())) > 1


def test_task_and_clearance_are_on_disk_by_the_time_they_can_be_published(site):
    service = site.start(ONE)
    service.manager.report_pose("one", 0, 0, 0, 0)
    service.submit(TASK, 0)
    changes = site.turn_until(lambda changes: changes.statuses)
    assert site.journal.status("t1") == changes.statuses[-1]
    changes = site.turn_until(cleared)
    assert site.journal.load().spaces["one"].path == changes.paths["one"]


def test_nothing_comes_out_when_it_cannot_be_stored(site):
    service = site.start(ONE)
    service.submit(TASK, 0)
    site.journal.close()
    with pytest.raises(JournalError):
        service.turn(0)


def test_restart_repeats_statuses_and_does_not_take_a_task_twice(site):
    site.start(ONE).submit(TASK, 0)
    site.service.turn(0)
    service = site.start(ONE)
    assert service.turn(0)[0].statuses[0].task == TASK
    service.submit(replace(TASK, stops=(Stop("c"),)), 0)
    assert {status.task for status in service.turn(0)[0].statuses} == {TASK}


def test_id_that_only_the_journal_remembers_repeats_its_status(site):
    site.start(ONE)
    done = [TaskStatus(replace(TASK, id=f"t{n}"), "done") for n in range(REMEMBERED_TASKS + 1)]
    site.journal.store(Changes(done))
    service = site.start(ONE)
    service.turn(0)
    service.submit(done[0].task, 0)
    assert service.turn(0)[0].statuses == [done[0]]


def test_bad_message_with_a_real_tasks_id_does_not_fail_that_task(site):
    service = site.start(ONE)
    service.submit(TASK, 0)
    service.refuse(RefusedMessage("t1", "bad"))
    service.refuse(RefusedMessage("t2", "bad"))
    changes, refusals = service.turn(0)
    assert {status.state for status in changes.statuses} == {"queued"}
    assert refusals == [RefusedMessage("t2", "bad")]
    service.submit(replace(TASK, id="t2"), 0)
    assert ("t2", "queued") in [(s.task.id, s.state) for s in service.turn(0)[0].statuses]


def test_commands_outlive_a_restart(site):
    service = site.start(ONE, TWO)
    assert service.controls.closed == {("c", "d")}
    for command in (
        RemoveAgv("two"),
        AddAgv(Agv("three")),
        SetPaused("one", True),
        SetLane("c", "d", closed=False),
        SetLane("a", "b", closed=True),
    ):
        service.command(command, 0)
    service.turn(0)
    controls = site.start(ONE, TWO).controls
    assert [agv.name for agv in controls.agvs] == ["one", "three"]
    assert (controls.closed, controls.paused_agvs) == ({("a", "b")}, {"one"})
    assert "two stays removed" in site.service.turn(0)[0].warnings[0]


def test_edits_to_the_scenarios_agvs_take_effect(site):
    site.start(ONE, TWO)
    faster = replace(ONE, speed=2)
    assert site.start(faster, Agv("three")).controls.agvs == (faster, Agv("three"))


def test_agv_deleted_from_the_scenario_keeps_its_space(site):
    service = site.start(ONE)
    service.manager.report_pose("one", 0, 0, 0, 0)
    service.submit(TASK, 0)
    site.turn_until(cleared)
    service = site.start(TWO)
    assert service.controls.agvs == (ONE, TWO)
    assert "remove command" in service.turn(0)[0].warnings[0]


def test_commands_are_logged_whether_obeyed_or_refused(site):
    service = site.start(ONE)
    service.command(SetPaused(None, True), 0, "anna")
    with pytest.raises(InputError):
        service.command(RemoveAgv("two"), 0, "ben")
    service.turn(0)
    service.turn(0)
    with closing(sqlite3.connect(site.file)) as reader:
        query = "SELECT sender, json_extract(record, '$.refusal') LIKE '%two%' FROM commands"
        assert reader.execute(query).fetchall() == [("anna", False), ("ben", True)]


def test_error_in_the_planner_is_logged_and_the_fleet_recovers(site, monkeypatch, caplog):
    service = site.start(ONE)
    service.manager.report_pose("one", 0, 0, 0, 0)
    service.submit(TASK, 0)
    with monkeypatch.context() as patch:
        patch.setattr(Job, "run", lambda _: 1 / 0)
        changes = site.turn_until(lambda changes: changes.warnings)
    assert "planning failed (ZeroDivisionError: division by zero)" in changes.warnings[0]
    assert (caplog.text.count("Traceback"), service.planner_failures) == (1, 1)
    for now in range(1, 30):
        service.manager.report_pose("one", 0, 0, 0, now)
        service.turn(now)
        if service.replans:
            break
        site.woken.wait(0.2)
        site.woken.clear()
    site.turn_until(lambda _: len(site.journal.load().spaces["one"].path) > 1, now)
    assert service.planner_error == ""


def test_id_that_met_a_full_queue_can_be_sent_again(site):
    service = site.start(ONE)
    for number in range(MAX_OPEN_TASKS):
        service.submit(replace(TASK, id=str(number)), 0)
    with pytest.raises(QueueFullError, match="again later"):
        service.submit(TASK, 0)
    assert not service.submit(replace(TASK, id="0"), 0), "a known id only repeats its status"
    service.command(Cancel("0"), 0)
    assert service.submit(TASK, 0)
    service.turn(0)
    assert service.stored("t1").state == "queued"
