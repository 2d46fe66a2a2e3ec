"""The town's row: its tables, an import from a utility's files, and a place on the globe."""

from functools import partial

import numpy as np
import streamlit as st

from dashboard.tab import state
from dashboard.tab.downloads import offer_download
from dashboard.tab.launch import LAUNCH
from dashboard.tab.links import read_setting, shipped_name
from dashboard.uploads import actions
from dashboard.uploads.guesses import guesses_map
from dashboard.uploads.rows import Row, row
from dashboard.widgets.text import escape
from engine.community import Community
from engine.errors import InputError
from gis_data.importers import DEFAULT_SNAP_M, Imported
from gis_data.tables.files import zip_bytes
from gis_data.town.testbed import load_gilroy
from gis_data.town.writer import community_files, community_workbook

PLACE_LABEL, PLACE_EXAMPLE = "Middle (longitude, latitude)", "-121.57, 37.0"
UNIT_LABEL, UNIT_HELP = "Metres in one unit of x and y", "A foot is 0.3048 (`--unit-m`)."
CHOICES = {
    "id_column": ("Id column", "The column with the ids that your damage reports use (`--id-column`)."),
    "state_column": ("State column", "The column that says what is open, as in POSITION=0 (`--state-column`)."),
    "customers_column": ("Customers column", "The column that counts customers (`--customers-column`)."),
    "sources": ("Sources", "Their ids, as in S1,S2, or a column's values, as in TYPE=SUBSTATION (`--sources`)."),
}


def render() -> None:
    town, usual = state.inputs().community, LAUNCH.community or load_gilroy()
    own = town.network is not usual.network and not shipped_name(town)
    with row("town", "Town", f"{town.name}: {actions.town_facts(town)}.", own) as this:
        this.download("CSV template", "-tables.zip", partial(_town_zip, town))
        this.download("Excel template", "-tables.xlsx", partial(community_workbook, town, template=True))
        if own:
            this.remover(lambda _: state.set_community(usual))
        with this.right:
            this.uploader("A zip, workbook, GeoPackage or all its CSV files", actions.bring_town, True)
        with st.container():
            if imported := actions.last_import():
                _report(imported)
        with st.container():
            if not town.geographic:
                _place_form(this, town)
        with st.expander("Import a feeder model or GIS layers instead"):
            _import_form(this)


def _town_zip(town: Community) -> bytes:
    return zip_bytes(community_files(town, template=True))


def _lon_lat(text: str) -> tuple[float, float]:
    try:
        lon, lat = read_setting("epicentre", text)
    except ValueError:
        raise InputError(
            f"The middle is {text[:40]!r}. Give a longitude and a latitude in degrees, as in {PLACE_EXAMPLE}."
        ) from None
    return lon, lat


def _import_form(this: Row) -> None:
    """It keeps its files, so that an import can be tried again with other options."""
    with st.form("import", border=False):
        with st.container(key="upload-import"):
            uploads = st.file_uploader(
                "OpenDSS (.dss), pandapower (.json), GeoJSON, Shapefile, GeoPackage, or tables of nodes and edges. "
                "Choose all of the files, or a zip if they lie in several folders.",
                accept_multiple_files=True,
                key="files-import",
            )
        first, second, third = st.columns(3)
        population = first.number_input(
            "People served", value=None, step=1000, placeholder="Estimated", help="Shared out over the loads."
        )
        master = first.text_input(
            "Master file", placeholder="The only one", help="The file to import, where there are several models."
        )
        at = second.text_input(
            PLACE_LABEL, placeholder="Not placed", help=f"For a network with only x and y, as in {PLACE_EXAMPLE}."
        )
        unit_m = second.number_input(UNIT_LABEL, value=None, format="%g", placeholder="Estimated", help=UNIT_HELP)
        crs = third.text_input(
            "Coordinate system",
            placeholder="From the file",
            help="Where the file has none that fits, as in EPSG:2227 (`--crs`).",
        )
        snap_m = third.number_input(
            "Join gaps up to (m)",
            value=DEFAULT_SNAP_M,
            step=1.0,
            format="%g",
            help="The widest gap to bridge, to reach GIS lines that have no supply otherwise (`--snap-m`).",
        )
        with st.expander("Which columns of GIS layers are what"):
            choices = {
                name: column.text_input(label, placeholder="Found by itself", help=told).strip() or None
                for column, (name, (label, told)) in zip(st.columns(len(CHOICES)), CHOICES.items(), strict=True)
            }
        this.submit_button(
            "Import",
            "import-network",
            lambda: actions.import_town(
                uploads,
                population=population,
                at=_lon_lat(at) if at.strip() else None,
                master=master.strip() or None,
                crs=crs.strip() or None,
                unit_m=unit_m,
                snap_m=snap_m,
                **choices,
            ),
        )


def _report(imported: Imported) -> None:
    report = imported.report
    with st.expander(f"What the import of {escape(report.source)} did", expanded=True):
        guesses_map(imported)
        st.markdown("\n".join(f"- {escape(note)}" for note in report.notes))
        with st.expander("The whole report, with its counts and lists"):
            st.code(report.text(), language=None, wrap_lines=True, height=320)
        with st.container(horizontal=True, gap="xsmall"):
            offer_download("Imported town", ".zip", lambda: zip_bytes(imported.files()))
            offer_download("Report", "-import.txt", lambda: report.text().encode())


def _place_form(this: Row, town: Community) -> None:
    with st.form("place"):
        st.markdown(
            "**Place it on the globe.** With only x and y, this town can be planned from a damage report, but not "
            f"shaken. It measures {np.ptp(town.network.x):,.6g} by {np.ptp(town.network.y):,.6g} units, "
            "and y will point north."
        )
        with st.container(horizontal=True, vertical_alignment="bottom"):
            at = st.text_input(PLACE_LABEL, key="place-at", placeholder=f"As in {PLACE_EXAMPLE}")
            unit_m = st.number_input(UNIT_LABEL, key="place-unit", value=1.0, step=1.0, format="%g", help=UNIT_HELP)
            this.submit_button("Place", "place-town", lambda: actions.place_town(_lon_lat(at), unit_m))
