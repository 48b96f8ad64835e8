"""Indices of abundance: typed in, read from a table, or taken from an estimate of SPUE or of bycatch."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.columns import as_labels, label
from distsamp.demography.trajectory.settings import ends_of
from distsamp.errors import InputError, listing, prefixed, quoted, require_choice, require_number, rows_of, warn
from distsamp.io import read_table

FEWEST_YEARS = 3
_ADDITIONAL_SD = (0.05, 1.0)
_KEYS = ("name", "year", "index", "cv", "additional_sd", "path", "estimate", "section", "where")
_SECTIONS = ("spue", "bycatch")
_LIKE_ERRORS = re.compile(r"(?<![a-z])(cv|se|sd)(?![a-z])")
_AMOUNTS = ("year", "index", "cv")


@runtime_checkable
class Indexed(Protocol):
    """An estimate, such as of SPUE, that can stand as an index."""

    def _index(self) -> pd.DataFrame:
        """`year`, `index`, perhaps `cv` and a `doubt`, and the columns that tell one series from another."""


@dataclass(frozen=True, eq=False)
class Index:
    """One series in order of year, and the ends of the prior of its additional standard deviation."""

    name: str
    years: Indices
    values: Array
    cvs: Array
    additional_sd: tuple[float, float]


def as_index(entry: Mapping[str, Any] | Index) -> Index:
    """One entry of `indices`."""
    if isinstance(entry, Index):
        return entry
    if not isinstance(entry, Mapping) or not isinstance(entry.get("name"), str) or not entry["name"].strip():
        raise InputError('Give each index its name, as in {"name": "ferry", "year": [...], "index": [...]}.')
    with prefixed(f'The index "{entry["name"]}": '):
        for key in entry:
            require_choice("A key", key, _KEYS)
        if sum([("year" in entry or "index" in entry), "path" in entry, "estimate" in entry]) != 1:
            raise InputError("it needs just one of these: year and index typed in, a table, or an analysis.")
        if "estimate" not in entry and (idle := [key for key in ("where", "section") if key in entry]):
            raise InputError(f"{listing(idle)} picks among an analysis's series. To pick rows of a table, use keep.")
        rows = _read(entry["path"]) if "path" in entry else _picked(entry) if "estimate" in entry else _typed(entry)
        if "cv" in entry and "year" not in entry:
            if "cv" in rows:
                raise InputError("it has a cv for each year already. Leave the setting cv out.")
            require_number("cv", entry["cv"], least=0)
            rows["cv"] = entry["cv"]
        return _checked(entry["name"], rows, ends_of("additional_sd", entry.get("additional_sd", _ADDITIONAL_SD)))


def _typed(entry: Mapping[str, Any]) -> pd.DataFrame:
    try:
        columns = {name: np.asarray(entry[name], dtype=float) for name in _AMOUNTS if name in entry}
    except (TypeError, ValueError):
        raise InputError("year, index and cv must be numbers.") from None
    years, values, cvs = (columns.get(name, np.zeros(())).shape for name in _AMOUNTS)
    if len(years) != 1 or values != years or cvs not in ((), years):
        raise InputError("year and index must be lists of the same length, and cv one number or such a list too.")
    return pd.DataFrame(columns)


def _read(source: Any) -> pd.DataFrame:
    table = read_table(source, "index", roles=_AMOUNTS).kept()
    names = _AMOUNTS if table.has("cv") else _AMOUNTS[:2]
    if "cv" not in names and (alike := [name for name in table.columns if _LIKE_ERRORS.search(name.lower())]):
        warn(
            "role-unread",
            f'{table.name} has no column for cv, and "{alike[0]}" is not used. If it holds each year\'s error, give '
            'that as a proportion of the index, in a column "cv".',
        )
    return pd.DataFrame({name: table.numbers(name) for name in names}, index=table.origin)


def _picked(entry: Mapping[str, Any]) -> pd.DataFrame:
    """The one series that `where` leaves."""
    source, where = entry["estimate"], entry.get("where") or {}
    if hasattr(source, "parts"):
        require_choice("section", entry.get("section", _SECTIONS[0]), _SECTIONS)
        held = [name for name in _SECTIONS if name in source.parts and entry.get("section", name) == name]
        if not held:
            raise InputError(f"its analysis has no [{entry.get('section', 'spue] or [bycatch')}] to take it from.")
        if len(held) > 1:
            raise InputError('its analysis has both SPUE and bycatch. Choose with section = "spue" or "bycatch".')
        source = source.parts[held[0]]
    if not isinstance(source, Indexed) or not isinstance(where, Mapping):
        raise InputError("estimate must come from estimate_spue, estimate_bycatch or run, and where be a mapping.")
    rows = source._index()  # noqa: SLF001
    keys = [name for name in rows.columns if name not in (*_AMOUNTS, "doubt")]
    for name, value in where.items():
        require_choice("A name in where", name, keys)
        require_choice(f"where: {name}", label(value), as_labels(rows[name]).unique())
        rows = rows[as_labels(rows[name]) == label(value)]
    for name in (name for name in keys if rows[name].nunique() > 1):
        levels = as_labels(rows[name]).unique()
        raise InputError(
            f'it has a series for each {name}: {quoted(levels)}. Pick one, as in where = {{ {name} = "{levels[0]}" }}.'
        )
    for doubt in filter(None, dict.fromkeys(rows.get("doubt", ()))):
        warn("index-flattened", f'The index "{entry["name"]}": {doubt}')
    return rows.filter(_AMOUNTS).astype(float).reset_index(drop=True)


def _checked(name: str, rows: pd.DataFrame, additional_sd: tuple[float, float]) -> Index:
    rows = rows[rows["index"].notna()].sort_values("year")
    years, values = np.floor(rows["year"].to_numpy()), rows["index"].to_numpy()
    cvs = rows["cv"].to_numpy() if "cv" in rows else np.zeros(len(rows))

    def refuse(wrong: Mask, fault: str, remedy: str) -> None:
        if wrong.any():
            place = f"{rows_of(rows.index[wrong])}: " if isinstance(rows.index, pd.MultiIndex) else ""
            known = dict.fromkeys(map(label, years[wrong & np.isfinite(years)].tolist()))
            raise InputError(f"{place}{fault}{f' in {listing(known)}' if known else ''}. {remedy}")

    refuse(~(np.abs(years) < 1e6), "there is a value without a proper year", "Give it one.")
    refuse(
        pd.Series(years).duplicated(keep=False).to_numpy(),
        "there are several values",
        "An index has one a year. Pick one series with keep, or pool them.",
    )
    refuse(
        ~(values > 0) | np.isinf(values),
        "the index is 0 or less, or infinite,",
        "That has no logarithm, and dropping such years would bend the trend. Pool neighbouring years so that each "
        "value is above 0.",
    )
    refuse(np.isnan(cvs), "cv is blank", "Give one for every year, or for none.")
    refuse((cvs < 0) | (cvs > 5), "cv is not from 0 to 5", "It is a proportion, such as 0.3.")
    refuse((cvs == 0) & (additional_sd[1] == 0), "the index has no error", "Give it a cv or an additional_sd.")
    if len(rows) < FEWEST_YEARS:
        raise InputError(f"it has values for {len(rows)} years, and needs at least {FEWEST_YEARS}.")
    return Index(name, years.astype(np.intp), values, cvs, additional_sd)
