"""What the detection functions say of a survey: the groups that each sighting stands for, and the area searched."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.detection import DetectionFit, DetectionSet, Sample, curve_of, guild_members, sample_of
from distsamp.errors import InputError, counted, quoted, rows_of, warn
from distsamp.estimates import require_effort, searched_area
from distsamp.survey import Survey, effort_platforms, parts_of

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


def require_alike(fits: Sequence[DetectionFit]) -> None:
    """Refuse detection functions that cannot serve one survey together."""
    if len({(fit.window.transect, fit.window.observers is None) for fit in fits}) != 1:
        raise InputError("The detection functions must not mix lines with points, or one observer with two.")
    for same in _by_guild(fits).values():
        platforms = [fit.window.platform for fit in same]
        if len(platforms) > 1 and (None in platforms or len(set(platforms)) < len(platforms)):
            raise InputError(
                "Two detection functions are of the same sightings. Give one for each guild and platform; to choose "
                "among fits, pass them to select_detection."
            )


def weigh(survey: Survey, fits: Sequence[DetectionFit]) -> Weights:
    """Apply the detection functions, which may have been fitted to this survey or to a wider set of sightings."""
    size, guilds = len(survey.sightings), list(_by_guild(fits).values())
    applied, roots, weight, inside = [], [], np.zeros(size), np.zeros(size, dtype=bool)
    covered, guild = np.array([covered_areas(survey, same) for same in guilds]), np.zeros(size, dtype=np.intp)
    for number, same in enumerate(guilds):
        guild[guild_members(survey, same[0].window)] = number
    for fit in fits:
        curve, sample = curve_of(fit), sample_of(survey, fit.window)
        one = Applied(fit, sample, curve.detector.encode(sample.sightings))
        p, gradient = curve.probability(one.rows_under(fit) if len(sample.unmeasured) else one.rows)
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


def _by_guild(fits: Sequence[DetectionFit]) -> dict[str | None, list[DetectionFit]]:
    guilds = dict.fromkeys(fit.window.guild for fit in fits)
    return {guild: [fit for fit in fits if fit.window.guild == guild] for guild in guilds}


def _loadings(gradient: Array, root: Array) -> Array:
    """Gradients times the covariance's symmetric root, whose deviates mean the same in every fit of the same data."""
    axes, _, rotation = np.linalg.svd(root, full_matrices=False)
    return gradient @ root @ (axes @ rotation).T


def covered_areas(survey: Survey, fits: Sequence[DetectionFit]) -> Array:
    """The area that each piece of effort covers for one guild, under its own platform's detection function."""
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
        whose = f' for the guild "{fits[0].window.guild}"' if fits[0].window.guild else ""
        raise InputError(f"There is effort by platform {quoted(others)}, which has no detection function{whose}.")
    placed = parts_of(survey).pieces >= 0
    astray = placed & (survey.sightings["platform"].to_numpy() != platforms.to_numpy()[parts_of(survey).pieces])
    if astray.any():
        raise InputError(f"{rows_of(survey.sightings.index[astray])}: the platform is not that of the transect.")
    return [(platforms == name).to_numpy() for name in names]
