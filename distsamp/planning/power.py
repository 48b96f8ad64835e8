"""The chance that a series of surveys detects a steady change (Gerrodette 1987).

The test is of the slope of ln N on time. With n surveys Δ years apart, each with the variance σ², a yearly rate r gives
it the noncentrality δ = |r| Δ √(n (n² - 1) / 12) / σ.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import nctdtr, ndtr, ndtri, stdtrit

from distsamp.arrays import Array
from distsamp.choices import Test
from distsamp.demography import BASE, LifeHistory, Population, simulate_population
from distsamp.display import COLOURS, GREY, Displayed, axes, number, scenario_name, shortened
from distsamp.errors import InputError, quoted, require_choice, require_number, warn
from distsamp.planning.pilot import Pilot, Precision

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SURVEYS = 1000
_MOST_ROWS = 2000


@dataclass(frozen=True)
class _Slope:
    """The test of the slope, and the errors of a survey that more effort does not change."""

    test: Test
    alpha: float
    sides: int
    target: float
    shared_cv: float
    process_cv: float

    @property
    def fewest(self) -> int:
        return 3 if self.test == "t" else 2

    def sd(self, cv: float) -> float:
        """A multiplier that all the surveys share cancels."""
        return float(np.sqrt(np.log1p(cv**2 - self.shared_cv**2) + np.log1p(self.process_cv**2)))

    def power(self, delta: ArrayLike, surveys: ArrayLike) -> Array:
        tail, delta, df = 1 - self.alpha / self.sides, np.minimum(delta, 1e4), np.subtract(surveys, 2)
        if self.test == "z":
            return ndtr(delta - ndtri(tail)) + (self.sides - 1) * ndtr(-delta - ndtri(tail))
        # Far out in its tail, the noncentral t is NaN where it should be 0.
        below, far_below = (np.nan_to_num(nctdtr(df, delta, side * stdtrit(df, tail))) for side in (1, -1))
        return np.minimum(1 - below + (self.sides - 1) * far_below, 1)

    def curve(self, rate: float, cv: float, interval: float, surveys: ArrayLike) -> Array:
        return self.power(abs(rate) * _leverage(interval, surveys) / self.sd(cv), surveys)

    def solved(self, rate: float, cv: float, interval: float, surveys: int) -> dict[str, float]:
        """The power, and each of the change, the CV and the number of surveys that would give the target power."""
        from scipy.optimize import brentq

        needed = np.nan
        if self.power(1e4, surveys) > self.target:
            needed = brentq(lambda delta: self.power(delta, surveys) - self.target, 0, 1e4, xtol=1e-10)
        detectable = needed * self.sd(cv) / _leverage(interval, surveys)
        room = (rate * _leverage(interval, surveys) / needed) ** 2 - np.log1p(self.process_cv**2)
        counts = np.arange(self.fewest, _MOST_SURVEYS + 1)
        enough = np.append(counts[self.curve(rate, cv, interval, counts) >= self.target], np.nan)[0]
        with np.errstate(over="ignore"):
            return {
                "power": float(self.curve(rate, cv, interval, surveys)),
                "detectable_fall": np.expm1(-detectable),
                "detectable_rise": np.expm1(detectable),
                "cv_needed": np.sqrt(np.expm1(room) + self.shared_cv**2) if room > 0 else np.nan,
                "surveys_needed": enough,
                "years_needed": (enough - 1) * interval,
                "change_by_then": np.expm1(rate * (enough - 1) * interval),
            }


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Power(Displayed):
    """`table` has a row for each question, CV and interval, over `years`. `verdict` is the first of each in words."""

    table: pd.DataFrame
    years: float
    target_power: float
    shared_cv: float
    _slope: _Slope

    @property
    def verdict(self) -> str:
        rows = self.table[self.table["scenario"] == BASE].drop_duplicates("question").to_dict("records")
        apart = "each year" if rows[0]["interval"] == 1 else f"every {rows[0]['interval']:g} years"
        span = _years((rows[0]["surveys"] - 1) * rows[0]["interval"])
        opening = f"Surveys with a CV of {number(100 * rows[0]['cv'], 2)}% are made {apart} for {span}."
        return " ".join([opening, *(self._in_words(row) for row in rows), *self._other_halvings()])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Power against the years of monitoring, for as many rows as there are colours."""
        ax, rows = axes(ax), self.table.head(len(COLOURS))
        longest = np.clip(1.2 * rows["years_needed"].fillna(np.inf).max(), 1.5 * self.years, 6 * self.years)
        for row, colour in zip(rows.to_dict("records"), COLOURS, strict=False):
            surveys = np.arange(self._slope.fewest, min(longest // row["interval"] + 2, _MOST_SURVEYS))
            power = self._slope.curve(np.log1p(row["change"]), row["cv"], row["interval"], surveys)
            words = {
                "scenario": shortened(scenario_name(row["scenario"]), 16),
                "cv": f"CV {row['cv']:.0%}",
                "interval": f"every {row['interval']:g} yr",
            }
            question = f"{row['change']:+.1%} a year" if row["question"] == "change" else row["question"].capitalize()
            label = ", ".join([question, *(text for name, text in words.items() if rows[name].nunique() > 1)])
            ax.plot((surveys - 1) * row["interval"], power, ".-", markersize=3, color=colour, label=label)
        ax.axhline(self.target_power, color=GREY, linewidth=0.8, linestyle="--")
        ax.axvline(self.years, color=GREY, linewidth=0.8, linestyle=":")
        ax.set(xlabel="Years of monitoring", ylabel="Chance of detecting the change", xlim=(0, longest), ylim=(0, 1.02))
        ax.yaxis.set_major_formatter("{x:.0%}")
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0.2, fontsize=8)
        return ax

    def _in_words(self, row: dict[Any, Any]) -> str:
        yearly, needed = f"{number(100 * abs(row['change']), 2)}% a year", row["years_needed"]
        subject = {
            "change": f"A {'fall' if row['change'] < 0 else 'rise'} of {yearly}",
            "recovery": f"A recovery at the life table’s {yearly}"
            if row["change"] > 0
            else f"The life table allows no recovery. Its fall of {yearly}",
            "halving": f"A halving in three generations, which is {yearly},",
        }[row["question"]]
        reach = f"a power of {100 * self.target_power:.10g}%"
        reach += f" is out of reach of {_MOST_SURVEYS:,} surveys" if np.isnan(needed) else f" takes {_years(needed)}"
        if row["question"] == "halving":
            reach += f", so it would {'be' if _in_time(row) else 'not be'} seen before it was over"
        chance = "over 99%" if row["power"] >= 0.995 else f"{row['power']:.0%}"
        return f"{subject} would be detected with a chance of {chance}; {reach}."

    def _other_halvings(self) -> Iterator[str]:
        """The scenarios whose answer is not that of the base."""
        rows = self.table[self.table["question"] == "halving"].drop_duplicates("scenario").to_dict("records")
        in_time = {row["scenario"]: _in_time(row) for row in rows}
        if others := [name for name, answer in in_time.items() if answer != in_time[BASE]]:
            yield f"Under {quoted(others)}, the halving would {'not be' if in_time[BASE] else 'be'} seen in time."

    def _headline(self) -> tuple[str, pd.DataFrame]:
        return self.verdict, self.table[["scenario", "question", "cv", "interval", "change", "power", "years_needed"]]


def estimate_power(
    *,
    years: float,
    cv: float | Sequence[float] | None = None,
    change: float | Sequence[float] | None = None,
    interval: float | Sequence[float] = 1,
    pilot: Pilot | None = None,
    population: Population | LifeHistory | dict[str, Any] | None = None,
    shared_cv: float = 0.0,
    process_cv: float = 0.0,
    test: Test = "t",
    alpha: float = 0.05,
    sides: int = 2,
    target_power: float = 0.8,
    seed: int = 1,
) -> Power:
    """The chance of detecting a change in abundance, and the change, CV and years that would give a target power.

    Parameters
    ----------
    years, interval
        How long the surveys go on, and the years between them.
    cv, pilot
        Each survey's CV; or an analysis to take it from, as in `estimate_effort`. `cv`, `interval` and `change` may be
        lists, and each combination gets a row.
    change
        A yearly proportion, such as -0.05.
    population
        As in `check_trend`. Each scenario adds a recovery at its median r, and a halving in three generations.
    shared_cv, process_cv
        The part of `cv` that all the surveys share, which cancels; and the further variation from survey to survey. A
        pilot's multipliers and availability are its `shared_cv`.
    test, alpha, sides, target_power
        "t", or "z" to take the variance as known; the test's level and sides; and the power to solve for.
    seed
        For the draws of a life history.

    Returns
    -------
    Power
        With `table`, `verdict` and `plot()`.

    Examples
    --------
    >>> import distsamp as ds
    >>> ds.estimate_power(years=10, cv=0.2, change=-0.05).table[["power", "years_needed"]].round(2).to_numpy().tolist()
    [[0.68, 12.0]]
    """
    if (cv is None) == (pilot is None):
        raise InputError("Power needs each survey's cv, or else a pilot to take it from, and not both.")
    if pilot is not None:
        if shared_cv:
            raise InputError("The pilot's multipliers and availability give shared_cv. Leave it out.")
        precision = Precision.of(pilot)
        cv, shared_cv = precision.picked.interval(0.95)[0], float(np.sqrt(precision.corrections[-1]))
    slope = _Slope(test, alpha, sides, target_power, shared_cv, process_cv)
    cvs, intervals, changes = _listed("cv", cv), _listed("interval", interval), _listed("change", change)
    _require_sense(slope, years, cvs, intervals, changes)
    if not changes and population is None:
        raise InputError("Power needs a change to detect, such as change = -0.05, or a life history.")
    questions = [(BASE, "change", float(np.log1p(one))) for one in changes]
    if population is not None:
        drawn = population if isinstance(population, Population) else simulate_population(population, seed=seed)
        questions += _of_life_table(drawn)
    if len(questions) * len(cvs) * len(intervals) > _MOST_ROWS:
        raise InputError(f"The changes, CVs and intervals have over {_MOST_ROWS:,} combinations, which is the limit.")
    stated = iter(np.repeat(changes, len(cvs) * len(intervals)))  # as given, and not through their logs
    rows = [
        {
            "scenario": scenario,
            "question": question,
            "cv": own,
            "interval": apart,
            "change": next(stated, np.expm1(rate)),
        }
        | {"surveys": _surveys(years, apart), **slope.solved(rate, own, apart, _surveys(years, apart))}
        for (scenario, question, rate), own, apart in product(questions, cvs, intervals)
    ]
    return Power(table=pd.DataFrame(rows), years=years, target_power=target_power, shared_cv=shared_cv, _slope=slope)


def _of_life_table(population: Population) -> Iterator[tuple[str, str, float]]:
    for name, draws in population.draws.items():
        if (r := float(draws["r"].median())) <= 0:
            warn("no-recovery", f'Under "{name}", the life table allows no growth, so its "recovery" is a fall.')
        yield name, "recovery", r
        yield name, "halving", float(-np.log(2) / (3 * draws["generation_time"].median()))


def _in_time(halving: dict[Any, Any]) -> bool:
    return bool(halving["change_by_then"] >= -0.5 - 1e-9)


def _years(years: float) -> str:
    return "1 year" if years == 1 else f"{years:,g} years"


def _surveys(years: float, interval: float) -> int:
    return int(years / interval + 1e-9) + 1


def _leverage(interval: float, surveys: ArrayLike) -> Array:
    n = np.asarray(surveys, dtype=float)
    return interval * np.sqrt(n * (n**2 - 1) / 12)


def _listed(setting: str, given: Any) -> list[float]:
    values = [] if given is None else list(given) if np.ndim(given) else [given]
    for value in values:
        require_number(setting, value, above={"change": None}.get(setting, 0))
    if given is not None and not values:
        raise InputError(f"{setting} is an empty list.")
    return list(dict.fromkeys(map(float, values)))


def _require_sense(slope: _Slope, years: float, cvs: list[float], intervals: list[float], changes: list[float]) -> None:
    require_choice("test", slope.test, get_args(Test))
    require_number("years", years, above=0)
    if not intervals:
        raise InputError("interval must be the years between surveys.")
    for name, value in (("alpha", slope.alpha), ("target_power", slope.target)):
        require_number(name, value, above=0)
    for name in ("shared_cv", "process_cv"):
        require_number(name, getattr(slope, name), least=0)
    if slope.sides not in (1, 2) or not slope.alpha < slope.target < 1:
        raise InputError("sides must be 1 or 2, and alpha and target_power proportions with alpha the smaller.")
    if max(*cvs, slope.process_cv) > 3 or any(abs(change) >= 1 for change in changes):
        raise InputError("cv, process_cv and change are proportions. For 20% write 0.2, and for a fall of 5%, -0.05.")
    if min(cvs) < slope.shared_cv or not slope.sd(min(cvs)) > 0:
        raise InputError(f"shared_cv is {slope.shared_cv:g}. It is a part of cv, and must be below {min(cvs):g}.")
    if (count := _surveys(years, max(intervals))) < slope.fewest:
        other = ' With test = "z", two will do.' if count == 2 else ""
        raise InputError(
            f"With years = {years:g} and interval = {max(intervals):g}, the number of surveys is {count}, and the test "
            f"needs {slope.fewest}.{other}"
        )
