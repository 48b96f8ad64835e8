"""The pieces of a survey, and the checks that all of its builders share."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.display import TOTAL
from distsamp.errors import InputError, Problems, SurveyWarning, holding_warnings, listing, pass_on, quoted, rows_of
from distsamp.geo import Polygons
from distsamp.io import Table, exclusions, means_total, stacked
from distsamp.survey.angle_bands import AngleBands
from distsamp.survey.geography import Geography, Layout
from distsamp.survey.headings import KindHeading
from distsamp.survey.occasions import OneSidedRule, Strays

ONLY_STRATUM = "All"
_SMALLEST, _LARGEST = 1e-30, 1e16  # The Earth has 5e14 square metres.


class Parts(NamedTuple):
    """What a builder hands to `Survey`."""

    strata: pd.DataFrame
    transects: pd.DataFrame
    sightings: pd.DataFrame
    excluded: pd.DataFrame
    pieces: Indices  # each sighting's row of `transects`, or -1 if it counts for the detection function alone
    has_lengths: bool
    distance_problems: tuple[str, ...] = ()  # why there are no distances, which only a detection function needs
    distance_doubts: tuple[SurveyWarning, ...] = ()
    geography: Geography | None = None
    layout: Layout | None = None
    account: pd.DataFrame | None = None
    rebuild: "Rebuilder | None" = None  # the same survey, with its effort split by columns
    effort_by: tuple[str, ...] = ()
    effort_rows: tuple[Table, Indices] | None = None  # without tracks: the effort's table, and each row's piece or -1
    undecided: Mapping[str, Mask] = {}  # for a column of the effort, the sightings that could have several values
    one_sided_rules: tuple[OneSidedRule, ...] = ()
    strays: tuple[Strays, ...] = ()
    kind_headings: tuple[KindHeading, ...] = ()
    polygons: Polygons | None = None  # the strata's, for a survey without tracks
    letter_case: str | None = None  # that of the sightings' source, which a guild's keep follows
    angle_bands: AngleBands | None = None  # what the labels in the sightings' `angle` stand for
    joined_rows: Indices | None = None  # from three tables: the transects' row of each sighting that passes keep


class Rebuilder:
    """Gives a survey's parts with its effort split by some columns. Each split is made once, and warns each time."""

    def __init__(self, build: Callable[[tuple[str, ...]], Parts]) -> None:
        self._build = build
        self._made: dict[tuple[str, ...], tuple[Parts, list[SurveyWarning]]] = {}

    def __call__(self, effort_by: tuple[str, ...]) -> Parts:
        if effort_by not in self._made:
            doubts: list[SurveyWarning] = []
            try:
                with holding_warnings() as doubts:
                    self._made[effort_by] = self._build(effort_by), doubts
            except InputError:
                pass_on(doubts)  # they may say why it failed
                raise
        parts, doubts = self._made[effort_by]
        pass_on(doubts)
        return parts._replace(rebuild=self, effort_by=effort_by)


def geography_of(parts: Parts) -> Geography:
    if parts.geography is None:
        raise InputError("This survey was read from tables, so it has nothing to map. Build it with from_tracks.")
    return parts.geography


def stratum_totals(parts: Parts) -> pd.DataFrame:
    """Each stratum with its area, effort, transects and the sightings that count in it."""
    counted_in = parts.transects["stratum"].to_numpy()[parts.pieces[parts.pieces >= 0]]
    by_stratum = parts.transects.groupby("stratum")
    table = parts.strata.set_index("stratum").assign(
        effort=by_stratum["effort"].sum(),
        transects=by_stratum["transect"].nunique(),
        sightings=pd.Series(counted_in, dtype=object).value_counts(),
    )
    return table.fillna(0).astype({"transects": np.int64, "sightings": np.int64}).reset_index()


def passing(table: Table) -> tuple[Table, pd.DataFrame]:
    """The rows that pass the source's keep rules, and the account of those that fail or were skipped."""
    reasons = table.failures()
    return table.take(reasons == ""), stacked([table.skipped, exclusions(table.origin, reasons)])


def required_labels(table: Table, role: str) -> np.ndarray:
    labels = table.labels(role)
    if role == "transect":
        totals = [label for label in pd.unique(labels) if label and means_total(label)]
        table.refuse(
            np.isin(labels, totals),
            f"a transect is called {quoted(totals)}. Remove a row of totals, or rename the transect.",
        )
    table.refuse(pd.isna(labels), f"{role} is missing. Fill it in; if a blank means as above, list {role} in fill.")
    return labels


def stratum_labels(table: Table) -> np.ndarray:
    """Each row's stratum. Without such a column there is one stratum."""
    if not table.has("stratum"):
        return np.full(len(table), ONLY_STRATUM, dtype=object)
    labels = required_labels(table, "stratum")
    reserved = [label for label in pd.unique(labels) if label.lower() == TOTAL.lower()]
    table.refuse(
        np.isin(labels, reserved),
        f'a stratum is called "{TOTAL}", which results keep for the sum. Rename it, or remove a row of totals.',
    )
    return labels


def measurements(table: Table, role: str) -> Array:
    """A column of numbers of a size that something could have. Others are codes, such as NetCDF's 9.97e36."""
    numbers = table.numbers(role)
    size = np.abs(numbers)
    absurd = (size > _LARGEST) | ((size > 0) & (size < _SMALLEST))
    table.refuse(
        absurd,
        f"{role} is {listing(f'{x:g}' for x in np.unique(numbers[absurd]))}, which cannot have been measured. "
        "Correct it; if it means not recorded, add it to missing.",
    )
    return numbers


def amounts(table: Table, role: str) -> Array:
    """A column of numbers that cannot be negative."""
    numbers = measurements(table, role)
    negative = numbers < 0
    table.refuse(negative, f"{role} is {listing(f'{x:g}' for x in np.unique(numbers[negative]))}, which is negative.")
    return numbers


def grouped(*keys: np.ndarray) -> tuple[Indices, Indices]:
    """Number the rows' distinct keys in order of appearance. Gives each row's group and each group's first row."""
    group = pd.factorize(keys[0], use_na_sentinel=False)[0]
    for key in keys[1:]:
        codes, levels = pd.factorize(key, use_na_sentinel=False)
        group *= len(levels)
        group += codes
        del codes
        group = pd.factorize(group)[0]
    return group, np.searchsorted(np.maximum.accumulate(group), np.arange(group.max(initial=-1) + 1))


def one_value_each(table: Table, role: str, group: Indices, names: Sequence[str], advice: str = "") -> Array:
    """The value that all the rows of each group give. Blanks are passed over, and two values are refused."""
    values = amounts(table, role)
    low, high = np.full(len(names), np.nan), np.full(len(names), np.nan)
    np.fmin.at(low, group, values)
    np.fmax.at(high, group, values)
    problems = Problems()
    for index in np.flatnonzero(high - low > 1e-9 * high)[:10]:
        rows = pd.Series(values[group == index], index=table.origin[group == index]).dropna().drop_duplicates()
        problems.add(
            f"{rows_of(rows.index)}: {names[index]} has more than one {role}: "
            f"{listing(f'{value:.12g}' for value in rows)}. Correct the wrong one.{advice}"
        )
    problems.refuse()
    return high


def read_strata(table: Table) -> pd.DataFrame:
    """Each stratum and its area, from a table that may repeat them. The areas are all 0 where there are none."""
    labels = stratum_labels(table)
    group, first = grouped(labels)
    areas = np.zeros(len(first))
    if table.has("area"):
        areas = np.nan_to_num(one_value_each(table, "area", group, [f'stratum "{name}"' for name in labels[first]]))
    lacking: Mask = areas == 0
    if lacking.any() and not lacking.all():
        raise InputError(
            f"{rows_of(table.origin[first[lacking]])}: stratum {quoted(labels[first][lacking])} has no area, and "
            "others have one. Give every stratum its area, or give none and get density alone."
        )
    return pd.DataFrame({"stratum": labels[first], "area": areas})


def read_effort(table: Table, group: Indices, first: Indices, names: Sequence[str], advice: str = "") -> Array:
    """Each piece of effort's length (1 where there is no such column, as for points) times its visits."""
    effort = np.ones(len(first))
    for role in ("effort", "visits"):
        if table.has(role):
            values = one_value_each(table, role, group, names, advice)
            if np.isnan(values).any():
                lacking = np.flatnonzero(np.isnan(values)).tolist()
                raise InputError(
                    f"{rows_of(table.origin[first[lacking]])}: {listing(names[i] for i in lacking)} has no {role}."
                )
            effort = effort * values
    return effort


def transect_names(strata: np.ndarray, transects: np.ndarray) -> list[str]:
    """How messages call each transect."""
    return [
        f'transect "{transect}"' + f' of stratum "{stratum}"' * (stratum != ONLY_STRATUM)
        for stratum, transect in zip(strata, transects, strict=True)
    ]


def without_idle_transects(parts: Parts, origin: pd.Index) -> Parts:
    """Drop pieces of zero effort, which can hold no sighting. `origin` is each piece's row."""
    idle = parts.transects["effort"].to_numpy() == 0
    if not idle.any():
        return parts
    if idle[parts.pieces].any():
        raise InputError(
            f"{rows_of(parts.sightings.index[idle[parts.pieces]])}: the sighting's transect has an effort of 0."
        )
    excluded = stacked([parts.excluded, exclusions(origin, np.where(idle, "a transect with no effort", ""))])
    transects = parts.transects[~idle].reset_index(drop=True)
    assert parts.effort_rows is not None
    (table, piece_of_row), renumbered = parts.effort_rows, np.where(idle, -1, np.cumsum(~idle) - 1)
    return parts._replace(
        transects=transects,
        excluded=excluded,
        pieces=renumbered[parts.pieces],
        effort_rows=(table, renumbered[piece_of_row]),
    )
