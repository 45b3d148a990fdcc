"""A real mosquitto on loopback, and vda-5050-lib's virtual AGVs on it."""

import getpass
import json
import math
import os
import shutil
import socket
import subprocess
import threading
import time
from itertools import combinations
from pathlib import Path

import paho.mqtt.client as mqtt

SCRIPT = Path(__file__).parent / "interop" / "virtual_agvs.js"
USER, PASSWORD = "fleet", "correct horse #7"


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _run(folder, command, *more):
    subprocess.run([*command.split(), *more], cwd=folder, check=True, capture_output=True)


class Mosquitto:
    """`port` is open to all. `tls_port` wants TLS, a client certificate and a password."""

    def __init__(self, folder, cleanup, allowed_topics=("#",)):
        self.folder, self.port, self.tls_port = folder, _free_port(), _free_port()
        for name in ("broker", "client", "stranger"):
            _run(
                folder,
                "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 "
                f"-subj /CN={name} -addext subjectAltName=IP:127.0.0.1 "
                f"-keyout {name}.key -out {name}.pem",
            )
        _run(folder, "mosquitto_passwd -c -b users", USER, PASSWORD)
        (folder / "password").write_text(f"{PASSWORD}\n")
        (folder / "acl").write_text("".join(f"topic {topic}\n" for topic in allowed_topics))
        (folder / "mosquitto.conf").write_text(
            f"user {getpass.getuser()}\nper_listener_settings true\n"
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\nacl_file acl\n"
            f"listener {self.tls_port} 127.0.0.1\nallow_anonymous false\npassword_file users\n"
            "certfile broker.pem\nkeyfile broker.key\ncafile client.pem\nrequire_certificate true\n"
        )
        self.start()
        cleanup.callback(self.stop)
        self.sent = []  # what the master control sent, as a bystander hears it
        versions = getattr(mqtt, "CallbackAPIVersion", None)  # from paho 2
        spy = mqtt.Client(*([versions.VERSION2] if versions else []))
        listening = threading.Event()
        topics = [("+/+/+/+/order", 0), ("+/+/+/+/instantActions", 0)]
        spy.on_connect = lambda *_: spy.subscribe(topics)
        spy.on_subscribe = lambda *_: listening.set()
        spy.on_message = lambda _, __, m: self.sent.append((m.topic, json.loads(m.payload)))
        spy.reconnect_delay_set(0.1, 0.1)
        spy.connect("127.0.0.1", self.port)
        spy.loop_start()
        cleanup.callback(spy.loop_stop)
        cleanup.callback(spy.disconnect)
        assert listening.wait(30)

    def start(self):
        program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
        with (self.folder / "mosquitto.log").open("a") as log:
            command = [program, "-c", "mosquitto.conf"]
            self._process = subprocess.Popen(command, cwd=self.folder, stderr=log)
        while True:
            assert self._process.poll() is None, (self.folder / "mosquitto.log").read_text()
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return
            time.sleep(0.05)

    def stop(self):
        self._process.kill()
        self._process.wait()

    def secure_options(self):
        files = {"ca_file": "broker.pem", "cert_file": "client.pem", "key_file": "client.key"}
        files["password_file"] = "password"
        paths = {key: str(self.folder / name) for key, name in files.items()}
        return {"host": "127.0.0.1", "port": self.tls_port, "username": USER, **paths}

    def orders(self):
        return [message for topic, message in self.sent if topic.endswith("/order")]

    def instants(self):
        return [a["actionType"] for _, message in self.sent for a in message.get("actions", ())]


class VirtualAgvs:
    """Their true positions are read 20 times a second, not by way of the broker."""

    def __init__(self, broker, starts, speed, cleanup, factsheet=None):
        transport = {"brokerUrl": f"mqtt://127.0.0.1:{broker.port}", "reconnectPeriod": 500}
        setup = json.dumps(
            {"transport": transport, "speed": speed, "starts": starts, "factsheet": factsheet}
        )
        self._process = subprocess.Popen(
            ["node", SCRIPT, setup], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        cleanup.callback(self._process.wait)
        cleanup.callback(self._process.kill)
        self.now, self.rejected, self.lost, self.rebooted = {}, [], [], []
        self.trace = []  # of `now`
        self.others = list  # gives the positions of AGVs of other kinds
        self.least_distance, self.were_loaded = math.inf, set()
        threading.Thread(target=self._listen, daemon=True).start()

    def tell(self, **command):
        print(json.dumps(command), file=self._process.stdin, flush=True)

    def _listen(self):
        for report in map(json.loads, self._process.stdout):
            ((kind, content),) = report.items()
            if kind != "agvs":
                getattr(self, kind).append(content)
                continue
            self.now = content
            self.trace.append(content)
            self.were_loaded |= {name for name, agv in content.items() if agv["loads"]}
            places = [*((agv["x"], agv["y"]) for agv in content.values()), *self.others()]
            distances = [math.dist(*pair) for pair in combinations(places, 2)]
            self.least_distance = min([self.least_distance, *distances])
