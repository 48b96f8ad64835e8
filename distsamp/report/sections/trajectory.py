"""The trajectory: any conflict between surveys, the change in the population, and the evidence for it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from distsamp.demography import BASE, CONFLICT, THRESHOLDS, fits_of, scenarios_of
from distsamp.display import number, scenario_name
from distsamp.errors import counted, listing, quoted
from distsamp.report.blocks import MOST_ROWS, Block, Figure, Heading, Methods, Paragraph, Table
from distsamp.report.wording import chance, filled, interval, labels, numbers, p_value, percent, setting, whole

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.analysis import Results
    from distsamp.demography import Trajectory

_SPANS = {"baseline": "Since the baseline", "generations": "Three generations", "projection": "Projected"}
_PARAMETERS = {
    "growth": "Growth rate before removals",
    "process_sd": "Yearly noise in growth (SD)",
    "additional_sd": "Additional error (SD)",
    "catchability": "Catchability",
}


def conflict(results: Results) -> Iterator[Block]:
    fits = fits_of(results.parts["trajectory"])
    others = [name for name, fit in fits.items() if fit.conflict]
    if others:
        under = "" if others[0] == BASE else f"Under the scenario {quoted(others[:1])}: "
        yield Heading("The surveys conflict")
        yield Paragraph(under + fits[others[0]].conflict, lead=True, headline=True)


def summary(results: Results) -> Iterator[Block]:
    trajectory = results.parts["trajectory"]
    fits = fits_of(trajectory)
    fit, idle = fits[BASE], [name for name in fits if name != BASE and fits[name] is fits[BASE]]
    rows = trajectory.change[~trajectory.change["scenario"].isin(idle)].head(MOST_ROWS)
    change = fit.tables["change"].set_index("span").loc["generations"]
    yield Heading("The population’s trajectory")
    yield Paragraph(
        f"{trajectory.verdict.removeprefix(fit.conflict).strip()} From {change['first_year']:.0f} to "
        f"{change['last_year']:.0f}, the span for three generations, the chance of a fall of over 30% is "
        f"{chance(change['p_30'])}; {percent(change['share_observed'])} of that span was observed.",
        lead=True,
        headline=True,
    )
    columns = [
        *_scenario(rows),
        labels("Span", (_SPANS[span] for span in rows["span"])),
        labels("Years", (f"{first}–{last}" for first, last in rows[["first_year", "last_year"]].to_numpy())),
        numbers("Ratio", rows["ratio"], "{:,.2f}".format),
        interval(f"{100 * trajectory.confidence:g}% interval", rows["lower"], rows["upper"], "{:,.2f}".format),
        *(numbers(f">{fall}%", rows[f"p_{fall}"], chance) for fall in THRESHOLDS),
    ]
    note = (
        "The ratio is abundance in the last year over that in the first. IUCN’s thresholds are falls of 30, 50 and "
        "80%, or 50, 70 and 90% under criterion A1. These chances give no category, as the criterion counts mature "
        "animals."
    )
    if idle:
        note += f" The trajectory uses nothing that is changed in {quoted(idle)}."
    caption = "The change in abundance, and the chance of a fall beyond each threshold."
    yield Table(caption, columns, notes=[note], headline=True)


def blocks(results: Results) -> Iterator[Block]:
    trajectory = results.parts["trajectory"]
    fit, level = fits_of(trajectory)[BASE], f"{100 * trajectory.confidence:g}% interval"
    scaled = " Each index is divided by its catchability." if len(fit.tables["indices"]) else ""
    yield Heading("The population in each year")
    yield Figure(
        "trajectory",
        f"Abundance in the main case, paler where no survey or index was made. Each survey has its {level}.{scaled}",
        trajectory.plot,
        (6.4, 4.0),
    )
    yield _surveys(trajectory, level)


def details(results: Results) -> Iterator[Block]:
    trajectory = results.parts["trajectory"]
    fit, level = fits_of(trajectory)[BASE], f"{100 * trajectory.confidence:g}% interval"
    yield Heading("The trajectory in detail")
    yield Figure(
        "trajectory-change",
        "The change over three generations. The points are the chances of a fall beyond IUCN’s thresholds.",
        trajectory.plot_change,
        (6.4, 3.0),
    )
    yield Figure(
        "trajectory-growth",
        "Growth before removals. A posterior like the prior means that the data say little about it.",
        trajectory.plot_growth,
        (6.4, 2.6),
    )
    rows = fit.tables["parameters"].dropna()
    names = (name.partition(":") for name in rows["parameter"])
    columns = [
        labels("Parameter", (_PARAMETERS[kind] + (f", {index}" if index else "") for kind, _, index in names)),
        numbers("Median", rows["median"], number),
        interval(level, rows["lower"].where(rows["lower"] < rows["upper"]), rows["upper"], number),
    ]
    yield Table("The trajectory’s parameters in the main case. One with no interval was fixed.", columns)
    yield Methods(" ".join(_methods(trajectory)))


def _scenario(rows: pd.DataFrame) -> list:
    return [labels("Scenario", rows["scenario"].map(scenario_name))] if rows["scenario"].nunique() > 1 else []


def _surveys(trajectory: Trajectory, level: str) -> Table:
    fit = fits_of(trajectory)[BASE]
    rows = fit.tables["surveys"]
    columns = [
        labels("Year", rows["year"]),
        labels("Verdict", rows["verdict"]),
        numbers("Estimate on common ground" if fit.on_equal_terms else "Estimate", rows["abundance"], whole),
        numbers("Predicted", rows["predicted"], whole),
        interval(level, rows["lower"], rows["upper"], whole),
        numbers("P", rows["p"], p_value),
    ]
    note = f"A survey conflicts where P is under {CONFLICT / len(rows):.2g}."
    if len(rows) == 1:
        note = "A lone survey cannot be tested, as nothing else gives the number of animals."
    return Table("Each survey against what the other data predict for it.", filled(columns), notes=[note])


def _prior(spread: float | Sequence[float]) -> str:
    if isinstance(spread, Sequence):
        return f"uniform from {setting(spread[0])} to {setting(spread[1])}"
    return f"fixed at {setting(spread)}"


def _methods(trajectory: Trajectory) -> Iterator[str]:
    fit, scenario = fits_of(trajectory)[BASE], scenarios_of(trajectory.population)[BASE]
    settings, years, indices = fit.settings, fit.years, fit.tables["indices"]["index"].unique()
    also = f" and the {'indices' if len(indices) > 1 else 'index'} {quoted(indices, 20)}" if len(indices) else ""
    yield (
        f"A state-space model (Sherley et al. 2020) was fitted to the estimates of "
        f"{listing(fit.tables['surveys']['year'], 50)}{also}. Each year the population grew by exp(g + σε), with ε "
        f"standard normal, and then lost its removals. The prior of g was uniform between "
        f"{setting(settings.min_growth)} and a draw of the life table’s r, σ was {_prior(settings.process_sd)}, and "
        f"ln N in {years.end} had a flat prior. Surveys were log-normal about N, with the errors that they shared "
        f"counted once, and a further standard deviation {_prior(settings.additional_sd)}."
    )
    if len(indices):
        yield "Each index was log-normal about N times a constant catchability, with its own additional error."
    if fit.on_equal_terms:
        yield "The surveys were put on the same ground, and all the removals were taken to come from that ground."
    if scenario.removals is not None or settings.later_removals:
        later = settings.later_removals
        after = "the mean of its last five years" if later is None else f"{setting(later)} a year"
        yield f"Removals were taken from all ages alike, and after their record ended were {after}."
    effective = fit.tables["parameters"]["median"].iloc[-1]
    yield (
        f"The posterior was drawn by importance sampling, with {counted(int(effective), 'effective draw')}. Three "
        f"generations were reckoned from a generation time of {number(fit.generation_time)} years."
    )
    if len(fit.tables["surveys"]) > 1:
        yield "Each survey was tested by fitting the model again without it, with Bonferroni’s correction."
