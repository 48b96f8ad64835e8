"""Segments and cells in one system of x and y, with the same strata and covariates."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from distsamp.columns import matching_column
from distsamp.display import number
from distsamp.errors import InputError, counted, quoted, rows_of, suggestion, warn
from distsamp.geo import Polygons, wrapped
from distsamp.surface.cells import AXES, POSITION, Cells, own_axes
from distsamp.surface.covariates import Covariate, sampled
from distsamp.surface.plane import Plane
from distsamp.survey import Survey, parts_of

_OWN_NAMES = (*AXES, *POSITION, "area", "cell", "effort", "segment", "stratum", "transect")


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
        if taken := [name for name in covariates if name.lower() in _OWN_NAMES]:
            raise InputError(f"A covariate cannot be called {quoted(taken)}, which the surface uses. Rename it.")
        ground = cls(segments, plane, all(own_axes(frame) for frame in (segments, cells.frame)), covariates)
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
        # A sampled covariate takes the place of a column of its name, in whatever letter case.
        replaced = {covariate.lower() for covariate in self.covariates}
        frame = frame.drop(columns=[name for name in frame if str(name).lower() in replaced]) if replaced else frame
        if self.plane is not None and all(column in frame for column in POSITION):
            frame = _running_on(frame, self.plane)
        if self.own_axes and (own := own_axes(frame)) is not None:
            return frame.assign(
                **{axis: frame[column] for axis, column in zip(AXES, own, strict=True) if axis != column}
            )
        if self.own_axes:
            raise InputError(f"{name} has no x and y, and the surface was fitted to the files' own.")
        frame = frame.drop(columns=[column for axis in AXES if (column := matching_column(frame, axis))])
        if self.plane is None or not all(column in frame for column in POSITION):
            return frame
        metres = self.plane.metres(*frame[POSITION].to_numpy(dtype=float).T)
        return frame.assign(x=metres[:, 0], y=metres[:, 1])


def _running_on(frame: pd.DataFrame, plane: Plane) -> pd.DataFrame:
    """Every column that holds the longitude, with no jump at 180 degrees for a smooth to trip on."""
    longitude, moved = frame["longitude"].to_numpy(dtype=float), {}
    for name, column in frame.select_dtypes("number").items():
        values = column.to_numpy(dtype=float)
        if all((np.abs(wrapped(values[rows] - longitude[rows])) < 1e-9).all() for rows in (slice(9), slice(None))):
            moved[str(name)] = values - 360 * np.round((values - plane.longitude) / 360)
    return frame.assign(**moved)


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


def polygons_of(survey: Survey) -> Polygons | None:
    parts = parts_of(survey)
    return parts.geography.polygons if parts.geography else parts.polygons


def with_strata(cells: Cells, survey: Survey) -> Cells:
    """Each cell in one of the survey's strata: by its own column, or else by the polygon that holds it."""
    names, polygons = survey.strata["stratum"].tolist(), polygons_of(survey)
    if "stratum" in cells.frame:
        if (unknown := ~cells.frame["stratum"].isin(names)).any():
            strays = cells.frame["stratum"][unknown]
            raise InputError(
                f"{rows_of(strays.index)}: the survey has no stratum {quoted(strays.unique())}. Its strata are "
                f"{quoted(names)}. Give the segments their strata too, or leave those cells out with keep."
            )
        return cells
    if polygons and cells.placed:
        found = polygons.locate(*cells.frame[POSITION].to_numpy(dtype=float).T)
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
