"""A study's answers in sentences, the same for the terminal, the page and the report. All are plain text."""

import numpy as np

from engine.hazard.shakemap import ShakeMap
from engine.recovery.rules.switching import limit_kw
from engine.study.answers import Target, crews_needed, expectation, gain, worth_strengthening
from engine.study.design import Policy, StudyDesign
from engine.study.estimates import LEVEL, Estimate, mean_of
from engine.study.field_answers import expected_measures, expected_waits, trade_needs, worth_of_ties
from engine.study.results import StudyResults
from engine.words import counted, listed

FEW_SCENARIOS = 30


def with_interval(estimate: Estimate, form: str, unit: str = "") -> str:
    """Such as `12.5 days (11.4 to 13.6)`."""
    value = f"{estimate.value:z{form}}{unit}"
    return value if estimate.low is None else f"{value} ({estimate.low:z{form}} to {estimate.high:z{form}})"


def time_unit(damage_model: str) -> tuple[str, int]:
    """The word for this study's times, and how many make a day. Under the field model, few waits last one."""
    return ("hour", 24) if damage_model == "field" else ("day", 1)


def time_words(design: StudyDesign, days: float) -> str:
    unit, per_day = time_unit(design.model)
    return counted(days if per_day == 1 else round(days * per_day, 1), unit)


def share_words(share: float) -> str:
    """With a decimal where it has one, so that 89.5% is not taken to meet 90%."""
    return f"{round(100 * share, 1):g}%"


def chance_words(chance: Estimate) -> str:
    return f"{share_words(chance.value)} ({chance.low:.0%} to {chance.high:.0%})"


def threshold_words(design: StudyDesign) -> str:
    return share_words(design.options.gamma)


def source_words(design: StudyDesign) -> str:
    source = design.source
    if isinstance(source, ShakeMap):
        return f"the shaking of the ShakeMap {source.name}"
    place = "at {:g}, {:g}".format(*source.epicentre) if source.epicentre else f"on the {source.fault} fault"
    return f"magnitude {source.magnitude:g} {place}"


def sample_finding(results: StudyResults) -> str:
    design = results.design
    damaged = results.of_each("damaged").mean()
    harm = f"{damaged / len(design.community.network):.0%} of the network is damaged"
    if design.model == "field":
        harm = f"{damaged:,.1f} components need repair, by fault rates that are assumed"
    text = (
        f"{counted(len(results), 'simulated earthquake')} in {design.community.name}, {source_words(design)}: "
        f"on average {harm}."
    )
    if len(results) == 1:
        return f"{text} One earthquake is an anecdote: no figure here says what to expect."
    text += f" Ranges in brackets are {LEVEL:.0%} confidence intervals."
    if len(results) < FEW_SCENARIOS:
        text += " So few earthquakes can miss the rare, long outages, so the truth may lie outside them."
    return text


def expectation_finding(results: StudyResults, policy: Policy, crews: int, target: Target) -> str:
    expected, design = expectation(results, policy, crews, target), results.design
    unit, per_day = time_unit(design.model)
    served = "power" if design.options.serve == "homes" else "power at home and at their shops"
    return (
        f"With {counted(crews, 'crew')}, {threshold_words(design)} of people have {served} after "
        f"{with_interval(expected.days_to_threshold * per_day, '.1f', f' {unit}s')} on average, and within "
        f"{time_words(design, expected.late_days)} in {share_words(target.confidence)} of the earthquakes. "
        f"The chance of that within {time_words(design, target.deadline_days)} is "
        f"{chance_words(expected.chance_by_deadline)}."
    )


def gain_finding(results: StudyResults, policy: Policy, crews: int) -> str | None:
    if (gained := gain(results, policy, crews)) is None:
        return None
    saved, pair = (
        gained.person_days_saved,
        f"{policy.label} against {gained.over.label[0].lower()}{gained.over.label[1:]}",
    )
    if saved.value == 0 and not saved.high:
        return f"{pair}: the same outage."
    text = f"{pair}: {with_interval(saved, ',.0f', ' person-days saved')} in an average earthquake"
    clear = saved.low is not None and saved.high is not None and (saved.low > 0 or saved.high < 0)
    return f"{text}." if clear else f"{text}, which could be chance."


def _aim(design: StudyDesign, target: Target) -> str:
    return (
        f"{threshold_words(design)} back within {time_words(design, target.deadline_days)} "
        f"in {share_words(target.confidence)} of earthquakes"
    )


def crews_finding(results: StudyResults, policy: Policy, target: Target) -> str:
    needed, design = crews_needed(results, policy, target), results.design
    aim = _aim(design, target)
    chance, unlimited = chance_words(needed.chance), needed.chance_with_unlimited_crews
    if needed.fewest is not None:
        text = f"The fewest crews of those studied that get {aim}: {needed.fewest:,}, with a chance of {chance}."
        if (needed.chance.low or 0) < target.confidence:
            text += " The sample is too small to be sure that the true chance is high enough."
        return text + (" Fewer crews were not tried." if needed.fewest == design.crew_counts[0] else "")
    if unlimited.value < target.confidence:
        text = (
            f"No number of crews gets {aim}. In {share_words(1 - unlimited.value)} of them, the longest "
            "repair on the way alone takes longer, and a repair takes only one crew. Even unlimited crews need "
            f"{time_words(design, needed.least_late_days)}: allow that, or strengthen the network."
        )
        return text + (" A larger sample could change this." if (unlimited.high or 1) >= target.confidence else "")
    other_goal = ", or make the target the goal" if design.options.goal != "threshold" else ""
    town, ideals, cures = design.community, ["unlimited crews"], ["more crews"]
    if any(design.roster.shifts):
        ideals, cures = [*ideals, "no rest"], [*cures, "longer shifts"]
    if design.options.switching and len(town.ties) and np.isfinite(limit_kw(town)).any():
        ideals, cures = [*ideals, "no ratings to keep to"], [*cures, "higher ratings"]
    return (
        f"None of the crew counts studied gets {aim}: with {design.crew_counts[-1]:,} the chance is {chance}. "
        f"With {listed(ideals)} it is {share_words(unlimited.value)}, so study {' or '.join(cures)}{other_goal}."
    )


def strengthening_finding(results: StudyResults) -> str | None:
    design, ranked = results.design, worth_strengthening(results)
    if not ranked:
        return None
    stretch, saved = ranked[0]
    if saved.value <= 0:
        return "Strengthening any one substation or stretch of line would have saved nothing in these earthquakes."
    text = (
        f"Strengthening {stretch.name} saves the most: {with_interval(saved, ',.0f', ' person-days')} in an average "
        f"earthquake, with {counted(design.main_crews, 'crew')}."
    )
    if len(ranked) > 1:
        best, second = (design.stretches.tried.index(stretch) for stretch, _ in ranked[:2])
        each = results.of_each("saved_person_days")
        if (mean_of(each[:, best] - each[:, second]).low or 0) <= 0:
            text += f" Its lead over {ranked[1][0].name} could be chance."
    if len(ranked) < design.stretches.in_all:
        text += (
            f" Of {design.stretches.in_all:,} stretches, only the {len(ranked)} with the most people behind them "
            "times work were tried."
        )
    return text


def measures_finding(results: StudyResults, policy: Policy, crews: int) -> str | None:
    """For a town that has customers or groups, or a utility's own assets."""
    design, sentences = results.design, []
    if design.model == "field" or not np.isnan(design.community.zones.customers).all():
        measures = expected_measures(results, policy, crews)
        sentences.append(
            f"On average {with_interval(measures['customers_out'], ',.0f', ' customers')} lose power, and 90% of them "
            f"are back after {with_interval(measures['hours_to_90_percent'], '.1f', ' hours')}."
        )
    groups, town = expected_waits(results, policy, crews)
    if len(groups) > 1:
        group, wait = next(iter(groups.items()))
        sentences.append(
            f"The group “{group}” waits longest: {with_interval(wait, '.1f', ' hours')} on average, "
            f"against {town.value:.1f} for the town."
        )
    return " ".join(sentences) or None


def trades_finding(results: StudyResults, target: Target) -> str | None:
    design, needs = results.design, trade_needs(results, target)
    if not needs:
        return None
    work = listed([f"{counted(round(it.work_hours.value), 'hour')} of {it.trade} work" for it in needs], len(needs))
    text = f"An average earthquake leaves {work}."
    if target.deadline_days:
        crews = listed([f"{need.crews_to_finish:,} for {need.trade}" for need in needs], len(needs))
        text += (
            f" To finish it all within {time_words(design, target.deadline_days)} in "
            f"{share_words(target.confidence)} of earthquakes takes at least these crews: {crews}."
        )
    if not (gains := {need.trade: need.one_more.person_days_saved for need in needs if need.one_more}):
        return f"{text} Give the crews trades to see what each trade holds back."
    if all(need.fewest for need in needs):
        fewest = listed([f"{need.fewest:,} for {need.trade}" for need in needs], len(needs))
        text += f" The fewest studied that get {_aim(design, target)}, cutting one trade at a time: {fewest}."
    elif enough := [f"{need.fewest:,} for {need.trade}" for need in needs if need.fewest]:
        text += f" The roster does not get {_aim(design, target)}. Any one of these would: {listed(enough)}."
    else:
        text += f" Doubling the crews of any one trade does not get {_aim(design, target)}."
    trade = max(gains, key=lambda trade: gains[trade].value)
    if gains[trade].value <= 0:
        return f"{text} One more crew of any trade would have saved nothing."
    return f"{text} One more {trade} crew saves the most: {with_interval(gains[trade], ',.0f', ' person-days')}."


def ties_finding(results: StudyResults) -> str | None:
    if not (ranked := worth_of_ties(results)):
        return None
    if (best := ranked[0]).person_days_saved.value <= 0:
        return "Losing any one tie would have cost nothing in these earthquakes."
    return (
        f"The tie worth most is {best.name}: it is closed in {share_words(best.chance_of_use.value)} of the "
        f"earthquakes, and saves {with_interval(best.person_days_saved, ',.0f', ' person-days')} in an average one."
    )
