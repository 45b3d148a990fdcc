import socket
from unittest.mock import Mock

import pytest
from aiohttp import web
from aiohttp.test_utils import make_mocked_request

from gaco_fleet.adapters.http.access import AccessCheck
from gaco_fleet.adapters.http.options import HttpOptions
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


def test_off_loopback_it_answers_to_its_own_address_and_name():
    """With made-up requests, so that no test listens beyond loopback."""
    guard = AccessCheck(HttpOptions(host="0.0.0.0", token_file="token"), TOKEN)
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
    for path in ("/api/state", "/api/events", "/api/tasks/t", "/page/site", "/page/events"):
        assert served.ask_now(path).status == 401
    for wrong in ("Bearer", f"Bearer {TOKEN}x", f"Basic {TOKEN}", "Bearer é"):
        assert served.ask("/api/commands", PAUSE, Authorization=wrong).status == 401
    assert served.ask_now("/").status == 200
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
        ({"port": 65536}, "from 0 to 65535"),
        ({"names": "http://fleet.example"}, "no scheme or port"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        HttpOptions(**options)


@pytest.mark.parametrize("text", [b"", b"short", b"two words, both long enough", b"\xff" * 20])
def test_bad_token_is_refused(token_file, text):
    token_file.write_bytes(text)
    with pytest.raises(InputError, match=r"http\.token_file"):
        HttpOptions(token_file=str(token_file)).read_token()


def test_token_given_in_place_of_its_file_is_not_repeated():
    with pytest.raises(InputError, match="No such file") as refusal:
        HttpOptions(token_file=TOKEN).read_token()
    assert TOKEN not in str(refusal.value)
