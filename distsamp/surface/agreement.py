"""Checks that a grid is in the segments' place, and in their units of position and area."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.display import number
from distsamp.errors import InputError, quoted, warn
from distsamp.surface.cells import AXES, Cells
from distsamp.surface.ground import Ground
from distsamp.survey import Survey, stratum_numbers
from distsamp.units import in_metres

_FEWEST_CELLS = 10  # fewer may be scattered sites, whose extent and spacing say nothing
_NEIGHBOURS = 24


def require_same_ground(ground: Ground, cells: Cells, lines: bool) -> None:
    """Refuse a grid that is in another place than the segments, or in other units of position or area."""
    segments, plane = ground.segments, ground.plane
    ours, theirs = (_numbers(frame, AXES) for frame in (segments, cells.frame))
    if ours is None or theirs is None:
        return
    placed, extent = plane is not None and cells.placed, np.ptp(ours, axis=0).max()
    near = ((theirs >= ours.min(axis=0) - extent / 10) & (theirs <= ours.max(axis=0) + extent / 10)).all(axis=1)
    tiny = not placed and len(theirs) >= _FEWEST_CELLS and extent > 300 * np.ptp(theirs, axis=0).max()
    if tiny or not near.any():
        extents = "; ".join(
            f"{axis} runs from {number(b.min())} to {number(b.max())} there, and from {number(a.min())} to "
            f"{number(a.max())} in the segments"
            for axis, a, b in zip(AXES, ours.T, theirs.T, strict=True)
        )
        raise InputError(f"{cells.name} is in another place or other units than the segments: {extents}.")
    if plane is not None and cells.placed:
        metres = cells.centres(plane) if ground.own_axes else theirs
        if ground.own_axes:
            of_segments = plane.metres(*segments[["longitude", "latitude"]].to_numpy(dtype=float).T)
            _require_one_projection(cells.name, ours, of_segments, theirs, metres)
        _require_room(cells, metres, exact=True)
    elif lines:
        # The segments' lengths and spacing give the metres in a unit of x.
        along = spacing(np.column_stack([ours, pd.factorize(segments["transect"])[0] * 4 * extent]))
        if along < 2 * extent:
            length = segments["effort"].median() * in_metres(cells.units, "effort")
            _require_room(cells, theirs * length / along, exact=False)


def require_same_area(cells: Cells, survey: Survey) -> None:
    """The cells should make up the strata."""
    names, stated = survey.strata["stratum"].to_numpy(), survey.strata["area"].to_numpy()
    own = np.bincount(stratum_numbers(survey, cells.frame), cells.areas, len(names))
    both = (stated > 0) & (own > 0)
    ratios = own[both] / stated[both]
    if len(ratios) and (ratios.min() > 3 or ratios.max() < 0.02):
        raise InputError(
            f"The cells of {cells.name} add up to {number(own.sum())} {cells.units.area}, and the strata to "
            f"{number(np.nansum(stated))}. Give both in {cells.units.area}; for a small part of a stratum, use regions."
        )
    far = np.abs(ratios - 1) > 0.05
    for name, ratio in zip(names[both][far], ratios[far], strict=True):
        warn(
            "grid-area",
            f'The cells of "{name}" add up to {ratio:.0%} of its area. The surface\'s estimate is for the cells, and '
            "so differs from the design-based one.",
        )
    if bare := [name for name in survey.transects["stratum"].unique() if name in names[own == 0]]:
        warn(
            "grid-area",
            f"{cells.name} has no cell in {quoted(bare)}, so the surface's total leaves out the animals there.",
        )


def spacing(points: Array) -> float:
    """The usual distance from a point to its nearest neighbour that is not in the very same place."""
    distances = _neighbours(points, 5)[1]
    return float(np.median(np.where(distances > 0, distances, np.inf).min(axis=1)))


def _neighbours(points: Array, count: int) -> tuple[slice, Array]:
    """A sample of the points, and the distances from each to its nearest others. Any that it lacks are infinite."""
    from scipy.spatial import KDTree

    sample = slice(None, None, 1 + len(points) // 200)
    tree = KDTree(points, leafsize=32, compact_nodes=False, balanced_tree=False)
    return sample, tree.query(points[sample], k=count + 1)[0][:, 1:]


def _require_one_projection(name: str, ours: Array, our_metres: Array, theirs: Array, their_metres: Array) -> None:
    """A cell and a segment that are close on the Earth must be as close in the files' own x and y."""
    from scipy.spatial import KDTree

    sample = slice(None, None, 1 + len(theirs) // 1000)
    theirs, their_metres = theirs[sample], their_metres[sample]
    metres, own = (
        np.vstack([some - some.mean(axis=0) for some in both]) for both in ((our_metres, their_metres), (ours, theirs))
    )
    slopes = np.linalg.lstsq(metres, own, rcond=None)[0]
    distance, nearest = KDTree(our_metres, balanced_tree=False).query(their_metres)
    expected = (their_metres - our_metres[nearest]) @ slopes
    gaps = np.linalg.norm(theirs - ours[nearest] - expected, axis=1) - 0.3 * np.linalg.norm(expected, axis=1)
    if np.median(gaps[distance <= np.quantile(distance, 0.25)]) > 0.01 * np.ptp(ours, axis=0).max():
        raise InputError(
            f"The x and y of {name} are in another coordinate system than the segments': one place on the Earth has "
            "different values in each. Check each crs. Then save both in one system, or give them positions alone."
        )


def _require_room(cells: Cells, metres: Array, exact: bool) -> None:
    """The cells' areas should be about what their spacing leaves them. The scale of `metres` may be a rough one.

    The circle out to a cell's kth neighbour holds about k + ½ cells, whatever their shape. At a coast it holds fewer,
    which overstates the room. The square on the distance to the nearest one never overstates it by much.
    """
    if cells.shapes is not None or len(cells) < _FEWEST_CELLS:
        return
    sample, distances = _neighbours(metres, min(_NEIGHBOURS, len(cells) - 1))
    nearest = np.where(distances > 0, distances, np.inf).min(axis=1)
    if not np.isfinite(nearest).all():
        return
    areas = cells.areas[sample] * in_metres(cells.units, "area")
    room = np.pi * np.square(distances).sum(axis=1) / (np.arange(distances.shape[1]) + 1.5).sum()
    most, least = np.median(areas / room), np.quantile(areas / nearest**2, 0.9)
    ratio = most if most > 1 else min(least, 1)
    (lowest, low), (high, highest) = ((1e-3, 0.5), (1.5, 2)) if exact else ((1e-3, 0.16), (2.5, 30))
    further = "" if exact else ", and that x and y are in one unit in both files"
    message = (
        f"The areas of the cells of {cells.name} are {number(ratio, 2)} times what their spacing leaves room for. "
        f"Check that area is in {cells.units.area}{further}."
    )
    if not lowest < ratio < highest:
        raise InputError(message)
    if not low < ratio < high:
        warn("grid-area", message)


def _numbers(frame: pd.DataFrame, columns: Sequence[str]) -> Array | None:
    if not all(name in frame and pd.api.types.is_numeric_dtype(frame[name]) for name in columns):
        return None
    values = np.column_stack([frame[name].to_numpy(dtype=float) for name in columns])
    return values if np.isfinite(values).all() else None
