"""Segments and cells in one system of x and y, with the same covariates, and checked against each other."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.columns import matching_column
from distsamp.display import number
from distsamp.errors import InputError, counted, quoted, rows_of, suggestion, warn
from distsamp.surface.cells import POSITION, Cells
from distsamp.surface.covariates import Covariate, sampled
from distsamp.surface.plane import Plane
from distsamp.survey import Survey, parts_of
from distsamp.units import in_metres

AXES = ["x", "y"]


@dataclass(frozen=True)
class Ground:
    """How any grid is made ready for the surface. `own_axes` says that x and y are the files', not the plane's."""

    segments: pd.DataFrame
    plane: Plane | None
    own_axes: bool
    covariates: Mapping[str, Covariate]

    @classmethod
    def of(cls, segments: pd.DataFrame, cells: Cells, covariates: Mapping[str, Covariate]) -> tuple["Ground", Cells]:
        """The ground of these segments, and the cells on it. Each covariate's source is read once for both."""
        plane = plane_of(segments)
        own_axes = all(_axes(frame) is not None for frame in (segments, cells.frame))
        ground = cls(segments, plane, own_axes, covariates)
        frames = [
            ground._with_axes(frame, name) for frame, name in ((segments, "The segments"), (cells.frame, cells.name))
        ]
        for name, source in covariates.items():
            for frame, values in zip(
                frames, sampled(name, source, frames, plane if cells.placed else None), strict=True
            ):
                frame[name] = values
            if frames[0][name].hasnans:
                raise InputError(
                    f"{rows_of(segments.index[frames[0][name].isna()])}: the covariate {name} has no value at this "
                    "segment. Check its crs and extent, or leave the segment out with keep."
                )
        return replace(ground, segments=frames[0]), replace(cells, frame=frames[1])

    def placing(self, cells: Cells) -> Cells:
        """Other cells on this ground."""
        frame = self._with_axes(cells.frame, cells.name)
        for name, source in self.covariates.items():
            frame[name] = sampled(name, source, [frame], self.plane if cells.placed else None)[0]
        return replace(cells, frame=frame)

    def _with_axes(self, frame: pd.DataFrame, name: str) -> pd.DataFrame:
        if self.own_axes and (own := _axes(frame)) is not None:
            return frame.assign(x=frame[own[0]], y=frame[own[1]])
        if self.own_axes:
            raise InputError(f"{name} has no x and y, and the surface was fitted to the files' own.")
        frame = frame.drop(columns=[column for axis in AXES if (column := matching_column(frame, axis))])
        if self.plane is None or not all(column in frame for column in POSITION):
            return frame
        metres = self.plane.metres(*frame[POSITION].to_numpy(dtype=float).T)
        return frame.assign(x=metres[:, 0], y=metres[:, 1])


def plane_of(segments: pd.DataFrame) -> Plane | None:
    if not all(name in segments for name in POSITION):
        return None
    places = segments[POSITION].apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
    if (lacking := np.isnan(places).any(axis=1)).any():
        raise InputError(f"{rows_of(segments.index[lacking])}: the segment has no position in decimal degrees.")
    return Plane.around(*places.T)


def with_values(cells: Cells, segments: pd.DataFrame, variables: Collection[str]) -> Cells:
    """The cells that have every variable of the formulas. A grid, or segments, without one at all are refused."""
    for name in variables:
        for frame, whose in ((segments, "The segments have"), (cells.frame, f"{cells.name} has")):
            if matching_column(frame, name) is None:
                advice = f"Add it, or sample it with covariates. {suggestion(name, frame.columns)}"
                if name.lower() in AXES:
                    advice = "Give both the segments and the grid x and y, or both a crs, or latitude and longitude."
                raise InputError(f'{whose} no column "{name}", which a formula of the surface needs. {advice}')
    blank = cells.frame[[matching_column(cells.frame, name) for name in variables]].isna()
    lacking = blank.any(axis=1).to_numpy()
    if lacking.all():
        raise InputError(f"No cell of {cells.name} has all of {quoted(blank.columns[blank.any()])}. Check their crs.")
    if not lacking.any():
        return cells
    lost = cells.areas[lacking].sum()
    warn(
        "cells-left-out",
        f"{cells.name}: {quoted(blank.columns[blank.any()])} is missing for {counted(lacking.sum(), 'cell')}. They are "
        f"left out, with {number(lost)} {cells.units.area} or {lost / cells.areas.sum():.1%} of the area, so the "
        "estimates leave out the animals there.",
    )
    return cells.take(np.flatnonzero(~lacking))


def with_strata(cells: Cells, survey: Survey) -> Cells:
    """Each cell in one of the survey's strata: by its own column, or else by the polygon that holds it."""
    names, geography = survey.strata["stratum"].tolist(), parts_of(survey).geography
    if "stratum" in cells.frame:
        if (unknown := ~cells.frame["stratum"].isin(names)).any():
            strays = cells.frame["stratum"][unknown]
            raise InputError(
                f"{rows_of(strays.index)}: the survey has no stratum {quoted(strays.unique())}. Its strata are "
                f"{quoted(names)}. Give the segments their strata too, or leave those cells out with keep."
            )
        return cells
    if geography and geography.polygons and cells.placed:
        found = geography.polygons.locate(*cells.frame[POSITION].to_numpy(dtype=float).T)
        if not (found >= 0).any():
            raise InputError(f"No cell of {cells.name} lies in the strata. Check its crs.")
        if (found < 0).any():
            share = cells.areas[found < 0].sum() / cells.areas.sum()
            warn("cells-left-out", f"{share:.1%} of {cells.name} lies outside the strata, and is left out.")
        inside = cells.take(np.flatnonzero(found >= 0))
        return replace(inside, frame=inside.frame.assign(stratum=np.array(names, dtype=object)[found[found >= 0]]))
    if len(names) > 1:
        raise InputError(
            f"{cells.name} does not say which of {quoted(names)} each cell is in. Name the column with columns = {{ "
            'stratum = "..." }.'
        )
    return replace(cells, frame=cells.frame.assign(stratum=names[0]))


def require_same_ground(segments: pd.DataFrame, cells: Cells, survey: Survey, lines: bool) -> None:
    """Refuse a grid that is in another place than the segments, or in other units of position or area."""
    ours, theirs = (_numbers(frame, AXES) for frame in (segments, cells.frame))
    if ours is not None and theirs is not None:
        extents = "; ".join(
            f"{axis} runs from {number(b.min())} to {number(b.max())} there, and from {number(a.min())} to "
            f"{number(a.max())} in the segments"
            for axis, a, b in zip(AXES, ours.T, theirs.T, strict=True)
        )
        margin = 0.1 * np.ptp(ours, axis=0).max()
        near = ((theirs > ours.min(axis=0) - margin) & (theirs < ours.max(axis=0) + margin)).all(axis=1)
        if not near.any() or (len(theirs) > 9 and np.ptp(ours, axis=0).max() > 300 * np.ptp(theirs, axis=0).max()):
            raise InputError(f"{cells.name} is in another place or other units than the segments: {extents}.")
        if lines and cells.shapes is None:
            _require_same_scale(segments, ours, cells, theirs, survey)


def require_same_area(cells: Cells, survey: Survey) -> None:
    """The cells should make up the strata."""
    stated, own = survey.strata.set_index("stratum")["area"], cells.frame.groupby("stratum")["area"].sum()
    ratios = (own / stated[stated > 0]).dropna()
    if len(ratios) and (ratios.min() > 3 or ratios.max() < 0.02):
        raise InputError(
            f"The cells of {cells.name} add up to {number(own.sum())} {cells.units.area}, and the strata to "
            f"{number(stated.sum())}. Give both in {cells.units.area}; for a small part of a stratum, use regions."
        )
    for name, ratio in ratios[(ratios - 1).abs() > 0.05].items():
        warn(
            "grid-area",
            f'The cells of "{name}" add up to {ratio:.0%} of its area. The surface\'s estimate is for the cells, and '
            "so differs from the design-based one.",
        )


def _require_same_scale(segments: pd.DataFrame, ours: Array, cells: Cells, theirs: Array, survey: Survey) -> None:
    """The segments' lengths and spacing give the metres in a unit of x, and so do the cells' areas and spacing."""
    line = pd.factorize(segments["transect"])[0] * 4 * np.ptp(ours, axis=0).max()
    along, across = spacing(np.column_stack([ours, line])), spacing(theirs)
    if not (along < 2 * np.ptp(ours, axis=0).max() and across < np.inf):
        return
    length = segments["effort"].median() * in_metres(survey.units, "effort")
    ratio = np.sqrt(np.quantile(cells.areas, 0.9) * in_metres(survey.units, "area")) / across / (length / along)
    message = (
        f"By their areas, the cells of {cells.name} are {number(ratio, 2)} times as wide as their spacing allows, if "
        f"x and y are in the segments' unit. Check that they are, and that area is in {survey.units.area}."
    )
    if not 1 / 30 < ratio < 30:
        raise InputError(message)
    if not 1 / 2.5 < ratio < 2.5:
        warn("grid-area", message)


def spacing(points: Array) -> float:
    """The usual distance from a point to its nearest neighbour that is not in the very same place."""
    from scipy.spatial import KDTree

    distances = KDTree(points, balanced_tree=False).query(points[:: 1 + len(points) // 300], k=6)[0]
    return float(np.median(np.where(distances > 0, distances, np.inf).min(axis=1)))


def _axes(frame: pd.DataFrame) -> list[str] | None:
    found = [column for axis in AXES if (column := matching_column(frame, axis))]
    return found if len(found) == len(AXES) else None


def _numbers(frame: pd.DataFrame, columns: Sequence[str]) -> Array | None:
    if not all(name in frame and pd.api.types.is_numeric_dtype(frame[name]) for name in columns):
        return None
    values = np.column_stack([frame[name].to_numpy(dtype=float) for name in columns])
    return values if np.isfinite(values).all() else None
