"""A bycatch model's coefficients as rates and multipliers (Francis and Smith 2010, Tables 7, 11 and 15)."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.fisheries.bycatch.fishing_years import DAYS_IN_YEAR
from distsamp.fisheries.bycatch.tows import Area
from distsamp.posterior import Posterior

_LIMITS = ["median", "lower", "upper"]
_LEAST_RESOLVED = 0.75  # the least share of a real change that an index may keep without a warning
_MOST_CV = 5


@dataclass(frozen=True)
class Season:
    """The multiplier on each day from the start of `first_month`, as its median and limits; and the day of its peak."""

    curve: Array
    peak: float
    first_month: int


def effect_table(area: Area, posterior: Posterior, confidence: float) -> pd.DataFrame:
    """exp(β): for a factor's level against its base, and for a number against one unit less."""
    design = area.design
    bases = {one.column: design.levels(one)[0] for one in design.formula.variables if design.is_categorical(one)}
    rows = []
    for term in (name for name in design.names[1:] if "periodic(" not in name):
        column = next((name for name in bases if re.fullmatch(rf"{re.escape(name)}\[((?!\]:).)*\]", term)), None)
        level, base = ("", "") if column is None else (term[len(column) + 1 : -1], bases[column])
        rows.append((term, column or term, level, base, *np.exp(_summary(posterior.values[term], confidence))))
    return pd.DataFrame(rows, columns=["term", "column", "level", "base", *_LIMITS])


def index_table(area: Area, posterior: Posterior, confidence: float) -> pd.DataFrame:
    """1,000 λ in each year that had observers: the rate of one kind of tow, whatever was fished that year."""
    rows = []
    for year in area.years.tolist():
        if (logs := posterior.values.get(f"log_rate[{year}]")) is not None:
            rates = np.exp(logs - logs.max())
            rows.append((year, *(1000 * np.exp(_summary(logs, confidence))), rates.std() / rates.mean()))
    return pd.DataFrame(rows, columns=["year", *_LIMITS, "cv"])[["year", "median", "cv", "lower", "upper"]]


def relative_index(area: Area, posterior: Posterior) -> pd.DataFrame:
    """The index as a trajectory takes it: each `year`, with the `cv` of its rate against the average year's.

    The error of the base level is the same in every year, so it says nothing of the trend. The model pulls each year
    towards the average, which narrows its posterior too. That is undone in the `cv`, and told in `doubt`.
    """
    years = [year for year in area.years.tolist() if f"log_rate[{year}]" in posterior.values]
    logs = np.array([posterior.values[f"log_rate[{year}]"].ravel() for year in years])
    index, departures = 1000 * np.exp(np.median(logs, axis=1)), logs - logs.mean(axis=0)
    resolved = np.square(departures.mean(axis=1)).mean() / np.square(departures).mean() if len(years) > 1 else 1.0
    cvs = np.sqrt(np.expm1(np.minimum(departures.var(axis=1) / resolved, np.log1p(_MOST_CV**2) - 1e-9)))
    doubt = ""
    if resolved < _LEAST_RESOLVED:
        doubt = (
            f"The captures in {area.subject} are too few to tell its years well apart, so the bycatch model pulls each "
            f"year's rate towards the average, and its index shows only about {resolved:.0%} of any real change. The "
            "trajectory may understate a fall or a rise. Compare a scenario without this index."
        )
    return pd.DataFrame({"year": years, "index": index, "cv": cvs, "doubt": doubt})


def season_of(area: Area, posterior: Posterior, confidence: float, first_month: int) -> Season | None:
    """exp(b_sin sin t + b_cos cos t), for a formula with periodic(day) as a term of its own."""
    names = [name for name in area.design.names if re.fullmatch(r"periodic\([^:]*\)\[(sin|cos)\]", name)]
    if len(names) != 2:
        return None
    cosine, sine = (posterior.values[name].ravel() for name in sorted(names))
    angles = 2 * np.pi * np.arange(1, 366) / DAYS_IN_YEAR
    curve = np.exp([_summary(sine * np.sin(angle) + cosine * np.cos(angle), confidence) for angle in angles])
    return Season(curve.T, peak_day(float(np.median(sine)), float(np.median(cosine))), first_month)


def peak_day(sine: float, cosine: float) -> float:
    """The day of the year on which a harmonic with these coefficients is highest.

    >>> round(peak_day(2.49, -0.67))
    107
    """
    return float(DAYS_IN_YEAR * np.arctan2(sine, cosine) / (2 * np.pi) % DAYS_IN_YEAR)


def _summary(draws: Array, confidence: float) -> Array:
    return np.quantile(draws, [0.5, (1 - confidence) / 2, (1 + confidence) / 2])
