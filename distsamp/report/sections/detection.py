"""The detection function of each guild and platform: its plot, its checks, the candidates' ranking and its methods."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from math import isfinite
from typing import TYPE_CHECKING

from distsamp.display import number
from distsamp.errors import counted, listing
from distsamp.report.blocks import Block, Cell, Column, Figure, Heading, Methods, Paragraph, Table
from distsamp.report.sections import observers
from distsamp.report.wording import filled, labels, numbers, p_value, percent, setting, with_unit

if TYPE_CHECKING:
    from distsamp.analysis import Results
    from distsamp.detection import DetectionFit, DetectionSet

CRITERIA = {"aic": "AIC", "aicc": "AICc", "qaic": "QAIC"}
SCALES = {
    "scale": "Those of the scale are on the log scale.",
    "shape": "So is the shape.",
    "recapture": "Those of the recapture model are on the logit scale.",
}


def blocks(results: Results) -> Iterator[Block]:
    sets = results.parts.get("detection")
    if not sets:
        return
    yield Heading("Detection")
    assumed = [" ".join(_assumptions(candidates.selected, results)) for candidates in sets.values()]
    for position, (candidates, assumptions) in enumerate(zip(sets.values(), assumed, strict=True), start=1):
        fit = candidates.selected
        owners = _owners(fit)
        if owners:
            yield Heading("; ".join(f"{kind.capitalize()}: {name}" for kind, name in owners.items()), minor=True)
        whose = " on ".join(f"{kind} “{name}”" for kind, name in owners.items())
        yield Paragraph(" ".join(_findings(fit)))
        suffix = f"-{position}" if len(sets) > 1 else ""
        shown: list[Block] = [*_figures(fit, suffix), _ranking(candidates), *_coefficients(candidates)]
        yield from (_said_of(whose, block) for block in (*shown, *observers.blocks(fit, suffix)))
        opening = [f"{_capital(whose)} had its own detection function."] if whose else []
        yield Methods(" ".join([*opening, *_distance_sentences(fit), *_model_sentences(candidates)]))
        if len(set(assumed)) > 1 or len(sets) == 1:
            yield Methods(assumptions)
    if len(set(assumed)) == 1 < len(sets):
        yield Methods(f"The following holds for each of these detection functions. {assumed[0]}")


def _owners(fit: DetectionFit) -> dict[str, str]:
    """The guild and the platform, of those that the function has to itself."""
    return {kind: name for kind, name in (("guild", fit.window.guild), ("platform", fit.window.platform)) if name}


def _said_of(whose: str, block: Block) -> Block:
    """A figure or table that can be told from its fellows when it is copied into another document."""
    if whose and isinstance(block, Figure | Table):
        return replace(block, caption=f"{_capital(whose)}. {block.caption}")
    return block


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]


def _length(fit: DetectionFit, value: str) -> str:
    return f"{value} {fit.units.distance or ''}".strip()


def _findings(fit: DetectionFit) -> Iterator[str]:
    yield f"The model used is “{fit.name}” ({fit.description}), fitted to {counted(fit.n, 'sighting')}."
    reach = "detection radius" if fit.window.transect == "point" else "strip half-width"
    error = f" (SE {number(fit.p_se, 2)}, CV {percent(fit.p_se / fit.p)})" if fit.p_se > 0 else ""
    yield (
        f"The average probability of detection within the distances used is {number(fit.p)}{error}, "
        f"and the effective {reach} is {_length(fit, number(fit.esw))}."
    )
    goodness = fit.goodness
    if isfinite(goodness.cvm_p):
        test, p = f"The Cramér–von Mises test (W = {number(goodness.cvm)}", goodness.cvm_p
    elif isfinite(goodness.chi2_p):
        test, p = f"The chi-square test (χ² = {number(goodness.chi2)} on {goodness.chi2_df:g} df", goodness.chi2_p
    else:
        yield "These distances allow no test of the model’s fit."
        return
    verdict = "shows that the distances depart from the model" if p < 0.05 else "finds no evidence of a poor fit"
    yield f"{test}, P {'< 0.001' if p < 0.001 else '= ' + p_value(p)}) {verdict}."


def _figures(fit: DetectionFit, suffix: str) -> Iterator[Figure]:
    scaling = " and for the growth of area with distance" if fit.window.transect == "point" else ""
    bands = " Each is a band of angle, drawn at its mean distances." if _band_angles(fit) else ""
    yield Figure(
        f"detection{suffix}",
        f"The detection function of model “{fit.name}” (line), over the observed distances (bars). "
        f"The bars are scaled for comparison with the line{scaling}.{bands}",
        fit.plot,
    )
    if not fit.qq().empty:
        yield Figure(
            f"qq{suffix}",
            f"Q–Q plot of model “{fit.name}”. Where the model fits, the sightings follow the diagonal; "
            "steps show distances that were rounded.",
            fit.plot_qq,
            inches=(3.6, 3.5),
        )


def _ranking(candidates: DetectionSet) -> Table:
    table, fit = candidates.table, candidates.selected
    criterion = CRITERIA[candidates.criterion]
    score = candidates.criterion if candidates.criterion in table else "aic"
    problems = table["problem"].fillna("")
    names = [
        Cell(
            name + " (used)" * bool(selected),
            [candidates.fits[name].description if name in candidates.fits else "not fitted"],
        )
        for name, selected in zip(table["model"], table["selected"], strict=True)
    ]
    exact = table["cvm_p"].notna().any()
    reach = "Effective radius" if fit.window.transect == "point" else "Effective half-width"
    columns = [
        Column("Model", names, numeric=False),
        numbers("Parameters", table["parameters"]),
        numbers(CRITERIA[score], table[score], "{:,.2f}".format),
        numbers(f"Δ{criterion}", table["delta_aic"], "{:,.2f}".format),
        numbers("Weight", table["weight"], "{:.2f}".format),
        numbers("p", table["p"], "{:#.3g}".format),
        numbers("CV of p", table["p_se"] / table["p"], percent),
        numbers("g(0)", table["g0"].where(table["g0_se"] > 0), "{:#.3g}".format),
        numbers(with_unit(reach, fit.units.distance), table["esw"]),
        numbers("Fit, P", table["cvm_p" if exact else "chi2_p"], p_value),
    ]
    return Table(
        f"Candidate models, ranked by {criterion}. p is the average probability of detection; a small P in the "
        f"{'Cramér–von Mises' if exact else 'chi-square'} test marks a poor fit.",
        filled(columns),
        strong=[position for position, selected in enumerate(table["selected"]) if selected],
        notes=[f"{name}: {problem}" for name, problem in zip(table["model"], problems, strict=True) if problem],
    )


def _coefficients(candidates: DetectionSet) -> Iterator[Table]:
    name = candidates.selected.name
    rows = candidates.parameters[candidates.parameters["model"] == name]
    kinds = {parameter.split(":")[0] for parameter in rows["parameter"]}
    scales = [sentence for kind, sentence in SCALES.items() if kind in kinds]
    if len(rows):
        yield Table(
            " ".join([f"Coefficients of model “{name}”.", *scales]),
            [labels("Parameter", rows["parameter"]), numbers("Estimate", rows["estimate"]), numbers("SE", rows["se"])],
        )


def _distance_sentences(fit: DetectionFit) -> Iterator[str]:
    window = fit.window
    kind = "radial" if window.transect == "point" else "perpendicular"
    yield f"The survey was analysed by {window.transect}-transect distance sampling."
    if window.signed:
        yield "The sign of a distance or angle was read as its side of the line."
    if window.missing_distance == "drop":
        yield "Any sighting without a distance was left out."
    elif window.missing_distance == "prorate":
        yield "Any sighting without a distance was counted as if distributed like those with one."
    if window.offset:
        yield (
            f"An offset of {_length(fit, setting(window.offset))} was subtracted from every distance, "
            "and any nearer sighting was excluded."
        )
        if window.transect == "point":
            yield "The area covered at each point was the ring outside that blind circle."
    yield (
        f"The analysis used the {counted(fit.n, 'sighting')} at {kind} distances from {setting(window.left)} "
        f"to {_length(fit, setting(window.truncation))}{' beyond the offset' if window.offset else ''}."
    )
    if angles := _band_angles(fit):
        yield (
            f"Sightings were recorded in bands with edges at {listing(map(setting, angles), most=len(angles))} degrees "
            "below the horizontal. Each was fitted over, and weighted by the effective width of, the bands that lay "
            "wholly within those distances at its own altitude. The probability of detection and the area covered "
            "refer to the whole of those distances, of which a part was searched at any one altitude."
        )
    if window.cutpoints:
        edges = listing(map(setting, window.cutpoints), most=len(window.cutpoints))
        yield f"Distances were grouped into bins with limits at {_length(fit, edges)}."


def _band_angles(fit: DetectionFit) -> tuple[float, ...]:
    """The edges of the bands of angle, if this function's sightings were recorded in them."""
    from distsamp.detection import curve_of
    from distsamp.survey import parts_of

    sample = curve_of(fit).sample
    bands = parts_of(sample.survey).angle_bands
    return bands.angles if bands and sample.strips is not None else ()


def _model_sentences(candidates: DetectionSet) -> Iterator[str]:
    fit, criterion = candidates.selected, CRITERIA[candidates.criterion]
    tried, fitted = len(candidates.table), len(candidates.fits)
    if tried == 1:
        yield f"One detection function was considered ({fit.description})."
    else:
        failed = f", of which {tried - fitted} could not be fitted" if fitted < tried else ""
        why = (
            "was chosen by the analyst"
            if candidates.chosen_by_user
            else f"was selected as having the lowest {criterion}"
        )
        yield f"The candidate set had {tried} detection functions{failed}, and was ranked by {criterion}."
        yield f"Model “{fit.name}” ({fit.description}) {why}."
    if (candidates.parameters["model"] == fit.name).any():
        yield "Its parameters were estimated by maximum likelihood."


def _assumptions(fit: DetectionFit, results: Results) -> Iterator[str]:
    from distsamp.detection import key_named

    if fit.model.recapture:
        yield from observers.sentences(fit)
        return
    if key_named(fit.model.key or "").peaked:
        yield "The model lets detection peak away from distance zero, and takes it to be certain at that peak."
    else:
        yield "The model takes detection at distance zero to be certain."
    for multiplier in results.settings.get("multipliers", ()):
        if path := multiplier.get("path"):
            yield (
                f"To allow for groups missed there, g(0) was estimated from the two observers of a separate trial "
                f"({path}), taken to hold for this survey, and applied as a multiplier."
            )
