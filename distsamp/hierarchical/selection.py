"""Ranking the candidates on one set of counts, and all that is found of the one that is selected."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from distsamp.arrays import Array
from distsamp.columns import stacked_by
from distsamp.estimates import Exposure, Levels
from distsamp.hierarchical.bayes import Sampled, sample_mixture
from distsamp.hierarchical.counts import Counts
from distsamp.hierarchical.doubts import UNTRUSTED, distance_test, judge_posterior, pearson, raise_doubts
from distsamp.hierarchical.model import Candidate, Fitted
from distsamp.hierarchical.strata import likelihood_levels, places_of, posterior_levels
from distsamp.posterior import Sampling
from distsamp.ranking import Ranking

_FIT_COLUMNS = (
    "method model loglik aic dispersion chi2 chi2_df chi2_p waic predictive_p max_r_hat min_ess divergences trusted"
)


@dataclass(frozen=True)
class Selected:
    """The model chosen for one `by` group under some `scenarios`, and its part of each of the result's `tables`."""

    fit: Fitted
    sampled: Sampled | None
    trusted: bool
    tables: Mapping[str, pd.DataFrame]
    scenarios: tuple[str, ...] = ()

    def levels(self, method: str, exposure: Exposure, rng: np.random.Generator) -> Levels:
        if method == "hierarchical":
            return likelihood_levels(self.fit, exposure)
        assert self.sampled is not None
        return posterior_levels(self.fit, exposure, self.sampled.theta, rng, "" if self.trusted else UNTRUSTED)

    def again(self, counts: Counts, exposure: Exposure, sampling: Sampling | None, seed: int) -> "Selected":
        """The same model on the counts of less ground. It has no tables."""
        fit = Fitted(self.fit.candidate, counts, exposure.relative, self.fit)
        if sampling is None:
            return Selected(fit, None, False, {})
        priors = {name: prior for name, prior in sampling.priors.items() if name in fit.user_scale[0]}
        sampled = sample_mixture(fit, replace(sampling, priors=priors), seed)
        return Selected(fit, sampled, judge_posterior(sampled, sampled.posterior.table(0.95))["trusted"], {})


class Contest:
    """The candidates, made ready on one group's counts under one exposure."""

    def __init__(self, candidates: Sequence[Candidate], select: str | None, counts: Counts, exposure: Array) -> None:
        self.candidates = {candidate.name: candidate for candidate in candidates}
        self.ranking = Ranking([candidate.name for candidate in candidates], select, "hierarchical model")
        self.prepared = self.ranking.attempt(self.candidates, lambda candidate: Fitted(candidate, counts, exposure))

    def selected(self, sampling: Sampling | None, confidence: float, seed: int) -> Selected:
        """Fit and rank the candidates; then check the selected one, and sample its posterior if that is asked for."""
        models, fit = self._ranked()
        expected, residuals, dispersion, _ = pearson(fit)
        raise_doubts(fit, places_of(fit), np.sqrt(np.square(fit.root).sum(axis=1)))
        summary = [{"method": "hierarchical", "loglik": fit.loglik, "aic": fit.aic, **distance_test(fit)}]
        parameters, by_transect = {"hierarchical": _wald(fit, confidence)}, {"hierarchical": (expected, residuals)}
        sampled, trusted = None, False
        if sampling:
            sampled = sample_mixture(fit, sampling, seed)
            parameters["bayesian"] = sampled.posterior.table(confidence)
            summary.append({"method": "bayesian", **judge_posterior(sampled, parameters["bayesian"])})
            trusted = bool(summary[-1]["trusted"])
            if trusted:
                by_transect["bayesian"] = (sampled.expected, sampled.residuals)
            else:
                # A number would be copied into figures and reports without its note.
                parameters["bayesian"][["estimate", "se", "lower", "upper"]] = np.nan
        first_pieces = fit.counts.pieces[fit.used][fit.mixture.first_pieces]
        lines = fit.counts.survey.transects[["stratum", "transect"]].iloc[first_pieces]
        lines = lines.assign(observed=fit.mixture.line_totals)
        fits = pd.DataFrame(summary).assign(model=fit.candidate.name, dispersion=dispersion)
        tables = {
            "fit": fits.reindex(columns=_FIT_COLUMNS.split()),
            "models": models,
            "parameters": stacked_by("method", parameters),
            "residuals": stacked_by(
                "method", {name: lines.assign(expected=one[0], residual=one[1]) for name, one in by_transect.items()}
            ),
        }
        return Selected(fit, sampled, trusted, tables)

    def _ranked(self) -> tuple[pd.DataFrame, Fitted]:
        found = self.ranking.attempt(self.prepared, _measures)
        rows = {
            model: {name: getattr(candidate, name) for name in ("key", "density", "detection", "family")}
            | found.get(model, {})
            for model, candidate in self.candidates.items()
        }
        table, chosen = self.ranking.rank(rows, "aic")
        return table, self.prepared[chosen]


def _measures(fit: Fitted) -> dict[str, float]:
    """A candidate's columns in the ranking. Asking for them is what sets off its search."""
    return {"parameters": fit.parameters, "loglik": fit.loglik, "aic": fit.aic, "dispersion": pearson(fit)[2]}


def _wald(fit: Fitted, confidence: float) -> pd.DataFrame:
    names, matrix, offset = fit.user_scale
    estimate, se = matrix @ fit.theta + offset, np.sqrt(np.square(matrix @ fit.root).sum(axis=1))
    se = np.where(se > 0, se, np.nan)
    half = ndtri((1 + confidence) / 2) * se
    return pd.DataFrame(
        {"parameter": names, "estimate": estimate, "se": se, "lower": estimate - half, "upper": estimate + half}
    )
