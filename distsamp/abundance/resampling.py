"""A bootstrap replicate is the same survey with a count on each transect. Here many are solved at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from distsamp.abundance.design_based import Outcome
from distsamp.arrays import Array, Indices
from distsamp.detection import (
    LEAST_P,
    DetectionFit,
    DetectionSet,
    Detector,
    curve_of,
    distinct_strips,
    measure_of,
    resampled_criterion,
)
from distsamp.estimates import Applied, Lines
from distsamp.survey import Survey, grouped, parts_of


@dataclass(frozen=True)
class Candidate:
    """A model to refit, and the distinct covariate rows and strips of the survey's sightings under it."""

    name: str
    detector: Detector
    rows: Array
    left: Array | float
    right: Array | float
    which: Indices


@dataclass(frozen=True)
class Function:
    """What it takes to weigh one detection function's sightings anew. `units` are those of the objects fitted."""

    candidates: list[Candidate]
    ranking: DetectionSet | None
    units: Indices
    counted: Indices  # the units of the sightings among those objects
    applied: Applied

    def weigh(self, counts: Array, unit_of_sighting: Indices) -> tuple[Array, np.ndarray, np.ndarray]:
        """The weight of each sighting that it counts, in each replicate; and each replicate's model and problem."""
        sample, n = self.applied.sample, counts[:, self.counted].sum(axis=1)
        window = sample.window
        whole = measure_of(window).between(window.left / window.truncation, 1.0)
        best, inverse = np.full(len(counts), np.inf), np.zeros((len(counts), len(self.applied.counted)))
        models, problems = np.full((2, len(counts)), "", dtype=object)
        present, measured = (
            counts[:, unit_of_sighting[some]] * (unit_of_sighting[some] >= 0)
            for some in (self.applied.counted, sample.measured)
        )
        for candidate in self.candidates:
            found = candidate.detector.refit(counts[:, self.units])
            with np.errstate(all="ignore"):
                integrals = candidate.detector.integrals(found.theta, candidate.rows, candidate.left, candidate.right)
                p = np.minimum(integrals / whole, 1)[:, candidate.which]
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
        inside = present[:, : len(sample.positions)].sum(axis=1)
        problems[np.isfinite(best) | (inside == 0)] = ""
        inverse[:, len(sample.positions) :] *= (inside / np.maximum(measured.sum(axis=1), 1))[:, None]
        return inverse.T, models, problems


class Solved(NamedTuple):
    """Replicates, along the last axis. Densities are by level, kind and stratum, and covered areas by the last two."""

    density: Array
    unrefitted: Array  # with every sighting keeping its p from the full fit
    covered: Array
    models: np.ndarray
    problems: np.ndarray


class Resampler:
    """The lines of a survey as units to resample, within each stratum and each part of the effort that `by` makes."""

    def __init__(self, outcome: Outcome, sets: Sequence[DetectionSet | None]) -> None:
        survey, weights, kinds = outcome.design.survey, outcome.weights, outcome.kinds
        self.strata, self.weight = len(survey.strata), weights.weight
        unit_of_piece, self.pools = np.full(len(survey.transects), -1), np.empty(0, dtype=np.intp)
        first_unit: dict[Lines, int] = {}
        for lines in dict.fromkeys(group.lines for group in outcome.groups):
            first_unit[lines] = len(self.pools)
            unit_of_piece[lines.pieces] = len(self.pools) + lines.line_of_piece
            self.pools = np.append(self.pools, len(first_unit) * self.strata + lines.stratum)
        self.first_units = list(first_unit.values())
        self.unit_of_sighting = np.append(unit_of_piece, -1)[parts_of(survey).pieces]
        self.functions = [
            self._function(survey, applied, ranking) for applied, ranking in zip(weights.applied, sets, strict=True)
        ]
        # Draws go to the lines as their rows come, so that ordering them for S2 or O2 changes no replicate.
        self.as_listed = np.arange(len(self.pools))
        for lines, first in first_unit.items():
            self.as_listed[first : first + len(lines)] = first + pd.unique(lines.line_of_piece)
        # These add the sightings' 1/p, and the units' areas, into each kind in each stratum.
        self.sums = [
            self._summing(
                [(kind.part.stratum_of_sighting, kind.part.sightings, sizes[kind.part.sightings]) for kind in kinds],
                len(sizes),
            )
            for sizes in outcome.sizes.values()
        ]
        efforts = [(kind.part.lines, weights.covered[kind.guild]) for kind in kinds]
        self.areas = self._summing(
            [(lines.stratum, first_unit[lines] + np.arange(len(lines)), lines.sums(area)) for lines, area in efforts],
            len(self.pools),
        )

    def draw(self, replicates: int, rng: np.random.Generator) -> Indices:
        """How often each unit is taken in each replicate."""
        counts = np.empty((replicates, len(self.pools)), dtype=np.intp)
        for units in pd.Series(self.pools).groupby(self.pools).indices.values():
            chances = np.full(len(units), 1 / len(units))
            counts[:, self.as_listed[units]] = rng.multinomial(len(units), chances, replicates)
        return counts

    def solve(self, counts: Indices) -> Solved:
        times, weights = counts.astype(float), np.zeros((len(self.weight), len(counts)))
        found = [function.weigh(times, self.unit_of_sighting) for function in self.functions]
        for function, (inverse, _, _) in zip(self.functions, found, strict=True):
            weights[function.applied.counted] = inverse
        density, searched = self._densities(times, weights)
        models, problems = (
            np.array(
                ["; ".join(filter(None, some)) for some in zip(*(one[part] for one in found), strict=True)],
                dtype=object,
            )
            for part in (1, 2)
        )
        return Solved(density, self._densities(times, self.weight[:, None])[0], searched, models, problems)

    def _densities(self, times: Array, weights: Array) -> tuple[Array, Array]:
        searched, amounts = self.areas @ times.T, weights * times.T[self.unit_of_sighting]
        density = np.array([sums @ amounts for sums in self.sums]) / np.where(searched > 0, searched, 1)
        return density.reshape(len(density), -1, self.strata, len(times)), searched.reshape(-1, self.strata, len(times))

    def _summing(self, kinds: Sequence[tuple[Indices, Indices, Array]], columns: int) -> sparse.csr_array:
        """From each kind's entries: their strata, their columns and their values."""
        rows = np.concatenate([number * self.strata + stratum for number, (stratum, _, _) in enumerate(kinds)])
        _, column, values = (np.concatenate(parts) for parts in zip(*kinds, strict=True))
        return sparse.csr_array((values, (rows, column)), shape=(len(kinds) * self.strata, columns))

    def _function(self, survey: Survey, applied: Applied, ranking: DetectionSet | None) -> Function:
        fits: Sequence[DetectionFit] = list(ranking.fits.values()) if ranking else [applied.fit]
        searched = applied.sample.searched(applied.counted)
        candidates = [
            Candidate(fit.name, curve_of(fit).detector, *distinct_strips(applied.rows_under(fit), *searched))
            for fit in fits
        ]
        fitted = curve_of(applied.fit).sample
        objects = fitted.pairs or fitted
        units = self._units_of(survey, objects.sightings)
        return Function(candidates, ranking, units, units[np.isin(objects.positions, fitted.positions)], applied)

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
