"""Actions over real DDS."""

import json
import re
from pathlib import Path

import pytest
from click.testing import CliRunner
from std_msgs.msg import String

from gaco_fleet.cli.main import main
from gaco_fleet.ros import action_topics

AGVS = [{"name": "a", "start": "west2", "speed": 3, "actions": ["weigh"]}]
MANUAL = Path(__file__).parents[3] / "docs" / "actions.md"


@pytest.fixture
def site(make_site):
    """Its simulated AGV only drives. `site.asked` gets the requests."""
    site = make_site(agvs=AGVS)
    site.start_robots()
    site.robots.actions.request = lambda request, now: None
    site.asked = []
    site.user.node.create_subscription(
        String,
        action_topics.ACTION_REQUEST,
        lambda message: site.asked.append(json.loads(message.data)),
        action_topics.REQUESTS,
    )
    return site


def test_action_keeps_its_id_across_a_restart_and_can_be_retried(site):
    node = site.spawn_node("--state", site.journal)
    add = site.run("task", "add", "west1", "--id", "t", "--action", "west1 weigh most=2.5 unit=kg")
    assert add.status == 0, add.output
    site.wait(lambda: site.asked)
    first = site.asked[0]
    assert first == {
        **{"id": first["id"], "agv": "a", "action": "weigh", "task": "t", "node": "west1"},
        **{"parameters": {"most": 2.5, "unit": "kg"}, "cancel": False},
    }
    node.stop()
    site.start_node()
    site.asked.clear()
    site.wait(lambda: site.asked)
    assert site.asked[0] == first

    answers = site.publisher(String, action_topics.ACTION_STATE)

    def answer(state, until):
        def answered():
            answers.publish(String(data=f"{{id: {site.asked[-1]['id']}, state: {state}}}"))
            return until()

        site.wait(answered)

    answer("finished", lambda: site.warnings('no state "finished"'))
    answer("failed, reason: too heavy", lambda: "(too heavy)" in site.history[-1]["reason"])
    site.command(retry="t")
    site.wait(lambda: site.asked[-1]["id"] != first["id"])
    answer("done", lambda: site.state_of("t") == "done")


def test_manuals_robot_does_each_action_once(site):
    (code,) = re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.S)
    exec(code, names := {})
    done, store = [], str(site.folder / "actions")
    robot = names["ActionServer"](site.user.node, "a", store, lambda *action: done.append(action))
    site.start_node()
    site.submit("t", {"node": "west2", "action": "weigh", "parameters": {"unit": "kg"}})
    site.finish("t")
    robot.on_request(String(data=json.dumps(site.asked[0])))
    assert done == [("weigh", {"unit": "kg"})]


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        ("a", "needs a node, a name"),
        ("a weigh kg", "KEY=VALUE"),
        ("a 'weigh", "needs a node"),
        ("c weigh", "not one of the stops"),
        ("b weigh", "only one action"),
    ],
)
def test_task_add_explains_a_bad_action(action, cause):
    result = CliRunner().invoke(main, ["task", "add", "a", "b", "--carry", "--action", action])
    assert result.exit_code == 2 and cause in result.output
