"""Fitting the candidate surfaces to one group's segments, choosing one, and carrying detection's error through it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Any, get_args

import numpy as np
import pandas as pd
from scipy import sparse

from distsamp.choices import FamilyName
from distsamp.display import UNCORRECTED
from distsamp.errors import ModelError, holding_warnings, pass_on, prefixed, require_choice
from distsamp.estimates import Corrections, Exposure
from distsamp.formulas import parse_formula
from distsamp.ranking import Ranking
from distsamp.smoothing import Additive, Terms
from distsamp.surface.cells import Cells
from distsamp.surface.prediction import Prediction, extrapolated, predict
from distsamp.surface.response import Observed

_COLUMNS = (
    "model formula family segments edf scale power theta loglik aic delta_aic weight deviance_explained abundance "
    "surface_cv extrapolated selected problem"
)


@dataclass(frozen=True)
class Candidate:
    """A model as the user states it."""

    formula: str = "s(x, y)"
    family: FamilyName = "tweedie"
    shrinkage: bool = False
    name: str = ""

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Candidate":
        for key in given:
            require_choice("A key of a surface's model", key, [field.name for field in fields(cls)])
        stated = cls(**given)
        require_choice("family", stated.family, get_args(FamilyName))
        formula = parse_formula(stated.formula, smooth=True).text or "1"
        name = f"{stated.family} ~ {formula}" + (", with shrinkage" if stated.shrinkage else "")
        return cls(formula, stated.family, bool(stated.shrinkage), stated.name or name)

    @property
    def variables(self) -> tuple[str, ...]:
        return parse_formula(self.formula, smooth=True).columns


@dataclass(frozen=True)
class Scenario:
    """The selected model under one scenario's corrections. Those that differ between segments are in its offset."""

    fit: Additive
    exposure: Exposure
    prediction: Prediction


@dataclass(frozen=True)
class Selected:
    """One group's chosen surface, under each scenario. `divisor` corrects the uncorrected one's densities."""

    observed: Observed
    candidate: Candidate
    propagated: bool
    scenarios: dict[str, Scenario]
    divisor: float
    models: pd.DataFrame
    terms: pd.DataFrame

    @property
    def fit(self) -> Additive:
        return self.scenarios[UNCORRECTED].fit


def select_surface(
    observed: Observed,
    candidates: Sequence[Candidate],
    select: str | None,
    cells: Cells,
    areas: sparse.csr_array,
    corrections: Corrections,
    propagate: bool,
    seed: int,
) -> Selected:
    """Rank the candidates without availability. `areas` are those of the cells in each of the survey's strata."""
    exposures = {name: Exposure.of(observed, own, "surface") for name, own in corrections.scenarios.items()}
    plain, doubts = exposures[UNCORRECTED], {}
    divisor = divisor_of(corrections, UNCORRECTED, plain)
    surveyed = np.isin(np.arange(areas.shape[0]), observed.stratum)

    def fitted(candidate: Candidate) -> Additive:
        with holding_warnings() as doubts[candidate.name]:
            terms = Terms(parse_formula(candidate.formula, smooth=True), observed.frame, candidate.shrinkage, seed)
        return Additive(terms, observed.y, np.log(observed.searched * plain.relative), candidate.family)

    stated = {candidate.name: candidate for candidate in candidates}
    ranking = Ranking(list(stated), select, "surface")
    fits = ranking.attempt(stated, fitted)
    table, chosen = ranking.rank({name: _row(one, observed, fits.get(name)) for name, one in stated.items()}, "aic")
    pass_on(doubts[chosen])
    with prefixed(f'The surface "{chosen}" cannot be used. '):
        finals = _under_each(exposures, fits[chosen], stated[chosen], observed, propagate)
        distinct = list(dict.fromkeys([fits[chosen], *finals.values()]))
        predicted = dict(zip(distinct, predict(distinct, cells.frame, areas, finals[UNCORRECTED]), strict=True))
    totals = {}
    for name, fit in fits.items():
        with suppress(ModelError):  # a candidate that was not chosen needs no total
            prediction = predicted[fit] if fit in predicted else predict([fit], cells.frame, areas)[0]
            total, outside = surveyed @ prediction.abundance, extrapolated(fit.terms, observed.frame, cells.frame)
            totals[name] = {
                "abundance": total / divisor,
                "surface_cv": np.linalg.norm(surveyed @ prediction.gradient @ fit.root / total),
                "extrapolated": surveyed @ (areas @ (prediction.density * outside)) / total,
            }
    ranked = [dict(zip(table.columns, row, strict=True)) for row in table.to_numpy()]
    models = pd.DataFrame([row | totals.get(row["model"], {}) for row in ranked], columns=_COLUMNS.split())
    terms = [
        (name, term.name, fit.edf[term.columns].sum(), term.smooth.k)
        for name, fit in (fits | {chosen: finals[UNCORRECTED]}).items()
        for term in fit.terms.terms
    ]
    scenarios = {name: Scenario(fit, exposures[name], predicted[fit]) for name, fit in finals.items()}
    listed = pd.DataFrame(terms, columns=["model", "term", "edf", "k"])
    return Selected(observed, stated[chosen], propagate, scenarios, divisor, models, listed)


def divisor_of(corrections: Corrections, scenario: str, exposure: Exposure) -> float:
    """The product of a scenario's corrections that are not in the offset."""
    single = [one.value for one in corrections.scenarios[scenario] if not isinstance(one.value, Mapping)]
    return float(corrections.sample_fraction * exposure.mean * np.prod(single))


def _under_each(
    exposures: Mapping[str, Exposure], first: Additive, candidate: Candidate, observed: Observed, propagate: bool
) -> dict[str, Additive]:
    """The fit to estimate from in each scenario. Those that differ only by a common factor share one.

    To propagate, the model is fitted again with the slopes of ln p as further columns, whose prior is the detection
    function's own error (Bravington, Miller and Hedley 2021).
    """
    finals: dict[str, Additive] = {}
    for name, exposure in exposures.items():
        alike = next((other for other in finals if exposure.fits_as(exposures[other].relative)), None)
        if alike is not None or (name == UNCORRECTED and not propagate):
            finals[name] = first if alike is None else finals[alike]
            continue
        offset, extra = np.log(observed.searched * exposure.relative), observed.p_slopes if propagate else None
        near = first if name == UNCORRECTED else None
        finals[name] = Additive(first.terms, observed.y, offset, candidate.family, extra, near)
    return finals


def _row(candidate: Candidate, observed: Observed, fit: Additive | None) -> dict[str, Any]:
    row = {"formula": candidate.formula, "family": candidate.family, "segments": len(observed.y), "aic": np.nan}
    if fit is None:
        return row
    measures = {"edf": fit.edf.sum(), "loglik": fit.loglik, "aic": fit.aic}
    return row | measures | fit.stated | {"deviance_explained": fit.deviance_explained}
