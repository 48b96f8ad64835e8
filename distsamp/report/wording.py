"""Numbers, units and columns as the fragments write them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from distsamp.columns import label
from distsamp.display import TOTAL, number, unit
from distsamp.report.blocks import Cell, Column

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.estimates import Multiplier


def with_unit(heading: str, name: str | None) -> str:
    """A heading with its unit, if it has one."""
    return f"{heading} ({unit(name)})" if name else heading


def percent(share: float) -> str:
    """A share as a whole percentage, which is never rounded to nothing.

    >>> percent(0.234), percent(0.001), percent(0)
    ('23%', '<1%', '0%')
    """
    return "<1%" if 0 < share < 0.005 else f"{share:.0%}"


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


def p_value(p: float) -> str:
    """A test's probability."""
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def levels_of(correction: Multiplier) -> list[str | None]:
    """The levels for which a correction has values, or None alone where it has one value for all."""
    return list(correction.value) if isinstance(correction.value, Mapping) else [None]


def at_level(given: Any, level: str | None) -> Any:
    """A correction's value, standard error or degrees of freedom at one of those levels."""
    return given.get(level) if isinstance(given, Mapping) else given


def labels(heading: str, values: Iterable[object]) -> Column:
    """A column of text."""
    return Column(heading, [Cell(label(value)) for value in values], numeric=False)


def numbers(heading: str, values: pd.Series, write: Callable[[Any], str] = number) -> Column:
    """A column of numbers, blank where one is missing."""
    cells = [Cell("" if gap else write(value)) for value, gap in zip(values, values.isna(), strict=True)]
    return Column(heading, cells)


def interval(heading: str, lower: pd.Series, upper: pd.Series, write: Callable[[Any], str] = number) -> Column:
    """A column of intervals, blank where one is missing."""
    pairs = zip(lower, upper, strict=True)
    return Column(heading, [Cell(f"{write(low)} to {write(high)}" if low == low else "") for low, high in pairs])


def whole(animals: float) -> str:
    """A number of animals, which is never rounded to none.

    >>> whole(87.1), whole(6577.2), whole(0.3), whole(0)
    ('87', '6,577', '<1', '0')
    """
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


def without_repeated_totals(rows: pd.DataFrame, by: Iterable[str]) -> pd.DataFrame:
    """A table in which a lone stratum is not followed by a total that says the same again."""
    strata = rows["stratum"][rows["stratum"] != TOTAL]
    return rows[rows["stratum"] != TOTAL] if list(by) and strata.nunique() == 1 else rows
