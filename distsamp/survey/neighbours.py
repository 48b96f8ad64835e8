"""Which lines of a stratum are neighbours, for the variance estimators of systematic designs."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.errors import InputError, quoted, warn
from distsamp.geo import Legs, order_across, read_lines
from distsamp.io import Table, geometry_kind
from distsamp.survey.parts import Parts, grouped
from distsamp.survey.survey import Survey, parts_of

_REMEDY = (
    'If that is not their order on the ground, number them in a column, and name it with columns = { order = "..." }.'
)


def lines_in_order(survey: Survey, efforts: Sequence[Indices]) -> list[Indices]:
    """For each part of the effort, given as rows of the transects: a new number for each of its lines.

    Lines come numbered in order of appearance. Those of a stratum trade their numbers, so that these rise across it.
    """
    if not len(survey.transects):
        return [np.empty(0, dtype=np.intp) for _ in efforts]
    parts, numbers = parts_of(survey), []
    # A simulated survey has no rows or positions to consult, and labels its lines in their order.
    evidence = _Evidence(parts) if parts.layout or parts.effort_rows else None
    labels = parts.transects["transect"].to_numpy()
    strata = survey.transects["stratum"].to_numpy()
    doubts: dict[str, dict[str, None]] = defaultdict(dict)
    for pieces in efforts:
        line, first = grouped(strata[pieces], labels[pieces])
        numbers.append(np.arange(len(first)))
        for stratum, own in pd.Series(line).groupby(strata[pieces]).indices.items():
            slots, line_in_stratum = np.unique(line[own], return_inverse=True)
            if len(slots) > 2:
                if evidence is None:
                    order, doubt = np.argsort(labels[pieces[first[slots]]]), ""
                else:
                    order, doubt = evidence.order(pieces[own], line_in_stratum)
                numbers[-1][slots[order]] = slots
                if doubt:
                    doubts[doubt][str(stratum)] = None
    for doubt, names in doubts.items():
        warn("line-order", f"In stratum {quoted(names)}, S2 and O2 take the lines' neighbours from {doubt}. {_REMEDY}")
    return numbers


class _Evidence:
    """What a survey says of where each piece of its effort lies."""

    def __init__(self, parts: Parts) -> None:
        self.labels = parts.transects["transect"].to_numpy()
        self.sighted = np.bincount(parts.pieces[parts.pieces >= 0], minlength=len(self.labels)) > 0
        if parts.geography and parts.layout:
            table, legs, piece_of_leg = parts.geography.track.table, parts.geography.legs, parts.layout.pieces
            real = (piece_of_leg >= 0) & (legs.metres > 0)
            rows, piece_of_row = legs.row[real], piece_of_leg[real]
        else:
            assert parts.effort_rows is not None
            table, piece_of_row = parts.effort_rows
            legs = _lines_of(table)
            piece_of_leg = piece_of_row[legs.row]
            real, rows = (piece_of_leg >= 0) & (legs.metres > 0), np.flatnonzero(piece_of_row >= 0)
            piece_of_row = piece_of_row[rows]
        self.table, self.legs = table, legs.take(real)
        self.legs_of_piece = pd.Series(self.legs.row).groupby(piece_of_leg[real]).indices
        self.named = table.is_chosen("order")
        numbers = pd.Series(_order_numbers(table)[rows]).groupby(piece_of_row)
        self.stated = numbers.agg(["min", "max"]).reindex(range(len(self.labels)))

    def order(self, pieces: Indices, line: Indices) -> tuple[Indices, str]:
        """The order of one stratum's lines, which are numbered as their rows come; and its source, if that is news."""
        labels = self.labels[pieces[np.unique(line, return_index=True)[1]]]
        rows, by_label = np.arange(len(labels)), _natural_order(labels)
        stated, unused = self._stated(pieces, line, labels)
        if stated is not None:
            plain = self.named or _same_neighbours(stated, rows)
            return stated, "" if plain else f'the column "{self.table.column("order")}", and not from the rows'
        if all(piece in self.legs_of_piece for piece in pieces):
            legs = [self.legs_of_piece[piece] for piece in pieces]
            across = order_across(self.legs.take(np.concatenate(legs)), np.repeat(line, list(map(len, legs))))
            if across is not None:
                if _same_neighbours(across, rows) and _same_neighbours(across, by_label) and not unused:
                    return rows, ""
                return rows if _same_neighbours(across, rows) else across, f"their positions on the ground{unused}"
            unused += ". Their positions form no row"
        if _same_neighbours(by_label, rows):
            return rows, f"the order of the rows{unused}" if unused else ""
        if reason := _why_sorted(labels, by_label, np.bincount(line, self.sighted[pieces]) > 0):
            return by_label, f"the order of their labels, and not of the rows, since {reason}{unused}"
        return rows, f"the order of the rows, which is not that of their labels{unused}"

    def _stated(self, pieces: Indices, line: Indices, labels: np.ndarray) -> tuple[Indices | None, str]:
        """The order that the role gives, or else a note of why a column of that name was not used."""
        by_line = self.stated.iloc[pieces].groupby(line)
        low, high = by_line["min"].min().to_numpy(), by_line["max"].max().to_numpy()
        if np.isnan(low).all() and not self.named:
            return None, ""
        for wrong, fault in (
            (np.isnan(low), "has no order"),
            (low < high, "has more than one order"),
            (pd.Series(low).duplicated(keep=False).to_numpy(), "has the same order as another of its stratum"),
        ):
            if wrong.any():
                problem = f'in the column "{self.table.column("order")}", transect {quoted(labels[wrong])} {fault}'
                if self.named:
                    raise InputError(
                        f"{self.table.name}: {problem}. S2 and O2 need one number for each line, rising across its "
                        "stratum."
                    )
                return None, f". The role order is not used: {problem}"
        return np.argsort(low), ""


def _order_numbers(table: Table) -> Array:
    """Each row's `order`. A column that only happens to have that name, and holds text, means something else."""
    try:
        return table.numbers("order")
    except InputError:
        if table.is_chosen("order"):
            raise
        return np.full(len(table), np.nan)


def _lines_of(table: Table) -> Legs:
    """The legs of a table of transects that is a layer of lines. There are none if it cannot be placed."""
    if geometry_kind(table) == "line":
        with suppress(InputError):
            return read_lines(table).legs
    none, no_rows = np.empty(0), np.empty(0, dtype=np.intp)
    return Legs(none, none, none, none, none, no_rows, no_rows)


def _same_neighbours(order: Indices, other: Indices) -> bool:
    return np.array_equal(order, other) or np.array_equal(order[::-1], other)


def _natural_order(labels: np.ndarray) -> Indices:
    """The labels' places when sorted, with the numbers in them taken as numbers.

    >>> _natural_order(np.array(["T10", "t2", "T1"])).tolist()
    [2, 1, 0]
    """
    numbers = pd.to_numeric(pd.Series(labels), errors="coerce")
    if numbers.notna().all() and numbers.is_unique:
        return np.argsort(numbers.to_numpy())
    keys = [
        [int(part) if place % 2 else part for place, part in enumerate(re.split(r"(\d+)", label.casefold()))]
        for label in labels
    ]
    return np.array(sorted(range(len(labels)), key=keys.__getitem__))


def _why_sorted(labels: np.ndarray, by_label: Indices, sighted: Mask) -> str:
    """What shows that the rows, which are not in their labels' order, were sorted for some reason of their own."""
    as_listed = labels.tolist()
    if any(
        as_listed == sorted(as_listed, key=key, reverse=down) for key in (str, str.casefold) for down in (False, True)
    ):
        return "the rows are sorted as text"
    # A keep rule may have emptied other lines too. The labels then start again where the first empty ones begin.
    restarts = np.flatnonzero(np.diff(np.argsort(by_label)) < 0) + 1
    apart = len(restarts) == 1 and not all(some.any() for some in np.split(sighted, restarts))
    if sighted.any() and (apart or np.count_nonzero(np.diff(sighted)) == 1):
        return "the lines without sightings are all at one end of the rows"
    return ""
