"""Transects cut into short lengths, and the survey in the forms that R's Distance and dsm read."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.columns import as_labels
from distsamp.display import COLOURS, Displayed, axes
from distsamp.errors import InputError, require_number, rows_of, warn
from distsamp.geo import Legs, in_space, ranks, run_starts, run_vertices
from distsamp.io import has_positions, positions
from distsamp.survey.parts import Parts, geography_of
from distsamp.survey.sightings import detected_flags
from distsamp.units import Units, in_metres

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.axes import Axes

_MOST_SEGMENTS = 2_000_000
_DISTANCE_NAMES = {"distance_from": "distbegin", "distance_to": "distend"}
_LEADING = ["Region.Label", "Area", "Sample.Label", "Effort"]


@dataclass(frozen=True, repr=False, eq=False)
class Segments(Displayed):
    """`table` has a row for each segment, with its middle and its effort. `sightings` says which each one is on."""

    table: pd.DataFrame
    sightings: pd.DataFrame
    _legs: Legs
    _segment_of_leg: Indices

    def layer(self) -> GeoDataFrame:
        """The segments as a GeoDataFrame of lines."""
        import geopandas
        import shapely

        segment = self._segment_of_leg
        starts = run_starts(self._legs) | (np.diff(segment, prepend=-1) != 0)
        lon, lat, line = run_vertices(self._legs, starts)
        lines = shapely.linestrings(lon, lat, indices=line)
        return geopandas.GeoDataFrame(
            self.table, geometry=shapely.multilinestrings(lines, indices=segment[starts]), crs=4326
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """A histogram of the segments' lengths."""
        ax = axes(ax)
        ax.hist(
            self.table["effort"], bins=20, range=(0, self.table["effort"].max()), color=COLOURS[0], edgecolor="white"
        )
        ax.set(xlabel="Effort", ylabel="Segments")
        return ax

    def _headline(self) -> tuple[str, pd.DataFrame]:
        by_stratum = self.table.groupby("stratum", sort=False)
        sums = by_stratum.agg(segments=("effort", "size"), effort=("effort", "sum"), sightings=("sightings", "sum"))
        return f"{len(self.table):,} segments", sums.reset_index()


@dataclass(frozen=True)
class Pieces:
    """Segments to model: a row of `frame` each, the `piece` of effort that it is in, and each sighting's row or -1."""

    frame: pd.DataFrame
    piece: Indices
    of_sighting: Indices


def cut_segments(parts: Parts, units: Units, length: float) -> Segments:
    return _cut(parts, units, length)[0]


def pieces_of(parts: Parts, units: Units, sightings: pd.Index, length: float | None) -> Pieces:
    """Tracks are cut to `length`. Any other survey's pieces of effort are its segments already."""
    if parts.geography is None:
        if length is not None:
            raise InputError("length cuts tracks into segments, and this survey has none. Leave it out.")
        frame, piece, segment = parts.transects, np.arange(len(parts.transects)), parts.pieces
        frame = frame if "segment" in frame else frame.assign(segment=piece + 1)
        if parts.effort_rows is not None:
            table, rows = parts.effort_rows
            frame = frame.set_axis(table.origin[rows >= 0][np.unique(rows[rows >= 0], return_index=True)[1]])
            # A flat file's positions are its sightings'.
            if parts.joined_rows is not None and has_positions(table):
                longitude, latitude = positions(table.take(rows >= 0))
                frame = frame.assign(longitude=longitude, latitude=latitude)
    elif length is None:
        raise InputError(
            "A surface needs the tracks cut into segments. Give their length, as in [segments] length = 10."
        )
    else:
        segments, piece = _cut(parts, units, length)
        segment = np.full(len(parts.sightings), -1)
        segment[parts.pieces >= 0] = segments.sightings["segment"].to_numpy() - 1
        frame = segments.table.drop(columns=["sightings", "individuals"])
        frame = frame.set_axis(pd.MultiIndex.from_product([["the segments"], frame["segment"].to_numpy()]))
    if not sightings.equals(parts.sightings.index):
        segment = segment[parts.sightings.index.get_indexer(sightings)]
    return Pieces(frame, piece, segment)


def _cut(parts: Parts, units: Units, length: float) -> tuple[Segments, Indices]:
    """Cut each unbroken stretch of a transect into the equal parts nearest to `length`. Gives each one's piece too."""
    require_number("length", length, above=0)
    layout = parts.layout
    if parts.geography is None or layout is None:
        raise InputError("Segments are cut from tracks, and this survey has none.")
    metres_a_unit, whole = in_metres(units, "effort"), parts.geography.legs
    used = np.flatnonzero((layout.pieces >= 0) & (whole.metres > 0))
    legs, piece = whole.take(used), layout.pieces[used]
    leads = ~legs.joined() | (np.diff(piece, prepend=-1) != 0)
    station = np.append(0, np.cumsum(legs.metres))
    borders = np.append(station[:-1][leads], station[-1])
    counts = np.maximum(np.round(np.diff(borders) / (length * metres_a_unit)), 1)
    if counts.sum() > _MOST_SEGMENTS:
        raise InputError(
            f"A length of {length:g} makes {counts.sum():,.0f} segments, and the limit is {_MOST_SEGMENTS:,}."
        )
    stretch, rank = ranks(counts.astype(np.intp))
    lengths = (np.diff(borders) / counts)[stretch]
    starts = borders[stretch] + rank * lengths

    def leg_at(metres: np.ndarray) -> tuple[Indices, np.ndarray]:
        leg = np.minimum(np.searchsorted(station, metres, "right") - 1, len(legs) - 1)
        return leg, (metres - station[leg]) / legs.metres[leg]

    cut, _ = legs.split(*leg_at(starts))
    segment_of_leg = np.searchsorted(starts, np.cumsum(cut.metres) - cut.metres / 2, "right") - 1
    searched = lengths
    if parts.geography.visits is not None:
        searched = np.bincount(segment_of_leg, parts.geography.searched(cut), len(starts)).astype(float)
    middle, along = leg_at(starts + lengths / 2)
    lon, lat = legs.at(along, middle)
    counted = layout.sighting_legs >= 0
    _require_one_segment(parts, cut.row, segment_of_leg, in_space(lon, lat), lengths)
    anchor = _measured_leg(used, piece, layout.sighting_legs[counted], parts.pieces[counted])
    place = station[anchor] + np.clip(layout.sighting_along[counted], 1e-6, 1 - 1e-6) * legs.metres[anchor]
    segment = np.searchsorted(starts, place, "right") - 1
    sightings = parts.sightings[counted].assign(segment=segment + 1)
    once = _once_each(sightings)
    table = (
        parts.transects.iloc[piece[middle]]
        .reset_index(drop=True)
        .assign(
            effort=searched / metres_a_unit,
            latitude=lat,
            longitude=lon,
            sightings=np.bincount(segment[once], minlength=len(starts)),
            individuals=np.bincount(segment[once], sightings[once].get("size"), len(starts)),
        )
    )
    table.insert(0, "segment", np.arange(len(table)) + 1)
    leading = ["segment", "stratum", "transect", "distance"]
    sightings = sightings[leading + [name for name in sightings if name not in (*leading, "file", "row")]].reset_index()
    return Segments(table, sightings, cut, segment_of_leg), piece[middle]


def _require_one_segment(parts: Parts, rows: Indices, segments: Indices, middles: Array, lengths: Array) -> None:
    """Refuse sightings that could be on segments in different places, and doubt those that could be on several passes.

    `rows` and `segments` are those of each leg.
    """
    geography = geography_of(parts)
    unsure, origin = geography.joined.unsure(parts.pieces >= 0), parts.sightings.index
    if not unsure:
        return
    of_row = pd.Series(segments).groupby(rows).unique().to_dict()
    several, apart = np.zeros((2, len(origin)), dtype=bool)
    for some, possible in unsure:
        own = np.unique([segment for row in possible for segment in of_row.get(row, ())]).astype(np.intp)
        if len(own) > 1:
            several[some] = True
            apart[some] = np.linalg.norm(np.ptp(middles[own], axis=0)) > lengths[own].min() / 2
    if (lost := apart & geography.joined.unplaced(geography.own_positions[0])).any():
        raise InputError(
            f"{rows_of(origin[lost])}: the sighting has only its transect, so it has no segment. "
            "Give its latitude and longitude, or its time."
        )
    if several.any():
        warn(
            "pass-unsure",
            f"{rows_of(origin[several])}: the sighting suits several passes over its line, and counts in a segment of "
            "one. The totals are right, but the segments' counts are too patchy, and a surface's CV too large. Give "
            "the sightings their dates and times.",
        )


def _once_each(sightings: pd.DataFrame) -> Mask:
    """One row of each group that was seen. Two observers have a row each, even for a group that one of them missed."""
    if "detected" not in sightings:
        return np.ones(len(sightings), dtype=bool)
    once = (detected_flags(sightings) != 0).to_numpy(copy=True)
    if {"object", "observer"} <= set(sightings) and as_labels(sightings["observer"]).isin(["1", "2"]).all():
        # Each file may number its objects afresh, so a twin is the other observer's, on the same transect.
        seen = sightings.loc[once, ["transect", "object", "observer"]]
        once[once] = (~seen.duplicated(["transect", "object"]) | seen.duplicated() | seen["object"].isna()).to_numpy()
    return once


def _measured_leg(used: Indices, piece: Indices, leg: Indices, wanted: Indices) -> Indices:
    """Among the legs with a length, each sighting's own, or else the last before it in its piece of effort."""
    order = np.lexsort([used, piece])
    place = np.searchsorted(piece[order] + 1j * used[order], wanted + 1j * leg, "right") - 1
    return order[np.maximum(place, np.searchsorted(piece[order], wanted))]


def as_flatfile(
    strata: pd.DataFrame, transects: pd.DataFrame, sightings: pd.DataFrame, pieces: Indices
) -> pd.DataFrame:
    """A row for each sighting and each empty transect, under Distance's column names."""
    if not len(transects):
        raise InputError("A flat file needs effort, and this survey has no transects.")
    lines = transects.groupby(["stratum", "transect"], sort=False, as_index=False)["effort"].sum()
    lines = strata.merge(lines).set_axis(_LEADING, axis=1)
    counted = sightings[pieces >= 0].reset_index(drop=True)
    keys = transects[["stratum", "transect"]].iloc[pieces[pieces >= 0]].set_axis(_LEADING[::2], axis=1)
    replaced = {name.lower() for name in (*_LEADING, "stratum", "transect", "visits", *_DISTANCE_NAMES.values())}
    seen = counted[[name for name in counted if name.lower() not in replaced]].rename(columns=_DISTANCE_NAMES)
    seen = seen if "object" in seen else seen.assign(object=np.arange(len(seen)) + 1)
    first = [name for name in ("object", "distance", "size") if name in seen]
    seen = seen[first + [name for name in seen if name.lower() not in first]]
    return lines.merge(keys.reset_index(drop=True).join(seen), how="left", on=_LEADING[::2])
