"""Schemathesis sends requests that it makes from the OpenAPI description, to a real node."""

import json
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import yaml
from dds import CROSSING, PATIENCE, Process

TOKEN = "a-token-for-these-tests"
# Two checks do not apply. A schema cannot say which nodes exist, so valid data may be refused. And
# the node reads input as people type it, such as "5" for 5, so invalid data may be accepted.
LEFT_OUT = "positive_data_acceptance,negative_data_rejection"
# Random names would never be those of a node or an AGV, and no task would be accepted.
HOOKS = """
import schemathesis

@schemathesis.hook
def map_body(context, body):
    for task in body if isinstance(body, list) else [body]:
        if isinstance(task, dict) and isinstance(stops := task.get("stops"), list):
            for index, stop in enumerate(stops):
                if isinstance(stop, dict) and "node" in stop:
                    stop["node"] = "mid"
                elif not isinstance(stop, dict):
                    stops[index] = "east2"
    return body
"""


def test_server_keeps_to_its_description(tmp_path, monkeypatch, _compiled):
    files = {"site.yaml": yaml.safe_dump(CROSSING), "token": TOKEN, "hooks.py": HOOKS}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SCHEMATHESIS_HOOKS", "hooks")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    arguments = ["run", "site.yaml", "--sim", "--ros-args", "-p", "http.token_file:=token"]
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    node = Process([*arguments, "-p", f"http.port:={port}"], tmp_path / "node.log")
    try:
        deadline = time.monotonic() + PATIENCE
        while not node.is_ready_or_ended() and time.monotonic() < deadline:
            time.sleep(0.1)
        url = node.output.split("HTTP API: ")[1].split()[0]
        # A stream never ends, and a request that waits for a day would hold up the test.
        (tmp_path / "schemathesis.toml").write_text('[parameters]\n"query.wait" = 0.05\n')
        command = [
            *(Path(sys.executable).with_name("schemathesis"), "run", f"{url}api/openapi.json"),
            *("--header", f"Authorization: Bearer {TOKEN}", "--exclude-path", "/api/events"),
            *("--checks", "all", "--exclude-checks", LEFT_OUT),
            *("--max-examples", "40", "--seed", "1", "--no-color"),
        ]
        run = subprocess.run(command, capture_output=True, text=True, check=False)
        print(run.stdout, run.stderr)
        assert run.returncode == 0

        client = build_opener(ProxyHandler({}))
        client.addheaders = [("Authorization", f"Bearer {TOKEN}")]
        with client.open(f"{url}api/tasks?state=queued,active,done") as answer:
            assert len(json.load(answer)) > 5
    finally:
        status = node.stop(signal.SIGINT)
    assert (status, "HTTP request failed" in node.output) == (0, False), node.output
