import pytest
from streamlit.testing.v1 import AppTest

from dashboard.server import SCRIPT
from dashboard.tab import state
from dashboard.tab.launch import LAUNCH
from engine.recovery.planner import make_plan
from gis_data.event.damage_reader import read_damage
from gis_data.town.reader import read_community
from tests.dashboard.browsing import PATIENCE_MS, open_tab, running_browser, running_server


@pytest.fixture(autouse=True)
def work_folder(tmp_path, monkeypatch):
    """Where pages that run without a server save their work."""
    monkeypatch.setattr(LAUNCH, "work_folder", tmp_path / "work")
    return LAUNCH.work_folder


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The dashboard on Gilroy, offline. Its log must stay free of warnings and tracebacks."""
    with running_server(tmp_path_factory.mktemp("server")) as running:
        yield running
        assert running.log.read_text().splitlines()[1:] == []


@pytest.fixture(scope="module")
def browser():
    with running_browser() as chromium:
        yield chromium


@pytest.fixture(scope="module")
def profile(browser):
    """One visitor's browser. Its cache spares each test the loading of Streamlit's scripts."""
    return browser.new_context()


@pytest.fixture
def new_tab(profile, server):
    """Opens a path of the dashboard, such as "/town?crews=5", or a whole address. No script may fail."""
    failures = []

    def opened(path="/", **window):
        page = open_tab(profile, server.url * path.startswith("/") + path, **window)
        page.on("pageerror", failures.append)
        return page

    yield opened
    for page in profile.pages:
        page.evaluate("localStorage.clear()")
        page.close()
    for other in set(profile.browser.contexts) - {profile}:
        other.close()
    assert failures == []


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


@pytest.fixture
def searches(monkeypatch):
    """The options of every plan that the pages search for."""
    seen = []

    def recording(community, damage, options, *rest):
        seen.extend([options] * (options.search != "none"))
        return make_plan(community, damage, options, *rest)

    monkeypatch.setattr(state, "make_plan", recording)
    return seen


@pytest.fixture
def example(example_folder):
    town = read_community(example_folder / "town")
    return town, read_damage(example_folder / "damage.csv", town)


@pytest.fixture
def ring(example_folder):
    town = read_community(example_folder / "ring")
    return town, read_damage(example_folder / "ring-damage.csv", town)
