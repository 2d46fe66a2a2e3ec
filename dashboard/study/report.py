"""A study as one HTML file that can be mailed: it holds all that it needs, and asks the network for nothing."""

from html import escape
from pathlib import Path
from string import Template

from plotly.offline import get_plotlyjs

from dashboard.study.figures import CONFIG
from dashboard.study.report_map import map_figure
from dashboard.study.sections import Chart, Row, Section, ValueMap, sections_of
from dashboard.study.view import View
from dashboard.widgets import theme
from engine.community import Community
from engine.options import Crews
from engine.study.answers import DEFAULT_CONFIDENCE, Target
from engine.study.findings import sample_finding, source_words
from engine.study.results import StudyResults
from engine.words import counted
from gis_data.saved.study_tables import study_tables
from gis_data.tables.files import write_atomically
from gis_data.tables.writing import to_csv

REPORT = "report.html"
MOST_ROWS = 15


def write_report(
    results: StudyResults, folder: Path, deadline_days: float | None = None, confidence: float = DEFAULT_CONFIDENCE
) -> Path:
    """Write the report and its tables, for the study's best policy."""
    target = Target.of(results.design, deadline_days, confidence)
    for name, table in study_tables(results, target).items():
        write_atomically(folder / name, to_csv(table))
    write_atomically(
        folder / REPORT, report_bytes(View(results, results.best_policy, results.design.main_crews, target))
    )
    return folder / REPORT


def report_bytes(view: View) -> bytes:
    design = view.results.design
    sections = {title: make(view) for title, make in sections_of(design).items()}
    page = Template(Path(__file__).with_suffix(".html").read_text(encoding="utf-8")).substitute(
        title=escape(f"{design.community.name}: power after an earthquake"),
        sample=escape(sample_finding(view.results)),
        warnings="".join(f'<p class="note">Warning: {escape(warning)}</p>' for warning in design.warnings),
        answers="".join(f"<li><b>{title}.</b> {escape(section.answer)}</li>" for title, section in sections.items()),
        sections="".join(
            _section(number, title, section, design.community)
            for number, (title, section) in enumerate(sections.items())
        ),
        settings=_table([{"Setting": name, "Value": value} for name, value in _settings(view).items()]),
        plotly=get_plotlyjs(),
    )
    return page.encode(errors="replace")


def _section(number: int, title: str, section: Section, community: Community) -> str:
    pictures = (_picture(f"chart-{number}-{index}", each, community) for index, each in enumerate(section.pictures))
    html = f'<h2>{title}</h2><p>{escape(section.answer)}</p><div class="pictures">{"".join(pictures)}</div>'
    if len(section.table) > MOST_ROWS:
        html += f'<p class="note">The first {MOST_ROWS} of {len(section.table):,}. The study’s CSV files have all.</p>'
    return html + _table(section.table[:MOST_ROWS])


def _picture(key: str, picture: Chart | ValueMap, community: Community) -> str:
    figure = picture.figure if isinstance(picture, Chart) else map_figure(community, picture)
    figure.update_layout(template="plotly_white", font={"color": theme.INK, "family": "inherit"})
    chart = figure.to_html(CONFIG, full_html=False, include_plotlyjs=False, div_id=key)
    caption = f"<figcaption><h3>{escape(picture.title)}</h3><p>{escape(picture.note)}</p></figcaption>"
    return f'<figure class="{"wide" if picture.wide else "half"}">{caption}{chart}</figure>'


def _table(rows: list[Row]) -> str:
    header = "".join(f"<th>{escape(name)}</th>" for name in rows[0])
    body = "".join(f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row.values())}</tr>" for row in rows)
    return f"<table><thead><tr>{header}</tr></thead><tbody>{body}</tbody></table>"


def _settings(view: View) -> dict[str, str]:
    design = view.results.design
    options, town = design.options, design.community
    priorities = [f"{key} as {people:,.0f} people" for key, people in options.priorities]
    priorities += [f"{group} counts {weight:g} times" for group, weight in options.group_weights]
    return {
        "Town": f"{town.name}: {town.population:,.0f} people, {len(town.network):,} components",
        "Earthquakes": f"{len(view.results):,} of {design.scenarios:,}, {source_words(design)}, seed {options.seed}",
        "Damage model": "The field model, with assumed fault rates" if design.model == "field" else "The paper’s",
        "Crews": ", ".join(map(_roster_words, design.crews)),
        "Driving": f"{options.travel_kmh:g} km/h" if options.travel_kmh else "Takes no time",
        "Switching": counted(len(town.ties), "tie") if options.switching and len(town.ties) else "None",
        "Policies": "; ".join(policy.label for policy in design.policies),
        "Answers are for": view.policy.label,
        "Goal": "Fewest person-days without power" if options.goal == "outage" else f"Reach {view.threshold} soonest",
        "Who counts": "Homes with power" if options.serve == "homes" else "Homes and their food stores",
        "Priorities": "; ".join(["Critical facilities first"] * options.critical_first + priorities)
        or "The town’s own",
        "Repairs may be interrupted": "Yes" if options.preemption else "No",
        "Candidates for each search": f"{options.candidates:,}" if options.candidates else "The usual number",
    }


def _roster_words(crews: Crews) -> str:
    rules = " and ".join(name for name in ("trades", "shifts") if any(getattr(crews, name)))
    return f"{len(crews)} (with {rules})" if rules else str(len(crews))
