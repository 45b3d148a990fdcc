from dataclasses import asdict
from pathlib import Path

import pytest
import yaml

from gaco_fleet.adapters.http.options import HttpOptions
from gaco_fleet.adapters.ros.building import DeviceOptions
from gaco_fleet.adapters.ros.election import ElectionOptions
from gaco_fleet.adapters.vda5050.options import AgvOptions, BrokerOptions, read_options
from gaco_fleet.errors import InputError
from gaco_fleet.fleet.settings import Settings
from gaco_fleet.robot.follower_node import FollowerOptions
from gaco_fleet.robot.nav2.sender import Nav2Options
from gaco_fleet.ros.log import Log
from gaco_fleet.ros.parameters import NodeParameters
from gaco_fleet.ros.pose_source import PoseOptions
from gaco_fleet.ros.runtime import Runtime
from gaco_fleet.service.journal import JournalOptions
from gaco_fleet.service.recording.recorder import RecordingOptions

ROOT = Path(__file__).parents[3]
CONFIG = ROOT / "config" / "planner.yaml"
DEFAULTS = {**asdict(Settings()), **asdict(PoseOptions()), "pose_offset": [0, 0, 0]}
DEFAULTS |= asdict(ElectionOptions())
GROUPS = {
    "devices": asdict(DeviceOptions()),
    "follower": asdict(FollowerOptions()),
    "http": asdict(HttpOptions()),
    "journal": asdict(JournalOptions()),
    "nav2": asdict(Nav2Options()),
    "recording": asdict(RecordingOptions()),
    "vda5050": asdict(BrokerOptions()) | asdict(AgvOptions()),
}


def read(*arguments):
    with Runtime(["--ros-args", *arguments]) as runtime:
        node = runtime.node("test", automatically_declare_parameters_from_overrides=True)
        log = Log(node)
        parameters = NodeParameters(node)
        settings = parameters.read(Settings(margin=0.25))
        parameters.read(PoseOptions())
        parameters.read(ElectionOptions())
        parameters.read(HttpOptions(), "http.")
        parameters.read(JournalOptions(), "journal.")
        parameters.read(RecordingOptions(), "recording.")
        parameters.read(DeviceOptions(), "devices.")
        read_options(parameters)
        parameters.warn_of_unknown(log)
        assert all(node.describe_parameter(name).description for name in DEFAULTS)
        return settings, list(log.recent)


def test_config_file_has_every_default_but_leaves_the_margin_to_the_scenario():
    listed = yaml.safe_load(CONFIG.read_text().replace("# margin:", "margin:"))
    assert listed["/**"]["ros__parameters"] == DEFAULTS | GROUPS
    assert read("--params-file", str(CONFIG)) == (Settings(margin=0.25), [])


@pytest.mark.parametrize(
    ("group", "pages"),
    [
        ("", "ros poses"),
        ("follower", "differential-drive"),
        ("http", "http"),
        ("journal", "journal"),
        ("nav2", "nav2"),
        ("vda5050", "vda5050"),
    ],
)
def test_manual_lists_every_parameter(group, pages):
    manual = "".join((ROOT / "docs" / f"{page}.md").read_text() for page in pages.split())
    manual = manual.replace(f"`{group}.", "`")
    assert [name for name in GROUPS.get(group, DEFAULTS) if f"`{name}`" not in manual] == []


def test_whole_number_will_do_for_a_number():
    assert read("-p", "lookahead:=6")[0].lookahead == 6


def test_misspelt_parameter_gives_a_warning():
    assert read("-p", "lookahed:=6")[1] == ['no parameter "lookahed"; did you mean "lookahead"?']


@pytest.mark.parametrize(
    ("argument", "cause"),
    [
        ("margin:=wide", "margin: needs a number"),
        ("ants:=1.5", "ants: needs a whole number"),
        ("margin:=-1.0", "margin must be"),
        ("planner:=astar", "astar"),
        ("use_sim_time:=maybe", "use_sim_time"),
        ("nonsense", "nonsense"),
    ],
)
def test_bad_parameter_is_refused(argument, cause):
    with pytest.raises(InputError, match=cause):
        read("-p", argument)


@pytest.mark.parametrize(
    ("argument", "cause"),
    [
        ("pose_type:=Pose", "no type"),
        ("pose_topic:=odom", "would both report"),
        ("pose_topic:='{robot}/odom'", "not a valid name"),
        ("max_pose_age:=0", "above 0"),
        ("pose_offset:=[1.0, 2.0]", "needs x, y and yaw"),
        ("pose_offset:=[1, 2, 0]", "needs pose_frame"),
    ],
)
def test_bad_pose_source_is_refused(make_site, argument, cause):
    with pytest.raises(InputError, match=cause):
        make_site("-p", argument).start_node()
