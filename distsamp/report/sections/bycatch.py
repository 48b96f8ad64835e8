"""Bycatch: the table of years, then the strata of a ratio estimate or the areas and checks of a model."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from distsamp.display import TOTAL, number
from distsamp.errors import counted, listing
from distsamp.fisheries.bycatch import MONTHS
from distsamp.report.blocks import MOST_ROWS, Block, Figure, Heading, Methods, Paragraph, Table
from distsamp.report.sections import bycatch_effects
from distsamp.report.terms import coefficient_name, formula_in_words
from distsamp.report.wording import filled, interval, labels, numbers, percent, setting, whole, with_unit

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.analysis import Results
    from distsamp.fisheries.bycatch import Bycatch

_SMALL = (6.4, 2.8)


def summary(results: Results) -> Iterator[Block]:
    bycatch = results.parts["bycatch"]
    yield Heading("Bycatch")
    yield Paragraph(_answer(bycatch), lead=True, headline=True)
    recorded = results.settings["bycatch"].get("units", {}).get("observed_bycatch", "as recorded")
    yield _years(bycatch, bycatch.table, "Bycatch by year", recorded, headline=True)


def blocks(results: Results) -> Iterator[Block]:
    bycatch, settings = results.parts["bycatch"], results.settings["bycatch"]
    modelled = bycatch.method == "hierarchical"
    yield Heading("Bycatch in detail")
    lines = f" Lines are {_level(bycatch)} intervals." * bool(bycatch.table["lower"].notna().any())
    if (bycatch.table["year"] != TOTAL).sum() > 1 or bycatch.groups is not None:
        yield Figure("bycatch", f"{'Median' if modelled else 'Estimated'} bycatch in each year.{lines}", bycatch.plot)
        if modelled:
            yield Figure("strike-rates", f"Median strike rate in each year.{lines}", bycatch.plot_strike_rates)
    if modelled:
        yield from _model(bycatch)
        yield from bycatch_effects.blocks(bycatch, results.parts.get("land"))
    else:
        if bycatch.groups is not None:
            totals = bycatch.groups[bycatch.groups["year"] == TOTAL].head(MOST_ROWS)
            caption = f"Bycatch by {listing(totals.columns[: list(totals).index('year')])}, over all years"
            yield _years(bycatch, totals, caption, settings.get("units", {}).get("observed_bycatch", "as recorded"))
        yield _strata(bycatch, settings)
    text = _modelling(bycatch, settings) if modelled else _raising(bycatch, settings)
    if (month := settings.get("first_month", 1)) > 1:
        text += f" Each fishing year started in {MONTHS[month - 1]}, and was named by the year in which it ended."
    if bycatch.discard_mortality is not None:
        text += (
            f" Deaths were captures times a discard mortality of {setting(bycatch.discard_mortality)}, taken as exact."
        )
    elif "population" in results.parts:
        text += " No discard mortality was given, so as removals every capture was counted as a death."
    yield Methods(text)


def _level(bycatch: Bycatch) -> str:
    return f"{100 * bycatch.confidence:g}%"


def _amounts(bycatch: Bycatch) -> Callable[[float], str] | None:
    """Animals are whole, unless they are so few that this would hide the differences between years."""
    return whole if bycatch.unit == "animals" and bycatch.table["estimate"].max() >= 10 else None


def _answer(bycatch: Bycatch) -> str:
    total, years = bycatch.table.iloc[-1].fillna(""), bycatch.table["year"].iloc[:-1].tolist()
    span = f"in {years[0]}" if len(years) == 1 else f"from {years[0]} to {years[-1]}"
    middle = total["median" if bycatch.method == "hierarchical" else "estimate"]
    if middle == "" or "do not report" in total["note"]:
        return f"There is no sound estimate of the bycatch {span}. The warnings say why."
    if "none seen" in total["note"]:
        return f"Observers saw no bycatch {span}, which does not show that none was caught."
    write = _amounts(bycatch) or number
    limits = (
        f"{_level(bycatch)} interval {write(total['lower'])} to {write(total['upper'])}" if total["lower"] != "" else ""
    )
    detail = f"median; {limits}" if bycatch.method == "hierarchical" else limits or "with no interval"
    unit = bycatch.unit or "in the unit of the records"
    short = " That leaves out fishing that could not be estimated, so it is too low." * ("incomplete" in total["note"])
    return f"The bycatch {span} is estimated at {write(middle)} {unit} ({detail}).{short}"


def _years(bycatch: Bycatch, rows: pd.DataFrame, caption: str, recorded: str = "", headline: bool = False) -> Table:
    modelled = bycatch.method == "hierarchical"
    groups, write = rows.columns[: list(rows).index("year")], _amounts(bycatch)
    if not len(groups) and len(rows) == 2:
        rows = rows.head(1)  # a lone year's total says the same again
    columns = [
        *(labels("Area" if modelled else name, rows[name]) for name in groups),
        *([] if len(groups) else [labels("Year", rows["year"])]),
        numbers("Observed" if modelled else f"Observed ({recorded})", rows["observed"]),
        numbers("Median", rows["median"], write) if modelled else numbers("Estimate", rows["estimate"], write),
        interval(f"{_level(bycatch)} interval", rows["lower"], rows["upper"], write),
        *([numbers("Mean", rows["estimate"], write)] if modelled else []),
        numbers("CV", rows["cv"], percent),
    ]
    notes = ["Observed is what observers saw, in the unit in which they recorded it."]
    if modelled:
        columns.append(numbers("Strike rate", rows["strike_rate_median"]))
        notes = ["Estimates include the observed captures. The strike rate is the median captures per 1,000 tows."]
    if bycatch.discard_mortality is not None:
        columns.append(
            numbers("Median deaths" if modelled else "Deaths", rows["deaths_median" if modelled else "deaths"], write)
        )
    remarks = rows["note"]
    for remark, some in rows.groupby("note", sort=False):
        if remark and len(some) > 2 and not len(groups):
            where = "Every row" if len(some) == len(rows) else listing(some["year"], len(some))
            notes.append(f"{where}: {remark}.")
            remarks = remarks.replace(remark, "")
    columns.append(labels("Note", remarks))
    strong = [] if len(groups) or len(rows) == 1 else [len(rows) - 1]
    return Table(with_unit(caption, bycatch.unit), filled(columns), strong, notes, headline)


def _strata(bycatch: Bycatch, settings: dict[str, Any]) -> Table:
    strata = bycatch.strata
    assert strata is not None
    notes = ["The estimates here are before any mean weight or discard mortality."]
    usual = (strata["basis"] == "ratio") & (strata["note"] == "")
    rows = strata.loc[usual.sort_values(kind="stable").index[:MOST_ROWS].sort_values()]
    if len(rows) < len(strata):
        notes.append(
            f"These are {MOST_ROWS} of the {len(strata):,} rows in bycatch_strata.csv, the unusual ones first."
        )
    columns = [
        *(labels(name, rows[name]) for name in settings["strata"]),
        numbers("Observed bycatch", rows["observed_bycatch"]),
        numbers("Observed effort", rows["observed_effort"]),
        numbers("Total effort", rows["total_effort"]),
        numbers("Coverage", rows["coverage"], lambda share: f"{number(100 * share, 2)}%"),
        numbers("Estimate", rows["estimate"]),
        labels("Basis", rows["basis"]),
        numbers("In place of", rows["replaced"]),
        labels("Note", rows["note"]),
    ]
    return Table("The strata of the ratio estimate", filled(columns), notes=notes)


def _model(bycatch: Bycatch) -> Iterator[Block]:
    areas, fit, parameters = bycatch.areas, bycatch.fit, bycatch.parameters
    assert areas is not None
    several = areas["area"].nunique() > 1
    if several:
        yield _years(bycatch, areas[areas["year"] == TOTAL], "Bycatch in each area, over all years")
    if fit is None or parameters is None:
        return
    columns = [
        labels("Area", fit["area"]),
        labels("Covariates", (formula_in_words(formula) or "none" for formula in fit["formula"])),
        labels("Form sampled", fit["form"]),
        numbers("Largest R-hat", fit["max_r_hat"], "{:.3f}".format),
        numbers("Smallest ESS", fit["min_ess"], whole),
        numbers("Divergences", fit["divergences"]),
        labels("Chains trusted", fit["trusted"].map({True: "yes", False: "no"})),
    ]
    note = "R-hat is near 1 where the chains agree. ESS is the effective sample size."
    yield Table("Checks on the sampling", columns, notes=[note])
    rows = parameters[~parameters["parameter"].str.startswith("log_rate[")].head(MOST_ROWS)
    columns = [
        labels("Area", rows["area"]),
        labels("Parameter", rows["parameter"].map(coefficient_name)),
        numbers("Median", rows["estimate"], number),
        interval(f"{_level(bycatch)} interval", rows["lower"], rows["upper"], number),
    ]
    note = "All but the shape are on the log scale. bycatch_parameters.csv has every parameter, with each year's rate."
    yield Table("The model's parameters", columns, notes=[note])
    for position, area in enumerate(fit["area"][: bycatch_effects.MOST_AREAS_DRAWN], 1):
        suffix, where = (f"-{position}", f" in {area}") if several else ("", "")
        if several:
            yield Heading(f"Area {area}", minor=True)
            caption = f"Median bycatch{where}, with {_level(bycatch)} intervals."
            yield Figure(f"bycatch{suffix}", caption, partial(bycatch.plot, area=area), _SMALL)
        caption = f"Observed tows{where} by their captures, and the model's mean and {_level(bycatch)} interval."
        yield Figure(f"capture-frequencies{suffix}", caption, partial(bycatch.plot_frequencies, area=area), _SMALL)
        own = parameters[parameters["area"] == area]
        slowest = own["parameter"].iloc[own["ess_bulk"].fillna(0).argmin()]
        caption = f"The chains of the parameter that mixed most slowly{where}. They should overlap, and not drift."
        yield Figure(f"bycatch-trace{suffix}", caption, partial(bycatch.plot_trace, slowest, area=area), (6.4, 2.0))


def _raising(bycatch: Bycatch, settings: dict[str, Any]) -> str:
    assert bycatch.strata is not None
    bases = bycatch.strata["basis"].value_counts()
    text = (
        f"Bycatch was estimated in strata of {listing(settings['strata'])} as observed bycatch over observed effort, "
        "times total effort, and summed by year (Campana et al. 2008). Observed fishing was assumed to be like the "
        "rest."
    )
    pool = settings.get("pool", [])
    treatments = {
        "fully observed": "Observers saw all of {}, where bycatch was counted as recorded.",
        "pooled": "For {} without observers, the ratio was pooled over ",
        "unobserved": "No estimate was made for {} without observers.",
        "override": "The analyst replaced the estimate in {}, for reasons that were recorded with the results.",
    }
    for basis, sentence in treatments.items():
        if basis in bases:
            text += " " + sentence.format(counted(bases[basis], "stratum", "strata"))
            text += f"{pool if isinstance(pool, str) else listing(pool)}." * (basis == "pooled")
    if weight := settings.get("mean_weight"):
        unit = settings.get("units", {}).get("mean_weight", "in the unit of the estimate")
        text += f" Weight was turned into animals at a mean weight of {setting(weight)} {unit}, taken as exact."
    if settings["bootstrap"]:
        text += (
            f" Intervals were percentiles of {settings['bootstrap']:,} bootstrap replicates, each drawing n − 1 of a "
            "stratum's n observed trips, with a finite population correction where coverage was known."
        )
    return text


def _modelling(bycatch: Bycatch, settings: dict[str, Any]) -> str:
    sampling = settings["bayesian"]
    changed = "".join(
        f" The prior of “{coefficient_name(name)}” was instead normal ({setting(mean)}, SD {setting(sd)})."
        for name, (mean, sd) in sampling["priors"].items()
    )
    return (
        "Captures on observed tows were modelled in each area as negative binomial, with log-normal year effects and "
        "any covariates acting on the log of the mean (Francis and Smith 2010). Priors were normal (0, SD 100) on "
        "coefficients, normal (−6, SD 100) on the mean of the year effects, half-Cauchy (25) on their standard "
        "deviation, and uniform shrinkage on the shape, with its median at the mean captures on an observed tow."
        f"{changed} The posterior was sampled by the No-U-Turn sampler, in {sampling['chains']} chains of "
        f"{sampling['draws']:,} draws after {sampling['tune']:,} of warm-up. For each draw, captures on unobserved "
        "tows were simulated and added to those observed, and areas were summed. Strike rates used expected in place "
        "of simulated captures. Intervals were equal-tailed. Observed tows were assumed to be like the others of "
        "their year and covariates."
    )
