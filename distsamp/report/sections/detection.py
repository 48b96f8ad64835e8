"""The detection function of each guild and platform: its curve, the candidates' ranking and its methods."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from math import isfinite
from typing import TYPE_CHECKING

from distsamp.display import number
from distsamp.errors import counted, listing
from distsamp.report.blocks import Block, Cell, Column, Figure, Heading, Methods, Paragraph, Table
from distsamp.report.regional import has_design
from distsamp.report.sections import observers
from distsamp.report.wording import distance, filled, numbers, p_value, per_many, percent, selected_rows, setting, whole

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.analysis import Results
    from distsamp.detection import DetectionFit, DetectionSet


def blocks(results: Results) -> Iterator[Block]:
    sets = results.parts.get("detection")
    if not sets:
        return

    def shown(candidates: DetectionSet, suffix: str) -> Iterator[Block]:
        fit = candidates.selected
        yield Paragraph(" ".join(_findings(fit)))
        yield from (block for block in observers.blocks(fit, suffix) if isinstance(block, Paragraph))
        yield _curve(candidates, suffix)
        yield _ranking(candidates, results, first=suffix in ("", "-1"))

    yield Heading("Detection")
    yield from for_each_function(results, shown)
    yield from _methods(list(sets.values()), results)


def for_each_function(results: Results, shown: Callable[[DetectionSet, str], Iterable[Block]]) -> Iterator[Block]:
    """The blocks of each guild and platform, under its name. `shown` also takes the ending of its figures' names."""
    sets = results.parts["detection"]
    for position, candidates in enumerate(sets.values(), start=1):
        if owners := _owners(candidates.selected):
            yield Heading("; ".join(f"{kind.capitalize()}: {name}" for kind, name in owners.items()), minor=True)
        for block in shown(candidates, f"-{position}" if len(sets) > 1 else ""):
            # A figure or table must be told from its fellows when it is copied into another document.
            if owners and isinstance(block, Figure | Table):
                yield replace(block, caption=f"{_whose(candidates.selected)}. {block.caption}")
            else:
                yield block


def _owners(fit: DetectionFit) -> dict[str, str]:
    """The guild and the platform, of those that the function has to itself."""
    return {kind: name for kind, name in (("guild", fit.window.guild), ("platform", fit.window.platform)) if name}


def _whose(fit: DetectionFit) -> str:
    words = " on ".join(f"{kind} “{name}”" for kind, name in _owners(fit).items())
    return words[:1].upper() + words[1:]


def _length(fit: DetectionFit, value: str) -> str:
    return f"{value} {fit.units.distance or ''}".strip()


def _findings(fit: DetectionFit) -> Iterator[str]:
    yield f"The detection function is a {fit.description}, fitted to {counted(fit.n, 'sighting')}."
    reach = "detection radius" if fit.window.transect == "point" else "strip half-width"
    error = f" (CV {percent(fit.p_se / fit.p)})" if fit.p_se > 0 else ""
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


def _curve(candidates: DetectionSet, suffix: str) -> Figure:
    from distsamp.detection import uses_of, view_of

    fit, by = candidates.selected, view_of(candidates).by
    scaling = " and for the growth of area with distance" if fit.window.transect == "point" else ""
    sentences = [f"The fitted detection function (line), over the distances (bars, scaled to match it{scaling})."]
    if band_angles(fit):
        sentences.append("Each bar is a band of angle, drawn at its mean distances.")
    if by and uses_of(fit.model, by):
        sentences.append(f"Each coloured line is for one value of {by}, averaged over any other covariates.")
    elif by:
        sentences.append(f"This model does not depend on {by}.")
    return Figure(f"detection{suffix}", " ".join(sentences), candidates.plot)


def _ranking(candidates: DetectionSet, results: Results, first: bool) -> Table:
    """Only the `first` of several such tables explains the columns that they share."""
    from distsamp.detection import CRITERIA

    table, criterion = candidates.table, CRITERIA[candidates.criterion]
    names = [
        Cell(f"{name} (used)" if used else name, _make_up(candidates.fits.get(name)))
        for name, used in zip(table["model"], table["selected"], strict=True)
    ]
    test, p = ("Cramér–von Mises", "cvm_p") if table["cvm_p"].notna().any() else ("chi-square", "chi2_p")
    columns = [
        Column("Model", names, numeric=False),
        numbers("K", table["parameters"]),
        numbers(f"Δ{criterion}", table["delta_aic"], "{:,.2f}".format),
        numbers("Weight", table["weight"], "{:.2f}".format),
        numbers("Fit, P", table[p], p_value),
        numbers("p", table["p"]),
        numbers("g(0)", table["g0"].where(table["g0_se"] > 0)),
    ]
    sentences = [f"Candidate detection functions, ranked by {criterion}."]
    if first:
        sentences.append("K is the number of parameters, and p the average probability of detection.")
    if table[p].notna().any():
        sentences.append(f"A small P in the {test} test marks a poor fit.")
    notes = [f"{name}: {problem}" for name, problem in table[["model", "problem"]].fillna("").to_numpy() if problem]
    if "abundance" in results.parts and has_design(results.parts["abundance"]):
        totals = _own_totals(candidates.selected, results)
        column, meaning = _total_column(totals, totals["model"] == candidates.selected.name, results)
        columns += [column, numbers("CV", totals["abundance_cv"], percent)]
        sentences.append(meaning)
        if first and len(results.parts["detection"]) > 1:
            sentences.append("Any other guild or platform in that estimate keeps the model used.")
        refused = totals[totals["density"].isna() & (totals["abundance_note"] != "")]
        notes += [f"{name} gives no estimate. {why}" for name, why in refused[["model", "abundance_note"]].to_numpy()]
    strong = selected_rows(table)
    return Table(" ".join(sentences), filled(columns), strong=strong, notes=notes, headline=True)


def _make_up(fit: DetectionFit | None) -> list[str]:
    """What a candidate is made of, as far as its name does not say."""
    if fit is None:
        return ["not fitted"]
    model = fit.model
    parts: list[str] = []
    if model.key and model.key not in model.name:
        parts.append(model.key)
    if model.adjustment and not model.orders:
        parts.append("no adjustment kept")
    elif model.orders and f"{model.adjustment} {','.join(map(str, model.orders))}" not in model.name:
        series = "" if str(model.adjustment) in model.name else f"{model.adjustment} "
        parts.append(f"{series}{'orders' if len(model.orders) > 1 else 'order'} {listing(model.orders)}")
    if model.formula and f"~ {model.formula}" not in model.name:
        parts.append(f"scale by {model.formula}")
    if model.recapture and f"recapture ~ {model.recapture}" not in model.name:
        parts.append("constant recapture" if model.recapture == "1" else f"recapture by {model.recapture}")
    if not model.key and "full independence" not in model.name:
        parts.append("full independence")
    return parts


def _own_totals(fit: DetectionFit, results: Results) -> pd.DataFrame:
    """The candidates' totals for one guild and platform, in the order of their ranking."""
    totals = results.parts["abundance"].candidates
    for kind in ("guild", "platform"):
        if kind in totals:
            totals = totals[totals[kind] == _owners(fit).get(kind, "")]
    return totals


def _total_column(totals: pd.DataFrame, used: pd.Series, results: Results) -> tuple[Column, str]:
    """Each candidate's abundance or, without areas, its density; and the sentence that says what that is."""
    estimate, what = results.parts["abundance"], totals["abundance_note"][used].iloc[0]
    if totals["abundance"].notna().any():
        column, meaning = numbers("N", totals["abundance"], whole), f"N is the {what}."
    else:
        many, per = per_many(totals["density"], estimate.units.area)
        column, meaning = numbers("D", many * totals["density"]), f"D is the {what}, {per}."
    return column, meaning


def _methods(sets: list[DetectionSet], results: Results) -> Iterator[Methods]:
    """A paragraph for each function. What holds for all of several is said once, before them."""
    kinds = listing(dict.fromkeys(f"{one.selected.window.transect}-transect" for one in sets))
    opening = f"The survey was analysed by {kinds} distance sampling (Buckland et al. 2001)."
    told = [
        [*_distance_sentences(one.selected), *_model_sentences(one), *_assumptions(one.selected, results)]
        for one in sets
    ]
    if len(sets) == 1:
        whose = [f"{_whose(sets[0].selected)} had its own detection function."] if _owners(sets[0].selected) else []
        yield Methods(" ".join([opening, *whose, *told[0]]))
        return
    general = [{*_handling(one.selected), *_fitting(one), *_assumptions(one.selected, results)} for one in sets]
    shared = [sentence for sentence in told[0] if all(sentence in some for some in general)]
    owners = listing(dict.fromkeys(kind for one in sets for kind in _owners(one.selected))) or "part"
    yield Methods(" ".join([opening, f"Each {owners} had its own detection function.", *shared]))
    for one, sentences in zip(sets, told, strict=True):
        yield Methods(" ".join([f"{_whose(one.selected)}.", *(own for own in sentences if own not in shared)]))


def _handling(fit: DetectionFit) -> Iterator[str]:
    """What was done to the distances before they were truncated."""
    window = fit.window
    if window.signed:
        yield "The sign of a distance or angle was read as its side of the line."
    if window.missing_distance == "drop":
        yield "Any sighting without a distance was left out."
    elif window.missing_distance == "prorate":
        yield "Any sighting without a distance was counted as if distributed like those with one."
    if window.offset:
        yield (
            f"An offset of {_length(fit, distance(window.offset))} was subtracted from every distance, "
            "and any nearer sighting was excluded."
        )
        if window.transect == "point":
            yield "The area covered at each point was the ring outside that blind circle."


def _distance_sentences(fit: DetectionFit) -> Iterator[str]:
    window = fit.window
    kind = "radial" if window.transect == "point" else "perpendicular"
    yield from _handling(fit)
    yield (
        f"The analysis used the {counted(fit.n, 'sighting')} at {kind} distances from {distance(window.left)} "
        f"to {_length(fit, distance(window.truncation))}{' beyond the offset' if window.offset else ''}."
    )
    if angles := band_angles(fit):
        yield (
            f"Sightings were recorded in bands with edges at {listing(map(setting, angles), most=len(angles))} degrees "
            "below the horizontal. Each was fitted over, and weighted by the effective width of, the bands that lay "
            "wholly within those distances at its own altitude. The probability of detection and the area covered "
            "refer to the whole of those distances, of which a part was searched at any one altitude."
        )
    if window.cutpoints:
        edges = listing(map(distance, window.cutpoints), most=len(window.cutpoints))
        yield f"Distances were grouped into bins with limits at {_length(fit, edges)}."


def band_angles(fit: DetectionFit) -> tuple[float, ...]:
    """The edges of the bands of angle, if this function's sightings were recorded in them."""
    from distsamp.detection import curve_of
    from distsamp.survey import parts_of

    sample = curve_of(fit).sample
    bands = parts_of(sample.survey).angle_bands
    return bands.angles if bands and sample.strips is not None else ()


def _fitting(candidates: DetectionSet) -> Iterator[str]:
    """How the candidates were fitted, checked and ranked."""
    from distsamp.detection import CRITERIA

    fits, table = candidates.fits.values(), candidates.table
    if (table["parameters"] > 0).any():
        yield "Parameters were estimated by maximum likelihood."
    if any(fit.model.formula for fit in fits):
        yield "Covariates acted on the logarithm of the key function’s scale (Marques and Buckland 2003)."
    if any(fit.model.orders for fit in fits):
        yield "Curves with adjustment terms were constrained not to rise with distance."
    if table["cvm_p"].notna().any():
        yield "Fit was checked by the Cramér–von Mises test and a quantile–quantile plot."
    elif table["chi2_p"].notna().any():
        yield "Fit was checked by a chi-square test."
    if len(table) > 1:
        yield f"Candidate models were ranked by {CRITERIA[candidates.criterion]} (Burnham and Anderson 2002)."


def _model_sentences(candidates: DetectionSet) -> Iterator[str]:
    from distsamp.detection import CRITERIA

    yield from _fitting(candidates)
    fit, tried, fitted = candidates.selected, len(candidates.table), len(candidates.fits)
    if tried == 1:
        yield f"The one model considered was a {fit.description}."
        return
    keys = listing(key for key in dict.fromkeys(candidates.table["key"]) if key)
    having = f" ({keys} keys)" if " and " in keys else ""
    failed = f", {tried - fitted} could not be fitted, and" if fitted < tried else ","
    why = "chosen by the analyst" if candidates.chosen_by_user else f"with the lowest {CRITERIA[candidates.criterion]}"
    yield f"Of {tried} candidates{having}{failed} the one {why} was a {fit.description}."


def _assumptions(fit: DetectionFit, results: Results) -> Iterator[str]:
    from distsamp.detection import key_named

    if fit.model.recapture:
        yield from observers.sentences(fit)
        return
    if key_named(fit.model.key or "").peaked:
        yield "Detection was allowed to peak away from distance zero, and was assumed to be certain at that peak."
    else:
        yield "Detection at distance zero was assumed to be certain."
    for multiplier in results.settings.get("multipliers", ()):
        if multiplier.get("path"):
            yield (
                "To allow for groups missed there, g(0) was estimated from the two observers of a separate trial, "
                "taken to hold for this survey, and applied as a multiplier."
            )
