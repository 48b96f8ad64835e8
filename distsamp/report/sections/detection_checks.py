"""How well the detection functions fit: every candidate's curve, and the checks of the one that was used."""

from __future__ import annotations

from collections.abc import Iterator
from math import isfinite
from typing import TYPE_CHECKING

from distsamp.display import number
from distsamp.errors import counted
from distsamp.report.blocks import Block, Figure, Heading, Table
from distsamp.report.sections import observers
from distsamp.report.sections.detection import band_angles, for_each_function
from distsamp.report.terms import coefficient_name
from distsamp.report.wording import (
    filled,
    interval,
    labels,
    numbers,
    p_equals,
    p_value,
    percent,
    selected_rows,
    with_unit,
)

if TYPE_CHECKING:
    from distsamp.analysis import Results
    from distsamp.detection import DetectionFit, DetectionSet

FEW_EXPECTED = 5  # in a bin, below which the chi-square distribution is a rough guide
SCALES = {
    "scale": "Those of the scale act on its logarithm.",
    "shape": "The shape is on the log scale.",
    "recapture": "Those of the recapture model are on the logit scale.",
}


def diagnostics(results: Results) -> Iterator[Block]:
    if results.parts.get("detection"):
        yield Heading("Checks of the detection function")
        yield from for_each_function(results, _checks)


def _checks(candidates: DetectionSet, suffix: str) -> Iterator[Block]:
    fit = candidates.selected
    if len(candidates.fits) > 1:
        yield _panels(candidates, suffix)
    yield _scores(candidates)
    if not fit.qq().empty:
        yield Figure(
            f"qq{suffix}",
            "Q–Q plot of the model used. Where it fits, the sightings follow the diagonal; steps show distances that "
            "were rounded.",
            fit.plot_qq,
            inches=(3.6, 3.5),
        )
    yield _observed_and_expected(candidates)
    yield from _coefficients(fit)
    yield from (block for block in observers.blocks(fit, suffix) if isinstance(block, Figure | Table))


def _panels(candidates: DetectionSet, suffix: str) -> Figure:
    from distsamp.detection import MOST_PANELS, panel_grid

    fitted = len(candidates.fits)
    rest = f" Only {MOST_PANELS} of the {fitted} are drawn." if fitted > MOST_PANELS else ""
    return Figure(
        f"candidates{suffix}",
        f"The candidates’ average probability of detection (lines) over the distances (bars), best first.{rest}",
        candidates.plot_candidates,
        inches=(6.4, 0.6 + 1.6 * panel_grid(min(fitted, MOST_PANELS))[0]),
    )


def _scores(candidates: DetectionSet) -> Table:
    from distsamp.detection import CRITERIA

    fit, table = candidates.selected, candidates.table[candidates.table["model"].isin(candidates.fits)]
    reach = "Effective radius" if fit.window.transect == "point" else "Effective half-width"
    columns = [
        labels("Model", table["model"]),
        numbers(CRITERIA[candidates.criterion], table[candidates.criterion], "{:,.2f}".format),
        numbers(with_unit(reach, fit.units.distance), table["esw"]),
        numbers("CV of p", table["p_se"] / table["p"], percent),
        numbers("Chi-square, P", table["chi2_p"].where(table["cvm_p"].notna()), p_value),
    ]
    strong = selected_rows(table)
    return Table("Further measures of the candidates that were fitted.", filled(columns), strong=strong)


def _observed_and_expected(candidates: DetectionSet) -> Table:
    from distsamp.detection import curve_of, view_of

    fit, test = candidates.selected, candidates.table[candidates.table["selected"]].iloc[0]
    # Binned distances are tested in the bins that they were fitted in, whatever the plots show.
    bins = fit.histogram(None if curve_of(fit).sample.in_bins else view_of(candidates).bins)
    sentences, notes = ["Sightings observed, and expected under the model used."], []
    if isfinite(test["chi2_p"]):
        sentences.append(f"χ² = {number(test['chi2'])} on {test['chi2_df']:g} df, {p_equals(test['chi2_p'])}.")
        if few := int((bins["expected"] < FEW_EXPECTED).sum()):
            notes.append(f"Fewer than {FEW_EXPECTED} are expected in {counted(few, 'bin')}, so P is approximate.")
    heading = with_unit("Mean distances of the band" if band_angles(fit) else "Distance", fit.units.distance)
    columns = [
        interval(heading, bins["distance_from"], bins["distance_to"]),
        numbers("Observed", bins["observed"]),
        numbers("Expected", bins["expected"], "{:,.1f}".format),
    ]
    return Table(" ".join(sentences), columns, notes=notes)


def _coefficients(fit: DetectionFit) -> Iterator[Table]:
    rows = fit.parameters
    kinds = {parameter.split(":")[0] for parameter in rows["parameter"]}
    if len(rows):
        yield Table(
            " ".join(["Coefficients of the model used.", *(words for kind, words in SCALES.items() if kind in kinds)]),
            [
                labels("Parameter", map(coefficient_name, rows["parameter"])),
                numbers("Estimate", rows["estimate"]),
                numbers("SE", rows["se"]),
            ],
        )
