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


@dataclass(frozen=True)
class Season:
    """The multiplier on each day of the fishing year, as its median and limits; and the day of its peak."""

    curve: Array
    peak: float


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


def season_of(area: Area, posterior: Posterior, confidence: float) -> Season | None:
    """exp(b_sin sin t + b_cos cos t), for a formula with periodic(day) as a term of its own."""
    names = [name for name in area.design.names if re.fullmatch(r"periodic\([^:]*\)\[(sin|cos)\]", name)]
    if len(names) != 2:
        return None
    cosine, sine = (posterior.values[name].ravel() for name in sorted(names))
    angles = 2 * np.pi * np.arange(1, 366) / DAYS_IN_YEAR
    curve = np.exp([_summary(sine * np.sin(angle) + cosine * np.cos(angle), confidence) for angle in angles])
    return Season(curve.T, peak_day(float(np.median(sine)), float(np.median(cosine))))


def peak_day(sine: float, cosine: float) -> float:
    """The day of the year on which a harmonic with these coefficients is highest.

    >>> round(peak_day(2.49, -0.67))
    107
    """
    return float(DAYS_IN_YEAR * np.arctan2(sine, cosine) / (2 * np.pi) % DAYS_IN_YEAR)


def _summary(draws: Array, confidence: float) -> Array:
    return np.quantile(draws, [0.5, (1 - confidence) / 2, (1 + confidence) / 2])
