"""A bootstrap replicate is the same survey with a count on each transect. Here many are solved at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from distsamp.abundance.design_based import Outcome
from distsamp.abundance.detection_weights import Applied
from distsamp.abundance.horvitz_thompson import stratum_sums
from distsamp.arrays import Array, Indices
from distsamp.detection import (
    LEAST_P,
    DetectionFit,
    DetectionSet,
    Detector,
    curve_of,
    distinct,
    measure_of,
    resampled_criterion,
)
from distsamp.estimates import Group
from distsamp.survey import Survey, grouped, parts_of


@dataclass(frozen=True)
class Candidate:
    """A model to refit, and the distinct covariate rows of the survey's sightings under it."""

    name: str
    detector: Detector
    rows: Array
    which: Indices


@dataclass(frozen=True)
class Platform:
    """What it takes to weigh one platform's sightings anew. `units` are those of the objects that it was fitted to."""

    candidates: list[Candidate]
    ranking: DetectionSet | None
    units: Indices
    counted: Indices  # the units of the sightings among those objects
    applied: Applied

    def weigh(self, counts: Array, unit_of_sighting: Indices) -> tuple[Array, np.ndarray, np.ndarray]:
        """1/p for each of the survey's sightings and each replicate; and each replicate's model and problem."""
        sample, n = self.applied.sample, counts[:, self.counted].sum(axis=1)
        window = sample.window
        left = window.left / window.truncation
        whole = measure_of(window).between(left, 1.0)
        best, inverse = np.full(len(counts), np.inf), np.zeros((len(counts), len(sample.positions)))
        models, problems = np.full((2, len(counts)), "", dtype=object)
        present = counts[:, unit_of_sighting[sample.positions]] * (unit_of_sighting[sample.positions] >= 0)
        for candidate in self.candidates:
            found = candidate.detector.refit(counts[:, self.units])
            with np.errstate(all="ignore"):
                p = np.minimum(candidate.detector.integrals(found.theta, candidate.rows, left) / whole, 1)[
                    :, candidate.which
                ]
                weights = np.where(present > 0, 1 / p, 0)
                collapsed = ~((weights * present).sum(axis=1) * LEAST_P <= present.sum(axis=1))
            failures = np.where((found.problems == "") & collapsed, "p collapsed below a millionth", found.problems)
            score = (
                resampled_criterion(self.ranking, found.theta.shape[1], found.loglik, n)
                if self.ranking
                else np.zeros(len(counts))
            )
            wins = (failures == "") & (score < best - 1e-8)
            best[wins], inverse[wins], models[wins] = score[wins], weights[wins], candidate.name
            problems = np.where(problems == "", failures, problems)
        # With no sightings there is nothing to fit, and the estimate is 0.
        problems[np.isfinite(best) | (present.sum(axis=1) == 0)] = ""
        spread = np.zeros((len(unit_of_sighting), len(counts)))
        spread[sample.positions] = inverse.T
        measured = counts[:, unit_of_sighting[sample.measured]] @ (unit_of_sighting[sample.measured] >= 0)
        spread[sample.unmeasured] = (inverse * present).sum(axis=1) / np.maximum(measured, 1)
        return spread, models, problems


class Resampler:
    """The lines of a survey as units to resample, within each stratum and each part of the effort that `by` makes."""

    def __init__(self, outcome: Outcome, sets: Sequence[DetectionSet | None]) -> None:
        survey, weights = outcome.design.survey, outcome.weights
        self.strata, self.groups, self.weight = len(survey.strata), outcome.groups, weights.weight
        self.covered = [group.lines.sums(weights.covered) for group in self.groups]
        self.sums = [[_summing(group, sizes) for sizes in outcome.sizes.values()] for group in self.groups]
        unit_of_piece, first_unit, self.pools = np.full(len(survey.transects), -1), {}, np.empty(0, dtype=np.intp)
        for lines in dict.fromkeys(group.lines for group in self.groups):
            first_unit[lines] = len(self.pools)
            unit_of_piece[lines.pieces] = len(self.pools) + lines.line_of_piece
            self.pools = np.append(self.pools, len(first_unit) * self.strata + lines.stratum)
        self.first_unit = [first_unit[group.lines] for group in self.groups]
        self.unit_of_sighting = np.append(unit_of_piece, -1)[parts_of(survey).pieces]
        self.platforms = [
            self._platform(survey, applied, ranking) for applied, ranking in zip(weights.applied, sets, strict=True)
        ]

    def draw(self, replicates: int, rng: np.random.Generator) -> Indices:
        """How often each unit is taken in each replicate."""
        counts = np.empty((replicates, len(self.pools)), dtype=np.intp)
        for units in pd.Series(self.pools).groupby(self.pools).indices.values():
            counts[:, units] = rng.multinomial(len(units), np.full(len(units), 1 / len(units)), replicates)
        return counts

    def solve(self, counts: Indices) -> tuple[Array, Array, np.ndarray, np.ndarray]:
        """Density by group, level, stratum and replicate; covered area; and each replicate's model and problem."""
        times = counts.astype(float)
        found = [platform.weigh(times, self.unit_of_sighting) for platform in self.platforms]
        density, searched = self._densities(times, np.sum([one[0] for one in found], axis=0))
        models, problems = (
            np.array(
                ["; ".join(filter(None, some)) for some in zip(*(one[part] for one in found), strict=True)],
                dtype=object,
            )
            for part in (1, 2)
        )
        return density, searched, models, problems

    def without_refitting(self, counts: Indices) -> Array:
        """The densities of `solve`, with every sighting keeping its p from the full fit."""
        return self._densities(counts, self.weight[:, None])[0]

    def _densities(self, times: np.ndarray, weights: Array) -> tuple[Array, Array]:
        density = np.empty((len(self.groups), len(self.sums[0]), self.strata, len(times)))
        searched = np.empty((len(self.groups), self.strata, len(times)))
        for number, (group, first) in enumerate(zip(self.groups, self.first_unit, strict=True)):
            taken, stratum = times[:, first : first + len(group.lines)].T, group.lines.stratum
            searched[number] = stratum_sums(self.covered[number][:, None] * taken, stratum, self.strata)
            for level, sums in enumerate(self.sums[number]):
                density[number, level] = stratum_sums(sums @ weights * taken, stratum, self.strata)
        return density / np.where(searched > 0, searched, 1)[:, None], searched

    def _platform(self, survey: Survey, applied: Applied, ranking: DetectionSet | None) -> Platform:
        fits: Sequence[DetectionFit] = list(ranking.fits.values()) if ranking else [applied.fit]
        candidates = [
            Candidate(
                fit.name, curve_of(fit).detector, *distinct(curve_of(fit).detector.encode(applied.sample.sightings))
            )
            for fit in fits
        ]
        fitted = curve_of(applied.fit).sample
        objects = fitted.pairs or fitted
        units = self._units_of(survey, objects.sightings)
        return Platform(candidates, ranking, units, units[np.isin(objects.positions, fitted.positions)], applied)

    def _units_of(self, survey: Survey, fitted: pd.DataFrame) -> Indices:
        """The unit of each fitted sighting. Those off this survey's lines make a pool of their own, by transect."""
        both = pd.concat([survey.sightings, fitted]).reindex(columns=["stratum", "transect", "distance"])
        known = np.append(self.unit_of_sighting, np.full(len(fitted), -1))
        files, rows = (both.index.get_level_values(level).to_numpy() for level in (0, 1))
        line = grouped(
            both["stratum"].to_numpy(), both["transect"].to_numpy(), np.where(both["transect"].isna(), rows, 0)
        )[0]
        same_row = (
            pd.Series(known)
            .groupby(grouped(files, rows, line, both["distance"].to_numpy())[0])
            .transform("max")
            .to_numpy()
        )
        lines = pd.Series(np.where(known >= 0, known, np.nan)).groupby(line)
        same_line = lines.transform("max").where(lines.transform("nunique") == 1).fillna(-1).to_numpy(dtype=np.intp)
        units, line = (
            np.where(same_row >= 0, same_row, same_line)[len(survey.sightings) :],
            line[len(survey.sightings) :],
        )
        extra, others = pd.factorize(line[units < 0])
        units[units < 0] = len(self.pools) + extra
        self.pools = np.append(self.pools, np.full(len(others), self.pools.max() + 1))
        return units


def _summing(group: Group, sizes: Array) -> sparse.csr_array:
    """The matrix that turns the sightings' 1/p into each line's Σ size / p."""
    shape = (len(group.lines), len(sizes))
    return sparse.csr_array((sizes[group.sightings], (group.line_of_sighting, group.sightings)), shape=shape)
