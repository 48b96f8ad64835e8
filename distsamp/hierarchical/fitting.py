"""Fitting hierarchical models: once for each `by` group, and again for each scenario that changes the likelihood."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, get_args

import numpy as np

from distsamp.choices import CountFamily, MissingSize
from distsamp.detection import KeyName, Limits, MissingDistance, Observers, Transect
from distsamp.display import UNCORRECTED
from distsamp.errors import (
    InputError,
    SurveyWarning,
    holding_warnings,
    pass_on,
    prefixed,
    quoted,
    require_choice,
    require_confidence,
    require_seed,
)
from distsamp.estimates import (
    MISSING_SIZE,
    Availabilities,
    Corrections,
    Exposure,
    Finding,
    Findings,
    Levels,
    Made,
    Multiplier,
    Multipliers,
    split_by,
)
from distsamp.groups import group_title
from distsamp.hierarchical.bayes import prior_of
from distsamp.hierarchical.counts import Counts, count_groups
from distsamp.hierarchical.model import Candidate
from distsamp.hierarchical.result import Hierarchical, tables_of
from distsamp.hierarchical.selection import Contest, Selected
from distsamp.hierarchical.strata import side_by_side
from distsamp.hierarchical.strips import limits_by_platform
from distsamp.io import stacked
from distsamp.posterior import sampling_of
from distsamp.survey import Survey

_OWN_COLUMNS = "key detection family parameters parameter estimate observed expected residual weight selected"


def fit_hierarchical(
    survey: Survey,
    key: KeyName = "half-normal",
    *,
    density: str = "stratum",
    detection: str = "1",
    family: CountFamily = "poisson",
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
    truncation: float | str | Mapping[str, float | str] | None = None,
    left: float | Mapping[str, float] | None = None,
    offset: float | Mapping[str, float] = Limits.offset,
    signed: bool | Mapping[str, bool] = Limits.signed,
    missing_distance: MissingDistance | Mapping[str, MissingDistance] = Limits.missing_distance,
    platform: str | None = None,
    observers: Observers | None = None,
    by: str | Sequence[str] = (),
    effort_by: str | Sequence[str] = (),
) -> Hierarchical:
    """Model the groups counted on each transect in each distance bin, and estimate abundance from the model.

    Parameters
    ----------
    survey, key
        The survey, and the key function, which has no adjustments.
    density, detection
        Formulas of log λ and log σ, over columns of the transects.
    family
        "poisson", or "negative-binomial" for animals in patches.
    models, select
        Candidates to rank by AIC, each a mapping that changes any of those or `key`, with a `name`; and the name of one
        to use in place of the best.
    bayesian
        True, or a mapping of `draws`, `chains`, `tune`, `target_accept` and `priors`, to sample the selected model's
        posterior too. It needs the extra `bayes`.
    cutpoints
        The edges of the bins, which may start above 0.
    transect, truncation, left, offset, signed, missing_distance
        Which distances count, as in `fit_detection`, except that missing distances cannot be prorated. All but the
        first may map platforms to values.
    platform
        Use only this platform's sightings and effort.
    observers
        With two observers' rows, count the groups that either saw ("independent") or that observer 1 saw ("trial"). No
        recapture model is fitted, so give g(0) as a multiplier.
    availability, multipliers
        One that differs between transects multiplies their expected counts, so each such scenario has its own fit and
        its own ranking.
    by, effort_by, sample_fraction, missing_size, confidence, seed
        As in `estimate_abundance`. Each `by` group gets a fit of its own.

    Returns
    -------
    Hierarchical
        With abundance in `table`, the dispersion and diagnostics in `fit`, and the coefficients in `parameters`.

    Examples
    --------
    >>> import distsamp as ds
    >>> survey = ds.Survey.from_file("surveys/simulated-porpoise/survey.toml")
    >>> found = ds.fit_hierarchical(survey, cutpoints=[0, 100, 200, 300, 450], family="negative-binomial")
    >>> found.table.query("level == 'groups'").set_index("stratum")["abundance"].round(-1)
    stratum
    Inner Bay       610.0
    Outer Banks    1110.0
    Offshore        510.0
    Total          2230.0
    Name: abundance, dtype: float64
    """
    shared = {"key": key, "density": density, "detection": detection, "family": family}
    if not isinstance(survey, Survey):
        raise InputError("The first argument must be a Survey. Build one with Survey.from_flatfile or from_tables.")
    limits = limits_by_platform(
        survey,
        Limits(transect=transect, cutpoints=cutpoints, platform=platform, observers=observers),
        {
            "truncation": truncation,
            "left": left,
            "offset": offset,
            "signed": signed,
            "missing_distance": missing_distance,
        },
    )
    ready = Mixtures(survey, shared, models, select, bayesian, missing_size, limits, by, effort_by)
    return ready.fit(Corrections.checked(ready.survey, multipliers, availability, sample_fraction), confidence, seed)


class Mixtures:
    """Candidates that have been checked against a survey, and are ready to fit. `limits` has each platform's."""

    def __init__(
        self,
        survey: Survey,
        shared: Mapping[str, Any],
        models: Sequence[Mapping[str, Any]],
        select: str | None,
        bayesian: Mapping[str, Any] | bool,
        missing_size: MissingSize,
        limits: Sequence[Limits],
        by: str | Sequence[str],
        effort_by: str | Sequence[str],
    ) -> None:
        require_choice("missing_size", missing_size, get_args(MissingSize))
        candidates = [Candidate.of({**shared, **model}) for model in models or [{}]]
        self.sampling = sampling_of(bayesian)
        survey, self.by = split_by(survey, by, effort_by)
        if taken := [name for name in self.by if name in _OWN_COLUMNS.split()]:
            raise InputError(f"by names {quoted(taken)}, which is a column of the results. Rename the column.")
        covariates = [name for candidate in candidates for name in candidate.covariates]
        self._count = partial(count_groups, covariates=covariates, by=self.by, missing_size=missing_size, limits=limits)
        self._contest = partial(Contest, candidates, select)
        self._settings = {
            "abundance": {"by": self.by, "effort_by": effort_by, "missing_size": missing_size},
            "hierarchical": {**shared, "models": models, "select": select, "bayesian": bayesian} | _stated(limits),
        }
        self._prepare(survey)

    def _prepare(self, survey: Survey) -> None:
        """Count each group's sightings, and make its candidates ready as they are without corrections."""
        self.survey, self.counts = survey, self._count(survey)
        self._plain = []
        for counts in self.counts:
            with prefixed(_title(counts)):
                self._plain.append(self._contest(counts, np.ones(len(counts.pieces))))
                if self.sampling and len(self._plain[-1].prepared) == 1:
                    prior_of(next(iter(self._plain[-1].prepared.values())), self.sampling.priors)

    def fit(self, corrections: Corrections, confidence: float, seed: int) -> Hierarchical:
        require_confidence(confidence)
        require_seed(seed)
        with holding_warnings() as doubts:
            split, _ = split_by(self.survey, self.by, (), corrections.columns)
            if split is not self.survey:
                self._prepare(split)
            groups = [
                self._fit_group(counts, plain, corrections, confidence, seed)
                for counts, plain in zip(self.counts, self._plain, strict=True)
            ]
        pass_on(doubts)
        fits = tuple(one for group in groups for one in group)
        names = ["hierarchical", "bayesian"] if self.sampling else ["hierarchical"]
        methods = {method: self._finding(method, fits, corrections, seed) for method in names}
        findings = Findings(methods, corrections, confidence, seed)
        table, variance = findings.tables()
        first = self.counts[0]
        return Hierarchical(
            table=table,
            variance=variance,
            by=self.by,
            **tables_of(fits),
            excluded=stacked([first.survey.excluded, *(sample.excluded for sample in first.samples)]),
            warnings=tuple(doubts),
            units=first.survey.units,
            cutpoints=tuple(first.cutpoints.tolist()),
            sampling=self.sampling,
            _findings=findings,
            _made=Made(self._settings),
            _fits=fits,
        )

    def _fit_group(
        self, counts: Counts, plain: Contest, corrections: Corrections, confidence: float, seed: int
    ) -> list[Selected]:
        """A fit for each set of scenarios that differ only by a common factor. The candidates are ranked in each."""
        with prefixed(_title(counts)):
            exposures = {
                name: Exposure.of(counts, own, "hierarchical model") for name, own in corrections.scenarios.items()
            }
        sharing: dict[str, list[str]] = {}
        for name, exposure in exposures.items():
            first = next((other for other in sharing if exposure.fits_as(exposures[other].relative)), name)
            sharing.setdefault(first, []).append(name)
        fits, raised = [], {}
        for first, scenarios in sharing.items():
            title = _title(counts, scenarios if len(sharing) > 1 else ())
            with prefixed(title), holding_warnings() as raised[title]:
                contest = plain
                if not exposures[first].fits_as(np.ones(1)):
                    self._refuse_density_priors(exposures[first])
                    contest = self._contest(counts, exposures[first].relative)
                fits.append(replace(contest.selected(self.sampling, confidence, seed), scenarios=tuple(scenarios)))
        for title, doubts in raised.items():
            for doubt in doubts:
                always = all(doubt.message in [other.message for other in own] for own in raised.values())
                pass_on([SurveyWarning((_title(counts) if always else title) + doubt.message, doubt.code)])
        return fits

    def _refuse_density_priors(self, exposure: Exposure) -> None:
        if priors := [name for name in (self.sampling.priors if self.sampling else ()) if name.startswith("density:")]:
            raise InputError(
                f"The prior on {quoted(priors)} is of density before any correction, and {quoted(exposure.levels)} "
                "differs between transects, which changes what that coefficient means. Remove the prior."
            )

    def _finding(self, method: str, fits: Sequence[Selected], corrections: Corrections, seed: int) -> Finding:
        """A method's finding, with one more for each availability that is given by level."""

        def under(scenario: str) -> Finding:
            own, divisors = [one for one in fits if scenario in one.scenarios], corrections.scenarios[scenario]
            again = partial(self._again, method, own, divisors, seed)
            return Finding(self.survey, _levels(method, own, divisors, seed), again)

        by_level = [one.name for one in corrections.availability if isinstance(one.value, Mapping)]
        return replace(under(UNCORRECTED), scenarios={name: under(name) for name in by_level})

    def _again(
        self, method: str, fits: Sequence[Selected], divisors: Sequence[Multiplier], seed: int, survey: Survey
    ) -> Levels:
        sampling, refitted = self.sampling if method == "bayesian" else None, []
        for counts in self._count(survey):
            whole = next(one for one in fits if one.fit.counts.labels == counts.labels)
            with prefixed(_title(counts)):
                refitted.append(
                    whole.again(counts, Exposure.of(counts, divisors, "hierarchical model"), sampling, seed)
                )
        return _levels(method, refitted, divisors, seed)


def _levels(method: str, fits: Sequence[Selected], divisors: Sequence[Multiplier], seed: int) -> Levels:
    """The groups' estimates under one scenario."""
    rng = np.random.default_rng([seed, 2])
    return side_by_side(
        [one.levels(method, Exposure.of(one.fit.counts, divisors, "hierarchical model"), rng) for one in fits]
    )


def _stated(limits: Sequence[Limits]) -> dict[str, Any]:
    """The limits that were set. One that differs between platforms maps each to its own."""
    resolved = {}
    for name in ("transect", "offset", "signed", "missing_distance", "cutpoints", "left", "truncation"):
        first, own = getattr(limits[0], name), {one.platform: getattr(one, name) for one in limits}
        resolved[name] = first if all(value == first for value in own.values()) else own
    return {name: value for name, value in resolved.items() if value is not None}


def _title(counts: Counts, scenarios: Sequence[str] = ()) -> str:
    """The start of a message about one of several fits."""
    words = [group_title(counts.labels)] if counts.labels else []
    if scenarios:
        words.append(f"availability {quoted(scenarios)}")
    return f"For {', '.join(words)}: " if words else ""
