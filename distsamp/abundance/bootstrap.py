"""The bootstrap: resample transects within strata, refit the detection function, and estimate again."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import NamedTuple

import numpy as np
import pandas as pd

from distsamp.abundance.design_based import GROUP_SIZE, Outcome
from distsamp.abundance.encounter_rate import ENCOUNTER_RATE, lines_by_stratum, r2
from distsamp.abundance.kinds import Kind
from distsamp.abundance.resampling import Resampler, Solved
from distsamp.arrays import Array
from distsamp.detection import DetectionSet
from distsamp.errors import InputError, counted, listing, quoted, warn
from distsamp.estimates import (
    DETECTION,
    POISSON,
    Draws,
    Errors,
    ErrorSource,
    Estimate,
    Levels,
    Resampling,
    by_group,
    covariance_root,
    detection_source,
    lognormal_draws,
    row_densities,
    row_names,
)
from distsamp.progress import progress

MOST_REPLICATES = 100_000
_MOST_VALUES = 20_000_000
_BATCH_TERMS = 64_000  # replicates times sightings in one piece of work; it must not depend on the number of workers
_WILD = 10
_ENOUGH_TRANSECTS = 20  # docs/coverage.md has the evidence


class Replicates(NamedTuple):
    """Each method's estimates with their draws; and each replicate's model, and why it failed if it did."""

    methods: dict[str, Levels]
    models: np.ndarray
    problems: np.ndarray


def require_replicates(replicates: int) -> None:
    if (
        isinstance(replicates, bool)
        or not isinstance(replicates, Integral)
        or not (replicates == 0 or 2 <= replicates <= MOST_REPLICATES)
    ):
        raise InputError(
            f"bootstrap is {replicates}. Give the number of replicates, such as 999; the limit is {MOST_REPLICATES:,}."
        )


@dataclass(frozen=True)
class Bootstrap:
    """How to resample. A detection function's model is chosen anew where it has one of `sets`.

    `scenarios` is the number of availabilities that each draw will be corrected for, which the limit on memory counts.
    """

    replicates: int
    sets: Sequence[DetectionSet | None]
    scenarios: int
    seed: int
    jobs: int | None

    def run(self, outcome: Outcome) -> Replicates:
        resampler = Resampler(outcome, self.sets)
        estimates = self.scenarios * len(outcome.levels) * len(outcome.kinds) * (resampler.strata + 1)
        if self.replicates * max(estimates, len(resampler.pools) / 3) > _MOST_VALUES:
            raise InputError(
                f"{self.replicates:,} replicates of {estimates:,} estimates is over the limit of {_MOST_VALUES:,} "
                "values."
            )
        counts = resampler.draw(self.replicates, np.random.default_rng([self.seed, 0]))
        solved = self._solve(resampler, counts)
        solved.density[..., solved.problems != ""] = np.nan
        _doubt_replicates(solved.problems)
        _doubt_few_transects(outcome)
        leading = np.unique([kind.group for kind in outcome.kinds], return_index=True)[1]
        percentile, studentised = {}, {}
        for index, (level, estimate) in enumerate(outcome.levels.items()):
            errors = estimate.errors + _refitting_errors(estimate, solved.density[index], solved.unrefitted[index])
            draws = Draws(solved.density[index] * self._unresampled(estimate, outcome.kinds), solved.covered[leading])
            percentile[level] = replace(estimate, errors=errors, draws=draws)
            resampling = _resampling(outcome, level, resampler, counts)
            studentised[level] = replace(estimate, draws=replace(draws, resampling=resampling))
        return Replicates({"bootstrap": percentile, "studentised": studentised}, solved.models, solved.problems)

    def levels(self, method: str, outcome: Outcome) -> Levels:
        return self.run(outcome).methods[method]

    def _solve(self, resampler: Resampler, counts: np.ndarray) -> Solved:
        from joblib import Parallel, delayed

        sightings = max(1, *(len(function.units) for function in resampler.functions))
        batch = int(np.clip(_BATCH_TERMS // sightings, 1, 250))
        tasks = (delayed(resampler.solve)(counts[first : first + batch]) for first in range(0, len(counts), batch))
        solved = []
        with progress("Bootstrap replicates", len(counts)) as advance:
            for part in Parallel(n_jobs=self.jobs, return_as="generator")(tasks):
                solved.append(part)
                advance(len(part.models))
        return Solved(*(np.concatenate(parts, axis=-1) for parts in zip(*solved, strict=True)))

    def _unresampled(self, estimate: Estimate, kinds: Sequence[Kind]) -> Array:
        """Factors for the errors that resampling lines cannot show, by kind, stratum and replicate.

        They are the regression for size bias, a stratum's Poisson fallback and, with no lines to resample, detection.
        """
        size, encounter, detection = (
            estimate.errors.variance(component).reshape(estimate.density.shape)
            / np.where(estimate.density > 0, estimate.density, 1) ** 2
            for component in (GROUP_SIZE, ENCOUNTER_RATE, DETECTION)
        )
        factors = []
        for number, kind in enumerate(kinds):
            lone = np.bincount(kind.part.lines.stratum).max() == 1
            variance = encounter[number] + detection[number] if lone else encounter[number]
            own = np.sqrt(variance * (estimate.places.notes[kind.group] == POISSON))
            shared = np.sqrt([size[number].max()])
            factors.append(self._factors(shared, [2, kind.group]) * self._factors(own, [3, number]))
        return np.array(factors)

    def _factors(self, cv: Array, stream: list[int]) -> Array:
        return lognormal_draws(np.ones(len(cv)), cv, self.replicates, np.random.default_rng([self.seed, *stream]))


def replicate_table(scenarios: Mapping[str, Levels], replicates: Replicates) -> pd.DataFrame:
    """Every replicate of every corrected estimate. Warns of totals that are wildly above theirs."""
    count, blocks = len(replicates.models), []
    wild = np.zeros(count, dtype=bool)
    for name, levels in scenarios.items():
        places, draws = levels["individuals"].places, {level: one.row_draws() for level, one in levels.items()}
        for level, estimate in levels.items():
            wild |= (draws[level][:, -1] > _WILD * row_densities(estimate)[:, -1:]).any(axis=0)
        area, rows = places.row_areas[..., None], row_names(places)
        numbers = {"abundance": area * draws["individuals"], "density": draws["individuals"]}
        if "groups" in draws:
            numbers["groups"] = area * draws["groups"]
        columns = {
            "stratum": np.repeat(rows, count),
            "replicate": np.tile(np.arange(count) + 1, len(rows)),
            **{column: values.reshape(len(places.groups), -1) for column, values in numbers.items()},
            "model": np.tile(replicates.models, len(rows)),
            "problem": np.tile(replicates.problems, len(rows)),
        }
        blocks.append(({"availability": name}, places, columns))
    if wild.any():
        warn(
            "bootstrap-wild",
            f"The total is over {_WILD} times the estimate in {counted(int(wild.sum()), 'bootstrap replicate')}. They "
            "are kept, and inflate the standard error; the limits are the better guide.",
        )
    return by_group(blocks)


def _resampling(outcome: Outcome, level: str, resampler: Resampler, counts: np.ndarray) -> Resampling:
    """What the variance formula needs on each replicate. Lines are drawn at random, so it is R2 whatever `variance` is.

    A detection function's cv² falls as one over its number of sightings.
    """
    weights, amounts = outcome.weights, outcome.sizes[level] * outcome.weights.weight
    first_unit = dict(zip(dict.fromkeys(group.lines for group in outcome.groups), resampler.first_units, strict=True))
    strata = lines_by_stratum(outcome.kinds, resampler.strata, amounts, weights.covered, outcome.design.identity)
    pools = [some for some in strata if len(some.own) > 1]
    lines = Errors.of(
        len(outcome.kinds) * resampler.strata,
        (
            (ErrorSource(ENCOUNTER_RATE, len(some.own) - 1, some.key), some.places, r2(some.counts, some.effort)[0].T)
            for some in pools
        ),
    )
    units = np.concatenate([np.empty(0, dtype=np.intp), *(first_unit[some.lines] + some.own for some in pools)])
    effort = np.concatenate([np.empty(0), *(some.effort[:, 0] / some.effort[:, 0].sum() for some in pools)])
    factors = {}
    for function in resampler.functions:
        sightings = counts @ np.bincount(function.counted, minlength=counts.shape[1])
        factors[detection_source(function.applied.fit)] = len(function.counted) / np.maximum(sightings, 1)
    return Resampling(lines, counts.T[units].astype(float), effort, factors)


def _refitting_errors(estimate: Estimate, refitted: Array, unrefitted: Array) -> Errors:
    """What refitting, and choosing the model anew, adds to the delta method's variance for detection.

    The other sources stay the formula's. Resampling k transects understates their variance by (k - 1) / k, and has no
    degrees of freedom to give, so a trend between replicates alone would seem surer than it is.
    """
    with np.errstate(all="ignore"):
        effects = np.log(refitted / unrefitted).reshape(estimate.density.size, -1)
        known = np.isfinite(effects)
        count = known.sum(axis=1, keepdims=True)
        centred = np.where(known, effects - np.sum(effects, axis=1, where=known, keepdims=True) / count, 0)
        loadings = estimate.density.reshape(-1, 1) * centred / np.sqrt(np.maximum(count - 1, 1))
        beyond = np.fmax(1 - estimate.errors.variance(DETECTION) / np.square(loadings).sum(axis=1), 0)
    loadings = covariance_root(np.sqrt(beyond)[:, None] * loadings)
    return Errors.of(len(loadings), [(ErrorSource("refitting", np.inf), np.arange(len(loadings)), loadings)])


def _doubt_replicates(problems: np.ndarray) -> None:
    failed = Counter(problems[problems != ""])
    causes = listing(
        f"{count:,} because {cause}" if cause.startswith(("the ", "p ")) else f"{count:,} with {cause}"
        for cause, count in failed.most_common()
    )
    if failed.total() > len(problems) / 2:
        raise InputError(f"Most bootstrap replicates could not be fitted: {causes}. Use a simpler model.")
    if failed:
        warn(
            "bootstrap-failures",
            f"{failed.total():,} of {len(problems):,} bootstrap replicates could not be fitted: {causes}. The interval "
            "rests on the others, and is too narrow if the failures were the extreme ones.",
        )
    if len(problems) < 199:
        warn("bootstrap-few", f"Limits from {len(problems)} replicates are rough. Use 999 or more for a report.")


def _doubt_few_transects(outcome: Outcome) -> None:
    """Percentile limits take the variance as known, and resampling k transects shrinks it by (k - 1) / k."""
    names = outcome.design.survey.strata["stratum"]
    lines = np.array([np.bincount(group.lines.stratum, minlength=len(names)) for group in outcome.groups])
    lone = names[(lines == 1).any(axis=0)].tolist()
    if lone:
        warn(
            "bootstrap-one-transect",
            f"Stratum {quoted(lone)} has one transect, which every replicate repeats. Its replicates are "
            "given the variance of Poisson sightings instead, which is too small if animals are patchy.",
        )
    few = names[((lines > 1) & (lines < _ENOUGH_TRANSECTS)).any(axis=0)].tolist()
    if few:
        warn(
            "bootstrap-few-transects",
            f"{'Each of the strata' if len(few) > 1 else 'Stratum'} {quoted(few)} has under {_ENOUGH_TRANSECTS} "
            'transects, which makes the percentile intervals (method "bootstrap") too narrow. In simulations they held '
            "the truth about 90% of the time with 15 transects, and 80% with 5. Report the studentised ones.",
        )
