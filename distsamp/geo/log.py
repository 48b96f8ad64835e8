"""From a log of fixes to legs. A leg runs from one row to the next of its flight, and has its first row's state."""

import numpy as np

from distsamp.arrays import Array, Indices, Mask
from distsamp.errors import InputError, counted, listing, warn
from distsamp.geo.legs import geodesic_lengths, geodesics, legs_between, travelled
from distsamp.geo.track import Track, flights_of, milliseconds
from distsamp.io import DAY, Table, has_times, positions, times

_FASTEST = 1000 / 3600  # metres a millisecond, which is 1,000 km/h
_LONGEST_NIGHT_GAP = DAY / 8  # beyond this, dated rows that step back are out of order, and not past midnight
_ANY_SPEED_WITHIN = 1000.0  # metres: GPS jitter over a second or two is no fault


def read_log(table: Table, max_gap: float) -> Track:
    """Order the fixes, and find the logging faults. `max_gap` is in minutes."""
    lon, lat = (np.array(part) for part in positions(table))
    flight, clock = flights_of(table), times(table) if has_times(table) else None
    table.release_memory()
    when = np.full(len(table), np.nan) if clock is None else milliseconds(clock.values)
    timed = clock is not None and clock.clocked
    faults = {"a GPS fix at 0, 0": (lon == 0) & (lat == 0), "no position": np.isnan(lon + lat)}
    fixed = ~(faults["a GPS fix at 0, 0"] | faults["no position"])
    usable = ~np.isnan(when) if timed else np.ones(len(table), dtype=bool)
    order = np.flatnonzero(usable)[np.argsort(flight[usable], kind="stable")]
    rolled = timed and _roll_over_midnight(when, flight, order, max_gap * 60_000, bool(clock and clock.dated))
    if timed and ((np.diff(when[order]) < 0) & (np.diff(flight[order]) == 0)).any():
        order = order[np.lexsort([when[order], flight[order]])]
    if not timed:
        if shuffled := table.rows.shuffled_files():
            raise InputError(
                f"The fixes have no times, and their order is lost: {listing(shuffled)} has a spatial index, which "
                "sorts them by place. Give the fixes their times, or export the original log as GeoPackage."
            )
        warn("no-times", f"{table.name} has no times, so its rows are taken in order, and gaps in it cannot be found.")
    order, before, after = _bridge(
        order, fixed, flight, lon, lat, when if timed else np.arange(len(table), dtype=float)
    )
    if len(order) < 2:
        raise InputError(f"{table.name} has {counted(len(order), 'usable fix', 'usable fixes')}, too few for a track.")
    last = np.append(np.diff(flight[order]) != 0, True)
    lon, lat = lon[order], lat[order]
    metres = geodesic_lengths(lon, lat, _following(lon, last), _following(lat, last))
    lapse = _following(when[order], last) - when[order]
    # A row without a position does not shorten the gap between the fixes on either side of it.
    gap = ~last & (when[np.roll(after, -1)] - when[before] > max_gap * 60_000) if timed else np.abs(lapse) > 0
    fast = timed & (metres > _ANY_SPEED_WITHIN) & (metres > _FASTEST * lapse) & ~gap
    del lapse, before, after
    broken = {f"over {max_gap:g} minutes to the next fix": gap, "faster than 1,000 km/h to the next fix": fast}
    bad_legs = {reason: (order[rows], metres[rows]) for reason, rows in broken.items()}
    metres[gap | fast] = 0
    stops = last | gap | fast
    legs = legs_between(lon, lat, _following(lon, stops), _following(lat, stops), order, metres)
    finish = np.full(len(table), np.nan)
    finish[order] = _following(when[order], stops)
    return Track(
        table=table,
        legs=legs,
        order=order,
        continues=np.append(False, ~stops[:-1]),
        flight=flight,
        start=when,
        end=finish if timed else None,
        dated=clock is not None and clock.dated,
        zoned=clock is not None and clock.zoned,
        rolled=bool(rolled),
        bad_rows={reason: np.flatnonzero(rows & usable) for reason, rows in faults.items()}
        | {"no time": np.flatnonzero(~usable)},
        bad_legs=bad_legs,
    )


def _following(values: Array, stops: Mask) -> Array:
    """The value at the next fix, or a fix's own where the track `stops` there."""
    following = np.roll(values, -1)
    following[stops] = values[stops]
    return following


def _roll_over_midnight(when: Array, flight: Indices, order: Indices, max_gap: float, dated: bool) -> bool:
    """Add a day where the clock passes midnight and the date, if any, does not. Says whether it ever did.

    Only a flight whose rows are otherwise in time order can show that: in a shuffled one, any step back is chance.
    """
    step, same = np.diff(when[order]), np.diff(flight[order]) == 0
    midnight = same & (step < (_LONGEST_NIGHT_GAP - DAY if dated else -DAY / 2))
    if not midnight.any():
        return False

    def in_flight(steps: np.ndarray) -> Array:
        return np.bincount(flight[order][1:], same & steps)[flight[order][1:]].astype(float)

    date_moves, jumps = np.diff(when[order] // DAY) != 0, ((step < -max_gap) & ~midnight) | (step > DAY / 2)
    midnight &= (in_flight(date_moves | jumps) == 0) & (in_flight((step < 0) & ~midnight) <= in_flight(step > 0))
    days = np.append(0, np.cumsum(midnight))
    when[order] += DAY * (days - np.maximum.accumulate(np.where(np.append(True, ~same), days, 0)))
    return bool(midnight.any())


def _bridge(
    order: Indices, fixed: np.ndarray, flight: Indices, lon: Array, lat: Array, when: Array
) -> tuple[Indices, Indices, Indices]:
    """Put each row without a position between the fixes around it, so that a change of state on it still counts.

    Gives the rows that have a place, and for each the fix at or before it and the fix at or after it.
    """
    good, places = fixed[order], np.arange(len(order))
    if good.all():
        return order, order, order
    before = order[np.maximum.accumulate(np.where(good, places, 0))]
    after = order[np.minimum.accumulate(np.where(good, places, len(order) - 1)[::-1])[::-1]]
    placed = fixed[before] & fixed[after] & (flight[before] == flight[after])
    row, first, second = (rows[placed & ~good] for rows in (order, before, after))
    azimuth, metres = geodesics(lon[first], lat[first], lon[second], lat[second])
    share = (when[row] - when[first]) / np.maximum(when[second] - when[first], 1)
    lon[row], lat[row] = travelled(lon[first], lat[first], azimuth, share * metres)
    return order[placed], before[placed], after[placed]
