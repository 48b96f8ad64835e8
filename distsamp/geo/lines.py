"""From a layer of lines to legs. Each feature has one state, and its edges are geodesics."""

from dataclasses import replace

import numpy as np

from distsamp.arrays import Array, Indices, Mask
from distsamp.errors import InputError, listing, rows_of, warn
from distsamp.geo.legs import Legs, geodesics, legs_between
from distsamp.geo.track import Track, flights_of, milliseconds
from distsamp.io import DAY, Table, geometries, has_times, times

_MOST_WINDING = 1.5


def read_lines(table: Table) -> Track:
    """The features in the layer's order. With `start` and `end`, sightings can be joined to them by time.

    The track's table has a row for each part of a feature that is several transects.
    """
    row, (lon0, lat0, lon1, lat1) = _edges(table)
    feature, legs = _parts_as_rows(table, legs_between(lon0, lat0, lon1, lat1, row))
    if len(feature) > len(table):
        table = table.take(feature)
    _doubt_shuffled(table, legs)
    flight, order = flights_of(table), np.unique(legs.row)
    role = next((role for role in ("start", "time") if has_times(table, role)), None)
    clock = times(table, role) if role else None
    start, end = np.full(len(table), np.nan) if clock is None else milliseconds(clock.values), None
    rolled = False
    if clock is not None and clock.clocked and has_times(table, "end"):
        end = milliseconds(times(table, "end").values)
        overnight = (end - start < -DAY / 2) & (end - start > -DAY)
        end, rolled = end + DAY * overnight, bool(overnight.any())
        table.refuse(end < start, "the line's end is before its start.")
        start, end = _shared_out(start, end, feature, legs)
    first_leg = np.searchsorted(legs.row, order)
    return Track(
        table=table,
        legs=legs,
        order=order,
        continues=legs.joined()[first_leg] & (flight[order] == np.roll(flight[order], 1)),
        flight=flight,
        start=start,
        end=end,
        dated=clock is not None and clock.dated,
        zoned=clock is not None and clock.zoned,
        rolled=rolled,
        bad_rows={"no geometry": np.setdiff1d(np.arange(len(table)), order)},
        bad_legs={},
    )


def _edges(table: Table) -> tuple[Indices, Array]:
    """Each edge's row, and the longitude and latitude of its two ends, in the layer's order."""
    import shapely
    from pyproj import Transformer

    rows, ends = [np.empty(0, dtype=np.intp)], []
    for places, shapes in geometries(table):
        lines, feature = shapely.get_parts(np.asarray(shapes.array), return_index=True)
        xy, line = shapely.get_coordinates(lines, return_index=True)
        points = np.array(Transformer.from_crs(shapes.crs, "EPSG:4326", always_xy=True).transform(*xy.T))
        impossible = places[feature[line[~np.isfinite(points).all(axis=0)]]]
        table.refuse(
            np.isin(np.arange(len(table)), impossible), f"the line lies outside {shapes.crs.name}. Check the crs."
        )
        edge = np.flatnonzero(np.diff(line) == 0)
        rows.append(places[feature[line[edge]]])
        ends.append(np.vstack([points[:, edge], points[:, edge + 1]]))
    row = np.concatenate(rows)
    if not len(row):
        raise InputError(f"{table.name} has no lines.")
    by_row = np.argsort(row, kind="stable")
    return row[by_row], np.hstack(ends)[:, by_row]


def _unlabelled(table: Table) -> Mask:
    return table.codes("transect")[0] < 0 if table.has("transect") else np.ones(len(table), dtype=bool)


def _parts_as_rows(table: Table, legs: Legs) -> tuple[Indices, Legs]:
    """Repeat the row of a layer's only feature for each unbroken part of it, if it has no label.

    Such a feature is a survey's lines dissolved into one. Among several features, parts are a line that land has cut.
    Gives the table's row for each new row, and the legs on the new rows.
    """
    drawn, file, unlabelled = np.unique(legs.row), table.rows.file, _unlabelled(table)
    alone = np.bincount(file[drawn], minlength=file.max() + 1)[file] == 1
    breaks = ~legs.joined() & (np.diff(legs.row, prepend=-1) == 0) & unlabelled[legs.row]
    _doubt_dissolved(table, legs, np.unique(legs.row[breaks & ~alone[legs.row]]))
    breaks &= alone[legs.row]
    copies = 1 + np.bincount(legs.row[breaks], minlength=len(table))
    return np.repeat(np.arange(len(table)), copies), replace(legs, row=legs.row + np.cumsum(breaks))


def _doubt_dissolved(table: Table, legs: Legs, broken: Indices) -> None:
    """Warn of features in which the way through all the parts is much longer than that from the start to the end."""
    if not len(broken):
        return
    own = legs.take(np.isin(legs.row, broken))
    first, last = np.diff(own.row, prepend=-1) != 0, np.diff(own.row, append=-1) != 0
    direct = geodesics(own.lon0[first], own.lat0[first], own.lon1[last], own.lat1[last])[1]
    gaps = np.where(last, 0, geodesics(own.lon1, own.lat1, np.roll(own.lon0, -1), np.roll(own.lat0, -1))[1])
    winding = broken[np.bincount(own.row, own.metres + gaps)[broken] > _MOST_WINDING * direct]
    if len(winding):
        warn(
            "transects-unsure",
            f"{rows_of(table.origin[winding])}: the feature is several lines that do not follow on from each other, "
            "and counts as one transect. If each is a transect, split it into single parts in a GIS; if not, give the "
            "features transect labels.",
        )


def _doubt_shuffled(table: Table, legs: Legs) -> None:
    """Unlabelled features that meet end to start are one transect only if they are in order."""
    if not (files := table.rows.shuffled_files()):
        return
    own = legs.take(_unlabelled(table)[legs.row])
    starts, ends = np.diff(own.row, prepend=-1) != 0, np.diff(own.row, append=-1) != 0
    if np.isin((own.lon0 + 1j * own.lat0)[starts & ~own.joined()], (own.lon1 + 1j * own.lat1)[ends]).any():
        warn(
            "transects-unsure",
            f"The spatial index of {listing(files)} has lost the order of its lines, so lines that meet end to start "
            "count as separate transects. Give them transect labels, or export the original as GeoPackage.",
        )


def _shared_out(start: Array, end: Array, feature: Indices, legs: Legs) -> tuple[Array, Array]:
    """The start and end of each part of a feature, at a steady speed along it."""
    metres = np.bincount(legs.row, legs.metres, len(feature))
    whole = np.maximum(np.bincount(feature, metres)[feature], 1e-9)
    before = np.cumsum(metres) - metres
    before -= before[np.searchsorted(feature, feature)]
    inner = np.diff(feature, prepend=-1) == 0
    begins = np.where(inner & ~np.isnan(end), start + (end - start) * before / whole, start)
    return begins, np.where(np.roll(inner, -1) & ~np.isnan(end), np.roll(begins, -1), end)
