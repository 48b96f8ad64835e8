"""The sightings and effort behind each separate estimate that `by` asks for."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.columns import as_labels, find_column, label, matching_column, sorted_levels
from distsamp.errors import InputError, counted, listing, rows_of, warn
from distsamp.survey import Survey, grouped, parts_of

_MOST_CELLS = 5000


@dataclass(frozen=True)
class Cell:
    """One group of strata. Its pieces of effort are pooled into lines, since the line is the replicate."""

    labels: dict[str, Any]
    pieces: Indices
    line_of_piece: Indices
    stratum_of_line: Indices
    sightings: Indices
    line_of_sighting: Indices

    def by_line(self, values: Array) -> Array:
        """Sum a value of each of the survey's pieces of effort over the cell's lines."""
        return np.bincount(self.line_of_piece, values[self.pieces], len(self.stratum_of_line)).astype(float)

    @property
    def title(self) -> str:
        """A suffix for messages, such as ` (year 2016)`."""
        return f" ({', '.join(f'{name} {value}' for name, value in self.labels.items())})" * bool(self.labels)


def split_into_cells(survey: Survey, by: tuple[str, ...], counted_in: Mask) -> list[Cell]:
    """A column that the transects have splits the effort. One of the sightings alone is crossed with all of it."""
    transects, sightings = survey.transects, survey.sightings
    of_effort = {name: column for name in by if (column := matching_column(transects, name))}
    of_sightings = {name: find_column(sightings, name, "by") for name in by if name not in of_effort}
    counted_in = counted_in & (parts_of(survey).pieces >= 0)
    for name, column in of_effort.items():
        _require_agreement(survey, name, column, counted_in)
    for name, column in of_sightings.items():
        lacking = counted_in & sightings[column].isna().to_numpy()
        if lacking.any():
            raise InputError(f"{rows_of(sightings.index[lacking])}: {name} is missing, and by needs it.")
        _doubt_crossing(survey, name, column)
    efforts, kinds = _groups(transects, of_effort), _groups(sightings, of_sightings)
    if len(efforts) * len(kinds) > _MOST_CELLS:
        raise InputError(
            f"by asks for {len(efforts) * len(kinds):,} separate estimates, and the limit is {_MOST_CELLS:,}."
        )
    stratum = pd.Index(survey.strata["stratum"]).get_indexer(transects["stratum"])
    cells = []
    for effort_labels, pieces in efforts:
        line, first = grouped(stratum[pieces], transects["transect"].to_numpy()[pieces])
        line_of = np.full(len(transects), -1)
        line_of[pieces] = line
        for kind_labels, seen in kinds:
            seen = seen[counted_in[seen] & (line_of[parts_of(survey).pieces[seen]] >= 0)]
            labels = {name: (effort_labels | kind_labels)[name] for name in by}
            cells.append(
                Cell(labels, pieces, line, stratum[pieces][first], seen, line_of[parts_of(survey).pieces[seen]])
            )
    return cells


def group_sizes(survey: Survey, cells: list[Cell], missing_size: str) -> Array | None:
    """The size of each sighting that counts, or None if sizes were not recorded."""
    if "size" not in survey.sightings:
        return None
    sizes, index = survey.sightings["size"].to_numpy(dtype=float, copy=True), survey.sightings.index
    used = np.sort(np.concatenate([cell.sightings for cell in cells]))
    wrong, lacking = used[sizes[used] <= 0], used[np.isnan(sizes[used])]
    if len(wrong):
        raise InputError(
            f"{rows_of(index[wrong])}: size is {listing(map(label, np.unique(sizes[wrong]).tolist()))}, and a group "
            "has animals in it. If that is a code for not recorded, list it in missing."
        )
    if len(lacking) and missing_size == "refuse":
        raise InputError(
            f'{rows_of(index[lacking])}: size is missing. Fill it in; or set missing_size = "mean" in [abundance]; or '
            "drop such sightings with keep = { size = { above = 0 } }."
        )
    for cell in cells:
        blank = np.isnan(sizes[cell.sightings])
        if blank.any() and blank.all():
            raise InputError(f"No sighting{cell.title} has a size, so there is no mean to fill in.")
        if blank.any():
            sizes[cell.sightings[blank]] = mean = sizes[cell.sightings[~blank]].mean()
            warn(
                "size-imputed",
                f"The mean size, {mean:.3g}, stands in for {counted(blank.sum(), 'missing size')}{cell.title}.",
            )
    return sizes


def _groups(frame: pd.DataFrame, columns: dict[str, str]) -> list[tuple[dict[str, Any], Indices]]:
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
    occasion = name.lower() in ("year", "month", "season", "day", "date", "platform", "flight", "survey")
    if survey.sightings[column].nunique() > 1 and (
        occasion or (values.max() == 1 and len(survey.sightings) > 2 * len(values))
    ):
        remedy = "name it in effort_by" if parts_of(survey).rebuild else "give the transects that column too"
        warn(
            "effort-not-split",
            f"Each {name}'s sightings are set against all of the effort. If each {name} had effort of its own, the "
            f"estimates are too low: {remedy}.",
        )
