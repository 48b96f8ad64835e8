"""One replicate of a study: new lines over new animals, through the real fit and the real estimator."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from distsamp.abundance import Estimator
from distsamp.arrays import Array
from distsamp.detection import Candidates, Covariance, Criterion, DetectionFit, DetectionSet, Limits, Model, fit_alone
from distsamp.errors import InputError, holding_warnings
from distsamp.estimates import intervals_of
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
        found, problems = np.full((len(streams), len(OUTCOMES), len(laid) + 1), np.nan), []
        for replicate, rng in enumerate(streams):
            survey = self._survey([self._watch(place, *own[replicate], rng) for place, own in enumerate(laid)])
            try:
                with holding_warnings():
                    found[replicate] = self._estimated(survey, int(rng.integers(2**31)))
                problems.append("")
            except InputError as error:
                problems.append(error.problems[0])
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

    def _survey(self, strata: list[tuple[Columns, Columns]]) -> Survey:
        transects, sightings = (
            {name: np.concatenate([one[name] for one in some]) for name in some[0]}
            for some in zip(*strata, strict=True)
        )
        before = np.cumsum([0, *(len(own["effort"]) for own, _ in strata[:-1])])
        pieces = sightings.pop("piece") + np.repeat(before, [len(own["piece"]) for _, own in strata])
        transects["stratum"] = np.array(self.plans.polygons.names, dtype=object)[transects["stratum"]]
        sightings |= {name: transects[name][pieces] for name in ("stratum", "beaufort")}
        kept = pd.DataFrame({name: sightings[name] for name in self._columns}, copy=False)
        if self.estimator.bootstrap:  # It knows a sighting by its file, its row and its transect.
            kept = kept.assign(stratum=sightings["stratum"], transect=transects["transect"][pieces])
            kept.index = pd.MultiIndex.from_product([["simulated"], range(len(kept))])
        parts = self._strata._replace(transects=pd.DataFrame(transects, copy=False), sightings=kept, pieces=pieces)
        return survey_from(parts, self.plans.units)

    @cached_property
    def _strata(self) -> Parts:
        """A survey that has its strata and nothing else."""
        areas = self.plans.polygons.square_metres / in_metres(self.plans.units, "area")
        strata, none = pd.DataFrame({"stratum": self.plans.polygons.names, "area": areas}), pd.DataFrame()
        return Parts(strata, none, none, stacked([]), np.empty(0, dtype=np.intp), not self.plans.points)

    @cached_property
    def _columns(self) -> list[str]:
        """Those that the analysis reads."""
        grouped = any(animals.mean_size > 1 for animals in self.animals)
        covariates = any(model.formula for model in self.fitting.models)
        return ["distance", *(["size"] if grouped else []), *(["stratum", "beaufort"] if covariates else [])]

    def _estimated(self, survey: Survey, seed: int) -> Array:
        """A stratum that no transect crossed has no estimate. With no sighting at all, the others have 0."""
        if not len(survey.sightings):
            surveyed = np.append(np.isin(self.plans.polygons.names, survey.transects["stratum"]), True)
            return np.tile(np.where(surveyed, 0.0, np.nan), (len(OUTCOMES), 1))
        estimator = replace(self.estimator, seed=seed)
        estimate, sightings = estimator.leading(survey, self.fitting.fit(survey, estimator.needs_candidates))
        found = np.array(intervals_of(estimate, self.confidence)[:4])[:, 0] * estimate.places.row_areas[0]
        return np.vstack([found, np.append(sightings, sightings.sum())])
