import socket

import pytest

from dashboard.server import serve
from engine.errors import InputError


def test_a_port_in_use_gets_a_clear_message():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match=r"is in use.*--port"):
        serve(taken.getsockname()[1], "127.0.0.1", offline=True)


def test_a_missing_town_is_refused_before_serving(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with pytest.raises(InputError, match="nowhere"):
        serve(port, "127.0.0.1", offline=True, community=tmp_path / "nowhere")
