import os
import resource
import signal
from pathlib import Path

import pytest

from gaco_fleet.adapters.ros.journal_path import default_journal
from gaco_fleet.ros import topics


def test_fleet_resumes_after_kill_9_with_robots_driving(make_site):
    site = make_site(tasks=[{"id": "first", "agv": "a", "stops": ["west1"]}])
    site.start_robots(keep_stamps=False)
    node = site.spawn_node("--state", site.journal)
    site.finish("first")
    site.submit("t1", "east3", "west3", agv="a")
    site.submit("t2", "north3", agv="b")
    site.submit("t3", "east1", agv="b")
    a = site.robots.agvs["a"]
    for moment in (lambda: a.has_path and a.x > -1, lambda: a.x < 3 and abs(a.yaw) > 3):
        site.wait(moment)
        node.stop(signal.SIGKILL)
        site.user.statuses.clear()
        node = site.spawn_node("--state", site.journal)
    site.finish("first", "t1", "t2", "t3")
    assert site.gaps.least > 0
    site.wait(lambda: "task t1 done (a)" in node.output)
    assert "task first" not in node.output, "the log repeats what ended before the restart"
    for task in ("first", "t1", "t2", "t3"):
        states = [status["state"] for status in site.history if status["id"] == task]
        assert set(states[states.index("done") :]) == {"done"}


def test_default_journal_refuses_a_second_node_and_outlasts_a_changed_map(site):
    node = site.spawn_node()
    site.submit("t1", "mid")
    assert str(Path(os.environ["ROS_HOME"]) / "gaco_fleet") in node.output
    second = site.run("run", site.file)
    assert (second.status, "in use by another node" in second.output) == (2, True)

    assert node.stop(signal.SIGINT) == 0
    assert "Traceback" not in node.output
    site.file.write_text(site.file.read_text().replace("4.5", "4.6"))
    assert "the map has changed" in site.spawn_node().output
    site.wait(lambda: [task["id"] for task in site.user.state["tasks"]] == ["t1"])


def test_ctrl_c_while_the_planner_compiles_is_clean(site, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(site.folder / "empty cache"))
    node = site.spawn("run", site.file, "--sim")
    site.wait(lambda: "preparing the planner" in node.output)
    assert node.stop(signal.SIGINT) == 0
    assert node.output.splitlines()[-1].endswith("the first time")
    assert not Path(node.output.split("journal: ")[1].splitlines()[0]).exists()


def test_default_journal_is_apart_for_each_site_namespace_and_domain():
    north, south = [Path("north/site.yaml")], [Path("south/site.yaml")]
    cases = [(north, "/", 0), (south, "/", 0), (north, "/hall", 0), (north, "/", 1)]
    assert len({default_journal(*case) for case in cases}) == 4
    assert default_journal([north[0].absolute()], "/", 0) == default_journal(*cases[0])


def test_full_disk_stops_the_node_before_it_acknowledges(site):
    node = site.spawn_node("--state", site.journal)
    site.submit("kept", "mid")
    size = site.journal.stat().st_size
    resource.prlimit(node.pid, resource.RLIMIT_FSIZE, (size, size))
    site.user.send(topics.TASK, {"id": "big", "stops": ["mid", "east1"] * 500})
    site.wait(lambda: node.status is not None)
    assert (node.status, "free some space" in node.output) == (2, True)
    assert "Traceback" not in node.output
    assert site.state_of("big") is None
    site.user.statuses.clear()
    site.start_node()
    site.wait(lambda: site.state_of("kept"))


def test_simulated_fleet_runs_on_another_map_and_leaves_no_journal(make_site, tmp_path):
    site = make_site("-r", "__ns:=/hall", agvs=[{"name": "a", "start": "mid", "speed": 3}])
    other = tmp_path / "other.yaml"
    other.write_text(
        "{nodes: {mid: {x: 0, y: 0}, far: {x: 2, y: 0}}, lanes: [{from: mid, to: far}]}"
    )
    node = site.spawn_node("--sim", "--map", other, "--ros-args", "-r", "__ns:=/hall")
    site.submit("t1", "far")
    site.finish("t1")
    journal = Path(node.output.split("journal: ")[1].splitlines()[0])
    assert journal.exists()
    assert node.stop(signal.SIGTERM) == 0
    assert not journal.exists()


@pytest.mark.parametrize(
    ("agv", "cause"),
    [({"name": "a" * 101, "start": "mid"}, "ROS topic"), ({"name": "a"}, 'needs a "start"')],
)
def test_agv_that_cannot_be_run_is_refused(make_site, agv, cause):
    site = make_site(agvs=[agv])
    process = site.run("run", site.file, "--sim")
    assert process.status == 2
    assert "site.yaml" in process.output
    assert cause in process.output


def test_task_command_adds_lists_and_cancels(site):
    site.start_robots()
    site.start_node()

    def task(*arguments):
        process = site.run("task", *arguments, "--timeout", 60)
        return process.status, process.output.splitlines()[-1]

    assert task("add", "west1", "--id", "[b]1", "--wait") == (0, "[b]1 done (a)")
    assert task("add", "mid", "--id", "t2", "--agv", "b", "--dwell", 999)[0] == 0
    assert task("list")[1].startswith(("t2 active (b)", "[b]1 done (a)"))
    status, line = task("cancel", "t2")
    assert (status, line.startswith("t2 cancelled")) == (0, True)
    assert task("cancel", "t9") == (2, 'error: no open or recent task "t9"')
    status, line = task("add", "eastt1")
    assert (status, 'did you mean "east1"' in line) == (2, True)


def test_task_command_says_when_there_is_no_node(site):
    process = site.run("task", "list", "--timeout", 0.2)
    assert (process.status, "no fleet manager answers" in process.output) == (1, True)


def test_demo_finishes_its_tasks_in_a_domain_of_its_own(site):
    demo = site.run("demo", site.file, "--tasks", 1)
    assert demo.status == 0, demo.output
    assert "1 of 1 tasks done" in demo.output
    assert float(demo.output.split("Least gap between AGVs: ")[1].split()[0]) > 0
    assert not site.user.state
