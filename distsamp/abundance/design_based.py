"""The design-based estimate under any detection function, for settings that have been checked."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from distsamp.abundance.horvitz_thompson import horvitz_thompson
from distsamp.abundance.kinds import Kind, sorts_of_animal, split_into_kinds
from distsamp.abundance.size_bias import SizeBias, SizeTest, corrected_sizes
from distsamp.arrays import Array
from distsamp.choices import MissingSize
from distsamp.detection import DetectionFit
from distsamp.estimates import (
    Corrections,
    Errors,
    ErrorSource,
    Estimate,
    Group,
    Levels,
    Weights,
    group_sizes,
    split_into_groups,
    weigh,
)
from distsamp.survey import Survey

GROUP_SIZE = "group size"


@dataclass(frozen=True)
class DesignBased:
    """A survey with a row for each sighting, and how to estimate from it. `identity` marks its own sources of error."""

    survey: Survey
    by: tuple[str, ...]
    variance: str
    missing_size: MissingSize
    size_bias: SizeBias
    corrections: Corrections
    identity: Hashable = field(default_factory=object, init=False)

    def under(self, fits: Sequence[DetectionFit]) -> "Outcome":
        """The estimate under one detection function, or one for each guild and platform."""
        survey, weights = self.survey, weigh(self.survey, fits)
        groups = split_into_groups(survey, self.by, weights.weight > 0, in_order=self.variance in ("S2", "O2"))
        kinds = split_into_kinds(survey, groups, weights.guild, self.corrections)
        sort = sorts_of_animal(survey, kinds, self.corrections)
        recorded, ones = group_sizes(survey, groups, self.missing_size, sort), np.ones(len(survey.sightings))
        counted, tests = corrected_sizes(
            survey, groups, weights, ones if recorded is None else recorded, self.size_bias, sort
        )
        sizes = {"individuals": counted} if recorded is None else {"individuals": counted, "groups": ones}
        levels = {
            level: horvitz_thompson(survey, kinds, weights, some, self.variance, self.identity)
            for level, some in sizes.items()
        }
        if self.size_bias == "regression":
            levels["individuals"] = self._with_regression_error(levels["individuals"], kinds, tests)
        return Outcome(self, weights, groups, kinds, ones if recorded is None else recorded, sizes, tests, levels)

    def _with_regression_error(
        self, estimate: Estimate, kinds: Sequence[Kind], tests: Sequence[SizeTest | None]
    ) -> Estimate:
        """All of a group shares its one correction for size bias."""
        density, group = estimate.density.ravel(), np.repeat([kind.group for kind in kinds], len(self.survey.strata))
        loadings = [
            (
                ErrorSource(GROUP_SIZE, test.df, (self.identity, GROUP_SIZE, number)),
                np.flatnonzero(group == number),
                density[group == number, None] * test.cv,
            )
            for number, test in enumerate(tests)
            if test and test.cv
        ]
        return replace(estimate, errors=estimate.errors + Errors.of(len(density), loadings))


@dataclass(frozen=True)
class Outcome:
    """The estimate at each level, and what it was made from."""

    design: DesignBased
    weights: Weights
    groups: list[Group]
    kinds: list[Kind]
    recorded_sizes: Array
    sizes: dict[str, Array]  # what each sighting counts for at each level
    size_tests: list[SizeTest | None]
    levels: Levels

    @property
    def fits(self) -> list[DetectionFit]:
        return [applied.fit for applied in self.weights.applied]

    def under(self, fits: Sequence[DetectionFit]) -> Levels:
        """The same survey's estimates under other detection functions, or under these without working them again."""
        return self.levels if list(fits) == self.fits else self.design.under(fits).levels
