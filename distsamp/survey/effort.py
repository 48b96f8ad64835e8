"""Which of the track is effort, what its transects are called, and where every kilometre went."""

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.display import number
from distsamp.errors import InputError, counted, rows_of, warn
from distsamp.geo import Legs, Polygons, Track
from distsamp.io import Source, as_list, exclusions, geometry_kind, stacked
from distsamp.survey.repeats import REPEATED, repeated_rows

_MOST_PROBED = 20_000
_MOST_ROWS_AN_EVENT = 5
_STRAIGHT_ON = 30.0  # degrees
_NOTABLE_LOSS = 0.03  # of the effort


def label_transects(track: Track, passes: Mask, copies: Indices | None) -> tuple[Indices, np.ndarray]:
    """Each row's transect, and their names. Effort without a label is a transect for each unbroken run."""
    codes, names = np.full(len(passes), -1), np.empty(0, dtype=object)
    if track.table.has("transect"):
        codes, names = track.table.codes("transect")
    unlabelled = (passes & (codes < 0))[track.order]
    run = np.cumsum(unlabelled & ~(track.continues & np.roll(unlabelled, 1))) - 1
    if copies is not None and unlabelled.any():
        run[unlabelled] = _overlapping_runs(track.order[unlabelled], run[unlabelled], copies)
    codes[track.order[unlabelled]] = len(names) + run[unlabelled]
    on_effort = passes[track.legs.row]
    lacking = on_effort & (codes[track.legs.row] >= len(names)) & (track.legs.metres > 0)
    if len(names) and lacking.any():
        share = track.legs.metres[lacking].sum() / track.legs.metres[on_effort].sum()
        warn(
            "unlabelled-effort",
            f"{rows_of(track.table.origin[np.unique(track.legs.row[lacking])])}: {number(100 * share, 2)}% of the "
            "effort has no transect label, so each run of it is a transect of its own. If a blank means as above, list "
            "transect in fill.",
        )
    runs = [
        f"{'unlabelled run' if len(names) else 'run'} {count + 1}"
        for count in range(run[unlabelled].max(initial=-1) + 1)
    ]
    return codes, np.append(names, np.array(runs, dtype=object))


def _overlapping_runs(rows: Indices, run: Indices, copies: Indices) -> Indices:
    """Number the runs again, so that those with a leg in common are one."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    run_of_row, runs = np.full(len(copies), -1), run.max() + 1
    run_of_row[rows] = run
    other = run_of_row[copies[rows]]
    shared = (other >= 0) & (other != run)
    overlaps = coo_array((np.ones(shared.sum()), (run[shared], other[shared])), shape=(runs, runs))
    return connected_components(overlaps, directed=False)[1][run]


def account_for(
    track: Track, reasons: np.ndarray, legs: Legs, metres_a_unit: float, visits: Array | None, copies: Indices | None
) -> pd.DataFrame:
    """The length of track that met each fate. `reasons` are the rows' failures of keep, and `legs` those that pass."""
    size = len(reasons)

    def tally(fate: str, reason: str, metres: np.ndarray) -> tuple[str, str, int, float]:
        return fate, reason, int((metres > 0).sum()), metres.sum() / metres_a_unit

    searched = legs.metres if visits is None else legs.metres * visits[legs.row]
    rows = [
        tally(fate, "", np.bincount(legs.row, searched * side, size))
        for fate, side in (("used", legs.stratum >= 0), ("outside the strata", legs.stratum < 0))
    ]
    repeated = np.zeros(size, dtype=bool) if copies is None else repeated_rows(copies)
    failing = (reasons != "") & ~repeated
    rule, rules = pd.factorize(reasons[failing])
    by_row = np.bincount(track.legs.row, track.legs.metres, size)
    again, by_row = by_row[repeated], by_row[failing]
    rows += [tally("fails keep", reason, by_row[rule == code]) for code, reason in enumerate(rules)]
    rows += [tally("repeated", REPEATED, again)]
    rows += [tally("logging fault", reason, metres) for reason, (_, metres) in track.bad_legs.items()]
    return pd.DataFrame([row for row in rows if row[2]], columns=["fate", "reason", "legs", "effort"])


def doubt_account(account: pd.DataFrame, track: Track) -> None:
    """Refuse a track of which nothing is used, and warn if much of it is outside the strata."""
    used, beyond = (account["effort"][account["fate"] == fate].sum() for fate in ("used", "outside the strata"))
    if not used:
        fates = "; ".join(
            f"{number(row.effort)} {row.fate}{f' ({row.reason})' * bool(row.reason)}" for row in account.itertuples()
        )
        raise InputError(
            f"{track.table.name}: none of the track counts as effort. It is accounted for as: {fates or 'no length'}. "
            "Check the keep rules, and that latitude and longitude are neither swapped nor of the wrong sign."
        )
    if beyond > used / 3:
        warn(
            "effort-outside",
            f"{beyond / (beyond + used):.0%} of the effort is outside the strata, and is not used. "
            "If that is a surprise, look at the survey map.",
        )


def report_faults(track: Track, passes: Mask) -> pd.DataFrame:
    """Warn of faults in the log that touch effort, and list the rows of all of them."""

    def named(rows: Indices) -> str:
        return rows_of(track.table.take(rows).origin)

    faults = track.bad_rows | {f"logging fault: {reason}": rows for reason, (rows, _) in track.bad_legs.items()}
    for reason, rows in track.bad_rows.items():
        if passes[rows].any() or (len(rows) and "0, 0" in reason):
            warn(
                "bad-fix",
                f"{named(rows)}: {reason}. The track is drawn between the good rows on either side.",
            )
    for reason, (rows, metres) in track.bad_legs.items():
        lost = passes[rows]
        if lost.any():
            warn(
                "logging-fault",
                f"{named(rows[lost])}: it is {reason}. That leaves {counted(lost.sum(), 'leg')}, of "
                f"{number(metres[lost].sum() / 1000)} km, out of the effort."
                + " If the log holds several aircraft, name flight in columns."
                * (not track.table.has("flight")),
            )
    return stacked([exclusions(track.table.take(rows).origin, reason) for reason, rows in faults.items()])


def doubt_border_effort(legs: Legs, polygons: Polygons) -> None:
    outside = np.flatnonzero(legs.stratum < 0)
    every = len(outside) // _MOST_PROBED + 1
    metres = every * legs.metres[outside[::every]] @ polygons.place(*legs.at(0.5, outside[::every]))[1]
    if metres > 0.001 * legs.metres.sum():
        warn(
            "effort-on-border",
            f"{number(float(metres) / 1000)} km of effort runs exactly along an outer border of the strata, and counts "
            "as outside, as do its sightings. To use it, draw the border a little further out.",
        )


def doubt_sparse_columns(source: Source, track: Track, passes: Mask) -> None:
    """Warn of a keep rule on a column that is written only at events, so that the track between them is lost.

    Such a blank follows a few rows that pass, and the track runs straight on. A blank that means off effort follows a
    long run of them, or a turn.
    """
    table, order = track.table, track.order
    if geometry_kind(table) == "line":
        return
    verdicts, filled = table.verdicts(), as_list(source.fill)
    wanted = np.all([passing | missing for _, passing, missing in verdicts], axis=0)
    for name, passing, missing in verdicts:
        if not (missing & wanted).any() or table.column(name) in map(table.column, filter(table.has, filled)):
            continue
        # Runs of rows that pass, that are blank, or that fail.
        state = np.where(missing, 1, np.where(passing, 0, 2))[order]
        starts = np.flatnonzero((np.diff(state, prepend=-1) != 0) | ~track.continues)
        rows, run_of_row = np.diff(starts, append=len(order)), np.zeros(len(table), dtype=np.intp)
        run_of_row[order] = np.repeat(np.arange(len(starts)), rows)
        legs, run = track.legs, run_of_row[track.legs.row]
        east = np.bincount(run, (legs.lon1 - legs.lon0) * np.cos(np.radians(legs.lat0)), len(starts))
        step = east + 1j * np.bincount(run, legs.lat1 - legs.lat0, len(starts))
        straight = np.abs(np.angle(step * np.roll(step, 1).conj() + 1e-300, deg=True)) < _STRAIGHT_ON
        after_event = np.roll((state[starts] == 0) & (rows <= _MOST_ROWS_AN_EVENT), 1) & track.continues[starts]
        # One blank row ends each line of a log that holds only waypoints, unless another value stands for off effort.
        between = (state[starts] == 1) & after_event & straight & ((rows > 1) | (state == 2).any())
        lost = between[run] & wanted[legs.row]
        metres, kept = legs.metres[lost].sum(), legs.metres[passes[legs.row]].sum()
        if metres > _NOTABLE_LOSS * kept:
            warn(
                "sparse-keep",
                f"{rows_of(table.origin[np.unique(legs.row[lost])])}: {name} is blank between events, so "
                f"{number(metres / 1000)} km of track fails keep, against {number(kept / 1000)} km that passes. If a "
                f"blank means as above, the estimates are too high: list {name} in the tracks' fill.",
            )


def doubt_settings(source: Source, track: Track) -> None:
    """Warn of a log in which everything is effort, or whose blanks are filled from rows that came later."""
    if not source.keep and geometry_kind(track.table) != "line":
        warn(
            "no-effort-rule",
            f"The tracks have no keep rule, so all of {track.table.name} counts as on effort. If it holds transits or "
            "circling, the estimates are too low.",
        )
    same = np.diff(track.flight[track.order]) == 0
    if source.fill and (same & (np.diff(track.order) < 0)).sum() > 0.01 * same.sum():
        warn(
            "fill-out-of-order",
            f"{track.table.name} is not in time order, and fill takes each blank from the row above it in the file. If "
            "the rows were sorted after they were recorded, the effort is wrong: put them back in the order flown.",
        )
