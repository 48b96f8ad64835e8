"""Fitting and ranking hierarchical models."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, get_args

import numpy as np
import pandas as pd
from scipy.special import ndtri

from distsamp.columns import stacked_by
from distsamp.detection import KeyName, Limits, MissingDistance, Observers, Transect
from distsamp.errors import holding_warnings, pass_on, require_choice, require_confidence, require_seed
from distsamp.estimates import (
    MISSING_SIZE,
    Availabilities,
    Corrections,
    Finding,
    Findings,
    Levels,
    MissingSize,
    Multipliers,
)
from distsamp.hierarchical.bayes import prior_of, sample_mixture
from distsamp.hierarchical.counts import count_groups
from distsamp.hierarchical.doubts import UNTRUSTED, distance_test, judge_posterior, pearson, raise_doubts
from distsamp.hierarchical.model import Candidate, Family, Fitted
from distsamp.hierarchical.result import Hierarchical
from distsamp.hierarchical.strata import likelihood_levels, posterior_levels
from distsamp.io import stacked
from distsamp.posterior import Sampling, sampling_of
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
    family: Family = "poisson",
    models: Sequence[Mapping[str, Any]] = (),
    select: str | None = None,
    bayesian: Mapping[str, Any] | bool = False,
    missing_size: MissingSize = MISSING_SIZE,
    availability: Availabilities = None,
    multipliers: Multipliers = None,
    sample_fraction: float = Corrections.sample_fraction,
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
    return ready.fit(Corrections.checked(survey, multipliers, availability, sample_fraction), confidence, seed)


class Mixtures:
    """Candidates that have been checked against a survey, and are ready to fit."""

    def __init__(
        self,
        survey: Survey,
        shared: Mapping[str, Any],
        models: Sequence[Mapping[str, Any]],
        select: str | None,
        bayesian: Mapping[str, Any] | bool,
        missing_size: MissingSize,
        limits: Limits,
    ) -> None:
        require_choice("missing_size", missing_size, get_args(MissingSize))
        self.candidates = [Candidate.of({**shared, **model}) for model in models or [{}]]
        self.ranking = Ranking([candidate.name for candidate in self.candidates], select, "hierarchical model")
        self.sampling = sampling_of(bayesian)
        covariates = [name for candidate in self.candidates for name in candidate.covariates]
        self.survey, self._count = (
            survey,
            partial(count_groups, covariates=covariates, missing_size=missing_size, limits=limits),
        )
        self.counts = self._count(survey)
        self.prepared = self.ranking.attempt(
            {candidate.name: candidate for candidate in self.candidates},
            lambda candidate: Fitted(candidate, self.counts),
        )
        if self.sampling and len(self.prepared) == 1:
            prior_of(next(iter(self.prepared.values())), self.sampling.priors)

    def fit(self, corrections: Corrections, confidence: float, seed: int) -> Hierarchical:
        require_confidence(confidence)
        require_seed(seed)
        sampled = None
        with holding_warnings() as doubts:
            ranking, fit = self._ranked()
            levels, (expected, residuals, dispersion, _) = likelihood_levels(fit), pearson(fit)
            raise_doubts(fit, levels["individuals"].places, np.sqrt(np.square(fit.root).sum(axis=1)))
            methods = {"hierarchical": Finding(self.survey, levels, partial(self._maximise_again, fit))}
            summary = [{"method": "hierarchical", "loglik": fit.loglik, "aic": fit.aic, **distance_test(fit)}]
            parameters, by_transect = {"hierarchical": _wald(fit, confidence)}, {"hierarchical": (expected, residuals)}
            if self.sampling:
                sampled = sample_mixture(fit, self.sampling, seed)
                parameters["bayesian"] = sampled.posterior.table(confidence)
                summary.append({"method": "bayesian", **judge_posterior(sampled, parameters["bayesian"])})
                trusted = summary[-1]["trusted"]
                levels = posterior_levels(fit, sampled.theta, seed, "" if trusted else UNTRUSTED)
                methods["bayesian"] = Finding(
                    self.survey, levels, partial(self._sample_again, fit, self.sampling, seed)
                )
                if trusted:
                    by_transect["bayesian"] = (sampled.expected, sampled.residuals)
                else:
                    # A number would be copied into figures and reports without its note.
                    parameters["bayesian"][["estimate", "se", "lower", "upper"]] = np.nan
        pass_on(doubts)
        lines = self.counts.survey.transects.loc[fit.used, ["stratum", "transect"]].iloc[fit.mixture.first_pieces]
        lines = lines.assign(observed=fit.mixture.line_totals)
        fits = pd.DataFrame(summary).assign(model=fit.candidate.name, dispersion=dispersion)
        findings = Findings(methods, corrections, confidence, seed)
        table, variance = findings.tables()
        return Hierarchical(
            table=table,
            variance=variance,
            by=(),
            fit=fits.reindex(columns=_FIT_COLUMNS.split()),
            models=ranking,
            parameters=stacked_by("method", parameters),
            residuals=stacked_by(
                "method", {name: lines.assign(expected=one[0], residual=one[1]) for name, one in by_transect.items()}
            ),
            excluded=stacked([self.counts.survey.excluded, self.counts.sample.excluded]),
            warnings=tuple(doubts),
            units=self.counts.survey.units,
            cutpoints=tuple(self.counts.sample.window.cutpoints or ()),
            sampling=self.sampling,
            _findings=findings,
            _selected=fit,
            _sampled=sampled,
        )

    def _maximise_again(self, whole: Fitted, survey: Survey) -> Levels:
        return likelihood_levels(Fitted(whole.candidate, self._count(survey), whole))

    def _sample_again(self, whole: Fitted, sampling: Sampling, seed: int, survey: Survey) -> Levels:
        fit = Fitted(whole.candidate, self._count(survey), whole)
        priors = {name: prior for name, prior in sampling.priors.items() if name in fit.user_scale[0]}
        sampled = sample_mixture(fit, replace(sampling, priors=priors), seed)
        trusted = judge_posterior(sampled, sampled.posterior.table(0.95))["trusted"]
        return posterior_levels(fit, sampled.theta, seed, "" if trusted else UNTRUSTED)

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
