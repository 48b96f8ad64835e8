"""The trend check: the verdict with which the report leads, the evidence for it, and its methods."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from math import expm1
from typing import TYPE_CHECKING

from distsamp.columns import label
from distsamp.demography import BASE, IMPLAUSIBLE, CommonGround, deciding_row, ground_of
from distsamp.display import TOTAL, number, scenario_name
from distsamp.errors import listing, quoted
from distsamp.estimates import t_quantile
from distsamp.report.blocks import MOST_ROWS, Block, Cell, Column, Figure, Heading, Methods, Paragraph, Table
from distsamp.report.linked import linked_analyses
from distsamp.report.wording import filled, labels, numbers, p_value, total_rows, whole
from distsamp.survey import common_ground_frame

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.analysis import Results
    from distsamp.demography import TrendCheck


def verdict(results: Results) -> Iterator[Block]:
    check = results.parts["trend"]
    base = check.table[check.table["scenario"] == BASE]
    yield Heading("Is the trend possible?")
    yield Paragraph(" ".join([check.verdict, *_exceptions(check, base)]), lead=True, headline=True)
    rows = base.head(MOST_ROWS)
    ends = [label(year) for year in check.surveys["year"]] if len(check.surveys) == 2 else ["First", "Last"]
    ground = " over equal areas" if any(_equal_terms(results)) else ""
    changes = [_change(*row) for row in rows[["rate", "rate_se", "rate_df"]].to_numpy()]
    columns = [
        *_places(rows),
        labels("Verdict", rows["verdict"]),
        replace(numbers(ends[0], rows["first_abundance"], whole), group=f"Abundance{ground}"),
        replace(numbers(ends[1], rows["last_abundance"], whole), group=f"Abundance{ground}"),
        Column("Change a year", changes, parts=("Change", "95% interval")),
        *_judgement(rows),
    ]
    notes = [
        f"P is the chance that the species can grow this fast, given the surveys’ error; under {IMPLAUSIBLE:g} is "
        "implausible. Excess is the later abundance over what growth with no removals would give.",
        *_chosen(check),
        *_equal_terms(results),
        *["A stratum is untestable where a survey saw no animals in it."] * ("untestable" in set(rows["verdict"])),
        *_rest(base),
    ]
    caption = (
        f"Abundance{ground} and its change, with a 95% confidence interval, against the "
        f"{_yearly(rows['r_max'].iloc[0])} a year that the life history allows."
    )
    yield Table(caption, filled(columns), total_rows(rows) if len(rows) > 1 else (), notes, headline=True)


def blocks(results: Results) -> Iterator[Block]:
    check = results.parts["trend"]
    yield Heading("The surveys against the life history")
    yield Figure(
        "growth-rates",
        "The growth rate that the life history allows with no removals, and the rate that the surveys imply, with its "
        "sampling error. Each is scaled to the same height. A rate far to the right of the first cannot be growth.",
        check.plot,
        inches=(6.4, 3.0),
    )
    yield Methods(" ".join(_methods(results, check)))


def details(results: Results) -> Iterator[Block]:
    check = results.parts["trend"]
    yield Heading("The trend check in detail")
    yield Figure(
        "survey-trajectory",
        "The survey estimates, each over its own strata and with its interval. The dashed line grows from the first "
        "at the median rate with no removals. Any band holds the central draws of the main case.",
        check.plot_trajectory,
    )
    if ground := ground_of(check):
        yield _map(results, check, ground)
    yield from _scenarios(check.table)


def _methods(results: Results, check: TrendCheck) -> list[str]:
    sentences = [
        f"The surveys of {listing(map(label, check.surveys['year']), len(check.surveys))} were checked against the "
        "life history. The rate between two surveys was ln(N₂/N₁) over the years between them. Its standard error took "
        "the estimates to be log-normal, and had Satterthwaite’s degrees of freedom."
    ]
    if len(check.surveys) > 2:
        sentences.append("The trend over all of them was the generalised least-squares slope of ln N on year.")
    sentences.append(
        "The probability P that the species could grow so fast was the mean, over the draws of r with no removals, of "
        f"Student’s T((r − rate) / SE), and a change with P under {IMPLAUSIBLE:g} was judged implausible. A change "
        "judged consistent was possible, and not proven."
    )
    sentences += _chosen(check)
    if check.surveys["availability"].notna().sum() > 1:
        sentences.append(
            "A detection function, multiplier or availability that several surveys shared was counted as one source of "
            "error, so it added to the rate’s only as far as it failed to cancel."
        )
    if ground := ground_of(check):
        sentences.append(
            f"The tracks and sightings were cut again to the {number(ground.square_km)} km² that every survey covered, "
            "and each survey was estimated there under its own detection function."
        )
    if _strata_differ(results):
        sentences.append("The surveys’ strata differed, so their abundances were compared over equal areas.")
    return sentences


def _map(results: Results, check: TrendCheck, ground: CommonGround) -> Figure:
    from distsamp.geo.maps import MOST_PANELS, map_note, sheet_inches

    frame = common_ground_frame({year: picked.survey for year, picked in ground.surveys.items()})
    lands = (one.parts.get("land") for one in (results, *(link.results for link in linked_analyses(results))))
    land = next((land for land in lands if land is not None), None)
    return Figure(
        "common-ground",
        f"The {number(ground.square_km)} km² that every survey covered. The trend check uses only the track and "
        f"sightings on this ground. {map_note(frame, land)}",
        partial(check.plot_map, land=land),
        sheet_inches(frame, min(len(ground.surveys), MOST_PANELS)),
        trimmed=True,
    )


def _equal_terms(results: Results) -> Iterator[str]:
    if (ground := ground_of(results.parts["trend"])) and ground.is_smaller:
        yield (
            f"The strata differ, so these abundances are for the {number(ground.square_km)} km² that every survey "
            "covered, and are not the surveys’ own."
        )
    elif _strata_differ(results):
        yield "The strata differ, so these abundances are for equal areas, and are not the surveys’ own."


def _exceptions(check: TrendCheck, base: pd.DataFrame) -> Iterator[str]:
    """What the verdict on the base scenario's total would hide."""
    overall = deciding_row(check.table, BASE)["verdict"]
    strata = base["stratum"][base["verdict"] == "implausible"].unique()
    if overall != "implausible" and len(strata):
        yield f"Within {quoted(strata)}, though, the rise is too fast for growth alone."
    others = [name for name in check.population.draws if deciding_row(check.table, name)["verdict"] != overall]
    if others:
        other = deciding_row(check.table, others[0])["verdict"]
        yield f"Under the scenario{'s' * (len(others) > 1)} {quoted(others)}, it is {other}."


def _scenarios(table: pd.DataFrame) -> Iterator[Block]:
    """The check under each scenario whose r differs from the base's. The others would repeat its table."""
    judged = {name: rows[["r_max", "p_feasible"]].reset_index(drop=True) for name, rows in table.groupby("scenario")}
    same = [name for name in table["scenario"].unique() if judged[name].equals(judged[BASE])]
    if len(same) > 1:
        yield Paragraph(f"The check is the same under {quoted(same[1:], len(same))}, where r is as in the main case.")
    differing = table[~table["scenario"].isin(same[1:])]
    if differing["scenario"].nunique() > 1:
        rows = differing.head(MOST_ROWS)
        columns = [
            labels("Scenario", rows["scenario"].map(scenario_name)),
            *_places(rows),
            labels("Verdict", rows["verdict"]),
            numbers("Possible a year", rows["r_max"], _yearly),
            *_judgement(rows),
        ]
        strong = total_rows(rows) if (rows["stratum"] != TOTAL).any() else []
        yield Table("The trend check under each scenario.", filled(columns), strong, _rest(differing))


def _places(rows: pd.DataFrame) -> list[Column]:
    spans = zip(rows["first_year"], rows["last_year"], rows["comparison"], strict=True)
    years = labels("Years", (f"{first:g}–{last:g}" + " (trend)" * (kind == "trend") for first, last, kind in spans))
    strata = [labels("Stratum", rows["stratum"])] if (rows["stratum"] != TOTAL).any() else []
    return [*strata, years] if len(set(years.cells)) > 1 else strata


def _judgement(rows: pd.DataFrame) -> list[Column]:
    return [
        numbers("P", rows["p_feasible"], p_value),
        numbers("Excess", rows["excess"], lambda excess: f"{excess:,.1f}×" if excess >= 0.95 else f"{excess:.2g}×"),
        numbers("Yearly loss needed", rows["removals_needed"], lambda loss: number(loss, 2)),
    ]


def _yearly(rate: float) -> str:
    return f"{100 * expm1(min(rate, 700)):,.1f}%"


def _change(rate: float, se: float, df: float) -> Cell:
    if rate != rate:
        return Cell("")
    half = float(t_quantile(df, 0.95)) * se
    return Cell(_yearly(rate), [f"{_yearly(rate - half)} to {_yearly(rate + half)}"] if half == half else [])


def _chosen(check: TrendCheck) -> Iterator[str]:
    """Which of their estimates the analyses gave. The design-based one goes without saying."""
    used = check.surveys.dropna(subset="availability")
    for column in ("availability", "method") if (used["method"] != "design").any() else ("availability",):
        choices = used.groupby(column, sort=False)["year"]
        if len(used):
            named = "; ".join(f"“{name}” in {listing(map(label, years))}" for name, years in choices)
            yield f"The {column} used was {named}."


def _strata_differ(results: Results) -> bool:
    return any(doubt.code == "strata-differ" for doubt in results.warnings)


def _rest(rows: pd.DataFrame) -> list[str]:
    return [f"These are the first {MOST_ROWS} of {len(rows):,} rows; trend_check.csv has all."] * (
        len(rows) > MOST_ROWS
    )
