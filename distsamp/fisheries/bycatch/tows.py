"""Observed and unobserved tows, checked and gathered into cells of identical ones, area by area."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.columns import as_labels, label, plain
from distsamp.errors import InputError, Problems, counted, listing, quoted, require_choice, warn
from distsamp.fisheries.bycatch.fishing_years import days_of, years_of
from distsamp.fisheries.bycatch.records import amounts
from distsamp.formulas import Design, Formula, parse_formula
from distsamp.io import Table

ROLES = ("area", "captures", "count", "latitude", "longitude")
WHOLE = "All"
MOST_AREAS = 30
_MOST_CAPTURES = 100_000
_MOST_COUNT = 1_000_000_000
_LIKE_COUNTS = re.compile(r"(n|no|num|number|total)?(of)?(tows|sets|hauls|shots|trawls)|n|effort|freq(uency)?")


@dataclass(frozen=True)
class Cells:
    """Groups of tows with one year and the same covariates, in order of year. `year` is a position among all years."""

    year: Indices
    matrix: Array
    tows: Array
    captures: Array

    def by_year(self, values: Array, years: int) -> Array:
        return np.bincount(self.year, values, years).astype(float)


@dataclass(frozen=True)
class Area:
    """The tows of one area. `frequencies` is the number of observed tows with each number of captures."""

    name: str
    years: Indices
    observed: Cells
    unobserved: Cells
    frequencies: pd.Series
    design: Design

    @property
    def subject(self) -> str:
        return "the fleet" if self.name == WHOLE else f'area "{self.name}"'


def read_areas(
    table: Table, tows: pd.DataFrame, formula: str | Mapping[str, str] | None, first_month: int | None
) -> list[Area]:
    """Each area's tows, under its own formula if `formula` has one for each."""
    problems = Problems()
    names = list(tows["area"].unique())
    if len(names) > MOST_AREAS:
        raise InputError(
            f"{table.name} has {len(names):,} areas, and the limit is {MOST_AREAS}, as each is fitted apart. "
            "To use them as a covariate, give the column another name."
        )
    if isinstance(formula, Mapping):
        for name in formula:
            require_choice("An area of formula", name, names)
        if lacking := [name for name in names if name not in formula]:
            raise InputError(f'formula has none for {quoted(lacking)}. Write "1" for year effects alone.')
    years, areas = np.unique(tows["year"]), []
    for name in names:
        parsed = parse_formula(formula[name] if isinstance(formula, Mapping) else formula, seasonal=True)
        rows = (tows["area"] == name).to_numpy()
        with problems.noting(f'In area "{name}": ' * (len(names) > 1)):
            areas.append(_area(name, years, tows[rows], table.take(rows), parsed, first_month))
    problems.refuse()
    return areas


def read_tows(table: Table, first_month: int | None) -> pd.DataFrame:
    """Each row's `area`, `count`, `year` and `captures`."""
    problems, tows = Problems(), pd.DataFrame({"area": WHOLE, "count": 1.0}, index=pd.RangeIndex(len(table)))
    with problems.noting():
        tows["year"] = years_of(table, first_month)
    with problems.noting():
        tows["captures"] = amounts(table, "captures", whole_up_to=_MOST_CAPTURES)
    with problems.noting():
        if table.has("count"):
            tows["count"] = amounts(table, "count", whole_up_to=_MOST_COUNT)
            table.refuse(tows["count"].isna(), "count is missing. Give the number of tows that the row stands for.")
        elif alike := [name for name in table.columns if _like_a_count(table, name)]:
            warn(
                "count-not-used",
                f'Each row of {table.name} is taken as one tow, whatever the column "{alike[0]}" says. If that is the '
                f'number of tows in the row, every estimate is wrong: set columns = {{ count = "{alike[0]}" }}.',
            )
    with problems.noting():
        if table.has("area"):
            tows["area"] = table.labels("area")
            table.refuse(tows["area"].isna(), "area is missing.")
            table.refuse(tows["area"].str.lower() == "total", "a row of totals would count its tows twice. Remove it.")
    problems.refuse()
    seen, some = tows["captures"].notna(), tows["count"] > 0
    if not (seen & some).any():
        raise InputError(f"{table.name} has no observed tows. captures is 0 on an observed tow that caught nothing.")
    if not (~seen & some).any():
        warn(
            "all-observed",
            f"Every tow in {table.name} is an observed one, so the estimate is only what observers saw. If there were "
            "other tows, add them with captures left blank.",
        )
    return tows


def _like_a_count(table: Table, name: str) -> bool:
    return bool(_LIKE_COUNTS.fullmatch(plain(name))) and not (table.field(name).numbers % 1 > 0).any()


def _area(
    name: str, years: Indices, tows: pd.DataFrame, table: Table, formula: Formula, first_month: int | None
) -> Area:
    some = (tows["count"] > 0).to_numpy()
    tows, table = tows[some], table.take(some)
    seen = tows["captures"].notna().to_numpy()
    if not tows["captures"].sum():
        formula = parse_formula(None)
    columns = {name: days_of(table, first_month) if name == "day" else table.values(name) for name in formula.columns}
    frame = pd.DataFrame(columns, index=pd.RangeIndex(len(table))).set_axis(table.origin)
    design = Design(formula, frame[seen] if seen.any() else frame)
    cells = [_cells(years, tows[rows], frame[rows], design) for rows in (seen, ~seen)]
    area = Area(name, years, cells[0], cells[1], tows[seen].groupby("captures")["count"].sum(), design)
    _doubt_covariates(area, tows, frame)
    return area


def _cells(years: Indices, tows: pd.DataFrame, frame: pd.DataFrame, design: Design) -> Cells:
    year, matrix = np.searchsorted(years, tows["year"]), design.encode(frame)
    keys = pd.DataFrame(matrix).assign(year=year)
    cell = keys.groupby(["year", *range(1, matrix.shape[1])]).ngroup().to_numpy(dtype=np.intp)
    first, count = np.unique(cell, return_index=True)[1], tows["count"].to_numpy()
    captures = count * tows["captures"].fillna(0).to_numpy()
    sums = [np.bincount(cell, values).astype(float) for values in (count, captures)]
    return Cells(year[first], np.asfortranarray(matrix[first]), sums[0], sums[1])


def _doubt_covariates(area: Area, tows: pd.DataFrame, frame: pd.DataFrame) -> None:
    """Warn where the unobserved tows are predicted from what the observed ones cannot show."""
    captures, count = tows["captures"].to_numpy(), tows["count"].to_numpy()
    seen = ~np.isnan(captures)
    for variable in area.design.formula.variables:
        values = frame[variable.column]
        if area.design.is_categorical(variable):
            levels = as_labels(values)
            if empty := sorted(set(levels[seen]) - set(levels[captures > 0])):
                warn(
                    "level-without-captures",
                    f"In {area.subject}, no capture was observed where {variable.column} is {quoted(empty)}. The model "
                    "then predicts almost none there, with more confidence than the data allow. Pool such a level "
                    "with a similar one.",
                )
        elif "periodic" in variable.functions:
            _doubt_days(area, variable.column, values.to_numpy(dtype=float), seen, count)
            month = np.minimum(values.to_numpy(dtype=float) // 30.5, 11)
            if count[~np.isin(month, month[seen])].sum() > 0.05 * count.sum():
                _extrapolated(area, count[~np.isin(month, month[seen])], "lie in months that were never observed")
        else:
            least, most = values[seen].min(), values[seen].max()
            margin = 0.1 * (most - least)
            if (outside := ~values.between(least - margin, most + margin).to_numpy()).any():
                limits = listing([label(least), label(most)])
                _extrapolated(area, count[outside], f"have {variable.column} well outside the observed {limits}")


def _doubt_days(area: Area, column: str, days: Array, seen: Mask, count: Array) -> None:
    """Logbooks and observers may write a day differently, and a code for none would put tows at the year's start."""
    faults = []
    if count[days == 0].sum() > 0.02 * count.sum():
        faults.append(f"{column} is 0 on many tows, which may mean not recorded")
    if not seen.all() and days[~seen].max() <= 31:
        faults.append(f"{column} is never above 31 on unobserved tows, so it may be the day of the month")
    for fault in faults:
        warn(
            "day-of-year",
            f"In {area.subject}, {fault}. Those tows get the rate of the start of the year. Give each tow its day of "
            "the year, from 1 to 366.",
        )


def _extrapolated(area: Area, count: Array, how: str) -> None:
    warn(
        "bycatch-extrapolated",
        f"In {area.subject}, {counted(int(count.sum()), 'unobserved tow')} {how}. Their captures are extrapolated.",
    )
