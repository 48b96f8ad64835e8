"""The sightings and effort behind each separate estimate that `by` asks for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.columns import as_labels, find_column, label, matching_column, names_of, sorted_levels
from distsamp.errors import InputError, listing, rows_of, warn
from distsamp.survey import (
    Survey,
    grouped,
    lines_in_order,
    parts_of,
    require_matching,
    require_occasions,
    split_effort,
    stratum_numbers,
)

OCCASIONS = ("year", "month", "season", "day", "date", "flight", "survey")
_MOST_GROUPS = 5000
_OWN_COLUMNS = (
    "method availability level stratum abundance se cv lower upper df density note area effort transects sightings "
    "individuals component share replicate model problem groups n p"
)


@dataclass(frozen=True, eq=False)
class Lines:
    """Some of a survey's pieces of effort, pooled into lines (or points), since the line is the replicate."""

    pieces: Indices
    line_of_piece: Indices
    stratum: Indices  # of each line

    def __len__(self) -> int:
        return len(self.stratum)

    def sums(self, values: Array) -> Array:
        """Sum a value of each of the survey's pieces of effort over the lines."""
        return np.bincount(self.line_of_piece, values[self.pieces], len(self)).astype(float)


@dataclass(frozen=True)
class Group:
    """One value of each `by` column. Groups that differ only in their sightings share their `lines`."""

    labels: dict[str, Any]
    lines: Lines
    sightings: Indices
    line_of_sighting: Indices

    @property
    def stratum_of_sighting(self) -> Indices:
        return self.lines.stratum[self.line_of_sighting]

    @property
    def title(self) -> str:
        """A suffix for messages, such as ` (year 2016)`."""
        return f" ({', '.join(f'{name} {value}' for name, value in self.labels.items())})" if self.labels else ""


def split_by(
    survey: Survey, by: str | Sequence[str], effort_by: str | Sequence[str], corrected_by: Sequence[str] = ()
) -> tuple[Survey, tuple[str, ...]]:
    """The survey with its effort split as `effort_by` says, and the columns that get separate estimates.

    Tracks are also split by any of their columns that is in `by`, or that a correction goes by.
    """
    columns = tuple(name for name in (*names_of(by), *corrected_by) if name != "stratum")
    survey = split_effort(survey, names_of(effort_by), columns)
    for name in names_of(effort_by):
        if matching_column(survey.transects, name) is None:
            raise InputError(f'effort_by names "{name}", which the transects do not have.')
    for name in names_of(by):
        if name in _OWN_COLUMNS.split():
            remedy = "Estimates are by stratum already." if name == "stratum" else "Rename the column."
            raise InputError(f'by names "{name}", which is a column of the results. {remedy}')
    return survey, names_of(by)


def split_into_groups(survey: Survey, by: tuple[str, ...], counted_in: Mask, in_order: bool = False) -> list[Group]:
    """A column that the transects have splits the effort. One of the sightings alone is crossed with all of it.

    Lines are numbered as their rows come or, with `in_order`, from one side of each stratum to the other.
    """
    transects, sightings, piece_of_sighting = survey.transects, survey.sightings, parts_of(survey).pieces
    of_effort = {name: column for name in by if (column := matching_column(transects, name))}
    of_sightings = {name: find_column(sightings, name, "by") for name in by if name not in of_effort}
    counted_in = counted_in & (piece_of_sighting >= 0)
    for name, column in of_effort.items():
        require_occasions(survey, column, "by", counted_in)
        _require_agreement(survey, name, column, counted_in)
    for name, column in of_sightings.items():
        lacking = counted_in & sightings[column].isna().to_numpy()
        if lacking.any():
            raise InputError(f"{rows_of(sightings.index[lacking])}: {name} is missing, and by needs it.")
        _doubt_crossing(survey, name, column)
    efforts, kinds = _combinations(transects, of_effort), _combinations(sightings, of_sightings)
    part_of_piece = np.full(len(transects), -1)
    for part, (_, pieces) in enumerate(efforts):
        part_of_piece[pieces] = part
    emptied = require_matching(survey, counted_in, part_of_piece)
    efforts = [(labels, pieces) for labels, pieces in efforts if not emptied[pieces].any()]
    if len(efforts) * len(kinds) > _MOST_GROUPS:
        raise InputError(
            f"by asks for {len(efforts) * len(kinds):,} separate estimates, and the limit is {_MOST_GROUPS:,}."
        )
    stratum = stratum_numbers(survey, transects)
    groups = []
    numbers = lines_in_order(survey, [pieces for _, pieces in efforts]) if in_order else None
    for part, (effort_labels, pieces) in enumerate(efforts):
        line, first = grouped(stratum[pieces], transects["transect"].to_numpy()[pieces])
        line = line if numbers is None else numbers[part][line]
        lines, line_of = Lines(pieces, line, stratum[pieces][first]), np.full(len(transects), -1)
        line_of[pieces] = line
        for kind_labels, seen in kinds:
            seen = seen[counted_in[seen] & (line_of[piece_of_sighting[seen]] >= 0)]
            labels = {name: (effort_labels | kind_labels)[name] for name in by}
            groups.append(Group(labels, lines, seen, line_of[piece_of_sighting[seen]]))
    return groups


def rows_with(frame: pd.DataFrame, labels: Mapping[str, Any]) -> Mask:
    """Which rows agree with a group's labels, in those of its columns that the frame has filled in."""
    agree = np.ones(len(frame), dtype=bool)
    for name, value in labels.items():
        if column := matching_column(frame, name):
            agree &= (as_labels(frame[column]).fillna(label(value)) == label(value)).to_numpy()
    return agree


def _combinations(frame: pd.DataFrame, columns: dict[str, str]) -> list[tuple[dict[str, Any], Indices]]:
    """Each combination of values that occurs, in order, with its rows."""
    if not columns:
        return [({}, np.arange(len(frame)))]
    levels = {name: sorted_levels(frame[column]) for name, column in columns.items()}
    codes = pd.DataFrame({name: pd.Index(levels[name]).get_indexer(frame[column]) for name, column in columns.items()})
    found = sorted((np.atleast_1d(key).tolist(), rows) for key, rows in codes.groupby(list(columns)).indices.items())
    return [
        ({name: levels[name][i] for name, i in zip(columns, key, strict=True)}, rows)
        for key, rows in found
        if min(key) >= 0
    ]


def _require_agreement(survey: Survey, name: str, column: str, counted_in: Mask) -> None:
    values = as_labels(survey.transects[column])
    if values.hasnans:
        raise InputError(
            f"Transect {listing(survey.transects['transect'][values.isna()])} has no {name}, and by needs it."
        )
    own = matching_column(survey.sightings, name)
    if own:
        theirs = as_labels(survey.sightings[own])
        astray = (
            counted_in & theirs.notna().to_numpy() & (theirs.to_numpy() != values.to_numpy()[parts_of(survey).pieces])
        )
        if astray.any():
            raise InputError(
                f"{rows_of(survey.sightings.index[astray])}: {name} is not that of the sighting's transect, so effort "
                f"cannot be split by {name}. Give the transects a row for each {name}."
            )


def _doubt_crossing(survey: Survey, name: str, column: str) -> None:
    """A year that is treated like a species is divided by the effort of all years, and comes out far too low."""
    values = survey.sightings[column].groupby(parts_of(survey).pieces).nunique()
    occasion = name.lower() in (*OCCASIONS, "platform")
    if survey.sightings[column].nunique() > 1 and (
        occasion or (values.max() == 1 and len(survey.sightings) > 2 * len(values))
    ):
        parts = parts_of(survey)
        remedy = "name it in effort_by" if parts.rebuild else "give the transects that column too"
        if parts.geography and not parts.geography.track.table.has(name):
            remedy = "give the tracks that column too"
        warn(
            "effort-not-split",
            f"Each {name}'s sightings are set against all of the effort. If each {name} had effort of its own, the "
            f"estimates are too low: {remedy}.",
        )
