"""What the detection functions say of a survey: the groups that each sighting stands for, and the area searched."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Mask
from distsamp.detection import DetectionFit, DetectionSet, Sample, curve_of, sample_of
from distsamp.errors import InputError, counted, quoted, rows_of, warn
from distsamp.estimates import require_effort, searched_area
from distsamp.survey import Survey, effort_platforms, parts_of

Detection = DetectionFit | DetectionSet | Mapping[str, DetectionFit | DetectionSet]


@dataclass(frozen=True)
class Applied:
    """One detection function, and the sightings of the survey that it applies to."""

    fit: DetectionFit
    sample: Sample
    rows: Array

    def spread(self, values: Array, size: int) -> Array:
        """Values of the sightings in the window, as rows for all. One without a distance takes the others' mean."""
        whole = np.zeros((size, *values.shape[1:]))
        whole[self.sample.positions] = values
        whole[self.sample.unmeasured] = values.sum(axis=0) / max(len(self.sample.measured), 1)
        return whole


@dataclass(frozen=True)
class Weights:
    """For each sighting 1/p, which is 0 outside the window; for each piece of effort, the area that it covers."""

    applied: tuple[Applied, ...]
    weight: Array
    roots: tuple[Array, ...]  # for each detection function, the gradient of `weight` times its covariance's root
    inside: Mask
    covered: Array


def selected_fits(detection: Detection) -> list[DetectionFit]:
    """The detection function, or each platform's."""
    given = detection if isinstance(detection, Mapping) else {None: detection}
    fits = []
    for platform, item in given.items():
        fit = item.selected if isinstance(item, DetectionSet) else item
        if not isinstance(fit, DetectionFit):
            raise InputError(
                "detection must come from fit_detection or select_detection, or map platforms to such fits."
            )
        if platform and platform != fit.window.platform:
            raise InputError(f'The detection function for "{platform}" must be fitted with platform="{platform}".')
        fits.append(fit)
    if len({(fit.window.transect, fit.window.observers is None) for fit in fits}) != 1:
        raise InputError(
            "Give one detection function, or one a platform; and do not mix lines with points, or one observer with "
            "two."
        )
    return fits


def weigh(survey: Survey, fits: Sequence[DetectionFit]) -> Weights:
    """Apply the detection functions, which may have been fitted to this survey or to a wider set of sightings."""
    size = len(survey.sightings)
    applied, roots, weight, inside = [], [], np.zeros(size), np.zeros(size, dtype=bool)
    covered = covered_areas(survey, fits)
    for fit in fits:
        sample = sample_of(survey, fit.window)
        one = Applied(fit, sample, curve_of(fit).detector.encode(sample.sightings))
        p, gradient = curve_of(fit).probability(one.rows)
        weight += one.spread(1 / p, size)
        roots.append(one.spread(-_loadings(gradient, curve_of(fit).detector.root) / p[:, None] ** 2, size))
        inside[sample.positions] = True
        applied.append(one)
        if len(sample.unmeasured):
            warn(
                "prorated",
                f"Distance is missing for {counted(len(sample.unmeasured), 'sighting')}, counted as if spread like the "
                "others. That holds only if the gaps in the record have nothing to do with distance.",
            )
    return Weights(tuple(applied), weight, tuple(roots), inside, covered)


def _loadings(gradient: Array, root: Array) -> Array:
    """Gradients times the covariance's symmetric root, whose deviates mean the same in every fit of the same data."""
    axes, _, rotation = np.linalg.svd(root, full_matrices=False)
    return gradient @ root @ (axes @ rotation).T


def covered_areas(survey: Survey, fits: Sequence[DetectionFit]) -> Array:
    """The area that each piece of effort covers under its own detection function."""
    require_effort(survey, fits[0].window.points)
    covered = np.zeros(len(survey.transects))
    for fit, own in zip(fits, _shares_of_effort(survey, fits), strict=True):
        if fit.units.distance != survey.units.distance:
            raise InputError(
                f"The detection function is in {fit.units.distance}, and the survey in {survey.units.distance}."
            )
        covered[own] = searched_area(survey, fit.window)[own]
    return covered


def _shares_of_effort(survey: Survey, fits: Sequence[DetectionFit]) -> list[Mask]:
    """Which pieces of effort belong to each detection function. Each piece belongs to exactly one."""
    names = [fit.window.platform for fit in fits]
    if names == [None]:
        return [np.ones(len(survey.transects), dtype=bool)]
    platforms = effort_platforms(survey)
    if platforms.hasnans:
        raise InputError(
            f"Transect {quoted(survey.transects['transect'][platforms.isna()].unique())} has no one platform. Give the "
            'transects a platform column; in a flat file where platforms share a transect, put "platform" in effort_by.'
        )
    others = pd.unique(platforms[~platforms.isin(names)])
    if len(others):
        raise InputError(f"There is effort by platform {quoted(others)}, which has no detection function.")
    placed = parts_of(survey).pieces >= 0
    astray = placed & (survey.sightings["platform"].to_numpy() != platforms.to_numpy()[parts_of(survey).pieces])
    if astray.any():
        raise InputError(f"{rows_of(survey.sightings.index[astray])}: the platform is not that of the transect.")
    return [(platforms == name).to_numpy() for name in names]
