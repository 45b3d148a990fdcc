import socket
import ssl
import subprocess
from functools import partial
from http.client import HTTPSConnection
from unittest.mock import Mock

import pytest
from aiohttp import web
from aiohttp.test_utils import make_mocked_request

from gaco_fleet.adapters.http import server
from gaco_fleet.adapters.http.access import AccessCheck
from gaco_fleet.adapters.http.credentials import Credentials
from gaco_fleet.adapters.http.options import HttpOptions
from gaco_fleet.adapters.http.tokens import read_tokens
from gaco_fleet.errors import InputError

TOKEN = "a-token-for-these-tests"
PAUSE = {"pause": True}


@pytest.fixture
def token_file(tmp_path):
    file = tmp_path / "token"
    file.write_text(f"{TOKEN}\n")
    return file


def test_default_is_loopback_and_its_own_names(served):
    assert served.node.web.url.startswith("http://127.0.0.1:")
    for host in ("localhost", "LOCALHOST.:9000", f"127.0.0.1:{served.port}", "[::1]:80"):
        assert served.ask_now("/api/state", Host=host).status == 200
    for host in ("other.example", "localhost.other.example", "a@localhost", "192.0.2.1", ""):
        for path in ("/", "/api/state", "/page/events"):
            assert served.ask_now(path, Host=host).status == 403


def test_off_loopback_it_answers_to_its_own_address_and_name(token_file):
    """With made-up requests, so that no test listens beyond loopback."""
    options = HttpOptions(host="0.0.0.0", token_file=str(token_file))
    guard = AccessCheck(options, Credentials(options))
    transport = Mock(get_extra_info={"sockname": ("192.0.2.1", 4226)}.get)

    def check(host):
        headers = {"Host": host, "Authorization": f"Bearer {TOKEN}"}
        guard.check(make_mocked_request("GET", "/api/state", headers, transport=transport), False)

    check("192.0.2.1:4226")
    check(socket.gethostname())
    for host in ("192.0.2.2:4226", "other.example"):
        with pytest.raises(web.HTTPForbidden):
            check(host)


def test_other_origins_are_refused(served):
    own = f"http://127.0.0.1:{served.port}"
    for origin in ("http://other.example", "null", "http://127.0.0.1:1", f"{own}.other.example"):
        answer = served.ask("/api/commands", PAUSE, Origin=origin)
        assert (answer.status, answer.headers["Access-Control-Allow-Origin"]) == (403, None)
    assert not served.node.service.controls.paused
    assert served.ask("/api/commands", PAUSE, Origin=own).status == 200

    def from_another_site(path, use):
        return served.ask_now(path, Sec_Fetch_Site="cross-site", Sec_Fetch_Dest=use).status

    assert from_another_site("/", "document") == 200  # a link to the page
    assert from_another_site("/", "iframe") == from_another_site("/api/state", "script") == 403


def test_token_guards_all_but_the_page_itself_and_is_never_shown(serve, token_file, capfd, caplog):
    served = serve(token_file=token_file, names="fleet.example")
    for path in (
        "/api/state",
        "/api/events",
        "/api/tasks/t",
        "/metrics",
        "/page/site",
        "/page/events",
    ):
        assert served.ask_now(path).status == 401
    for wrong in ("Bearer", f"Bearer {TOKEN}x", f"Basic {TOKEN}", "Bearer é"):
        assert served.ask("/api/commands", PAUSE, Authorization=wrong).status == 401
    assert served.ask_now("/").status == served.ask("/api/health").status == 200
    right = {"Authorization": f"Bearer {TOKEN}"}
    assert served.ask("/api/commands", PAUSE, **right, Host="fleet.example").status == 200
    assert served.ask("/api/commands", PAUSE, **right, Host="other.example").status == 403

    malformed = served.connect(f"GET / HTTP/1.1\r\nBearer {TOKEN}\r\n\r\n".encode())
    assert b" 400 " in malformed.recv(100)
    parameters = served.node._node.get_parameters_by_prefix("")
    assert parameters["http.token_file"].value == str(token_file)
    shown = [*(each.value for each in parameters.values()), *capfd.readouterr(), caplog.text]
    assert TOKEN not in str(shown)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"host": "0.0.0.0"}, "needs a token"),
        ({"host": "::"}, "needs a token"),
        ({"host": "192.0.2.1"}, "needs a token"),
        ({"names": "fleet.example"}, "needs a token"),
        ({"host": ""}, "needs an IP address"),
        ({"host": "fleet.example"}, "needs an IP address"),
        ({"tls_key": "key.pem"}, "needs tls_cert"),
        ({"port": 65536}, "from 0 to 65535"),
        ({"names": "http://fleet.example"}, "no scheme or port"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        HttpOptions(**options)


@pytest.mark.parametrize(
    "text",
    [
        *("", "short", "two words, both long enough", "\xff" * 20, "# only a comment"),
        *(f"wms {TOKEN}", f"wms {TOKEN} read", f"a read {TOKEN}\nb command {TOKEN}"),
    ],
)
def test_bad_token_is_refused_and_not_repeated(token_file, text):
    token_file.write_text(text, "latin-1")
    with pytest.raises(InputError, match=r"http\.token_file") as refusal:
        read_tokens(str(token_file))
    assert TOKEN not in str(refusal.value)


def test_token_given_in_place_of_its_file_is_not_repeated():
    with pytest.raises(InputError, match="No such file") as refusal:
        read_tokens(TOKEN)
    assert TOKEN not in str(refusal.value)


def test_roles_names_and_a_token_that_is_taken_back(serve, token_file, monkeypatch):
    monkeypatch.setattr(server, "REFRESH_PERIOD", 0.01)
    roles = ("read", "task", "command")
    lines = [f"{role}er {role} {TOKEN}-{role}  # why" for role in roles]
    token_file.write_text("\r\n".join(["# name role token", *lines]), "utf-8-sig")
    served = serve(token_file=token_file)

    def ask(role, path, body=None):
        return served.ask(path, body, Authorization=f"Bearer {TOKEN}-{role}", Idempotency_Key="1")

    requests = [("/api/state",), ("/api/tasks", {"stops": ["mid"]}), ("/api/commands", PAUSE)]
    answers = [[ask(role, *request).status for request in requests] for role in roles]
    assert answers == [[200, 403, 403], [200, 201, 403], [200, 201, 200]]
    assert ask("read", "/api/log").body[0]["sender"].startswith("http commander 127.0.0.1")

    events = served.events(Authorization=f"Bearer {TOKEN}-read")
    token_file.write_text("half a li")
    served.site.wait(lambda: served.site.user.state and served.site.warnings("stays in use"))
    assert ask("read", "/api/state").status == 200
    token_file.write_text(lines[2])
    served.site.wait(lambda: not served.node.web._server.feed.subscribers)
    assert [ask(role, "/api/state").status for role in roles] == [401, 401, 200]
    events.close()


def make_certificate(folder, *more):
    key = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -keyout key.pem"
    name = "-subj /CN=fleet -addext subjectAltName=IP:127.0.0.1 -out cert.pem"
    command = ["openssl", "req", "-x509", *key.split(), *name.split(), *(more or ["-nodes"])]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return {"tls_cert": str(folder / "cert.pem"), "tls_key": str(folder / "key.pem")}


def test_tls_serves_beside_a_silent_client_and_takes_a_new_certificate(
    serve, tmp_path, monkeypatch
):
    monkeypatch.setattr(server, "REFRESH_PERIOD", 0.01)
    monkeypatch.setattr("gaco_fleet.adapters.http.sockets.HANDSHAKE_TIMEOUT", 1e6)
    served = serve(**make_certificate(tmp_path))
    assert served.node.web.url.startswith("https://")
    served.connect()
    with pytest.raises(ConnectionError):
        served.ask_now("/api/state")

    def is_trusted():
        trust = ssl.create_default_context(cafile=tmp_path / "cert.pem")
        served.connection = partial(HTTPSConnection, context=trust)
        try:
            return served.ask_now("/api/state").status == 200
        except ssl.SSLCertVerificationError:
            return False

    assert is_trusted()
    make_certificate(tmp_path)
    served.site.wait(is_trusted)


def test_bad_certificate_is_refused(tmp_path):
    files = make_certificate(tmp_path, "-passout", "pass:secret")
    for options, cause in [
        (files, "has a password"),
        ({"tls_cert": files["tls_cert"]}, "certificate and its private key"),
        ({**files, "tls_key": str(tmp_path / "none")}, "tls_key: cannot be read"),
    ]:
        with pytest.raises(InputError, match=cause):
            Credentials(HttpOptions(**options))
