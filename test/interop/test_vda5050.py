"""The node as master control, with a real broker and AGVs that others wrote."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pytest
import yaml
from dds import PATIENCE
from rcl_interfaces.srv import GetParameters, ListParameters
from vda_agv import SCHEMAS, validate
from vda_plant import PASSWORD, Mosquitto, VirtualAgvs

from gaco_fleet.ros import topics
from gaco_fleet.service.election import FROZEN
from gaco_fleet.simulation.options import SimOptions
from gaco_fleet.simulation.ros.sim_node import SimNode

SPEED, RADIUS = 2.0, 0.4
# Two roads each way, which cross at four junctions: nXY is 3X and 3Y metres out.
CELLS = [(x, y) for x in range(4) for y in range(4) if x in (1, 2) or y in (1, 2)]
JUNCTIONS = {
    "nodes": {f"n{x}{y}": {"x": 3 * x, "y": 3 * y} for x, y in CELLS},
    "lanes": [
        {"from": f"n{x}{y}", "to": f"n{x + dx}{y + dy}", "id": f"e{x}{y}{dx}"}
        for x, y in CELLS
        for dx, dy in ((1, 0), (0, 1))
        if (x + dx, y + dy) in CELLS and (y if dx else x) in (1, 2)
    ],
}
TRIPS = {"a": ("n01", "n31"), "b": ("n32", "n02"), "c": ("n13", "n10"), "d": ("n20", "n23")}


class Plant:
    def __init__(self, make_site, cleanup, more_agvs=(), **broker):
        starts = {name: start for name, (start, _) in TRIPS.items()}
        agvs = [
            {"name": name, "start": start, "speed": SPEED, "radius": RADIUS}
            for name, start in (*starts.items(), *more_agvs)
        ]
        self.site = site = make_site(map=JUNCTIONS, agvs=agvs)
        self.broker = Mosquitto(site.folder, cleanup, **broker)
        places = dict(zip(starts, site.scenario.roadmap.positions(starts.values()), strict=True))
        self.agvs = VirtualAgvs(self.broker, places, SPEED, cleanup)
        site.wait(lambda: self.agvs.now)

    def start_node(self, agvs=None, **options):
        arguments = "--state", self.site.journal, *self._ros_args(agvs, options)
        return self.site.spawn_node(*arguments)

    def spawn_rival(self, name, agvs=None, **options):
        """A manager in a ROS namespace of its own, so that only the broker connects the two."""
        arguments = *self._ros_args(agvs, options, name), "-r", f"__ns:=/{name}"
        state = self.site.folder / f"{name}.sqlite"
        return self.site.spawn("run", self.site.file, "--state", state, *arguments)

    def _ros_args(self, agvs, options, name="parameters"):
        usual = {"host": "127.0.0.1", "port": self.broker.port, "manufacturer": "acme"}
        parameters = {"vda5050": usual | {"station_type": "floor", "load_type": "EPAL"} | options}
        parameters |= {"agvs": {n: {"vda5050": own} for n, own in agvs.items()}} if agvs else {}
        file = self.site.folder / f"{name}.yaml"
        file.write_text(yaml.safe_dump({"/**": {"ros__parameters": parameters}}))
        return "--ros-args", "--params-file", file

    def wait_until_idle(self):
        self.site.wait(
            lambda: {agv["activity"] for agv in self.site.user.state["agvs"]} == {"idle"}
        )

    def submit_all(self, prefix, stops):
        for name, ends in TRIPS.items():
            self.site.submit(prefix + name, *stops(*ends), agv=name)
        return [prefix + name for name in TRIPS]

    def check(self):
        assert self.agvs.rejected == []
        assert self.agvs.least_distance >= 2 * RADIUS
        # The library checks each message by its own copy of the schemas, wherever this runs.
        for topic, message in self.broker.sent if SCHEMAS.is_dir() else ():
            validate(topic, message)
        print(f"{len(self.broker.sent)} messages; least distance {self.agvs.least_distance:.2f} m")


@pytest.fixture
def make_plant(make_site):
    with ExitStack() as cleanup:
        yield lambda **changes: Plant(make_site, cleanup, **changes)


def handle(node, action):
    return {"node": node, "action": action, "parameters": {"duration": 0.2}}


def parameters_of(site):
    def call(kind, service, **fields):
        client = site.user.node.create_client(kind, f"fleet_manager/{service}")
        site.wait(client.service_is_ready)
        answers = []
        while not any(answer.done() for answer in answers):  # an early answer can be lost
            assert len(answers) < 30
            answers.append(client.call_async(kind.Request(**fields)))
            site.user.wait(answers[-1].done, 2)
        return next(answer.result() for answer in answers if answer.done())

    names = call(ListParameters, "list_parameters").result.names
    values = call(GetParameters, "get_parameters", names=names).values
    return {name: value.string_value for name, value in zip(names, values, strict=True)}


def test_four_agvs_carry_loads_on_crossing_routes_with_a_replan_and_a_ros_agv(make_plant):
    plant = make_plant(more_agvs=[("ros", "n02")])
    site, broker, agvs = plant.site, plant.broker, plant.agvs
    only_ros = replace(site.scenario, agvs=site.scenario.agvs[-1:])
    robot = SimNode(site.runtime, only_ros, SimOptions()).fleet.agvs["ros"]
    agvs.others = lambda: [(robot.x, robot.y)]
    own = {"ros": {"manufacturer": ""}, "b": {"horizon": False}}
    node = plant.start_node(own, **broker.secure_options())
    plant.wait_until_idle()

    def horizon_has(node):
        def has(order):
            return any(e["endNodeId"] == node and not e["released"] for e in order["edges"])

        return any(has(order) for order in broker.orders() if order["serialNumber"] == "a")

    site.submit("r", "n32", agv="ros")
    tasks = plant.submit_all("", lambda a, b: (handle(a, "pick"), handle(b, "drop"), a))
    site.wait(lambda: horizon_has("n31"))
    site.command(close=["n11", "n21"])
    site.finish("r", *tasks)

    plant.check()
    orders = {name: [o for o in broker.orders() if o["serialNumber"] == name] for name in TRIPS}
    released = {n["nodeId"] for order in orders["a"] for n in order["nodes"] if n["released"]}
    assert {"n12", "n22"} <= released, "a did not go around the closed lane"
    assert all(n["released"] for order in orders["b"] for n in order["nodes"])
    assert agvs.were_loaded == set(TRIPS)
    assert [agv["loads"] for agv in agvs.now.values()] == [0] * 4
    assert "cancelOrder" not in broker.instants()
    assert 0.99 < site.agv("a")["battery"] < 1
    parameters = parameters_of(site)
    assert parameters["vda5050.username"] == "fleet"
    assert PASSWORD not in f"{parameters} {node.output} {site.user.state}"

    site.run("task", "add", "n01", "n11", "--carry", "--agv", "a")
    site.wait(lambda: agvs.now["a"]["loads"])


@pytest.mark.parametrize("line_guided", [False, True])
def test_work_goes_on_through_lost_orders_and_restarts_of_every_part(make_plant, line_guided):
    plant = make_plant()
    site, broker, agvs = plant.site, plant.broker, plant.agvs
    node = plant.start_node(line_guided=line_guided)
    plant.wait_until_idle()

    def between_nodes():
        def off(agv):
            return 0.3 < (agv["x"] + agv["y"]) % 3 < 1.5

        return next((name for name, agv in agvs.now.items() if agv["driving"] and off(agv)), None)

    def catch_one():
        caught = []
        site.wait(lambda: caught.append(between_nodes()) or caught[-1])
        return caught[-1]

    def wait_for_new_base():
        sent = len(broker.orders())
        site.wait(lambda: len(broker.orders()) > sent)

    agvs.tell(loseEvery=3)
    tasks = plant.submit_all("", lambda a, b: (b, a, b))
    site.wait(lambda: len(agvs.lost) >= 2)
    agvs.tell(loseEvery=0)

    catch_one()
    broker.stop()
    site.wait(lambda: site.warnings("the broker") and site.agv("a")["activity"] == "silent")
    broker.start()
    wait_for_new_base()

    catch_one()
    node.stop()
    plant.start_node(line_guided=line_guided)
    wait_for_new_base()

    # An update that crosses a reboot is rightly rejected, so none is on its way during this one.
    name = catch_one()
    # DDS can lose what is sent while it still takes the old node for alive.
    assert site.user.ask(
        topics.COMMAND, {"pause": name}, lambda: agvs.now[name]["paused"], PATIENCE
    )
    agvs.tell(reboot=name)
    site.wait(lambda: agvs.rebooted)
    site.let_states_pass()
    site.wait(lambda: agvs.now[name]["paused"])
    site.command(resume=name)
    site.finish(*tasks)

    site.submit("endless", *TRIPS["a"] * 20, agv="a")
    site.wait(lambda: agvs.now["a"]["x"] < 8)
    site.command(cancel="endless")
    site.submit("after", "n21", agv="a")
    site.finish("after")

    plant.check()
    assert {"startPause", "stopPause", "cancelOrder"} <= set(broker.instants())
    edges = {edge["edgeId"] for order in broker.orders() for edge in order["edges"]}
    assert (edges <= {lane["id"] for lane in JUNCTIONS["lanes"]}) == line_guided


@pytest.mark.parametrize(
    ("option", "file", "cause"),
    [("password_file", "wrong", "it refuses us"), ("ca_file", "stranger.pem", "self")],
)
def test_broker_that_cannot_be_used_is_named_with_the_cause(make_plant, option, file, cause):
    plant = make_plant()
    (plant.site.folder / "wrong").write_text("open sesame")
    options = plant.broker.secure_options() | {option: str(plant.site.folder / file)}
    node = plant.start_node(**options)
    plant.site.wait(lambda: plant.site.warnings(f"127.0.0.1:{plant.broker.tls_port}: {cause}"))
    assert (plant.broker.sent, node.status) == ([], None)
    assert "sesame" not in node.output


@pytest.mark.parametrize("paho", ["installed", "1.6.1"])
def test_node_outlives_a_tls_error_and_says_that_it_waits(make_plant, monkeypatch, paho):
    if paho != "installed":
        folder = Path(sys.prefix) / f"paho-{paho}"
        monkeypatch.setenv("PYTHONPATH", f"{folder}:{os.environ.get('PYTHONPATH', '')}")
        version = [sys.executable, "-c", "import paho.mqtt as m; print(m.__version__)"]
        assert subprocess.check_output(version, text=True).strip() == paho
    plant = make_plant()
    site, broker = plant.site, plant.broker
    # With TLS 1.3 the handshake succeeds, and the broker's refusal comes with the first read.
    files = {"cert_file": site.folder / "stranger.pem", "key_file": site.folder / "stranger.key"}
    node = plant.start_node(**broker.secure_options() | {k: str(v) for k, v in files.items()})
    site.submit("t", "n11", agv="a")
    waits = f"a waits for the broker 127.0.0.1:{broker.tls_port}: [SSL: TLSV1_ALERT_UNKNOWN_CA]"
    site.wait(lambda: site.user.statuses["t"]["reason"].startswith(waits))

    broker.stop()
    (site.folder / "client.pem").write_text(files["cert_file"].read_text())  # now it is trusted
    broker.start()
    site.finish("t")
    assert "Traceback" not in node.output


def assert_gave_way(plant, node):
    plant.site.wait(lambda: node.status is not None)
    assert node.status == 2, node.output
    assert f"for the same AGVs on the broker 127.0.0.1:{plant.broker.port}" in node.output


def test_second_manager_sends_nothing_and_a_restart_after_kill_9_works(make_plant):
    plant = make_plant()
    site, first = plant.site, plant.start_node()
    plant.wait_until_idle()
    plant.site.let_states_pass()
    sent = len(plant.broker.sent)
    second = plant.spawn_rival("copy")
    assert_gave_way(plant, second)
    assert f"another fleet manager (process {first.pid} on " in second.output
    # A manager's first message to an AGV has the headerId 0.
    assert [m for _, m in plant.broker.sent[sent:] if m["headerId"] == 0] == []

    site.submit("t", "n31", "n01", agv="a")
    site.wait(lambda: plant.agvs.now["a"]["driving"])
    first.stop()
    plant.start_node()
    site.finish("t")
    plant.check()


def test_of_two_managers_that_connect_together_one_goes_on(make_plant):
    plant = make_plant()
    plant.broker.stop()
    nodes = [plant.spawn_rival(name) for name in ("one", "two")]
    plant.site.wait(lambda: all(node.is_ready_or_ended() for node in nodes))
    plant.broker.start()
    plant.site.wait(lambda: any(node.status is not None for node in nodes))
    winner, loser = sorted(nodes, key=lambda node: node.status is not None)
    assert_gave_way(plant, loser)
    plant.site.wait(lambda: len(plant.broker.sent) >= len(TRIPS))
    assert winner.status is None


def test_manager_that_was_cut_off_gives_way_to_the_one_that_took_over(make_plant):
    plant = make_plant()
    first = plant.start_node()
    plant.wait_until_idle()
    os.kill(first.pid, signal.SIGSTOP)
    sent = len(plant.broker.sent)
    second = plant.spawn_rival("copy")
    plant.site.wait(lambda: len(plant.broker.sent) >= sent + len(TRIPS))
    plant.site.user.wait(lambda: False, FROZEN)
    os.kill(first.pid, signal.SIGCONT)
    assert_gave_way(plant, first)
    assert second.status is None


def test_managers_of_different_agvs_share_a_broker(make_plant):
    plant = make_plant()
    first = plant.start_node()
    second = plant.spawn_rival("hall2", manufacturer="other")
    plant.site.wait(lambda: any("/other/" in topic for topic, _ in plant.broker.sent))
    plant.site.submit("t", "n11", agv="a")
    plant.site.finish("t")
    assert (first.status, second.status) == (None, None)


def test_broker_that_drops_the_claims_is_named_and_work_goes_on(make_plant):
    plant = make_plant(allowed_topics=["uagv/v2/acme/#"])
    plant.start_node()
    plant.site.submit("t", "n11", agv="a")
    plant.site.finish("t")
    plant.site.wait(lambda: plant.site.warnings("not pass on uagv/v2/gaco_fleet/manager/claim"))
