from dataclasses import fields
from pathlib import Path

import pytest

from gaco_fleet.adapters.vda5050.master import MasterControl
from gaco_fleet.adapters.vda5050.options import AgvOptions, BrokerOptions
from gaco_fleet.errors import InputError
from gaco_fleet.ros.parameters import NodeParameters
from gaco_fleet.ros.runtime import Runtime

USUAL = ("vda5050.host:=localhost", "vda5050.manufacturer:=acme")


def master(*parameters):
    """It is never started, so it connects to nothing."""
    arguments = [word for parameter in parameters for word in ("-p", parameter)]
    with Runtime(["--ros-args", *arguments]) as runtime:
        node = runtime.node("test", automatically_declare_parameters_from_overrides=True)
        return MasterControl(NodeParameters(node))


def test_manufacturer_makes_an_agv_a_vda_5050_one():
    some = master(USUAL[0], "agvs.a.vda5050.manufacturer:=acme")
    most = master(*USUAL, "agvs.a.vda5050.manufacturer:=''")
    assert [each.drives(agv) for each in (some, most) for agv in "ab"] == [True, False, False, True]


def test_agv_whose_name_is_not_valid_in_ros_gets_its_own_options():
    fleet = master(
        USUAL[0], "agvs.AGV_01.vda5050.manufacturer:=acme", "agvs.AGV_01.vda5050.serial_number:=s1"
    )
    fleet.check("AGV-01")
    assert fleet.drives("AGV-01")
    assert fleet.traits.of("AGV-01").takes_orders


def test_two_agvs_cannot_share_their_topics():
    with pytest.raises(InputError, match="b and a would both be uagv/v2/acme/b"):
        master(*USUAL, "agvs.a.vda5050.serial_number:=b").check("b")


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        (["vda5050.host:=''"], "need a broker"),
        (["vda5050.manufacturer:=''"], "no AGV has a vda5050.manufacturer"),
        (["vda5050.manufacturer:=a/b"], "one level of a topic"),
        (["vda5050.version:=1.1.0"], 'no version "1.1.0"'),
        (["vda5050.serial_number:=x"], "is one AGV's"),
        (["vda5050.port:=70000"], "port must be"),
        (["vda5050.ca_file:=missing.pem"], "ca_file cannot be read"),
        ([f"vda5050.cert_file:={__file__}"], "cert_file or key_file cannot be used"),
        (["vda5050.password:=s3cr3t"], "any node can read"),
        (["vda5050.password:=5353"], "any node can read"),
        (["agvs.a.vda5050.password:=s3cr3t"], "any node can read"),
        (["vda5050.host:=mqtt://me:s3cr3t@localhost"], "just a name or an address"),
        (["vda5050.username:=me", "vda5050.password_file:=s3cr3t"], "password_file cannot be read"),
    ],
)
def test_bad_parameter_is_refused_without_quoting_a_password(parameters, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        master(*USUAL, *parameters)
    assert "s3cr3t" not in str(refusal.value) and "5353" not in str(refusal.value)


def test_manual_lists_every_parameter():
    manual = (Path(__file__).parents[3] / "docs" / "vda5050.md").read_text()
    names = [each.name for each in (*fields(BrokerOptions), *fields(AgvOptions))]
    assert [name for name in names if f"`{name}`" not in manual] == []
