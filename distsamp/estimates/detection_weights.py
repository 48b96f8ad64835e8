"""What the detection functions say of a survey: the groups that each sighting stands for, and the area searched."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from distsamp.arrays import Array, Indices, Mask
from distsamp.detection import DetectionFit, DetectionSet, Sample, curve_of, guild_members, sample_of
from distsamp.errors import InputError, counted, warn
from distsamp.estimates.sources import ErrorSource
from distsamp.estimates.strips import by_guild, covered_areas
from distsamp.survey import Survey

DETECTION = "detection"
Detection = DetectionFit | DetectionSet | Sequence["Detection"] | Mapping[str, "Detection"]


@dataclass(frozen=True)
class Applied:
    """One detection function, and the sightings of the survey that it applies to. `rows` are those in the window."""

    fit: DetectionFit
    sample: Sample
    rows: Array

    @cached_property
    def counted(self) -> Indices:
        """The sightings in the window, and then those without a distance that are prorated."""
        return np.append(self.sample.positions, self.sample.unmeasured)

    def rows_under(self, fit: DetectionFit) -> Array:
        """The covariates of all that are counted, as this or another model of the same sightings takes them."""
        return curve_of(fit).detector.encode(self.sample.survey.sightings.iloc[self.counted])


@dataclass(frozen=True)
class Weights:
    """What each sighting counts for, and what each piece of effort covers.

    `weight` is 1/p in the window, and 0 outside it. Without a distance it is 1/p at the sighting's own covariates,
    times the share of its detection function's measured sightings that lie in the window.
    """

    applied: tuple[Applied, ...]
    weight: Array
    roots: tuple[Array, ...]  # for each detection function, the gradient of `weight` times its covariance's root
    inside: Mask
    guild: Indices  # each sighting's row of `covered`
    covered: Array  # the area of each guild's strip along each piece


def each_detection(detection: Detection) -> list[DetectionFit | DetectionSet]:
    """The fit, or the set of candidates, of each guild and platform."""
    if isinstance(detection, DetectionFit | DetectionSet):
        return [detection]
    if isinstance(detection, str) or not isinstance(detection, Sequence | Mapping) or not detection:
        raise InputError(
            "detection must come from fit_detection or select_detection, or list such fits for platforms or guilds."
        )
    if isinstance(detection, Sequence):
        return [one for item in detection for one in each_detection(item)]
    found = {name: each_detection(item) for name, item in detection.items()}
    for name, some in found.items():
        for window in (selected(one).window for one in some):
            if name and window.guild is None and name != window.platform:
                raise InputError(
                    f'The detection function for "{name}" must be fitted with platform="{name}", or for a '
                    "guild with keep."
                )
    return [one for some in found.values() for one in some]


def selected(detection: DetectionFit | DetectionSet) -> DetectionFit:
    return detection.selected if isinstance(detection, DetectionSet) else detection


def weigh(survey: Survey, fits: Sequence[DetectionFit]) -> Weights:
    """Apply the detection functions, which may have been fitted to this survey or to a wider set of sightings."""
    size, windows = len(survey.sightings), [fit.window for fit in fits]
    applied, roots, weight, inside = [], [], np.zeros(size), np.zeros(size, dtype=bool)
    covered, guild = covered_areas(survey, windows), np.zeros(size, dtype=np.intp)
    for number, same in enumerate(by_guild(windows)):
        guild[guild_members(survey, same[0])] = number
    for fit in fits:
        if fit.units.distance != survey.units.distance:
            raise InputError(
                f"The detection function is in {fit.units.distance}, and the survey in {survey.units.distance}."
            )
        curve = curve_of(fit)
        sample = curve.sample if curve.sample.survey is survey else sample_of(survey, fit.window)
        one = Applied(fit, sample, curve.detector.encode(sample.sightings))
        rows = one.rows_under(fit) if len(sample.unmeasured) else one.rows
        p, gradient = curve.probability(rows, *sample.searched(one.counted))
        share = np.ones(len(p))
        share[len(sample.positions) :] = len(sample.positions) / max(len(sample.measured), 1)
        loadings = -_loadings(gradient, curve.detector.root) * (share / p**2)[:, None]
        roots.append(np.zeros((size, loadings.shape[1])))
        weight[one.counted], roots[-1][one.counted], inside[sample.positions] = share / p, loadings, True
        applied.append(one)
        if len(sample.unmeasured):
            warn(
                "prorated",
                f"Distance is missing for {counted(len(sample.unmeasured), 'sighting')}, counted as if spread like the "
                "others. That holds only if the gaps in the record have nothing to do with distance.",
            )
    return Weights(tuple(applied), weight, tuple(roots), inside, guild, covered)


def detection_source(fit: DetectionFit) -> ErrorSource:
    """A fit is one source wherever the same model was fitted to the same distances, in any order."""
    curve, whose = curve_of(fit), ", ".join(filter(None, [fit.window.guild, fit.window.platform]))
    key = (fit.description, fit.window, curve.covariance, np.sort(curve.sample.far).tobytes())
    return ErrorSource(f"{DETECTION} ({whose})" if whose else DETECTION, fit.n - curve.parameters, key)


def _loadings(gradient: Array, root: Array) -> Array:
    """Gradients times the covariance's symmetric root, whose deviates mean the same in every fit of the same data."""
    axes, _, rotation = np.linalg.svd(root, full_matrices=False)
    return gradient @ root @ (axes @ rotation).T
