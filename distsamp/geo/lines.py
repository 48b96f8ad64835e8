"""From a layer of lines to legs. Each feature has one state, and its edges are geodesics."""

import numpy as np

from distsamp.errors import InputError
from distsamp.geo.legs import legs_between
from distsamp.geo.track import Track, flights_of, milliseconds
from distsamp.io import DAY, Table, geometries, has_times, times


def read_lines(table: Table) -> Track:
    """The features in the layer's order. With `start` and `end`, sightings can be joined to them by time."""
    import shapely
    from pyproj import Transformer

    rows, ends = [], []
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
    lon0, lat0, lon1, lat1 = np.hstack(ends)[:, by_row]
    legs, flight, order = legs_between(lon0, lat0, lon1, lat1, row[by_row]), flights_of(table), np.unique(row)
    role = next((role for role in ("start", "time") if has_times(table, role)), None)
    clock = times(table, role) if role else None
    start, end = np.full(len(table), np.nan) if clock is None else milliseconds(clock.values), None
    rolled = False
    if clock is not None and clock.clocked and has_times(table, "end"):
        end = milliseconds(times(table, "end").values)
        overnight = (end - start < -DAY / 2) & (end - start > -DAY)
        end, rolled = end + DAY * overnight, bool(overnight.any())
        table.refuse(end < start, "the line's end is before its start.")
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
