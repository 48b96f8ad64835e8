"""The density surface: the regions' estimates, the maps, the candidates, the checks and the methods."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from distsamp.errors import counted, listing
from distsamp.geo.maps import map_note, sheet_inches
from distsamp.groups import group_title, rows_in_group
from distsamp.report.blocks import Block, Cell, Column, Figure, Heading, Methods, Paragraph, Table
from distsamp.report.regional import regional_table
from distsamp.report.terms import family_name, formula_in_words
from distsamp.report.wording import filled, labels, numbers, percent, selected_rows, whole
from distsamp.surface import Selected, Shown, Surface, can_map, fitted_of, surface_frame

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.analysis import Results

MOST_SURFACES = 6
MOST_SMOOTHS = 8
_tenths = "{:,.1f}".format


def regions(results: Results) -> Iterator[Block]:
    found = results.parts["regions"]
    yield Heading("Abundance in the regions")
    yield Paragraph("These come from the density surface. They may overlap, and are no part of any total.")
    table = regional_table(found, found.table, "abundance", headline=True)
    columns = list(table.columns)
    columns[len(found.by)] = replace(columns[len(found.by)], heading="Region")
    yield replace(table, columns=columns)


def blocks(results: Results) -> Iterator[Block]:
    surface: Surface = results.parts["surface"]
    groups = fitted_of(surface).groups
    yield Heading("Density surface")
    if len(groups) > MOST_SURFACES:
        yield Paragraph(f"These are the first {MOST_SURFACES} of {len(groups):,} surfaces. The CSV files have all.")
    for position, group in enumerate(groups[:MOST_SURFACES], start=1):
        where, name = group.observed.labels, "surface" + f"-{position}" * (len(groups) > 1)
        if where:
            yield Heading(f"The surface for {group_title(where)}", minor=True)
        checks, lags = (
            rows[rows_in_group(rows, surface.by, where)] if len(rows) else rows
            for rows in (surface.checks, surface.autocorrelation)
        )
        yield from _maps(surface, group, name, results)
        yield _ranking(group.models)
        for number, term in enumerate(group.fit.terms.terms[:MOST_SMOOTHS], start=1):
            shown = "Marks along the bottom are segments, and the band is the smooth’s own interval."
            yield Figure(
                f"{name}-smooth-{number}",
                f"The effect of {_smooth(term.name)}, which uses {group.fit.edf[term.columns].sum():.1f} of its "
                f"{term.smooth.k - 1} degrees of freedom. {'Dots are segments.' if term.smooth.columns[1:] else shown}",
                partial(surface.plot_smooth, term=term.name, where=where),
            )
        if len(checks):
            yield _checks(checks)
        neighbours = [f" Neighbouring segments’ residuals correlate by {r:.2f}." for r in lags["correlation"][:1]]
        yield Figure(
            f"{name}-residuals",
            f"Each segment’s residual. Under a sound model they follow the line.{''.join(neighbours)}",
            partial(surface.plot_residuals, where=where),
            inches=(6.4, 3.0),
        )
    yield Methods(" ".join(_sentences(surface, results.settings["surface"]["response"])))


def _maps(surface: Surface, group: Selected, name: str, results: Results) -> Iterator[Figure]:
    fitted = fitted_of(surface)
    if not can_map(fitted):
        return
    frame, share = surface_frame(fitted), group.models["extrapolated"][group.models["selected"]].iloc[0]
    before = ", before correction for availability" if surface.availability else ""
    captions: dict[Shown, str] = {
        "density": f"Density of {fitted.level}{before}, on a square-root scale, with the effort and what was seen.",
        "cv": "The CV of each cell’s density, with detection’s part in it. The scale stops at a CV of 2.",
    }
    if share > 0:
        captions["extrapolated"] = (
            f"Cells in which a variable lies outside the segments’ range. They hold {percent(share)} of the abundance."
        )
    land = results.parts.get("land")
    for show, caption in captions.items():
        yield Figure(
            f"{name}-{show}",
            caption + (f" {map_note(frame, land)}" if frame else ""),
            partial(surface.plot_map, land=land, show=show, where=group.observed.labels),
            sheet_inches(frame) if frame else (6.4, 5.0),
            trimmed=True,
        )


def _ranking(models: pd.DataFrame) -> Table:
    fitted, failed = models[models["problem"] == ""], models[models["problem"] != ""]
    names = [
        # A name that was made from the formula would say the same again.
        Cell(_described(row)) if f"~ {row.formula}" in row.model else Cell(row.model, [_described(row)])
        for row in fitted.itertuples()
    ]
    columns = [
        Column("Model", names, numeric=False),
        numbers("Effective parameters", fitted["edf"], _tenths),
        numbers("AIC", fitted["aic"], _tenths),
        numbers("ΔAIC", fitted["delta_aic"], _tenths),
        numbers("Deviance explained", fitted["deviance_explained"], percent),
        numbers("Abundance", fitted["abundance"], whole),
        numbers("Surface CV", fitted["surface_cv"], percent),
    ]
    return Table(
        "Candidate surfaces, ranked by AIC. The one in bold gives the estimates. Abundance is before any correction "
        "for availability, and neither it nor its CV allows for the error of detection.",
        filled(columns),
        strong=selected_rows(fitted),
        notes=[f"“{row.model}” could not be fitted: {row.problem}" for row in failed.itertuples()],
    )


def _described(model: Any) -> str:
    return f"{family_name(model.family)}, with {formula_in_words(model.formula) or 'one density'}"


def _smooth(name: str) -> str:
    """A smooth's name may go on to give the level that it is for."""
    smooth, bracket, level = name.partition(")")
    return formula_in_words(smooth + bracket) + (f" for “{level.removeprefix(':')}”" if level else "")


def _checks(checks: pd.DataFrame) -> Table:
    return Table(
        "What was seen at each level of a variable, and what the surface expects. Q1 to Q4 are the quartiles of a "
        "numeric one.",
        [
            labels("Variable", checks["covariate"]),
            labels("Level", checks["level"]),
            numbers("Observed", checks["observed"], _tenths),
            numbers("Expected", checks["expected"], _tenths),
        ],
    )


def _sentences(surface: Surface, response: str) -> Iterator[str]:
    fitted = fitted_of(surface)
    each = f", apart for each {listing(surface.by)}" if surface.by else ""
    modelled = f"the count of {fitted.level}, with the area effectively searched"
    if response == "abundance":
        modelled = f"the estimated number of {fitted.level}, with the area covered"
    yield f"A density surface (Miller et al. 2013) was fitted to {len(fitted.ground.segments):,} segments{each}."
    yield (
        f"It modelled {modelled} as the offset and a log link. Smooths were thin plate regression splines (Wood 2003), "
        "whose smoothness was chosen by restricted maximum likelihood (Wood 2011)."
    )
    chosen = dict.fromkeys(_described(one.candidate) for one in fitted.groups)
    yield f"The {'models used were' if len(chosen) > 1 else 'model used was'} {'; '.join(chosen)}."
    yield f"Predictions were summed over {counted(len(fitted.cells), 'cell')}."
    if fitted.groups[0].propagated:
        yield "The error of detection was carried through a second fit (Bravington et al. 2021)."
    else:
        yield "The error of detection was added by the delta method."
    yield "The intervals took segments to be independent, and the model and its smoothness to be known."
