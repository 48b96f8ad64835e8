"""Fitting and ranking hierarchical models."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from distsamp.abundance import checked_corrections, scenario_divisors, tabulate
from distsamp.columns import stacked_by
from distsamp.detection import KeyName, Limits, MissingDistance, Observers, Transect
from distsamp.errors import holding_warnings, pass_on, require_choice, require_confidence, require_seed
from distsamp.hierarchical.bayes import posterior_rows, prior_of, sample_mixture
from distsamp.hierarchical.counts import count_groups
from distsamp.hierarchical.doubts import UNTRUSTED, distance_test, judge_posterior, pearson, raise_doubts, withheld
from distsamp.hierarchical.model import Candidate, Fitted
from distsamp.hierarchical.result import Hierarchical
from distsamp.hierarchical.strata import stratum_estimates
from distsamp.io import stacked
from distsamp.posterior import sampling_of
from distsamp.ranking import Ranking
from distsamp.survey import Survey

_FIT_COLUMNS = (
    "method model loglik aic dispersion chi2 chi2_df chi2_p waic predictive_p max_r_hat min_ess divergences trusted"
)


def fit_hierarchical(
    survey: Survey,
    key: KeyName = "half-normal",
    *,
    density: str = "stratum",
    detection: str = "1",
    family: str = "poisson",
    models: Sequence[Mapping[str, Any]] = (),
    select: str | None = None,
    bayesian: Mapping[str, Any] | bool = False,
    missing_size: str = "refuse",
    availability: Any = None,
    multipliers: Any = None,
    sample_fraction: float = 1.0,
    confidence: float = 0.95,
    seed: int = 1,
    cutpoints: Sequence[float] | None = None,
    transect: Transect = Limits.transect,
    truncation: float | str | None = None,
    left: float | None = None,
    offset: float = Limits.offset,
    signed: bool = Limits.signed,
    missing_distance: MissingDistance = Limits.missing_distance,
    platform: str | None = None,
    observers: Observers | None = None,
) -> Hierarchical:
    """Model the groups counted on each transect in each distance bin, and estimate abundance from the model.

    - `density` and `detection`: formulas of log λ and log σ, over columns of the transects.
    - `family`: "poisson", or "negative-binomial" for animals in patches.
    - `models`: candidates to rank by AIC, each a mapping that changes any of those or `key`, with a `name`.
    - `bayesian`: True, or a mapping of `draws`, `chains`, `tune`, `target_accept` and `priors`, to sample the selected
      model's posterior too. It needs the extra `bayes`.
    - `cutpoints`: the edges of the bins, which may start above 0.
    - `transect`, `truncation`, `left`, `offset`, `signed`, `missing_distance` and `platform` say which distances count,
      as in `fit_detection`, except that missing distances cannot be prorated.
    - `observers`: with two observers' rows, count the groups that either saw ("independent") or that observer 1 saw
      ("trial"). No recapture model is fitted, so give g(0) as a multiplier.

    The other arguments are those of `estimate_abundance`.
    """
    shared = {"key": key, "density": density, "detection": detection, "family": family}
    limits = Limits(
        transect=transect,
        truncation=truncation,
        left=left,
        offset=offset,
        cutpoints=cutpoints,
        signed=signed,
        missing_distance=missing_distance,
        platform=platform,
        observers=observers,
    )
    ready = Mixtures(survey, shared, models, select, bayesian, missing_size, limits)
    return ready.fit(availability, multipliers, sample_fraction, confidence, seed)


class Mixtures:
    """Candidates that have been checked against a survey, and are ready to fit."""

    def __init__(
        self,
        survey: Survey,
        shared: Mapping[str, Any],
        models: Sequence[Mapping[str, Any]],
        select: str | None,
        bayesian: Mapping[str, Any] | bool,
        missing_size: str,
        limits: Limits,
    ) -> None:
        require_choice("missing_size", missing_size, ("refuse", "mean"))
        self.candidates = [Candidate.of({**shared, **model}) for model in models or [{}]]
        self.ranking = Ranking([candidate.name for candidate in self.candidates], select, "hierarchical model")
        self.sampling = sampling_of(bayesian)
        covariates = [name for candidate in self.candidates for name in candidate.covariates]
        self.counts = count_groups(survey, covariates, missing_size, limits)
        self.prepared = self.ranking.attempt(
            {candidate.name: candidate for candidate in self.candidates},
            lambda candidate: Fitted(candidate, self.counts),
        )
        if self.sampling and len(self.prepared) == 1:
            prior_of(next(iter(self.prepared.values())), self.sampling.priors)

    def fit(
        self, availability: Any, multipliers: Any, sample_fraction: float, confidence: float, seed: int
    ) -> Hierarchical:
        require_confidence(confidence)
        require_seed(seed)
        scenarios, factors = checked_corrections(self.counts.survey, availability, multipliers, sample_fraction)
        divisors, sampled = scenario_divisors(scenarios, factors), None
        with holding_warnings() as doubts:
            ranking, fit = self._ranked()
            estimates, (expected, residuals, dispersion, _) = stratum_estimates(fit), pearson(fit)
            raise_doubts(fit, estimates["individuals"][0], np.sqrt(np.square(fit.root).sum(axis=1)))
            tables = [tabulate("hierarchical", [self.counts.cell], estimates, divisors, sample_fraction, confidence)[0]]
            summary = [{"method": "hierarchical", "loglik": fit.loglik, "aic": fit.aic, **distance_test(fit)}]
            parameters, by_transect = {"hierarchical": _wald(fit, confidence)}, {"hierarchical": (expected, residuals)}
            if self.sampling:
                sampled = sample_mixture(fit, self.sampling, seed)
                parameters["bayesian"] = sampled.posterior.table(confidence)
                summary.append({"method": "bayesian", **judge_posterior(sampled, parameters["bayesian"])})
                tables.append(posterior_rows(fit, sampled, estimates, divisors, sample_fraction, confidence, seed))
                if summary[-1]["trusted"]:
                    by_transect["bayesian"] = (sampled.expected, sampled.residuals)
                else:
                    tables[-1] = withheld(tables[-1]).assign(note=UNTRUSTED)
                    parameters["bayesian"] = withheld(parameters["bayesian"])
        pass_on(doubts)
        lines = self.counts.survey.transects.loc[fit.used, ["stratum", "transect"]].iloc[fit.mixture.first_pieces]
        lines = lines.assign(observed=fit.mixture.line_totals)
        fits = pd.DataFrame(summary).assign(model=fit.candidate.name, dispersion=dispersion)
        return Hierarchical(
            table=pd.concat(tables, ignore_index=True),
            fit=fits.reindex(columns=_FIT_COLUMNS.split()),
            models=ranking,
            parameters=stacked_by("method", parameters),
            residuals=stacked_by(
                "method", {name: lines.assign(expected=one[0], residual=one[1]) for name, one in by_transect.items()}
            ),
            excluded=stacked([self.counts.survey.excluded, self.counts.sample.excluded]),
            warnings=tuple(doubts),
            units=self.counts.survey.units,
            confidence=confidence,
            cutpoints=tuple(self.counts.sample.window.cutpoints or ()),
            sampling=self.sampling,
            multipliers=factors,
            availability=scenarios,
            _selected=fit,
            _sampled=sampled,
        )

    def _ranked(self) -> tuple[pd.DataFrame, Fitted]:
        found = self.ranking.attempt(self.prepared, _measures)
        rows = {
            candidate.name: {name: getattr(candidate, name) for name in ("key", "density", "detection", "family")}
            | found.get(candidate.name, {})
            for candidate in self.candidates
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
