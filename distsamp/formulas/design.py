"""A formula's design matrix, centred and rotated so that no fit depends on the units of a covariate."""

import math
import re
from typing import Any

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.columns import as_labels, as_numbers, find_column, label, sorted_levels
from distsamp.errors import InputError, ModelError, Problems, quoted, rows_of, warn
from distsamp.formulas.grammar import MOST_TERMS, Formula, Variable

_LABELS = ("stratum", "transect", "platform")
_DAYS_IN_YEAR = 365.25


def _periodic(day: pd.Series) -> dict[str, Array]:
    """The first harmonic of the year, which meets itself at the year's end."""
    angle = 2 * np.pi * np.asarray(day, dtype=float) / _DAYS_IN_YEAR
    return {"sin": np.sin(angle), "cos": np.cos(angle)}


_FUNCTIONS = {"sqrt": np.sqrt, "periodic": _periodic}  # formulaic has the others


class Design:
    """What a formula means on the data that it was fitted to.

    `matrix` has a column of ones, then uncorrelated columns of mean 0 and variance 1. Coefficients on it become those
    of the user's own terms, `names`, when multiplied by `to_user`.
    """

    def __init__(self, formula: Formula, frame: pd.DataFrame) -> None:
        self.formula = formula
        self._setting = f'The formula "{formula.text}"'
        self._levels: dict[Variable, list[str]] = {}
        self._spec: Any = None
        self.names = ["Intercept"]
        raw = self._learn(frame) if formula.variables else np.empty((len(frame), 0))
        self._centre = raw.mean(axis=0)
        self._rotation = self._whitening(raw - self._centre, np.abs(raw).max(axis=0))
        self.matrix = self._standardised(raw)
        self.to_user = np.eye(len(self.names))
        self.to_user[1:, 1:] = self._rotation
        self.to_user[0, 1:] = -self._centre @ self._rotation

    def is_categorical(self, variable: Variable) -> bool:
        return variable in self._levels

    def levels(self, variable: Variable) -> list[str]:
        """Those of a categorical variable. The first is the base."""
        return self._levels[variable]

    def encode(self, frame: pd.DataFrame) -> Array:
        """Rows like those of `matrix`, for other values of the covariates."""
        if not self.formula.variables or not len(frame):
            return np.ones((len(frame), len(self.names)))
        columns = self._columns(frame)
        if self._spec is None:
            return self._standardised(self._side_by_side(columns))
        matrix = self._spec.get_model_matrix(self._data(columns), context=_FUNCTIONS)
        return self._standardised(np.asarray(matrix, dtype=float)[:, 1:])

    def _standardised(self, raw: Array) -> Array:
        # einsum adds in one order for every row, so that equal covariates give equal rows to the last bit.
        return np.column_stack([np.ones(len(raw)), np.einsum("ij,jk->ik", raw - self._centre, self._rotation)])

    def _learn(self, frame: pd.DataFrame) -> Array:
        columns = self._columns(frame)
        for variable, values in columns.items():
            self._learn_variable(variable, values)
        self._require_few_columns(len(frame))
        if self.formula.safe == " + ".join(f"v{number}" for number in range(len(columns))):
            # A plain sum is its columns side by side, which spares the commonest formulas formulaic's import.
            for variable in columns:
                levels = self._levels.get(variable)
                self.names += [f"{variable.column}[{level}]" for level in levels[1:]] if levels else [variable.column]
            return self._side_by_side(columns)
        from formulaic import model_matrix

        matrix = model_matrix(
            self.formula.safe, self._data(columns), context=_FUNCTIONS, output="numpy", na_action="ignore"
        )
        self._spec = matrix.model_spec
        self.names = [self._named(name) for name in self._spec.column_names]
        return np.asarray(matrix, dtype=float)[:, 1:]

    def _columns(self, frame: pd.DataFrame) -> dict[Variable, pd.Series]:
        problems, columns = Problems(), {}
        for variable in self.formula.variables:
            with problems.noting():
                values = columns[variable] = frame[find_column(frame, variable.column, self._setting)]
                if values.hasnans:
                    raise InputError(
                        f"{rows_of(values.index[values.isna()])}: {variable.column} is missing, and the formula "
                        f'"{self.formula.text}" needs it. Fill it in, or drop such rows with a keep rule on it.'
                    )
        problems.refuse()
        return columns

    def _learn_variable(self, variable: Variable, values: pd.Series) -> None:
        numeric = pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)
        factor = variable.factor or (values.name in _LABELS and not variable.functions)
        if not numeric and not factor:
            _refuse_mistyped_numbers(variable, values)
        if "periodic" in variable.functions and _numbers(variable, values).max() <= 31:
            raise InputError(
                f"{variable.column} is never above 31, so it looks like a month or a day of the month. "
                "periodic() needs the day of the year, from 1 to 366."
            )
        distinct = values.nunique()
        if distinct < 2:
            raise ModelError(f'{variable.column} is "{label(values.iloc[0])}" in every row, so it can explain nothing.')
        if factor or not numeric:
            self._levels[variable] = list(dict.fromkeys(label(level) for level in sorted_levels(values)))
            counts = values.value_counts()
            if counts.iloc[-1] == 1:
                warn(
                    "rare-level",
                    f"Only one row has {variable.column} = {quoted(map(label, counts.index[counts == 1]))}, so that "
                    "level's effect is hardly known. Pool it with a similar level.",
                )

    def _require_few_columns(self, rows: int) -> None:
        """Count the columns before building them: a factor of identifiers would fill the memory."""
        widths = {f"v{self.formula.variables.index(v)}": len(levels) - 1 for v, levels in self._levels.items()}
        count = 1 + sum(widths.values())
        if re.search("[*:]", self.formula.safe):
            from formulaic import Formula as Terms

            terms: Any = Terms(self.formula.safe)
            count = sum(math.prod(widths.get(factor.expr, 1) for factor in term.factors) for term in terms)
        if count > min(rows, MOST_TERMS):
            raise ModelError(
                f"{self._setting} needs {count:,.0f} coefficients, too many for {rows:,} rows (and the limit is "
                f"{MOST_TERMS}). Pool the levels of {quoted(v.column for v in self._levels) or 'its terms'}."
            )

    def _side_by_side(self, columns: dict[Variable, pd.Series]) -> Array:
        """A column for each measurement, and one for each level of a factor but its first."""
        parts: list[Array] = []
        for variable, values in columns.items():
            if levels := self._levels.get(variable):
                codes = _coded(variable, values, levels).codes
                parts.append(np.equal.outer(codes, np.arange(1, len(levels))).astype(float))
            else:
                parts.append(_numbers(variable, values))
        return np.column_stack(parts)

    def _data(self, columns: dict[Variable, pd.Series]) -> pd.DataFrame:
        data: dict[str, Any] = {}
        for number, (variable, values) in enumerate(columns.items()):
            levels = self._levels.get(variable)
            data[f"v{number}"] = _coded(variable, values, levels) if levels else _numbers(variable, values)
        return pd.DataFrame(data)

    def _named(self, name: str) -> str:
        def restore(match: re.Match[str]) -> str:
            variable = self.formula.variables[int(match[1])]
            return variable.column + (f"[{self._levels[variable][int(match[2])]}]" if match[2] else "")

        return re.sub(r"\bv(\d+)(?:\[(?:T\.)?(\d+)\])?", restore, name)

    def _whitening(self, centred: Array, sizes: Array) -> Array:
        rows, width = centred.shape
        if not width:
            return np.empty((0, 0))
        if rows <= width:
            raise ModelError(f"{self._setting} needs {width + 1} coefficients, too many for {rows} rows.")
        spread = centred.std(axis=0)
        for name in np.array(self.names[1:])[~(spread > 1e-13 * sizes)]:
            raise ModelError(f"The term {name} is the same in every row, so it can explain nothing.")
        triangle = np.linalg.qr(centred / spread, mode="r") / np.sqrt(rows)
        for name in np.array(self.names[1:])[np.abs(np.diag(triangle)) < 1e-7]:
            raise ModelError(f"The term {name} is collinear: it follows from the terms before it. Leave it out.")
        return np.linalg.inv(triangle * np.sign(np.diag(triangle))[:, None]) / spread[:, None]


def _refuse_mistyped_numbers(variable: Variable, values: pd.Series) -> None:
    """One slip of the keyboard would otherwise turn a measurement into a factor, in silence."""
    distinct = values.drop_duplicates()
    text = pd.to_numeric(distinct.astype(str), errors="coerce").isna().to_numpy()
    wrong = values[values.isin(distinct[text])]
    if text.any() and (variable.functions or (len(wrong) < len(values) / 2 and text.mean() <= 0.5)):
        raise InputError(
            f"{rows_of(wrong.index)}: {variable.column} is {quoted(distinct[text])}, which is not a number. "
            f"Correct it, or write C({variable.column}) in the formula if its values are categories."
        )


def _coded(variable: Variable, values: pd.Series, levels: list[str]) -> pd.Categorical:
    labels = as_labels(values)
    codes = pd.Index(levels, dtype=object).get_indexer(labels)
    if (codes < 0).any():
        raise InputError(
            f"{rows_of(values.index[codes < 0])}: {variable.column} is {quoted(labels[codes < 0].unique())}, "
            f"a level that the fit never saw. It knows {quoted(levels)}."
        )
    return pd.Categorical.from_codes(codes, categories=pd.RangeIndex(len(levels)))


def _numbers(variable: Variable, values: pd.Series) -> Array:
    numbers = given = as_numbers(values)
    with np.errstate(all="ignore"):
        for function in variable.functions:
            if function in ("log", "sqrt"):
                numbers = getattr(np, function)(numbers)
            elif function == "scale":
                numbers = numbers - np.nanmean(numbers)
            elif function == "periodic":
                numbers = np.where((numbers >= 0) & (numbers < 367), numbers, np.nan)
    wrong = ~np.isfinite(numbers)
    if wrong.any():
        use = f"which {variable.functions[0]}() cannot take" if variable.functions else "which is not a number"
        raise InputError(
            f"{rows_of(values.index[wrong])}: {variable.column} is {quoted(values[wrong].unique())}, {use}."
        )
    return given
