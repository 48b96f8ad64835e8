"""The strip or ring that each platform searched, on the one set of bins that a mixture has."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from distsamp.arrays import Array, Indices, Mask
from distsamp.columns import label
from distsamp.detection import Limits, Sample, select_sample
from distsamp.errors import InputError, prefixed, quoted, require_choice, rows_of
from distsamp.survey import Survey, effort_platforms, parts_of


def limits_by_platform(survey: Survey, shared: Limits, settings: Mapping[str, Any]) -> list[Limits]:
    """The limits, or each platform's if a setting maps platforms to values. One that it omits has the default."""
    mapped = {name: value for name, value in settings.items() if isinstance(value, Mapping)}
    shared = replace(shared, **{name: value for name, value in settings.items() if name not in mapped})
    if not mapped:
        return [shared]
    known = [*effort_platforms(survey).dropna(), *survey.sightings.get("platform", effort_platforms(survey)).dropna()]
    if not known:
        raise InputError(f"{quoted(mapped)} is given by platform, and the survey has no platform column.")
    mapped = {name: {label(platform): one for platform, one in own.items()} for name, own in mapped.items()}
    for name, values in mapped.items():
        for platform in values:
            require_choice(f"A platform in {name}", platform, sorted(set(known)))
    return [
        replace(shared, platform=platform, **{name: own[platform] for name, own in mapped.items() if platform in own})
        for platform in ([shared.platform] if shared.platform else sorted(set(known)))
    ]


def require_fixed_bins(survey: Survey) -> None:
    """The mixture counts groups in bins that are the same along all of a piece of effort."""
    if parts_of(survey).angle_bands:
        raise InputError(
            "A hierarchical model needs bins at fixed distances, and those of angle_bands change with altitude. Use "
            "the design-based estimate; or, if the altitude never changed, give the labels' distances in bands."
        )


def select_samples(survey: Survey, limits: Sequence[Limits]) -> list[Sample]:
    """The binned sightings that each of the limits lets through."""
    require_fixed_bins(survey)
    samples = []
    for own in limits:
        with prefixed(f'Platform "{own.platform}": ' if len(limits) > 1 else ""):
            if own.missing_distance == "prorate":
                raise InputError(
                    'A hierarchical model counts groups in bins, so missing_distance must be "refuse" or "drop".'
                )
            samples.append(select_sample(survey, own))
        if not samples[-1].window.cutpoints:
            raise InputError("A hierarchical model needs cutpoints, such as cutpoints = [0, 100, 200, 300, 400].")
    if len({sample.window.transect for sample in samples}) > 1:
        raise InputError("A hierarchical model cannot mix lines with points. Give every platform the same transect.")
    return samples


def common_bins(samples: Sequence[Sample]) -> tuple[Array, Indices]:
    """The cutpoints of all the samples; and for each sample, the places of its first and last among them."""
    own = [np.array(sample.window.cutpoints) for sample in samples]
    cutpoints = np.unique(np.concatenate(own))
    cutpoints = cutpoints[np.append(True, np.diff(cutpoints) > 1e-9 * cutpoints[-1])]
    ends = np.array([[np.abs(cutpoints - end).argmin() for end in edges[[0, -1]]] for edges in own])
    if any(last - first + 1 != len(edges) for (first, last), edges in zip(ends, own, strict=True)):
        raise InputError(
            f"The platforms {quoted(sample.window.platform for sample in samples)} have different cutpoints, and a "
            "hierarchical model has one set. Give it cutpoints that suit them all."
        )
    return cutpoints, ends


def sample_of_pieces(survey: Survey, samples: Sequence[Sample], counted: Mask) -> Indices:
    """The sample that each piece of effort belongs to, or -1 where it is by a platform that has none."""
    names = [sample.window.platform for sample in samples]
    if names == [None]:
        return np.zeros(len(survey.transects), dtype=np.intp)
    platforms, seen_by = effort_platforms(survey), survey.sightings["platform"]
    if len({*platforms.dropna(), *seen_by}) == 1:
        return np.zeros(len(survey.transects), dtype=np.intp)
    if platforms.hasnans:
        raise InputError(
            f"Transect {quoted(survey.transects['transect'][platforms.isna()].unique())} has no one platform. Give the "
            'transects a platform column; in a flat file where platforms share a transect, put "platform" in effort_by.'
        )
    piece = parts_of(survey).pieces
    astray = counted & (piece >= 0) & (seen_by.to_numpy() != platforms.to_numpy()[piece])
    if astray.any():
        raise InputError(f"{rows_of(survey.sightings.index[astray])}: the platform is not that of the transect.")
    return np.array([names.index(name) if name in names else -1 for name in platforms], dtype=np.intp)
