"""An additive model's columns: the plain terms of its formula, and then a basis for each smooth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices
from distsamp.columns import as_labels, as_numbers, find_column, label, sorted_levels
from distsamp.errors import InputError, ModelError, listing, quoted, rows_of, warn
from distsamp.formulas import Design, Formula, Smooth
from distsamp.smoothing.reml import FREE
from distsamp.smoothing.thin_plate import MOST_KNOTS, ThinPlate, distinct_rows

MOST_COEFFICIENTS = 2000


@dataclass(frozen=True)
class Term:
    """One smooth, or its part for one `level` of its by column. It has the model's `columns`."""

    name: str
    smooth: Smooth
    level: str | None
    spline: ThinPlate
    columns: slice


class Terms:
    """What a formula means on the data that it is fitted to. `shrinkage` lets each smooth's slopes be penalised too."""

    def __init__(self, formula: Formula, frame: pd.DataFrame, shrinkage: bool, seed: int) -> None:
        self.formula, self.plain = formula, Design(formula, frame)
        self._setting, self._levels = f'The formula "{formula.text}"', {}
        for smooth in formula.smooths:
            self._levels[smooth] = self._levels_of(smooth, frame)
        count = len(self.plain.names) + sum((one.k - 1) * len(some) for one, some in self._levels.items())
        if count > MOST_COEFFICIENTS:
            raise InputError(
                f"{self._setting} needs {count:,} coefficients, and the limit is {MOST_COEFFICIENTS:,}. Lower k."
            )
        if count >= len(frame):
            raise ModelError(f"{self._setting} needs {count:,} coefficients, too many for {len(frame):,} rows.")
        self.terms: list[Term] = []
        self.penalty: Indices = np.full(count, FREE)
        blocks, first = [self.plain.matrix], len(self.plain.names)
        for smooth, levels in self._levels.items():
            spline = self._spline(smooth, frame, seed)
            blocks += self._by_level(smooth, spline.basis, frame)
            for level in levels:
                name = f"s({','.join(smooth.columns)})" + ("" if level is None else f":{level}")
                self.terms.append(Term(name, smooth, level, spline, slice(first, first + smooth.k - 1)))
                self.penalty[first : first + spline.wiggly] = self.penalty.max() + 1
                if shrinkage:
                    self.penalty[first + spline.wiggly : first + smooth.k - 1] = self.penalty.max() + 1
                first += smooth.k - 1
        self.matrix = np.hstack(blocks)
        free = self.matrix[:, self.penalty == FREE]
        if np.linalg.matrix_rank(free.T @ free, tol=1e-9 * len(free), hermitian=True) < free.shape[1]:
            raise ModelError(
                f"{self._setting} has a slope twice: a variable is in two terms, follows from others, or has one value "
                "in a level of by. Leave one out, or set shrinkage."
            )

    def encode(self, frame: pd.DataFrame) -> Array:
        """Rows like those of `matrix`, for other values of the variables."""
        blocks, splines = [self.plain.encode(frame)], {term.smooth: term.spline for term in self.terms}
        for smooth, spline in splines.items():
            blocks += self._by_level(smooth, spline.at(self.values(smooth, frame)), frame)
        return np.hstack(blocks)

    def values(self, smooth: Smooth, frame: pd.DataFrame) -> Array:
        """A smooth's variables, a column each."""
        columns = []
        for name in smooth.columns:
            given = frame[find_column(frame, name, self._setting)]
            columns.append(as_numbers(given))
            if (wrong := ~np.isfinite(columns[-1])).any():
                fault = "missing" if given[wrong].isna().all() else quoted(given[wrong].dropna().unique())
                raise InputError(
                    f'{rows_of(given.index[wrong])}: {name} is {fault}, and the formula "{self.formula.text}" needs a '
                    "number there."
                )
        return np.column_stack(columns)

    def _levels_of(self, smooth: Smooth, frame: pd.DataFrame) -> list[str | None]:
        if smooth.by is None:
            return [None]
        values = frame[find_column(frame, smooth.by, self._setting)]
        if pd.api.types.is_float_dtype(values) and (values.dropna() % 1).any():
            raise InputError(f"{self._setting} has by={smooth.by}, which must be a column of categories.")
        return list(dict.fromkeys(map(label, sorted_levels(values))))

    def _by_level(self, smooth: Smooth, basis: Array, frame: pd.DataFrame) -> list[Array]:
        if smooth.by is None:
            return [basis]
        labels, levels = as_labels(frame[find_column(frame, smooth.by, self._setting)]), self._levels[smooth]
        if (unknown := ~labels.isin(levels)).any():
            strays = labels[unknown].fillna("missing")
            raise InputError(
                f"{rows_of(strays.index)}: {smooth.by} is {quoted(strays.unique())}, "
                f"and its smooths are for {quoted(levels)}."
            )
        return [basis * (labels == level).to_numpy()[:, None] for level in levels]

    def _spline(self, smooth: Smooth, frame: pd.DataFrame, seed: int) -> ThinPlate:
        values, names = self.values(smooth, frame), listing(smooth.columns)
        distinct, spread = len(distinct_rows(values)[0]), values.std(axis=0)
        if smooth.k > min(distinct, MOST_KNOTS):
            raise ModelError(f"k is {smooth.k} for {names}, which has {distinct:,} distinct values. Lower k.")
        if not spread.all() or (len(spread) > 1 and np.abs(np.corrcoef(values.T)).min() > 1 - 1e-9):
            raise ModelError(f"The values of {names} lie along one line, so they cannot give a surface.")
        if spread.max() > 10 * spread.min():
            warn(
                "smooth-spread",
                f"{names} differ {spread.max() / spread.min():,.0f}-fold in spread, and one smooth of both takes a "
                "step in each to be alike. Unless they are in one unit, give each a smooth of its own.",
            )
        return ThinPlate(values, smooth.k, seed)
