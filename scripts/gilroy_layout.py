"""The choices behind the Gilroy testbed: its cells, their names, and where its lines run.

The utility's real circuits are not public, so the routes are a plausible drawing and no more.
"""

from dataclasses import dataclass

import numpy as np

LonLat = tuple[float, float]

# Nozhati et al. (2018) give the population, the count of components, and 36 cells over 41.9 km².
POPULATION = 48_821
COMPONENTS = 327
LON_EDGES = np.linspace(-121.6272, -121.5508, 7)
LAT_EDGES = np.linspace(37.0412, 36.9857, 7)

# Cells are A to F from the west and 1 to 6 from the north, as on a street map.
COLUMN_LON = dict(zip("ABCDEF", ((LON_EDGES[:-1] + LON_EDGES[1:]) / 2).tolist(), strict=True))
ROW_LAT = dict(enumerate(((LAT_EDGES[:-1] + LAT_EDGES[1:]) / 2).tolist(), start=1))
CELL_NAMES = {
    "A1": "Far north-west corner",
    "B1": "North edge west of Santa Teresa",
    "C1": "North edge east of Santa Teresa",
    "D1": "Monterey & Cohansey",
    "E1": "Around St. Louise Hospital",
    "F1": "Far north-east corner",
    "A2": "North-west edge",
    "B2": "North-west Gilroy",
    "C2": "North Santa Teresa Blvd",
    "D2": "Monterey & Las Animas",
    "E2": "San Ysidro & Las Animas",
    "F2": "North-east edge",
    "A3": "West edge north of Hecker Pass",
    "B3": "North of Hecker Pass Hwy",
    "C3": "North-east of 1st & Santa Teresa",
    "D3": "Wren & Welburn",
    "E3": "Leavesley & Murray",
    "F3": "Arroyo Circle",
    "A4": "West edge south of Hecker Pass",
    "B4": "South of Hecker Pass Hwy",
    "C4": "South-east of 1st & Santa Teresa",
    "D4": "Wren & 3rd",
    "E4": "Downtown",
    "F4": "Camino Arroyo & Gilman",
    "A5": "South-west edge",
    "B5": "South-west Gilroy",
    "C5": "Santa Teresa south of Uvas Creek",
    "D5": "Miller Ave at Uvas Creek",
    "E5": "10th & Hanna",
    "F5": "US 101 & 10th",
    "A6": "Far south-west corner",
    "B6": "South edge west of Santa Teresa",
    "C6": "South Santa Teresa Blvd",
    "D6": "West of Thomas Rd",
    "E6": "Thomas & Luchessa",
    "F6": "US 101 & Luchessa",
}

FACILITY_IDS = {
    "Walmart": "walmart",
    "Costco": "costco",
    "Target": "target",
    "Mi Pueblo Food": "mi-pueblo",
    "Nob Hill Foods": "nob-hill",
    "Safeway": "safeway",
    "St. Louise Regional Hospital": "st-louise",
    "Wastewater treatment plant": "wastewater",
}

# The main streets that run east-west or north-south.
FIRST_ST_LAT, LUCHESSA_AVE_LAT = 37.0136, 36.9915
WREN_AVE_LON, SANTA_TERESA_LON = -121.5866, -121.6003


@dataclass(frozen=True)
class Line:
    """A run of line through its corners. The first lies on an earlier line, or is the substation."""

    name: str
    corners: tuple[LonLat, ...]


def cell_stops(substation: LonLat) -> list[LonLat]:
    """Where the lines serve the cells: their centres, or in column F the substation's meridian, 6 m away."""
    return [(lon, lat) for lon in (COLUMN_LON | {"F": substation[0]}).values() for lat in ROW_LAT.values()]


def feeders(substation: LonLat, sites: dict[str, LonLat]) -> dict[str, list[Line]]:
    """Three feeders, by the letter that starts their components' ids. `sites` holds the facilities by id."""
    a, b, c, d, e, _ = COLUMN_LON.values()
    f, yard = substation
    row, first, luchessa = ROW_LAT, FIRST_ST_LAT, LUCHESSA_AVE_LAT
    wren, teresa = WREN_AVE_LON, SANTA_TERESA_LON
    costco, walmart, target, wastewater = (sites[site] for site in ("costco", "walmart", "target", "wastewater"))

    def line(name: str, *corners: LonLat) -> Line:
        return Line(name, corners)

    def lateral(cell: str, *corners: LonLat) -> Line:
        return Line(f"Lateral to {CELL_NAMES[cell]}", corners)

    def first_st_tap(store: str, name: str) -> Line:
        return line(f"Tap to {name}", (sites[store][0], first), sites[store])

    north = [
        line("North feeder east of US 101", substation, (f, row[2])),
        line("North feeder towards Las Animas Ave", (f, row[2]), (d, row[2])),
        line("North feeder across Santa Teresa Blvd", (d, row[2]), (a, row[2])),
        line("Tap to Costco and Walmart", (f, row[4]), (costco[0], row[4])),
        line("Tap to Walmart", (costco[0], row[4]), (walmart[0], row[4]), walmart),
        *(lateral(f"{column}1", (x, row[2]), (x, row[1])) for column, x in zip("ABCDF", (a, b, c, d, f), strict=True)),
        line("Lateral to St. Louise Hospital", (e, row[2]), (e, row[1]), (sites["st-louise"][0], row[1])),
    ]
    west = [
        line("West feeder through downtown", substation, (e, yard), (e, first)),
        line("Feeder along 1st St", (e, first), (teresa, first)),
        line("Feeder along Hecker Pass Hwy", (teresa, first), (a, first)),
        lateral("E3", (e, first), (e, row[3])),
        first_st_tap("mi-pueblo", "Mi Pueblo Food"),
        first_st_tap("nob-hill", "Nob Hill Foods"),
        first_st_tap("safeway", "Safeway"),
        line("Lateral north along Wren Ave", (wren, first), (wren, row[3]), (d, row[3])),
        line("Lateral south along Wren Ave", (wren, first), (wren, row[4]), (d, row[4])),
        *(lateral(f"{column}3", (x, first), (x, row[3])) for column, x in zip("ABC", (a, b, c), strict=True)),
        *(lateral(f"{column}4", (x, first), (x, row[4])) for column, x in zip("ABC", (a, b, c), strict=True)),
        line("Feeder south along Santa Teresa Blvd", (teresa, first), (teresa, row[5])),
        lateral("C5", (teresa, row[5]), (c, row[5])),
        line("Lateral west of Santa Teresa Blvd", (teresa, row[5]), (a, row[5])),
        *(lateral(f"{column}6", (x, row[5]), (x, row[6])) for column, x in zip("AB", (a, b), strict=True)),
    ]
    south = [
        line("South feeder along US 101", substation, (f, row[6])),
        line("Tap to Target", (f, row[5]), (target[0], row[5]), target),
        line("Lateral to the wastewater plant", (f, luchessa), (wastewater[0], luchessa), wastewater),
        line("Feeder along Luchessa Ave", (f, luchessa), (e, luchessa)),
        line("South feeder west of Thomas Rd", (e, luchessa), (c, luchessa)),
        *(lateral(f"{column}5", (x, luchessa), (x, row[5])) for column, x in zip("DE", (d, e), strict=True)),
        *(lateral(f"{column}6", (x, luchessa), (x, row[6])) for column, x in zip("CDE", (c, d, e), strict=True)),
    ]
    return {"N": north, "W": west, "S": south}
