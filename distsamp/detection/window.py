"""The distances that count: offset, truncation and bins, and the sightings that they let through."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Literal, NamedTuple, get_args

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.columns import matching_column
from distsamp.detection.bands import placed_in_bands, require_short_of_horizon, strips_within
from distsamp.detection.integral import Measure
from distsamp.detection.keep import Keep, in_words, picked_by
from distsamp.detection.pairs import Observers, as_seen_by, detections, one_row_each
from distsamp.errors import (
    InputError,
    Problems,
    holding_warnings,
    listing,
    pass_on,
    require_choice,
    require_number,
    rows_of,
    warn,
)
from distsamp.io import KeepRule, exclusions
from distsamp.survey import Placed, Survey, detected_flags, parts_of, require_kind, require_occasions, seen_from
from distsamp.units import in_metres

Transect = Literal["line", "point"]
MissingDistance = Literal["refuse", "drop", "prorate"]

# A distance this close to a limit, relative to the limit, is on it. A change of units then moves nothing across.
EDGE = 1e-9
_MOST_BINS = 500


@dataclass(frozen=True)
class Limits:
    """The user's settings of which distances count, as `fit_detection` describes them. They resolve to a `Window`."""

    transect: Transect = "line"
    left: float | None = None
    truncation: float | str | None = None
    offset: float = 0.0
    cutpoints: Sequence[float] | None = None
    signed: bool = False
    missing_distance: MissingDistance = "refuse"
    platform: str | None = None
    observers: Observers | None = None
    keep: Mapping[str, KeepRule] | None = None
    guild: str | None = None

    def __post_init__(self) -> None:
        if self.guild is not None and (not isinstance(self.guild, str) or not self.guild.strip()):
            raise InputError(f'guild is {self.guild!r}, and must be a name, such as "whales".')
        if self.keep is not None:
            object.__setattr__(self, "keep", Keep(self.keep))
            object.__setattr__(self, "guild", self.guild or in_words(self.keep))
        elif self.guild is not None:
            raise InputError(
                f'The guild "{self.guild}" needs keep to pick its sightings, such as {{ species = ["fin", "sei"] }}.'
            )


@dataclass(frozen=True)
class Window:
    """Distances from `left` to `truncation`, both included, after `offset` is taken off."""

    transect: Transect
    left: float
    truncation: float
    offset: float = Limits.offset
    cutpoints: tuple[float, ...] | None = None
    signed: bool = Limits.signed
    missing_distance: MissingDistance = Limits.missing_distance
    platform: str | None = None
    observers: Observers | None = None
    keep: Mapping[str, KeepRule] | None = None
    guild: str | None = None

    @property
    def points(self) -> bool:
        return self.transect == "point"


@dataclass(frozen=True)
class Sample:
    """The sightings inside a window. Each lies between `near` and `far`, which are equal for an exact distance."""

    window: Window
    sightings: pd.DataFrame
    positions: Indices  # their places among the survey's sightings
    near: Array
    far: Array
    measured: Indices  # the places of all with a distance, inside the window or not
    unmeasured: Indices  # the places of those to prorate
    excluded: pd.DataFrame
    survey: Survey
    pairs: "Sample | None" = None  # in a trial, every object in the window, including those that observer 1 missed
    # In bands of angle: their edges at the altitude of each of the survey's sightings, closed up outside the window.
    strips: Array | None = None

    @property
    def in_bins(self) -> bool:
        """Whether all the sightings share one set of bins, of distance or of angle."""
        return bool(self.window.cutpoints) or self.strips is not None

    def searched(self, positions: Indices | None = None) -> tuple[Array | float, Array | float]:
        """The ends of the strip in which each sighting could have been recorded, in units of the truncation.

        They are the window's own, except in bands of angle. `positions` are by default those inside the window.
        """
        w = self.window.truncation
        if self.strips is None:
            return self.window.left / w, 1.0
        strips = self.strips[self.positions if positions is None else positions]
        return strips[:, 0] / w, strips[:, -1] / w

    def bands(self) -> tuple[Array, Indices]:
        """In bands of angle: each sighting's edges of the bands that count for some, and which of those it is in."""
        assert self.strips is not None
        strips = self.strips[self.positions]
        used = np.flatnonzero(np.diff(strips).any(axis=0))
        edges = strips[:, used[0] : used[-1] + 2]
        return edges, (edges[:, 1:] < (self.near + self.far)[:, None] / 2).sum(axis=1)


class _Distances(NamedTuple):
    """Each sighting's limits after the offset. They are NaN unless it is an `own` one, of this guild and platform."""

    near: Array
    far: Array
    own: Mask
    placed: Placed | None


def measure_of(window: Window) -> Measure:
    """The window's m(x), for distances in units of its truncation."""
    return Measure(window.points, window.offset / window.truncation)


def bin_of(distances: Array, edges: Array) -> Indices:
    """The bin (a, b] that holds each distance. The first also holds its lower edge.

    >>> bin_of(np.array([0, 100, 101]), np.array([0, 100, 200])).tolist()
    [0, 0, 1]
    """
    return np.searchsorted(edges[1:-1] * (1 + EDGE), distances)


def select_sample(survey: Survey, limits: Limits) -> Sample:
    """The sightings that the limits let through. There must be some."""
    if not isinstance(survey, Survey):
        raise InputError("The first argument must be a Survey. Build one with Survey.from_flatfile or from_tables.")
    in_metres(survey.units, "distance")
    survey = one_row_each(survey, limits.observers)
    pass_on(parts_of(survey).distance_doubts)
    _require_members(survey, limits)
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
    _require_members(survey, limits)
    near, far, own, _ = _distances(survey, _unbounded(limits))
    return near, far, own


def _require_members(survey: Survey, limits: Limits) -> None:
    """A guild without sightings has no curve, and to leave its effort out instead would bias the estimate."""
    if limits.keep is None:
        return
    sightings, letter_case = survey.sightings, parts_of(survey).letter_case
    for name in limits.keep:
        require_occasions(survey, name, "a guild's keep", own_serves=True)
        if is_band_label(survey, name):
            raise InputError(
                f"keep picks by {name}, which would leave out bands without narrowing the strip. Set left and "
                "truncation instead."
            )
    members = picked_by(limits.keep, limits.guild, sightings, letter_case)
    if not members.any():
        raise InputError(f"No sighting has {in_words(limits.keep)}. Correct keep, or remove the guild.")
    if limits.platform is not None and not (members & seen_from(survey, limits.platform)).any():
        raise InputError(
            f'No sighting from "{limits.platform}" has {in_words(limits.keep)}, so there is nothing to fit. Join the '
            "guild to another; or give it one function for all platforms, by naming platforms only under other guilds."
        )
    if limits.observers:
        with holding_warnings():
            differs = members & ~picked_by(limits.keep, limits.guild, as_seen_by(sightings, 2), letter_case)
        if differs.any():
            warn(
                "observers-differ",
                f"{rows_of(sightings.index[differs])}: observer 1's row puts the object in the guild "
                f"\"{limits.guild}\", and observer 2's does not. Observer 1's decides.",
            )


def is_band_label(survey: Survey, name: str) -> bool:
    """Whether a column holds the labels of the survey's bands of angle, which are its distances."""
    column = matching_column(survey.sightings, name)
    if parts_of(survey).angle_bands is None or column is None:
        return False
    return survey.sightings[column].equals(survey.sightings["angle"])


def limits_of(window: Window) -> Limits:
    """The settings that give this window again."""
    return Limits(**asdict(window))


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
    upper = _truncation(limits.truncation, far)
    if placed:
        _refuse_cutpoints(limits.cutpoints)
        known = own & ~np.isnan(placed.horizon)
        require_short_of_horizon(survey, placed, known, (upper or np.inf) * (1 + EDGE) + limits.offset, limits.offset)
        # The window holds every sighting's strip, whichever band it was seen in.
        near, far = placed.edges[known, 0] - limits.offset, placed.edges[known, -1] - limits.offset
        edges = None
    else:
        edges = _interval_edges(near, far, left, upper) if limits.cutpoints is None else _cutpoints(limits.cutpoints)
    if edges is None:
        lowest = max(near.min(), 0.0) if (near < far).all() else 0.0
        window = replace(window, left=float(lowest if left is None else left), truncation=float(upper or far.max()))
    else:
        first, last = _edge("left", left, edges, 0), _edge("truncation", upper, edges, len(edges) - 1)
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


def guild_members(survey: Survey, window: Window | Limits) -> Mask:
    """The sightings that `keep` picks, whatever their platform or distance. Without a guild, that is all of them."""
    if window.keep is None:
        return np.ones(len(survey.sightings), dtype=bool)
    for name in window.keep:
        require_occasions(survey, name, "a guild's keep", own_serves=True)
    with holding_warnings():  # select_sample has raised them
        return picked_by(window.keep, window.guild, survey.sightings, parts_of(survey).letter_case)


def missed(survey: Survey, window: Window | Limits) -> Mask:
    """One observer's rows of a two-observer file include the groups that only the other saw."""
    if window.observers or "detected" not in survey.sightings:
        return np.zeros(len(survey.sightings), dtype=bool)
    return detected_flags(survey.sightings).to_numpy() == 0


def _refuse(survey: Survey, wrong: Mask, cause: str) -> None:
    if wrong.any():
        raise InputError(f"{rows_of(survey.sightings.index[wrong])}: {cause}")


def _truncation(truncation: float | str | None, distances: Array) -> float | None:
    if isinstance(truncation, str):
        share = pd.to_numeric(truncation.strip().removesuffix("%"), errors="coerce")
        if not truncation.strip().endswith("%") or not 0 <= share < 100:
            raise InputError(f'truncation is "{truncation}". Give a distance as a number, or a share such as "5%".')
        truncation = float(np.quantile(distances, 1 - share / 100))
    if truncation is not None:
        require_number("truncation", truncation, above=0)
    return truncation


def _cutpoints(cutpoints: Sequence[float]) -> Array:
    if np.size(cutpoints) > _MOST_BINS + 1:
        raise InputError(f"There are {np.size(cutpoints):,} cutpoints, and the limit is {_MOST_BINS} bins.")
    for cutpoint in cutpoints if np.ndim(cutpoints) else ():
        require_number("A cutpoint", cutpoint, least=0)
    edges = np.array(cutpoints if np.ndim(cutpoints) else [], dtype=float)
    if len(edges) < 2 or (np.diff(edges) <= 0).any():
        raise InputError(f"cutpoints are {cutpoints}. Give two or more, each larger than the one before.")
    return edges


def _interval_edges(near: Array, far: Array, left: float | None, upper: float | None) -> Array | None:
    """The cutpoints of data that came in bins. There are none where intervals overlap, or some distances are exact."""
    edges = np.unique(np.concatenate([near, far]))
    in_bins = (np.searchsorted(edges, far) - np.searchsorted(edges, near) == 1).all()
    if not in_bins or (edges >= 0).sum() < 2 or (edges[0] < 0 and 0 not in edges):
        return None
    # A limit beyond the data is the edge of a bin in which nothing was seen.
    empty = [
        limit
        for limit in (left, upper)
        if limit is not None and not edges[0] * (1 - EDGE) <= limit <= edges[-1] * (1 + EDGE)
    ]
    return np.union1d(edges[edges >= 0], empty)


def _edge(setting: str, value: float | None, edges: Array, default: int) -> int:
    if value is None:
        return default
    nearest = int(np.abs(edges - value).argmin())
    if abs(edges[nearest] - value) > EDGE * edges[-1]:
        choices = listing((f"{edge:g}" for edge in edges), most=30)
        raise InputError(
            f"{setting} is {value:g}, which is not the edge of a bin. Choose one of the cutpoints, {choices}; "
            "or give cutpoints that include it."
        )
    return nearest
