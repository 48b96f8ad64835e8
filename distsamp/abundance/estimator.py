"""The design-based estimator for many small surveys, as in a simulation: one estimate, with no tables or doubts."""

from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from distsamp.abundance.bootstrap import Bootstrap, require_replicates
from distsamp.abundance.design_based import DesignBased
from distsamp.abundance.encounter_rate import Variance, estimator_named
from distsamp.abundance.model_averaging import averaged_levels
from distsamp.abundance.size_bias import SIZE_BIAS, SizeBias
from distsamp.arrays import Indices
from distsamp.detection import DetectionFit, DetectionSet
from distsamp.display import UNCORRECTED
from distsamp.errors import InputError, require_choice
from distsamp.estimates import MISSING_SIZE, Corrections, Estimate, require_sample_fraction, selected
from distsamp.survey import Survey


@dataclass(frozen=True)
class Estimator:
    """Settings of `estimate_abundance` that have been checked, for a survey with one observer and no `by`."""

    corrections: Corrections
    variance: str
    size_bias: SizeBias
    bootstrap: int
    reselect: bool
    average: bool
    seed: int = 1

    @classmethod
    def checked(
        cls,
        corrections: Corrections,
        points: bool,
        variance: Variance | None = None,
        sample_fraction: float = Corrections.sample_fraction,
        size_bias: SizeBias = SIZE_BIAS,
        bootstrap: int = 0,
        reselect: bool = False,
        average: bool = False,
    ) -> "Estimator":
        require_sample_fraction(sample_fraction)
        require_choice("size_bias", size_bias, get_args(SizeBias))
        require_replicates(bootstrap)
        if average and bootstrap:
            raise InputError("average and bootstrap give two estimates, and a study judges one. Study each in turn.")
        if reselect and not bootstrap:
            raise InputError("reselect chooses a model in each replicate of a bootstrap, so it needs bootstrap.")
        corrections = replace(corrections, sample_fraction=sample_fraction)
        return cls(corrections, estimator_named(variance, points), size_bias, bootstrap, reselect, average)

    @property
    def needs_candidates(self) -> bool:
        return self.average or self.reselect

    def leading(self, survey: Survey, detection: DetectionFit | DetectionSet) -> tuple[Estimate, Indices]:
        """The corrected estimate of individuals that a report would lead with, and each stratum's sightings in it."""
        design = DesignBased(survey, (), self.variance, MISSING_SIZE, self.size_bias, self.corrections)
        outcome, sets = design.under([selected(detection)]), [detection] if isinstance(detection, DetectionSet) else []
        levels = averaged_levels(outcome, sets) if self.average else outcome.levels
        if self.bootstrap:
            resampling = Bootstrap(self.bootstrap, sets if self.reselect else [None], 1, self.seed, 1)
            levels = resampling.levels("studentised", outcome)
        sightings = np.bincount(outcome.groups[0].stratum_of_sighting, minlength=len(survey.strata))
        return self.corrections.apply(levels["individuals"], UNCORRECTED, self.seed), sightings
