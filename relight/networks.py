"""Towns from a utility's own files."""

from pathlib import Path
from typing import Any

from gis_data.tables.files import write_folder_atomically
from relight._arguments import File, lon_lat


def import_network(
    source: File,
    out: File,
    *,
    population: float | None = None,
    at: tuple[float, float] | None = None,
    master: str | None = None,
    crs: str | None = None,
    unit_m: float | None = None,
    snap_m: float | None = None,
    id_column: str | None = None,
    state_column: str | None = None,
    customers_column: str | None = None,
    sources: str | None = None,
) -> dict[str, Any]:
    """Turn an OpenDSS model, a pandapower JSON file, GIS layers or tables of nodes and edges into a community.

    It is written to the new folder `out`. Returns the import's counts, and under "notes" all that it did.
    """
    from gis_data import importers  # loads the GIS libraries

    imported = importers.import_network(
        Path(source),
        population=population,
        at=lon_lat("at", at),
        master=master,
        crs=crs,
        unit_m=unit_m,
        snap_m=importers.DEFAULT_SNAP_M if snap_m is None else snap_m,
        id_column=id_column,
        state_column=state_column,
        customers_column=customers_column,
        sources=sources,
    )
    write_folder_atomically(Path(out), imported.files())
    return {**imported.report.counts, "notes": imported.report.notes}
