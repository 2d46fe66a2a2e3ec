"""Field reports and fault rates on the Your data page."""

import pandas as pd
import pytest

from engine.fault_rates import FaultRates
from gis_data.tables.writing import to_xlsx
from gis_data.town.fault_rates import fault_rate_columns
from gis_data.town.testbed import load_gilroy_field
from tests.dashboard.test_pages import labelled, plain, run_page
from tests.dashboard.uploads.test_your_data import bring, loaded


def on_gilroy_field():
    import streamlit as st

    from dashboard.tab.inputs import Inputs
    from gis_data.town.testbed import load_gilroy_field

    st.session_state.setdefault("inputs", Inputs.for_town(load_gilroy_field()))


@pytest.fixture
def app():
    return run_page("your_data", on_gilroy_field)


def match(app, choices):
    for label, choice in choices.items():
        labelled(app.selectbox, label).set_value(choice)
    app.button(key="match-damage").click().run()
    assert not app.exception


def test_columns_and_words_are_matched_by_hand(app):
    bring(app, "damage", {"ours.csv": b"Ticket,Pole,How bad,Effort\n1,F3-040,flattened,9\n2,F5-020,severe,2\n"})
    assert app.error and loaded(app).damage is None
    match(app, {"Component’s id": "Pole", "Trade": "Pole"})
    assert "Pole is chosen for two things" in plain(app.error[0])
    match(app, {"Trade": "", "Damage state": "How bad", "Hours of work": "Effort"})
    assert "row 2" in plain(app.error[0]) and "flattened" in plain(app.error[0])
    assert labelled(app.selectbox, "“severe”").value == "extensive"
    match(app, {"“flattened”": "complete", "“severe”": "minor"})
    jobs = [load_gilroy_field().network.ids.index(key) for key in ("F3-040", "F5-020")]
    assert loaded(app).damage.state[jobs].tolist() == [4, 1]
    assert loaded(app).damage.repair_days[jobs] * 24 == pytest.approx([9, 2])
    app.button(key="remove-damage").click().run()
    assert "Damage state" not in [box.label for box in app.selectbox]


def test_each_position_shows_its_line_and_distance(app):
    network = load_gilroy_field().network
    north = network.y.argmax()
    lon, lat = network.x[north], network.y[north]
    bring(app, "damage", {"gps.csv": f"lon,lat,Est. Hours\n{lon},{lat},3\n{lon},{lat + 0.003},4\n".encode()})
    assert labelled(app.selectbox, "Hours of work").value == "Est. Hours"
    table = app.dataframe[0].value.set_index("Row")
    assert table["Metres away"][3] == pytest.approx(334, abs=30) and table["Metres away"][2] < 30
    assert table["Doubt"][3] == "Far from any line"


def test_edited_fault_rates_draw_the_damage_until_they_are_removed(app):
    def jobs_on_the_town_page():
        town.session_state["inputs"] = loaded(app)
        return town.run().dataframe[0].value.set_index("Asset")["Jobs in this earthquake"]["Overhead line"]

    town = run_page("town", on_gilroy_field)
    usual = jobs_on_the_town_page()
    table = pd.DataFrame(fault_rate_columns(FaultRates({("overhead", "rate_per_g"): 4.5})))
    bring(app, "fault_rates", {"rates.xlsx": to_xlsx(table)})
    assert "1 figure of your own (overhead rate_per_g)" in plain(app.success[0])
    assert jobs_on_the_town_page() > 5 * usual
    bring(app, "fault_rates", {"rates.csv": b"subject,figure,value\ncable,hours,0\n"})
    assert "rates.csv, row 2" in plain(app.error[0])
    app.button(key="remove-fault_rates").click().run()
    assert jobs_on_the_town_page() == usual
