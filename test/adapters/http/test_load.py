import socket
import subprocess
import sys
from contextlib import suppress

from gaco_fleet.adapters.http import feed, sockets, stream
from gaco_fleet.model.task import Stop, Task, TaskStatus

STREAM = b"GET /api/events HTTP/1.1\r\nHost: localhost\r\n\r\n"
HALF_A_TASK = b"POST /api/tasks HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\n{"


def test_port_in_use_gives_a_warning_and_is_taken_once_it_is_free(serve):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        served = serve(port=port)
        served.site.start_robots()
        served.site.submit("t1", "west1")
        served.site.finish("t1")
        assert served.node.web.url is None
        assert "in use" in served.site.warnings(f"port {port}")[0]
    served.site.wait(lambda: served.node.web.url)
    assert (served.port, served.ask("/api/tasks/t1").body["state"]) == (port, "done")


def test_with_no_port_given_any_free_one_will_do(serve, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as other:
        monkeypatch.setattr(sockets, "USUAL_PORTS", [other.getsockname()[1]])
        served = serve()
        assert served.ask_now("/api/state").body["warnings"] == []


def test_server_can_be_turned_off(serve):
    assert serve(enabled="false").node.web.url is None


def test_client_that_reads_nothing_is_dropped_while_the_fleet_works(served, monkeypatch):
    monkeypatch.setattr(feed, "MAX_BACKLOG", 100)
    monkeypatch.setattr(stream, "WRITE_TIMEOUT", 1e6)
    site, server = served.site, served.node.web._server
    served.connect(HALF_A_TASK)
    served.connect(STREAM)
    site.wait(lambda: server.feed.subscribers)
    news = [TaskStatus(Task("long", (Stop("mid"),)), "queued", reason="x" * 50_000)] * 50

    def dropped():
        server.call_soon(server.feed.add_statuses, news, 0.0)
        return not server.feed.subscribers

    site.wait(dropped)
    site.start_robots()
    assert served.ask("/api/tasks", {"id": "t1", "stops": ["west1"]}).status == 201
    site.finish("t1")


def test_silent_connections_make_room_and_streams_are_counted(served, monkeypatch):
    monkeypatch.setattr(sockets, "MAX_CONNECTIONS", 4)
    monkeypatch.setattr(sockets, "IDLE_AFTER", 0.2)
    monkeypatch.setattr(stream, "MAX_STREAMS", 1)
    events = served.events("/api/events?only=task")
    silent = [served.connect() for _ in range(6)]
    assert served.ask_now("/api/events").status == 503
    assert silent[0].recv(1) == b""
    served.ask("/api/tasks", {"id": "t1", "stops": ["mid"]})
    assert next(events)[1]["id"] == "t1"


def test_node_stops_with_clients_connected(served, caplog):
    events = served.events()
    half = served.connect(HALF_A_TASK)
    assert next(events)[0] == "state"
    served.node.web.close()
    with suppress(ConnectionResetError):  # how TCP closes when what was sent is still unread
        assert half.recv(1) == b""
    assert caplog.text == ""


def test_web_needs_no_ros_and_help_needs_no_aiohttp():
    for imported, absent in (
        ("adapters.http.adapter", "rclpy"),
        ("cli.demo, gaco_fleet.cli.run", "aiohttp"),
    ):
        code = f"import sys, gaco_fleet.{imported}; sys.exit({absent!r} in sys.modules)"
        assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
