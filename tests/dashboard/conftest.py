import os

import pytest
from streamlit.testing.v1 import AppTest

from dashboard.server import SCRIPT
from tests.dashboard.browsing import PATIENCE_MS, find_chromium, open_tab, running_browser, running_server


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The dashboard on Gilroy, offline. Its log must stay free of warnings and tracebacks."""
    with running_server(tmp_path_factory.mktemp("server")) as running:
        yield running
        assert running.log.read_text().splitlines()[1:] == []


@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no Chromium on PATH")
    # With no graphics card, the plain compositor is quicker for all but a large map that is moving.
    with running_browser("--disable-gpu-compositing") as chromium:
        yield chromium


@pytest.fixture
def new_tab(browser, server):
    """Opens a path of the dashboard, such as "/town?crews=5", in a tab that shares nothing with any other."""
    yield lambda path="/", **window: open_tab(browser, server.url + path, **window)
    for context in browser.contexts:
        context.close()


@pytest.fixture
def page(new_tab):
    """The Plan page in real Chromium, with no internet."""
    return new_tab()


@pytest.fixture
def open_app():
    """Runs the Plan page without a browser, with these choices in its link."""

    def run(**query):
        app = AppTest.from_file(SCRIPT, default_timeout=PATIENCE_MS / 1000)
        app.query_params.update({name: str(value) for name, value in query.items()})
        app.run()
        assert not app.exception
        return app

    return run
