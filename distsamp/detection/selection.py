"""Choosing a window from the user's limits, and sorting a survey's sightings by it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Mask
from distsamp.detection.bands import placed_in_bands, require_short_of_horizon, strips_within
from distsamp.detection.cutpoints import checked_cutpoints, edge_at, interval_edges, truncation_of
from distsamp.detection.members import guild_members, missed, require_members
from distsamp.detection.pairs import detections, one_row_each
from distsamp.detection.window import EDGE, Limits, MissingDistance, Sample, Transect, Window, bin_of
from distsamp.errors import (
    InputError,
    Problems,
    listing,
    pass_on,
    require_choice,
    require_number,
    rows_of,
)
from distsamp.io import exclusions
from distsamp.survey import Placed, Survey, parts_of, require_kind, seen_from
from distsamp.units import in_metres


class _Distances(NamedTuple):
    """Each sighting's limits after the offset. They are NaN unless it is an `own` one, of this guild and platform."""

    near: Array
    far: Array
    own: Mask
    placed: Placed | None


def select_sample(survey: Survey, limits: Limits) -> Sample:
    """The sightings that the limits let through. There must be some."""
    if not isinstance(survey, Survey):
        raise InputError("The first argument must be a Survey. Build one with Survey.from_flatfile or from_tables.")
    in_metres(survey.units, "distance")
    survey = one_row_each(survey, limits.observers)
    pass_on(parts_of(survey).distance_doubts)
    require_members(survey, limits)
    sample = sample_of(survey, choose_window(survey, limits))
    if not len(sample.near):
        window = sample.window
        raise InputError(
            f"No sighting lies between left, {window.left:g}, and the truncation, {window.truncation:g} "
            f"{survey.units.distance}. Widen them, and check their unit."
        )
    return sample


def recorded_distances(survey: Survey, limits: Limits) -> tuple[Array, Array, Mask]:
    """Each sighting's nearest and furthest distance after the offset, before any truncation; and which are its own."""
    require_number("offset", limits.offset, least=0)
    require_members(survey, limits)
    near, far, own, _ = _distances(survey, _unbounded(limits))
    return near, far, own


def _unbounded(limits: Limits) -> Window:
    return Window(
        limits.transect,
        left=0.0,
        truncation=np.inf,
        offset=limits.offset,
        signed=limits.signed,
        missing_distance=limits.missing_distance,
        platform=limits.platform,
        observers=limits.observers,
        keep=limits.keep,
        guild=limits.guild,
    )


def choose_window(survey: Survey, limits: Limits) -> Window:
    """Resolve the user's settings. The ends that are not given come from the cutpoints or the data."""
    left = limits.left
    require_choice("transect", limits.transect, get_args(Transect))
    require_kind(parts_of(survey).kind_headings, limits.transect)
    require_choice("missing_distance", limits.missing_distance, get_args(MissingDistance))
    require_number("offset", limits.offset, least=0)
    if left is not None:
        require_number("left", left, least=0)
    window = _unbounded(limits)
    near, far, own, placed = _distances(survey, window)
    near, far = near[far >= 0], far[far >= 0]
    if not len(far):
        beyond = " beyond the offset" if limits.offset else ""
        raise InputError(f"No sighting has a distance{beyond}, so there is nothing to fit.")
    upper = truncation_of(limits.truncation, far)
    if placed:
        _refuse_cutpoints(limits.cutpoints)
        known = own & ~np.isnan(placed.horizon)
        require_short_of_horizon(survey, placed, known, (upper or np.inf) * (1 + EDGE) + limits.offset, limits.offset)
        # The window holds every sighting's strip, whichever band it was seen in.
        near, far = placed.edges[known, 0] - limits.offset, placed.edges[known, -1] - limits.offset
        edges = None
    elif limits.cutpoints is None:
        edges = interval_edges(near, far, left, upper)
    else:
        edges = checked_cutpoints(limits.cutpoints)
    if edges is None:
        lowest = max(near.min(), 0.0) if (near < far).all() else 0.0
        window = replace(window, left=float(lowest if left is None else left), truncation=float(upper or far.max()))
    else:
        first, last = edge_at("left", left, edges, 0), edge_at("truncation", upper, edges, len(edges) - 1)
        bins = tuple(edges[first : last + 1].tolist())
        window = replace(window, left=float(edges[first]), truncation=float(edges[last]), cutpoints=bins)
    if window.left >= window.truncation:
        raise InputError(f"left is {window.left:g}, and must be below the truncation, {window.truncation:g}.")
    return window


def sample_of(survey: Survey, window: Window) -> Sample:
    """Sort a survey's sightings into those inside the window and those left out, with the reason."""
    near, far, own, placed = _distances(survey, window)
    binned, slack = near < far, EDGE * window.truncation
    below = np.where(binned, far <= window.left + slack, far < window.left - slack)
    beyond = np.where(binned, near >= window.truncation - slack, near > window.truncation + slack)
    blank = own & np.isnan(far)
    inside = own & ~(blank | below | beyond)
    across = inside & ((near < window.left - slack) | (far > window.truncation + slack))
    reasons = np.full(len(near), "", dtype=object)
    strips = None
    if placed:
        strips = _strips(survey, window, placed, own & (~blank | (window.missing_distance == "prorate")))
        inside &= ~across
        reasons[across] = "its band of angle lies across the offset, left or truncation"
    else:
        _refuse(
            survey,
            across,
            "the distance interval lies across the offset, left or truncation. Set each at an edge. If the intervals "
            "change with altitude, give their angles in angle_bands.",
        )
    unit = survey.units.distance
    reasons[below] = f"nearer than the left truncation, {window.left:g} {unit}"
    reasons[below & (far < 0)] = f"nearer than the offset, {window.offset:g} {unit}"
    reasons[beyond] = f"beyond the truncation, {window.truncation:g} {unit}"
    prorated = blank & (window.missing_distance == "prorate")
    reasons[blank & ~prorated] = "no distance"
    near, far = (np.clip(end, window.left, window.truncation) for end in (near, far))
    if window.cutpoints:
        edges = np.array(window.cutpoints)
        bins = bin_of(far, edges)
        _refuse(survey, inside & (near < edges[bins] - slack), "the distance interval lies across a cutpoint.")
        near, far = edges[bins], edges[bins + 1]
    reasons[missed(survey, window)] = "not detected"
    excluded = exclusions(survey.sightings.index, reasons)

    def sample(counted: Mask, pairs: Sample | None = None) -> Sample:
        positions = np.flatnonzero(inside & counted)
        measured, unmeasured = np.flatnonzero(own & ~blank & counted), np.flatnonzero(prorated & counted)
        sightings = survey.sightings.iloc[positions]
        return Sample(
            window,
            sightings,
            positions,
            near[positions],
            far[positions],
            measured,
            unmeasured,
            excluded,
            survey,
            pairs,
            strips,
        )

    return sample(detections(survey.sightings)[0], sample(own)) if window.observers == "trial" else sample(own)


def searched_at(sample: Sample, covariates: pd.DataFrame) -> tuple[Array | float, Array | float]:
    """Like `Sample.searched`, for other covariates. In bands of angle they must have the altitude."""
    bands, window = parts_of(sample.survey).angle_bands, sample.window
    if bands is None or sample.strips is None:
        return sample.searched()
    altitude = pd.to_numeric(covariates.get("altitude", pd.Series([np.nan])), errors="coerce").to_numpy(dtype=float)
    if not (altitude > 0).all():
        raise InputError('With angle_bands, p depends on the altitude. Give each row an "altitude" above 0.')
    edges = bands.edges_at(altitude * in_metres(sample.survey.units, "altitude")) / in_metres(
        sample.survey.units, "distance"
    )
    strips = strips_within(edges - window.offset, window.left, window.truncation, EDGE * window.truncation)
    return strips[:, 0] / window.truncation, strips[:, -1] / window.truncation


def _strips(survey: Survey, window: Window, placed: Placed, counted: Mask) -> Array:
    """The bands' edges inside the window. Each `counted` sighting must have been made where some band lay inside it."""
    _refuse_cutpoints(window.cutpoints)
    strips = strips_within(placed.edges - window.offset, window.left, window.truncation, EDGE * window.truncation)
    _refuse(
        survey,
        counted & ~(strips[:, -1] > strips[:, 0]),
        "at this altitude, none of angle_bands lies wholly between left and the truncation, after any offset. Effort "
        "there would count with nothing searched. Widen the limits, or correct the altitude.",
    )
    return strips


def _refuse_cutpoints(cutpoints: Sequence[float] | None) -> None:
    if cutpoints is not None:
        raise InputError(
            "cutpoints are fixed distances, and those of angle_bands change with altitude. Remove cutpoints. To join "
            "two bands, give both labels the same angles."
        )


def _distances(survey: Survey, window: Window) -> _Distances:
    if parts_of(survey).distance_problems:
        raise InputError(*parts_of(survey).distance_problems)
    sightings = survey.sightings
    own = np.ones(len(sightings), dtype=bool) if window.platform is None else seen_from(survey, window.platform)
    own = own & guild_members(survey, window) & ~missed(survey, window)
    near = far = np.where(own, sightings["distance"].to_numpy(dtype=float), np.nan)
    placed = placed_in_bands(survey, own)
    if placed:
        near, far = (np.where(own, end, np.nan) for end in placed.interval())
        if window.missing_distance != "drop":
            _refuse(
                survey,
                own & np.isnan(placed.horizon),
                "a sighting has no altitude, which angle_bands needs for the strip that was searched, even to prorate "
                "it. Fill it in, with the planned altitude if there is no better.",
            )
    elif "distance_from" in sightings:
        start, end = (sightings[role].to_numpy(dtype=float) for role in ("distance_from", "distance_to"))
        near, far = (np.where(own & ~np.isnan(start), limit, far) for limit in (start, end))
    negative, problems = near < 0, Problems()
    if window.signed:
        near, far = np.where(negative, -far, near), np.where(negative, -near, far)
        _refuse(survey, near < 0, "the distance interval lies on both sides of the line.")
    elif negative.any():
        role, recorded = "distance", near[negative]
        if (
            "angle" in sightings
            and (angles := pd.to_numeric(sightings["angle"][negative], errors="coerce")).lt(0).all()
        ):
            role, recorded = "angle", angles.to_numpy()
        values = listing(f"{value:g}" for value in recorded)
        advice = (
            "If the sign gives the side of the line, set signed = true in [detection]. If it is a code for not "
            "recorded, add it to missing."
        )
        with problems.noting():
            _refuse(survey, negative, f"{role} is {values}, which is negative. {advice}")
    if window.missing_distance == "refuse":
        advice = 'Fill it in, or set missing_distance to "drop" or "prorate" in [detection].'
        with problems.noting():
            _refuse(survey, own & np.isnan(far), f"a sighting has no distance. {advice}")
    problems.refuse()
    near, far = (np.where(np.abs(x - window.offset) <= EDGE * window.offset, 0, x - window.offset) for x in (near, far))
    return _Distances(near, far, own, placed)


def _refuse(survey: Survey, wrong: Mask, cause: str) -> None:
    if wrong.any():
        raise InputError(f"{rows_of(survey.sightings.index[wrong])}: {cause}")
