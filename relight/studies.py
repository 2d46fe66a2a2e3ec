"""Studies of many earthquakes."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.community import Community
from engine.progress import Progress, silent
from engine.scenario import usual_options
from engine.study.answers import DEFAULT_CONFIDENCE, Target
from engine.study.design import DEFAULT_SCENARIOS, StudyDesign
from engine.study.summary import summarise
from gis_data.saved.study_folder import run_study
from relight._arguments import (
    CrewsArgument,
    File,
    check_community,
    crews_from,
    heuristic_from,
    options_from,
    shaking_from,
)
from relight._guest import claim

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class Study:
    """What `study` found."""

    table: "DataFrame"  # results.csv
    summary: dict[str, Any]  # as `relight study --json` prints it
    report: Path  # one self-contained HTML file


def study(
    community: Community,
    out: File,
    *,
    scenarios: int = DEFAULT_SCENARIOS,
    crews: CrewsArgument | Sequence[CrewsArgument] = (),
    heuristic: File | Sequence[File] = "auto",
    search: str | Sequence[str] = ("none", "auto"),
    magnitude: float | None = None,
    fault: str | None = None,
    epicentre: tuple[float, float] | None = None,
    shakemap: File | None = None,
    deadline_days: float | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    strengthen: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
    **options: Any,
) -> Study:
    """Meet the same sampled earthquakes with every heuristic, search and number of crews, in the folder `out`.

    Called again on the same folder, it goes on from where it stopped. Other options are those of `plan`.
    The deadline is 14 days unless given, or 1 under the field damage model.
    """
    claim("dashboard")
    from dashboard.study.report import write_report

    check_community(community)
    design = StudyDesign(
        community,
        shaking_from(magnitude, fault, epicentre, shakemap),
        options_from(usual_options(community), community, options | {"jobs": jobs}),
        scenarios,
        crews=tuple(map(crews_from, _listed(crews))),
        heuristics=tuple(heuristic_from(each, community) for each in _listed(heuristic)),
        searches=tuple(_listed(search)),
        strengthen=strengthen,
    )
    Target.of(design, deadline_days, confidence)  # a bad one is refused before the work
    results = run_study(design, Path(out), jobs=jobs, scheduler=scheduler, progress=progress)
    report = write_report(results, Path(out), deadline_days, confidence)
    return Study(results.table, summarise(results, deadline_days, confidence), report)


def _listed(values: Any) -> list[Any]:
    return list(values) if isinstance(values, Sequence) and not isinstance(values, str) else [values]
