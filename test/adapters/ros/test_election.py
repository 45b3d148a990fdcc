import shutil
import signal
import time
from pathlib import Path

import pytest
from std_msgs.msg import String

from gaco_fleet.ros import topics
from gaco_fleet.ros.clock import every
from gaco_fleet.service.election import FROZEN, ManagerClaim, ManagerIdentity, OtherManagerError

OLD_STATE = (Path(__file__).parents[2] / "service/journal/files/state-format1.json").read_text()
TASKS = [{"id": "t1", "agv": "a", "stops": ["west1"]}]


def repeat(site, topic, text):
    publisher = site.user.node.create_publisher(String, topic, topics.LATEST)
    every(site.user.node, 0.1, lambda: publisher.publish(String(data=text)))


def managers(site):
    """The set of the managers that have published a state."""
    seen = set()

    def note(message):
        seen.add(message.data.partition('"time"')[0])

    site.user.node.create_subscription(String, topics.STATE, note, topics.CLAIMS)
    return seen


def test_manager_from_a_copy_of_the_scenario_is_refused_and_the_first_carries_on(site):
    site.start_robots()
    site.start_node()
    seen, paths = managers(site), site.paths("a/path")
    copy = Path(shutil.copy(site.file, site.folder / "copy.yaml"))
    copy.write_text(f"{copy.read_text()}tasks: [{{id: theirs, agv: a, stops: [mid]}}]")
    second = site.run("run", copy, "--ros-args", "-p", "discovery_wait:=60")
    assert second.status == 2
    assert "is running in the namespace /; two managers" in second.output
    assert (len(seen), site.history) == (1, [])
    assert all(len(path.poses) <= 1 for path in paths)
    site.submit("t1", "west1")
    site.finish("t1")
    assert not site.warnings("manager")


def test_one_of_two_that_start_together_runs_and_gives_way_if_replaced_while_frozen(site):
    seen = managers(site)
    wait = ("--ros-args", "-p", "discovery_wait:=4")  # discovery is slow on a busy machine
    both = [site.spawn("run", site.file, "--state", site.folder / name, *wait) for name in "xy"]
    site.wait(lambda: all(each.is_ready_or_ended() for each in both) and seen)
    winner, loser = sorted(both, key=lambda each: each.status is not None)
    assert (winner.status, loser.status, len(seen)) == (None, 2, 1)
    assert f"(process {winner.pid} on " in loser.output

    winner.signal(signal.SIGSTOP)
    site.start_node()
    site.user.wait(lambda: False, FROZEN)
    seen.clear()
    winner.signal(signal.SIGCONT)
    site.wait(lambda: winner.status is not None and seen)
    assert (winner.status, len(seen)) == (2, 1)


def test_manager_of_an_old_release_is_noticed_at_the_start(make_site):
    site = make_site("-p", "discovery_wait:=60", tasks=TASKS)
    repeat(site, topics.STATE, OLD_STATE)
    with pytest.raises(OtherManagerError, match="an older release"):
        site.start_node()
    published = site.user.node.get_publisher_names_and_types_by_node("fleet_manager", "/")
    assert {name for name, _ in published} <= {"/fleet/manager", "/rosout", "/parameter_events"}


@pytest.mark.parametrize(
    ("topic", "text"),
    [
        (topics.STATE, OLD_STATE),
        (topics.MANAGER, ManagerClaim(ManagerIdentity(0, "id", "elder"), True).to_json()),
    ],
    ids=["old release", "after a split"],
)
def test_running_manager_stops_when_it_meets_one_that_outranks_it(site, topic, text):
    site.start_node()
    repeat(site, topic, text)
    with pytest.raises(OtherManagerError, match="is running in the namespace /"):
        site.wait(lambda: False)


def test_running_manager_warns_of_a_later_one_and_ignores_other_text(site):
    site.start_node()
    later = ManagerClaim(ManagerIdentity(time.time() + 1, "id", "junior"), True)
    for text in ("?", later.to_json()):
        repeat(site, topics.MANAGER, text)
    site.wait(lambda: site.warnings("(junior) is running"))


def test_manager_in_another_namespace_is_no_rival(make_site):
    site = make_site("-r", "__ns:=/hall")
    repeat(site, f"/{topics.STATE}", OLD_STATE)
    site.start_node()
    site.let_states_pass()
