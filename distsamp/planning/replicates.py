"""One replicate of a study: new lines over new animals, through the real fit and the real estimator."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from distsamp.abundance import Estimator
from distsamp.arrays import Array, Indices
from distsamp.detection import Candidates, Covariance, Criterion, DetectionFit, DetectionSet, Limits, Model, fit_alone
from distsamp.errors import InputError, holding_warnings
from distsamp.estimates import Estimate, intervals_of
from distsamp.geo import arc_lengths, in_space
from distsamp.io import stacked
from distsamp.planning.animals import Animals, neighbours
from distsamp.planning.lines import Lines
from distsamp.planning.observer import ROUGHEST, Observer
from distsamp.planning.plane import MOST_STRETCH
from distsamp.planning.plans import Plans
from distsamp.survey import Parts, Survey, survey_from
from distsamp.units import in_metres

OUTCOMES = ("estimate", "se", "lower", "upper", "sightings")
Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class Fitting:
    """The candidate detection functions, and how one is chosen."""

    models: tuple[Model, ...]
    limits: Limits
    select: str | None
    criterion: Criterion
    covariance: Covariance

    def fit(self, survey: Survey, ranked: bool) -> DetectionFit | DetectionSet:
        if len(self.models) == 1 and not ranked:
            return fit_alone(survey, self.models[0], self.limits, self.covariance)
        choices = {"select": self.select, "criterion": self.criterion, "covariance": self.covariance}
        return Candidates(survey, self.models, self.limits, **choices).fit()  # type: ignore[arg-type]


@dataclass(frozen=True)
class Trial:
    """All that a replicate needs. A replicate's numbers depend on the seed and on its own number alone."""

    plans: Plans
    animals: list[Animals]
    observer: Observer
    fitting: Fitting
    estimator: Estimator
    confidence: float
    seed: int

    def run(self, numbers: range) -> tuple[Array, list[str]]:
        """`OUTCOMES` by replicate, outcome and row of the table; and why each replicate failed, if it did."""
        streams = [np.random.default_rng([self.seed, 2, number]) for number in numbers]
        starts = np.array([rng.random((len(self.animals), 2)) for rng in streams])
        laid = [self._laid(place, starts[:, place]) for place in range(len(self.animals))]
        watched = [
            [self._watch(place, *own[replicate], rng) for place, own in enumerate(laid)]
            for replicate, rng in enumerate(streams)
        ]
        return self._analysed(self._surveys(watched), [int(rng.integers(2**31)) for rng in streams])

    def _analysed(self, surveys: list[Survey], seeds: list[int]) -> tuple[Array, list[str]]:
        """Each step is taken for all the surveys before the next. Its code then stays in the processor's cache."""
        found, problems = np.full((len(surveys), len(OUTCOMES), len(self.animals) + 1), np.nan), [""] * len(surveys)

        def each(step: Callable[[int, Any], Any], given: Mapping[int, Any]) -> dict[int, Any]:
            made = {}
            for number, one in given.items():
                try:
                    made[number] = step(number, one)
                except InputError as error:
                    problems[number] = error.problems[0]
            return made

        # A stratum that no transect crossed has no estimate. With no sighting at all, the others have 0.
        sighted = {number: survey for number, survey in enumerate(surveys) if len(survey.sightings)}
        for number in set(range(len(surveys))) - set(sighted):
            crossed = np.isin(self.plans.polygons.names, surveys[number].transects["stratum"])
            found[number][:, np.append(crossed, True)] = 0
        with holding_warnings():
            fits = each(lambda _, survey: self.fitting.fit(survey, self.estimator.needs_candidates), sighted)
            estimates = each(lambda n, fit: replace(self.estimator, seed=seeds[n]).leading(surveys[n], fit), fits)
            for number, rows in each(lambda _, one: self._outcomes(*one), estimates).items():
                found[number] = rows
        return found, problems

    def _laid(self, place: int, starts: Array) -> list[tuple[Lines, Array]]:
        """Each replicate's pieces in a stratum, and their metres on the ground."""
        plan = self.plans.each[place]
        lines = plan.pattern.lay(starts)
        metres = arc_lengths(*(in_space(*plan.region.plane.coordinates(points)) for points in lines.ends()))
        edges = np.searchsorted(lines.survey, np.arange(len(starts) + 1))
        return [(lines.take(some), metres[some]) for some in map(slice, edges[:-1], edges[1:])]

    def _watch(self, place: int, lines: Lines, metres: Array, rng: np.random.Generator) -> tuple[Columns, Columns]:
        """A stratum's transects, and the sightings that the analysis uses, with the place of each one's transect."""
        animals, reach = self.animals[place], self.observer.truncation * MOST_STRETCH
        groups = animals.place(rng)
        groups = groups + neighbours(animals, lines, groups, reach, rng)
        group, piece, _, off = lines.abeam(groups.points, reach)
        _, first, transect = np.unique(lines.transect, return_index=True, return_inverse=True)
        # The plane keeps areas, so where the ground is longer along the line it is narrower across it.
        distance = off if lines.points else off * ((lines.end - lines.start) / metres)[piece]
        beaufort = rng.integers(ROUGHEST + 1, size=len(first))
        seen = rng.random(len(piece)) < self.observer.chance(distance, beaufort[transect[piece]])
        units, limits = self.plans.units, self.fitting.limits
        distance = distance / in_metres(units, "distance")
        seen &= (distance >= (limits.left or 0)) & (distance <= float(limits.truncation or np.inf))
        across = lines.at(first, lines.start[first])[:, 0].round(-1)
        effort = np.ones(len(first)) if lines.points else np.bincount(transect, metres) / in_metres(units, "effort")
        transects = {
            "stratum": np.full(len(first), place),
            # From one side of the stratum to the other, as the estimators S2 and O2 need.
            "transect": np.argsort(np.argsort(across, kind="stable")),
            "effort": effort,
            "beaufort": beaufort,
        }
        sightings = {"distance": distance[seen], "size": groups.size[group[seen]]}
        return transects, sightings | {"piece": transect[piece[seen]]}

    def _surveys(self, watched: list[list[tuple[Columns, Columns]]]) -> list[Survey]:
        """From what each replicate saw in each stratum. Slicing one frame is much faster than making many."""
        every = [stratum for strata in watched for stratum in strata]
        transects, sightings = (
            {name: np.concatenate([one[name] for one in some]) for name in some[0]} for some in zip(*every, strict=True)
        )
        lines, seen = np.array([(len(own["effort"]), len(found["piece"])) for own, found in every]).T
        first_line, first_seen = np.append(0, lines.cumsum()), np.append(0, seen.cumsum())
        pieces = sightings.pop("piece") + np.repeat(first_line[:-1], seen)
        transects["stratum"] = np.array(self.plans.polygons.names, dtype=object)[transects["stratum"]]
        sightings |= {name: transects[name][pieces] for name in ("stratum", "transect", "beaufort")}
        effort = pd.DataFrame(transects).astype({"stratum": object})
        kept = pd.DataFrame({name: sightings[name] for name in self._columns})
        if self.estimator.bootstrap:  # It knows a sighting by its file, its row and its transect.
            kept = kept.assign(stratum=sightings["stratum"], transect=sightings["transect"])
            kept.index = pd.MultiIndex.from_product([["simulated"], range(len(kept))])
        surveys, step = [], len(self.animals)
        for (start, end), (first, last) in zip(pairwise(first_line[::step]), pairwise(first_seen[::step]), strict=True):
            own = effort[start:end]
            own.index = pd.RangeIndex(len(own))
            parts = self._strata._replace(transects=own, sightings=kept[first:last], pieces=pieces[first:last] - start)
            surveys.append(survey_from(parts, self.plans.units))
        return surveys

    @cached_property
    def _strata(self) -> Parts:
        """A survey that has its strata and nothing else."""
        areas = self.plans.polygons.square_metres / in_metres(self.plans.units, "area")
        strata, none = pd.DataFrame({"stratum": self.plans.polygons.names, "area": areas}), pd.DataFrame()
        return Parts(
            strata.astype({"stratum": object}),
            none,
            none,
            stacked([]),
            np.empty(0, dtype=np.intp),
            not self.plans.points,
        )

    @cached_property
    def _columns(self) -> list[str]:
        """Those that the analysis reads."""
        grouped = any(animals.mean_size > 1 for animals in self.animals)
        covariates = any(model.formula for model in self.fitting.models)
        return ["distance", *(["size"] if grouped else []), *(["stratum", "beaufort"] if covariates else [])]

    def _outcomes(self, estimate: Estimate, sightings: Indices) -> Array:
        found = np.array(intervals_of(estimate, self.confidence)[:4])[:, 0] * estimate.places.row_areas[0]
        return np.vstack([found, np.append(sightings, sightings.sum())])
