"""Where a table comes from, and the settings that say how to read it."""

import codecs
import os
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from distsamp.errors import InputError

Location: TypeAlias = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | pd.DataFrame
DecimalMark: TypeAlias = Literal[".", ","]
PositionFormat: TypeAlias = Literal["ddmm.mmm", "ddmmss"]
LetterCase: TypeAlias = Literal["ignore", "exact"]
_Allowed: TypeAlias = str | float | bool | Mapping[str, float]  # a value, or a range
KeepRule: TypeAlias = _Allowed | Collection[_Allowed]

# Path() folds "https://" to "https:/". Two letters or more tell a scheme from a Windows drive.
_REMOTE = re.compile(r"[a-z][a-z0-9+.-]+:[/\\]|[/\\]vsi[a-z0-9_]+[/\\?]", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """A table to read, and how to read it.

    Parameters
    ----------
    path
        A local file, a list of files to stack, a DataFrame or a GeoDataFrame.
    layer, sheet, crs, encoding, date_format, position_format, separator, decimal, header_row
        Needed only where the file alone does not say. Sheets and rows count from 1. A list of layers is stacked.
    columns
        The column that holds each role, such as ``{"distance": "Pdist"}``.
    letter_case
        "exact" keeps labels such as "L" and "l" apart, and "ignore" joins them without a warning.
    missing
        Further values that mean "not recorded", such as ``[-1]``.
    fill
        Columns or roles in which a blank means "as above", within a flight.
    keep
        For each column or role, a list of values and ranges, or one range such as ``{"max": 3}``.

    Examples
    --------
    >>> import distsamp as ds
    >>> calm = ds.Source("surveys/simulated-porpoise/sightings.csv", keep={"beaufort": {"max": 1}})
    >>> survey = ds.Survey.from_tables(sightings=calm, units=ds.Units(distance="m"))
    >>> len(survey.sightings), len(survey.excluded)
    (138, 155)
    """

    path: Location
    _: KW_ONLY
    layer: str | Sequence[str] | None = None
    sheet: str | int | None = None
    crs: str | int | None = None
    encoding: str | None = None
    date_format: str | None = None
    columns: Mapping[str, str] | None = None
    missing: Sequence[str | float] | str | float | None = None
    fill: Sequence[str] | str | None = None
    keep: Mapping[str, KeepRule] | None = None
    separator: str | None = None
    decimal: DecimalMark | None = None
    header_row: int | None = None
    position_format: PositionFormat | None = None
    letter_case: LetterCase | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.path, pd.DataFrame):
            _check_paths(as_list(self.path))
        if self.encoding is not None:
            _check_encoding(self.encoding)
        separator, row, columns = self.separator, self.header_row, self.columns
        layers = as_list(self.layer)
        checks = {
            "layer": (
                layers and all(isinstance(x, str | Integral) for x in layers) and len(set(layers)) == len(layers),
                "a layer's name, or a list of different names",
            ),
            "sheet": (isinstance(self.sheet, str | Integral), "a sheet's name or number"),
            "decimal": _among(self.decimal, DecimalMark),
            "position_format": _among(self.position_format, PositionFormat),
            "letter_case": _among(self.letter_case, LetterCase),
            "separator": (
                isinstance(separator, str) and re.fullmatch(r"[\t !#-~]", separator),
                r'one character, such as ";" or "\t"',
            ),
            "header_row": (isinstance(row, Integral) and row >= 1, "a row number, counted from 1"),
            "columns": (
                isinstance(columns, Mapping) and all(isinstance(x, str) for x in (*columns, *columns.values())),
                'pairs of role and column name, such as distance = "Pdist"',
            ),
            "missing": (all(isinstance(x, str | Real) for x in as_list(self.missing)), "a list of numbers or text"),
            "fill": (all(isinstance(x, str) for x in as_list(self.fill)), "a list of columns or roles"),
            "keep": (isinstance(self.keep, Mapping), 'a rule for each column, such as species = ["beluga"]'),
        }
        for setting, (sound, wanted) in checks.items():
            value = getattr(self, setting)
            if value is not None and not sound:
                raise InputError(f"{setting} is {value!r}, but must be {wanted}.")


def as_list(setting: object) -> list[Any]:
    """A setting that may be absent, one item or several, as a list.

    >>> as_list(None), as_list("ALT"), as_list((1, 2))
    ([], ['ALT'], [1, 2])
    """
    if setting is None:
        return []
    if isinstance(setting, list | tuple | set | frozenset | range | np.ndarray | pd.Series | pd.Index):
        return list(setting)
    return [setting]


def _among(value: object, choices: object) -> tuple[bool, str]:
    """Whether a value is one of a Literal's choices, and those in words."""
    return value in get_args(choices), " or ".join(f'"{choice}"' for choice in get_args(choices))


def _check_paths(paths: list[Any]) -> None:
    if not paths:
        raise InputError("path names no file. Give a file or a list of files.")
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"path must be a file, a list of files or one DataFrame, not a {type(path).__name__}.")
        if _REMOTE.match(str(Path(path))):
            raise InputError(f'path is "{path}", but only local files are read. Download it, and name the copy.')


def _check_encoding(encoding: str) -> None:
    try:
        "a".encode(codecs.lookup(encoding).name)
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f'encoding is "{encoding}", which is not known. Common ones are "utf-8", "utf-16" and "cp1252".'
        ) from None
