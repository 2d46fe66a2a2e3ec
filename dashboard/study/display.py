"""A study's sections and downloads on the page."""

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.maps import Shading, value_map
from dashboard.study.figures import CONFIG, HEIGHT
from dashboard.study.report import report_bytes
from dashboard.study.sections import Chart, Section, ValueMap, sections_of
from dashboard.study.view import View
from dashboard.tab.downloads import offer_download
from dashboard.tab.screen import page_width
from dashboard.widgets.text import escape
from engine.community import Community
from gis_data.saved.study_tables import study_tables
from gis_data.tables.files import zip_bytes
from gis_data.tables.writing import to_csv

TWO_COLUMNS_PIXELS = 800


def show_sections(view: View) -> None:
    design = view.results.design
    sections = sections_of(design)
    tabs = st.tabs(list(sections), key="study_section", on_change="rerun")
    for tab, (title, make) in zip(tabs, sections.items(), strict=True):
        if tab.open:
            with tab:
                _section(title, make(view), design.community)


def _section(title: str, section: Section, community: Community) -> None:
    st.markdown(f"**{escape(section.answer)}**")
    free_columns: list[DeltaGenerator] = []
    narrow = page_width() < TWO_COLUMNS_PIXELS
    for index, picture in enumerate(section.pictures):
        if not (narrow or picture.wide or free_columns):
            free_columns = list(st.columns(2, gap="medium"))
        with st.container() if narrow or picture.wide else free_columns.pop(0):
            st.markdown(f"**{escape(picture.title)}**  \n:gray[:small[{escape(picture.note)}]]")
            if isinstance(picture, Chart):
                st.plotly_chart(picture.figure, config=CONFIG, key=f"study_{title}_{index}", alt=picture.title)
            else:
                _map(picture, community)
    table = pd.DataFrame(section.table)
    st.dataframe(table.loc[:, (table != "").any()], hide_index=True)  # an imported town may have no names


def _map(shown: ValueMap, community: Community) -> None:
    if shown.components is None:
        shading = Shading(shown.unit, shown.values, shown.ramp, shown.limits)
        value_map(community, zones=shading, height=HEIGHT - 30)
    else:
        # The lines that save the most must stand out the most, which on a dark page is the ramp's pale end.
        ramp = shown.ramp[::-1] if st.context.theme.type == "dark" else shown.ramp
        shading = Shading(shown.unit, shown.values, ramp, shown.limits)
        value_map(community, components=(shown.components, shading), height=500)


def offer_downloads(view: View) -> None:
    """Each file is made when it is asked for, from the results on the page."""

    def tables() -> bytes:
        return zip_bytes({name: to_csv(table) for name, table in study_tables(view.results, view.target).items()})

    offer_download("Report", "-report.html", lambda: report_bytes(view))
    offer_download("Results CSV", "-results.csv", lambda: to_csv(view.results.table))
    offer_download("Other tables", "-study-tables.zip", tables)
