"""The hierarchical model: its candidates, coefficients and fit, the diagnosis of its chains, and its methods."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from math import isfinite, sqrt
from typing import TYPE_CHECKING, Any

from distsamp.display import number, unit
from distsamp.errors import counted, listing, quoted
from distsamp.hierarchical import Hierarchical, fits_of
from distsamp.report.blocks import Block, Cell, Column, Figure, Heading, Methods, Paragraph, Table
from distsamp.report.regional import has_design
from distsamp.report.terms import coefficient_name, family_name, formula_in_words
from distsamp.report.wording import filled, labels, numbers, p_equals, p_value, selected_rows, setting

if TYPE_CHECKING:
    from distsamp.analysis import Results

MOST_TRACES = 4
MOST_FITS = 6
_tenths, _hundredths = "{:,.1f}".format, "{:,.2f}".format


def blocks(results: Results) -> Iterator[Block]:
    whole: Hierarchical = results.parts["hierarchical"]
    fits = fits_of(whole)
    yield Heading("Hierarchical model")
    if has_design(results.parts["abundance"]) and (differences := list(_differences(whole, results))):
        yield Paragraph(f"Unlike the design-based estimate, this model {listing(differences)}.", headline=True)
    if separate := " ".join(_separate_fits(whole)):
        yield Paragraph(separate)
        yield Methods(separate)
    stated: dict[str, list[str]] = {}
    for position, (title, found) in enumerate(fits, start=1):
        if title and position <= MOST_FITS:
            yield Heading(f"The fit for {title}", minor=True)
        for block in _one_fit(found, results.settings["seed"]):
            if isinstance(block, Methods):
                stated.setdefault(block.text, []).append(title)
            elif isinstance(block, Figure) and 1 < position <= MOST_FITS:
                yield replace(block, name=f"{block.name}-of-fit-{position}")
            elif position <= MOST_FITS:
                yield block
    if len(fits) > MOST_FITS:
        yield Paragraph(f"These are the first {MOST_FITS} of {len(fits):,} fits. The CSV files have them all.")
    for text, titles in stated.items():
        yield Methods(text if len(titles) == len(fits) else f"For {'; '.join(titles)}: {text}")


def _separate_fits(found: Hierarchical) -> Iterator[str]:
    if found.by:
        yield f"The hierarchical models were fitted and ranked apart for each {listing(found.by)}."
    if by_level := [one.name for one in (*found.multipliers, *found.availability) if isinstance(one.value, Mapping)]:
        yield (
            f"The values of {quoted(by_level)} multiplied each transect’s expected groups inside the mixture’s "
            "likelihood, and their errors were carried by the estimates’ slopes in them. Coefficients of density were "
            "for a transect with the mean value."
        )
    if "availability" in found.models:
        yield (
            "The candidates were fitted and ranked anew for each availability scenario, except that scenarios which "
            "differed only by a common factor shared a fit."
        )


def _one_fit(found: Hierarchical, seed: int) -> Iterator[Block]:
    fits = {row["method"]: row for row in found.fit.to_dict("records")}
    yield Paragraph(f"{_dispersion(fits['hierarchical'])} {_distances(fits['hierarchical'])}")
    yield _ranking(found)
    yield _coefficients(found)
    yield Figure(
        "hierarchical-fit",
        "Groups seen in each distance bin, and those that the hierarchical model expects.",
        found.plot,
        inches=(6.4, 3.0),
    )
    yield Figure(
        "hierarchical-residuals",
        "Each transect’s Pearson residual. Under a sound model about one in twenty lies beyond the dashed lines.",
        found.plot_residuals,
        inches=(6.4, 3.0),
    )
    yield Methods(" ".join(_model_sentences(found)))
    if "bayesian" in fits:
        yield from _bayesian(found, fits["bayesian"])
        yield Methods(" ".join(_sampling_sentences(found, fits["bayesian"], seed)))


def _dispersion(fit: dict[str, Any]) -> str:
    dispersion = fit["dispersion"]
    if not isfinite(dispersion):
        return "There are too few transects to measure the dispersion, so the model’s intervals may be far too narrow."
    stated = f"The dispersion of the transects’ counts is {dispersion:.2f}, where 1 is what the model assumes."
    if dispersion < 1.2:
        return stated
    return f"{stated} Intervals that allowed for it would be about {sqrt(dispersion):.1f} times as wide."


def _distances(fit: dict[str, Any]) -> str:
    if not fit["chi2_df"] > 0:
        return "There are too few distance bins to test the detection curve."
    test = f"{fit['chi2']:.1f} on {fit['chi2_df']:.0f} df ({p_equals(fit['chi2_p'])})"
    return f"The chi-square of the distance bins is {test}."


def _differences(found: Hierarchical, results: Results) -> Iterator[str]:
    """Corrections that only the design-based estimate has, so that the two are not read as like for like."""
    models, formulas = results.tables["detection_models"], found.models["detection"][found.models["selected"]]
    if models["selected"].sum() > 1 and "platform" not in found.by and not formulas.str.contains("platform").all():
        yield "has one detection curve for all platforms"
    if any(doubt.code == "prorated" for doubt in results.warnings):
        yield "leaves out the sightings that have no distance"
    left = (results.settings.get("detection") or {}).get("left")
    if isinstance(left, int | float) and left > found.cutpoints[0]:
        yield f"takes the strip within {setting(left)} {found.units.distance} to have been searched"


def _ranking(found: Hierarchical) -> Table:
    models = found.models
    fitted, failed = models[models["problem"] == ""], models[models["problem"] != ""]
    columns = [
        Column("Model", list(map(_model_cell, fitted.to_dict("records"))), numeric=False),
        numbers("Parameters", fitted["parameters"], "{:.0f}".format),
        numbers("Log-likelihood", fitted["loglik"], _tenths),
        numbers("AIC", fitted["aic"], _tenths),
        numbers("ΔAIC", fitted["delta_aic"], _tenths),
        numbers("Weight", fitted["weight"], _hundredths),
        numbers("Dispersion", fitted["dispersion"], _hundredths),
    ]
    return Table(
        "Hierarchical models, ranked by AIC. The one in bold gives the estimates. These AICs cannot be compared with "
        "those of the detection functions.",
        filled(columns),
        strong=selected_rows(fitted),
        notes=[f"“{row.model}” could not be fitted. {row.problem}" for row in failed.itertuples()],
    )


def _model_cell(row: dict[Any, Any]) -> Cell:
    """The model in words, under the analyst's name for it. A name that was made from its formula would repeat them."""
    density, scale = (formula_in_words(row[name]) for name in ("density", "detection"))
    counts = f"{family_name(row['family'])}, with {f'density by {density}' if density else 'one density'}"
    curve = f"{row['key']}, with its scale by {scale}" if scale else row["key"]
    return (
        Cell(counts, [curve]) if row["model"].startswith(f"{row['family']} ~ ") else Cell(row["model"], [counts, curve])
    )


def _coefficients(found: Hierarchical) -> Table:
    columns = [labels("Parameter", map(coefficient_name, found.parameters["parameter"].unique()))]
    for method, rows in found.parameters.groupby("method", sort=False):
        if rows["estimate"].notna().any():
            heading = "Posterior median" if method == "bayesian" else "Maximum likelihood"
            columns.append(Column(heading, list(map(_coefficient, rows.to_dict("records")))))
    return Table(
        f"Coefficients, with {found.confidence * 100:g}% intervals. Density is the log of groups per "
        f"{unit(found.units.area) or 'unit area'} before any correction, and scale the log of σ in "
        f"{found.units.distance}.",
        columns,
    )


def _coefficient(row: dict[str, Any]) -> Cell:
    if not isfinite(row["se"]):
        return Cell(number(row["estimate"]), ["at its limit"])
    return Cell(number(row["estimate"]), [f"{number(row['lower'])} to {number(row['upper'])}"])


def _bayesian(found: Hierarchical, fit: dict[str, Any]) -> Iterator[Block]:
    rows = found.parameters[found.parameters["method"] == "bayesian"]
    diverged = f"{counted(int(fit['divergences']), 'draw')} diverged"
    summary = (
        f"The largest R-hat is {fit['max_r_hat']:.3f}, the smallest effective sample size (ESS) is "
        f"{fit['min_ess']:,.0f}, and {diverged if fit['divergences'] else 'no draw diverged'}."
    )
    yield Heading("Bayesian fit", minor=True)
    if fit["trusted"]:
        yield Paragraph(
            f"{summary} WAIC is {fit['waic']:,.1f}. The posterior predictive P is {p_value(fit['predictive_p'])}; one "
            "below 0.05 means that the model does not account for the counts."
        )
    else:
        yield Paragraph(f"The chains cannot be trusted, so no Bayesian estimate is given. {summary}", lead=True)
    yield Table(
        "Convergence of the chains. R-hat should be at most 1.01, and each ESS at least 400.",
        [
            labels("Parameter", rows["parameter"].map(coefficient_name)),
            numbers("R-hat", rows["r_hat"], "{:.3f}".format),
            numbers("Bulk ESS", rows["ess_bulk"], "{:,.0f}".format),
            numbers("Tail ESS", rows["ess_tail"], "{:,.0f}".format),
        ],
    )
    if fit["trusted"]:
        yield Figure(
            "hierarchical-predictive",
            "The posterior predictive check, with a point for a draw. Under a sound model they straddle the line.",
            found.plot_predictive,
        )
    worst = rows.sort_values("ess_bulk", na_position="first")["parameter"].head(MOST_TRACES)
    which = f" It is one of the {MOST_TRACES} parameters with the least bulk ESS." * (len(rows) > MOST_TRACES)
    doubt = "" if fit["trusted"] else " These chains cannot be trusted."
    for position, name in enumerate(worst, start=1):
        yield Figure(
            f"hierarchical-trace-{position}",
            f"The path of “{coefficient_name(name)}” in each chain.{which}{doubt}",
            partial(found.plot_trace, name),
            inches=(6.4, 2.2),
        )
        yield Figure(
            f"hierarchical-posterior-{position}",
            f"The distribution of “{coefficient_name(name)}” in each chain.{doubt}",
            partial(found.plot_posterior, name),
            inches=(6.4, 2.2),
        )


def _model_sentences(found: Hierarchical) -> Iterator[str]:
    fitted = found.models[found.models["problem"] == ""]
    model = fitted[fitted["selected"]].iloc[0]
    cutpoints = listing(map(setting, found.cutpoints), len(found.cutpoints))
    yield (
        "The hierarchical estimate came from a multinomial-Poisson mixture (Royle et al. 2004) of the groups on each "
        f"transect in each distance bin, with cutpoints at {cutpoints} {found.units.distance}."
    )
    family = family_name(model["family"])
    density, scale = (
        f"log-linear in {terms}" if terms else "constant"
        for terms in map(formula_in_words, model[["density", "detection"]])
    )
    curve = "uniform" if model["key"] == "uniform" else f"{model['key']}, with a scale that was {scale}"
    yield f"Each transect’s total was {family}, and density was {density}. Detection was {curve}."
    if len(fitted) > 1:
        choice = "was chosen by the analyst from" if model["delta_aic"] > 0 else "had the lowest AIC of"
        yield f"This model {choice} {len(fitted)} candidates."
    yield "It was fitted by maximum likelihood, and a stratum’s density was the mean fitted density over its transects."
    if (found.table["level"] == "groups").any():
        yield (
            "Individuals were groups times the stratum’s mean group size, in which each sighting was weighted by the "
            "groups that it stood for. That mean’s variance was added."
        )
    yield "Variances came from the Hessian by the delta method, and the intervals were log-normal."


def _sampling_sentences(found: Hierarchical, fit: dict[str, Any], seed: int) -> Iterator[str]:
    sampling = found.sampling
    assert sampling is not None
    yield (
        f"The posterior of that model was sampled by the No-U-Turn sampler (nutpie), in {sampling.chains} chains of "
        f"{sampling.draws:,} draws after {sampling.tune:,} of tuning (seed {seed})."
    )
    yield "Priors were normal on the log scale, with SD 20 for standardised coefficients and 3 for shapes."
    for name, (mean, sd) in sampling.priors.items():
        yield (
            f"The coefficient “{coefficient_name(name)}” also had a normal prior with mean {setting(mean)} and SD "
            f"{setting(sd)}."
        )
    yield (
        "Convergence was judged by split R-hat, bulk and tail effective sample sizes, and divergences (Vehtari et al. "
        "2021)."
    )
    if not fit["trusted"]:
        yield "The chains failed those checks, and gave no estimate."
        return
    yield (
        f"Estimates were medians with equal-tailed {found.confidence * 100:g}% credible intervals, which included any "
        "stated error in the corrections. Fit was checked by the chi-square of data simulated from the posterior."
    )
