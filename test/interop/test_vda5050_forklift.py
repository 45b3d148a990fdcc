"""A forklift of vda-5050-lib serves a dead-end bay, over a real broker."""

import math
from contextlib import ExitStack
from itertools import pairwise

import pytest
import yaml
from vda_agv import SCHEMAS, validate
from vda_plant import Mosquitto, VirtualAgvs

BODY = [[1.2, 0.4], [1.2, -0.4], [-0.5, -0.4], [-0.5, 0.4]]
BEEP = {"name": "noop", "blocking": "HARD", "parameters": {"duration": 1}}
MAP = {
    "nodes": {
        "home": {"x": 0, "y": 0},
        "mouth": {"x": 4, "y": 0},
        "bay": {"x": 4, "y": 3, "tags": ["no_turn"], "actions": [BEEP]},
        "dock": {"x": 8, "y": 0, "yaw": -math.pi / 2},
    },
    "lanes": [
        {"from": "home", "to": "mouth"},
        {"from": "mouth", "to": "bay", "facing": "forward"},
        {"from": "mouth", "to": "dock"},
    ],
}
FACTSHEET = {
    "typeSpecification": {
        **{"seriesName": "fork", "agvKinematic": "THREEWHEEL", "agvClass": "FORKLIFT"},
        **{
            "maxLoadMass": 1000,
            "localizationTypes": ["NATURAL"],
            "navigationTypes": ["AUTONOMOUS"],
        },
    },
    "physicalParameters": {
        **{"speedMin": 0.1, "speedMax": 2, "accelerationMax": 1, "decelerationMax": 1},
        **{"heightMax": 2, "width": 0.8, "length": 1.7},
    },
    "protocolLimits": {
        "maxStringLens": {},
        "maxArrayLens": {},
        "timing": {"minOrderInterval": 0, "minStateInterval": 0},
    },
    "protocolFeatures": {"optionalParameters": [], "agvActions": []},
    "agvGeometry": {
        "envelopes2d": [{"set": "body", "polygonPoints": [{"x": x, "y": y} for x, y in BODY]}]
    },
    "loadSpecification": {},
}


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.mark.parametrize("factsheet", [None, FACTSHEET], ids=["scenario", "factsheet"])
def test_forklift_backs_out_of_a_bay_after_a_failed_pick_and_a_restart(
    make_site, cleanup, factsheet
):
    agv = {"name": "f", "speed": 2, "reverse_speed": 0.8} | (
        {} if factsheet else {"footprint": BODY}
    )
    site = make_site(map=MAP, agvs=[agv])
    broker = Mosquitto(site.folder, cleanup)
    agvs = VirtualAgvs(broker, {"f": (0, 0)}, 2, cleanup, factsheet)
    site.wait(lambda: agvs.now)
    options = {"host": "127.0.0.1", "port": broker.port, "manufacturer": "acme"}
    options |= {"station_type": "floor", "load_type": "EPAL"}
    file = site.folder / "parameters.yaml"
    file.write_text(yaml.safe_dump({"/**": {"ros__parameters": {"vda5050": options}}}))
    arguments = "--state", site.journal, "--ros-args", "--params-file", file
    node = site.spawn_node(*arguments)

    agvs.tell(failPick="no pallet")
    short = {"parameters": {"duration": 0.2}}
    site.submit(
        "t", {"node": "bay", "action": "pick", **short}, {"node": "dock", "action": "drop", **short}
    )
    site.wait(lambda: "no pallet" in site.user.statuses["t"]["reason"])
    assert sorted(site.agv("f")["footprint"]) == sorted(BODY)
    node.stop()
    sent = len(broker.orders())
    site.spawn_node(*arguments)
    site.wait(lambda: site.agv("f")["pose"])
    site.let_states_pass(6)
    assert 'f failed to pick at "bay"' in site.agv("f")["reason"]
    assert (len(broker.orders()), agvs.were_loaded) == (sent, set())
    site.command(retry="t")
    site.finish("t")

    nodes = (node for order in broker.orders() for node in order["nodes"] if node["released"])
    actions = {each["actionId"]: each["actionType"] for node in nodes for each in node["actions"]}
    assert list(actions.values()) == ["noop", "pick", "pick", "drop"]
    in_bay = [now["f"] for now in agvs.trace if now["f"]["y"] > 0.2]
    assert all(pose["theta"] == pytest.approx(math.pi / 2) for pose in in_bay)
    assert any(after["y"] < before["y"] and after["loads"] for before, after in pairwise(in_bay))
    reverse = [e for order in broker.orders() for e in order["edges"] if e.get("orientation")]
    assert {edge["maxSpeed"] for edge in reverse} == {0.8}
    assert agvs.now["f"]["theta"] == pytest.approx(-math.pi / 2)
    assert agvs.rejected == [] and "cancelOrder" not in broker.instants()
    for topic, message in broker.sent if SCHEMAS.is_dir() else ():
        validate(topic, message)
