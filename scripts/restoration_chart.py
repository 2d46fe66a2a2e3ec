"""Draw Relight's restoration curves over recorded ones: python -m scripts.restoration_chart REFERENCE_DATA."""

import argparse
from itertools import cycle
from pathlib import Path

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from benchmarks.field_damage import EVEN_SHAKING, SEEDS, on_ground, restorations
from dashboard.widgets import theme
from gis_data.town.testbed import load_gilroy_field

PICTURE = Path(__file__).parents[1] / "docs" / "method" / "restoration.png"
SHARES = np.linspace(0.01, 0.99, 99)
GROUNDS = {
    "none": "Firm ground; events with little or no liquefaction noted",
    "very high": "Ground that liquefies; events with liquefaction",
}
TICKS = {1: "1 h", 6: "6 h", 24: "1 day", 72: "3 days", 168: "1 week", 720: "1 month", 4380: "6 months"}
WIDTH, HEIGHT = 860, 760


def draw(records: Path) -> go.Figure:
    figure = make_subplots(len(GROUNDS), 1, subplot_titles=list(GROUNDS.values()), vertical_spacing=0.12)
    events = pd.read_csv(records / "events.csv", index_col="event")
    points = pd.read_csv(records / "restoration.csv")
    liquefied = points["event"].map(events["liquefaction"]) == "yes"
    _, on_paper = restorations(load_gilroy_field(), EVEN_SHAKING, SHARES, "paper")  # which knows no liquefaction
    for row, ground in enumerate(GROUNDS, start=1):
        _, in_field = restorations(on_ground(load_gilroy_field(), ground), EVEN_SHAKING, SHARES)
        _add_range(figure, row, in_field, "Field model", theme.PLAN)
        _add_range(figure, row, on_paper, "The paper’s model", theme.BASELINE)
        field, paper = (np.median(hours[:, SHARES.searchsorted(0.949)]) for hours in (in_field, on_paper))
        print(f"Liquefaction {ground}: median hours to 95% are {field:,.0f} (field) and {paper:,.0f} (paper)")
        _add_records(figure, row, points[liquefied == (ground != "none")])
    figure.update_xaxes(type="log", range=[-0.1, 3.8], tickvals=list(TICKS), ticktext=list(TICKS.values()))
    figure.update_yaxes(tickformat=".0%", range=[0, 1.06], title_text="Customers back, of those out")
    title = f"Simulated at 0.5 g on gilroy-field (median, and 5% to 95% of {len(SEEDS)} earthquakes), and recorded"
    figure.update_layout(title={"text": title, "font": {"size": 15}}, margin={"l": 70, "r": 10, "t": 80, "b": 30})
    return figure.update_layout(template="plotly_white", width=WIDTH, height=HEIGHT, font_color=theme.INK)


def _add_range(figure: go.Figure, row: int, hours: np.ndarray, name: str, colour: str) -> None:
    early, median, late = np.quantile(np.maximum(hours, 0.1), [0.05, 0.5, 0.95], axis=0)
    band = {"fill": "toself", "fillcolor": theme.translucent(colour, 0.2), "mode": "none", "showlegend": False}
    figure.add_scatter(x=[*early, *late[::-1]], y=[*SHARES, *SHARES[::-1]], row=row, col=1, **band)
    line = {"color": colour, "width": 3}
    figure.add_scatter(x=median, y=SHARES, mode="lines", line=line, name=name, showlegend=row == 1, row=row, col=1)


def _add_records(figure: go.Figure, row: int, points: pd.DataFrame) -> None:
    symbols = cycle(("circle", "square", "diamond", "triangle-up", "x") if row == 1 else ("star", "hexagram"))
    for (event, own), colour, symbol in zip(points.groupby("event", sort=False), cycle(theme.SERIES), symbols):
        style = {"line": {"color": colour, "width": 1}, "marker": {"symbol": symbol, "size": 9}}
        figure.add_scatter(
            x=own["hours"], y=own["share_restored"], mode="lines+markers", name=event, row=row, col=1, **style
        )


def _photograph(figure: go.Figure, path: Path) -> None:
    from tests.dashboard.browsing import running_browser

    with running_browser() as browser:
        page = browser.new_page(viewport={"width": WIDTH + 40, "height": HEIGHT + 40})
        page.set_content(figure.to_html({"displayModeBar": False}))
        page.locator(".main-svg").first.screenshot(path=path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference_data", type=Path, help="the folder that holds field/")
    parser.add_argument("--out", type=Path, default=PICTURE, help=".png, which needs Chromium, or .html")
    arguments = parser.parse_args()
    figure = draw(arguments.reference_data / "field")
    if arguments.out.suffix == ".html":
        figure.write_html(arguments.out)
    else:
        _photograph(figure, arguments.out)


if __name__ == "__main__":
    main()
