import socket

import pytest
from streamlit.web.server.server_util import is_url_from_allowed_origins

from dashboard.server import allowed_hosts, serve, stop_address_look_ups
from engine.errors import InputError


def test_a_port_in_use_gets_a_clear_message():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match=r"is in use.*--port"):
        serve(taken.getsockname()[1], "127.0.0.1", offline=True)


def test_a_missing_town_is_refused_before_serving(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with pytest.raises(InputError, match="nowhere"):
        serve(port, "127.0.0.1", offline=True, community=tmp_path / "nowhere")


def test_a_loopback_server_answers_only_to_its_own_names():
    assert allowed_hosts("127.0.0.1", ["relight.example.org"])[-1] == "relight.example.org"
    assert "localhost" in allowed_hosts("::1", []) and allowed_hosts("0.0.0.0", []) == []
    with pytest.raises(InputError, match="Give a name alone"):
        allowed_hosts("127.0.0.1", ["https://relight.example.org:8443"])


@pytest.mark.parametrize(("offline", "words"), [(False, "a tile's address"), (True, "Leave one of them out")])
def test_a_street_map_that_cannot_be_used_is_refused_before_serving(offline, words):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with pytest.raises(InputError, match=words):
        serve(port, "127.0.0.1", offline, tiles="http://127.0.0.1/streets.png")


def test_a_call_from_an_unknown_origin_opens_no_connection(monkeypatch):
    opened = []
    monkeypatch.setattr(socket.socket, "connect", lambda _, address: opened.append(address))
    monkeypatch.setattr(socket, "getaddrinfo", lambda host, *_, **__: opened.append(host) or [])
    stop_address_look_ups()
    assert not is_url_from_allowed_origins("http://elsewhere.example") and opened == []
