"""Numbers, units and columns as the fragments write them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from math import floor, isfinite, log10
from typing import TYPE_CHECKING, Any

from distsamp.columns import label
from distsamp.display import TOTAL, number, unit
from distsamp.report.blocks import Cell, Column

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.estimates import Multiplier

MORTALITY_SOURCES = {
    "hoenig": "the maximum age, by Hoenig’s (1983) rule",
    "hoenig-mammal": "the maximum age, by Hoenig’s (1983) rule for cetaceans",
}


def with_unit(heading: str, name: str | None) -> str:
    """A heading with its unit, if it has one."""
    return f"{heading} ({unit(name)})" if name else heading


def percent(share: float) -> str:
    """A share as a whole percentage, which is never rounded to nothing.

    >>> percent(0.234), percent(0.001), percent(0)
    ('23%', '<1%', '0%')
    """
    return "<1%" if 0 < share < 0.005 else f"{share:,.0%}"


def chance(share: float) -> str:
    """A share of draws, which is never rounded to certainty.

    >>> chance(0.998), chance(1), chance(0.001)
    ('>99%', '100%', '<1%')
    """
    return ">99%" if 0.995 <= share < 1 else percent(share)


def setting(value: float) -> str:
    """A number that the user gave, without rounding that would change it.

    >>> setting(1.020963), setting(1500.0)
    ('1.020963', '1,500')
    """
    return f"{value:,.7g}"


def distance(value: float) -> str:
    """A truncation or a bin's limit, which may have been worked out and so have endless digits.

    >>> distance(1.211226), distance(1500.0), distance(1.14)
    ('1.211', '1,500', '1.14')
    """
    return number(value, 4)


def same_decimals(values: Iterable[float]) -> Callable[[float], str]:
    """How to write these numbers so that their decimal points line up.

    The largest has three figures, or up to five if the smallest needs them to have two. One that is smaller still
    keeps two figures of its own. Decimals that would all be 0 are left off.

    >>> def written(*values):
    ...     return list(map(same_decimals(values), values))
    >>> written(0.07104, 0.0709), written(19.82, 0.668), written(0.36, 0.5), written(55740.2, 12, 0.063)
    (['0.0710', '0.0709'], ['19.82', '0.67'], ['0.36', '0.50'], ['55,740', '12', '0.063'])
    """
    sizes = [abs(float(value)) for value in values if value and isfinite(value)]
    if not sizes or not 1e-5 < max(sizes) < 1e15:
        return number
    for_largest, for_smallest = 2 - floor(log10(max(sizes))), 1 - floor(log10(min(sizes)))
    decimals = max(0, for_largest, min(for_smallest, for_largest + 2))

    def is_exact(size: float, places: int) -> bool:
        return abs(round(size, places) - size) <= 1e-9 * size

    while decimals and all(is_exact(size, decimals - 1) for size in sizes):
        decimals -= 1

    def write(value: float) -> str:
        if not isfinite(value):
            return number(value)
        too_small = abs(value) < 10 ** (1 - decimals) and not is_exact(abs(value), decimals)
        return number(value, 2) if too_small else f"{value:z,.{decimals}f}"

    return write


def per_many(rates: Iterable[float], name: str | None) -> tuple[int, str]:
    """What to multiply small densities or encounter rates by, and the words for their unit then.

    >>> per_many([0.000368, 0.002], "km"), per_many([0.05, 0.68], "km")
    ((1000, 'per 1,000 km'), (1, 'per km'))
    """
    largest = max((rate for rate in rates if isfinite(rate)), default=0)
    if not name or not 0 < largest < 0.1:
        return 1, f"per {unit(name) or 'unit'}"
    many = 1000 if largest >= 1e-5 else 1_000_000
    return many, f"per {many:,} {unit(name)}"


def reason_in_words(reason: str) -> str:
    """Why a row or a length of track was left out, without the name of the setting.

    >>> reason_in_words("off effort: keep requires beaufort to be at most 4")
    'off effort: beaufort must be at most 4'
    >>> reason_in_words("beyond the truncation, 1.21123 km")
    'beyond the truncation, 1.211 km'
    """
    reason = re.sub(r"(?<=the truncation, )\d+(\.\d+)?(?= |$)", lambda found: distance(float(found[0])), reason)
    return re.sub(r"keep requires (.+?) to be ", r"\1 must be ", reason, count=1)


def p_value(p: float) -> str:
    """A test's probability."""
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def p_equals(p: float) -> str:
    """A test's probability in a sentence.

    >>> p_equals(0.25), p_equals(1e-5)
    ('P = 0.250', 'P < 0.001')
    """
    return "P < 0.001" if p < 0.001 else f"P = {p_value(p)}"


def levels_of(correction: Multiplier) -> list[str | None]:
    """The levels for which a correction has values, or None alone where it has one value for all."""
    return list(correction.value) if isinstance(correction.value, Mapping) else [None]


def at_level(given: Any, level: str | None) -> Any:
    """A correction's value, standard error or degrees of freedom at one of those levels."""
    return given.get(level) if isinstance(given, Mapping) else given


def labels(heading: str, values: Iterable[object]) -> Column:
    """A column of text."""
    return Column(heading, [Cell(label(value)) for value in values], numeric=False)


def numbers(heading: str, values: pd.Series, write: Callable[[Any], str] | None = None) -> Column:
    """A column of numbers, blank where one is missing. Unless `write` says otherwise, all have the same decimals."""
    write = write or same_decimals(values.dropna())
    cells = [Cell("" if gap else write(value)) for value, gap in zip(values, values.isna(), strict=True)]
    return Column(heading, cells)


def interval(heading: str, lower: pd.Series, upper: pd.Series, write: Callable[[Any], str] | None = None) -> Column:
    """A column of intervals, blank where one is missing."""
    write = write or same_decimals([*lower.dropna(), *upper.dropna()])
    pairs = zip(lower, upper, strict=True)
    return Column(heading, [Cell(f"{write(low)} to {write(high)}" if low == low else "") for low, high in pairs])


def whole(animals: float) -> str:
    """A number of animals, which is never rounded to none.

    >>> whole(87.1), whole(6577.2), whole(0.3), whole(0)
    ('87', '6,577', '<1', '0')
    """
    if animals != animals:
        return ""
    return "<1" if 0 < animals <= 0.5 else f"{animals:,.0f}"


def filled(columns: Iterable[Column]) -> list[Column]:
    """The columns that have anything in them."""
    return [column for column in columns if any(cell.text for cell in column.cells)]


def place_columns(rows: pd.DataFrame, by: Iterable[str]) -> list[Column]:
    """The columns that say what each row is about: those of `by`, then the stratum."""
    return [*(labels(name, rows[name]) for name in by), labels("Stratum", rows["stratum"])]


def total_rows(rows: pd.DataFrame) -> list[int]:
    """The positions of the totals among a table's rows."""
    return [position for position, stratum in enumerate(rows["stratum"]) if stratum == TOTAL]


def selected_rows(models: pd.DataFrame) -> list[int]:
    """The positions of the selected models among a table's rows."""
    return [position for position, selected in enumerate(models["selected"]) if selected]


def sightings_counted(effort: pd.DataFrame) -> int:
    """The sightings behind all the totals of a table of effort."""
    return int(effort["sightings"][effort["stratum"] == TOTAL].sum())


def without_repeated_totals(rows: pd.DataFrame) -> pd.DataFrame:
    """A table in which a lone stratum is not followed by a total that says the same again."""
    strata = rows["stratum"][rows["stratum"] != TOTAL]
    return rows[rows["stratum"] != TOTAL] if strata.nunique() == 1 else rows
