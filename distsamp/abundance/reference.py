"""Abundance from a reference species of known abundance that is seen on the same surveys (Campana et al. 2008)."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from distsamp.display import COLOURS, GREY, Displayed, axes, literal, number
from distsamp.errors import InputError, Problems, require_number, warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Factor: TypeAlias = float | Sequence[float]

MEASURED = ("sighting_ratio", "abundance")
MOST_FACTORS = 20
_LARGEST = 1e12


@dataclass(frozen=True, repr=False, eq=False)
class ReferenceEstimate(Displayed):
    """Abundance from a reference species.

    `table` has one row: the `estimate`; the `lowest` and `highest` that the ranges allow, which are no confidence
    interval; the estimate `uncorrected` for visibility; and the product of the `visibility` factors. `sensitivity` has
    a row for each factor, with the estimate at each end of its range and its `share` of the whole span, in logs.
    """

    table: pd.DataFrame
    sensitivity: pd.DataFrame

    def plot(self, ax: Axes | None = None) -> Axes:
        """The estimate across the range of each factor or, if none has a range, `plot_steps`."""
        ranged = self.sensitivity.dropna(subset="low").sort_values("share")
        if ranged.empty:
            return self.plot_steps(ax)
        ax, row = axes(ax), self.table.iloc[0]
        bars = [
            (f"{_written(name)}: {number(low)} to {number(high)}", least, most, COLOURS[0])
            for name, low, high, least, most in ranged.drop(columns=["value", "share"]).to_numpy()
        ]
        if len(bars) > 1:
            bars.insert(0, ("All together", row["lowest"], row["highest"], GREY))
        for position, (_, low, high, colour) in enumerate(bars):
            ax.barh(position, high - low, left=low, height=0.55, color=colour)
            _annotate(ax, low, position, -1)
            _annotate(ax, high, position, 1)
        ax.axvline(row["estimate"], color=COLOURS[1], linestyle="--", linewidth=1.2)
        return _labelled(ax, [bar[0] for bar in bars], row["lowest"], row["highest"])

    def plot_steps(self, ax: Axes | None = None) -> Axes:
        """From the reference species' abundance to the estimate, one factor at a time."""
        ax, factors = axes(ax), self.sensitivity.iloc[[1, 0, *range(2, len(self.sensitivity))]]
        running, positions = factors["value"].cumprod().to_numpy(), np.arange(len(factors))[::-1]
        ax.plot(running, positions, "o", color=COLOURS[0])
        for value, position in zip(running, positions, strict=True):
            _annotate(ax, value, position, 1)
        names = [f"× {number(value)} ({_written(name)})" for name, value in factors[["factor", "value"]].to_numpy()]
        _labelled(ax, [*names[:0:-1], "Reference species"], running.min(), running.max())
        ax.hlines(positions, ax.get_xlim()[0], running, color=GREY, linewidth=1, zorder=1)
        return ax

    def _headline(self) -> tuple[str, pd.DataFrame]:
        return "Abundance from a reference species, which rests on assumed factors", self.table.dropna(axis="columns")


def estimate_from_reference(
    *, sighting_ratio: Factor, abundance: Factor, visibility: Mapping[str, Factor] | None = None
) -> ReferenceEstimate:
    """The sighting ratio × the reference species' abundance × the product of the visibility factors.

    Each value is a number, [low, best, high], or [low, high], whose best value is then the geometric mean.
    The result always comes with a warning, as the method has been wrong by a factor of over ten.

    Parameters
    ----------
    sighting_ratio
        Animals seen of the species, for each one seen of the reference species.
    abundance
        That of the reference species, in the area of the sightings.
    visibility
        By name, how many times likelier an animal of the reference species is to be recorded.

    Returns
    -------
    ReferenceEstimate
        With the estimate in `table`, and each factor's part in `sensitivity`.

    Examples
    --------
    >>> import distsamp as ds
    >>> found = ds.estimate_from_reference(sighting_ratio=0.2, abundance=100, visibility={"recording": [1, 4]})
    >>> found.table[["estimate", "lowest", "highest"]].round().to_numpy().tolist()
    [[40.0, 20.0, 80.0]]
    """
    factors = checked_factors(sighting_ratio, abundance, visibility)
    value, low, high = (factors[name] for name in ("value", "low", "high"))
    estimate, spans = math.prod(value), np.log(high / low)
    ends = [math.prod(end.fillna(value)) if end.notna().any() else np.nan for end in (low, high)]
    row = {"estimate": estimate, "lowest": ends[0], "highest": ends[1]}
    row |= {"uncorrected": math.prod(value[:2]), "visibility": float(math.prod(value[2:]))}
    assumed = (
        f"visibility factors that multiply it by {number(row['visibility'])}"
        if visibility
        else "the two species being equally visible"
    )
    warn(
        "reference-species",
        f"The estimate of {number(estimate)} from a reference species rests on {assumed}, and on both species being "
        "spread alike. This method gave 4,200 basking sharks for the Bay of Fundy, where Taylor's line transects gave "
        "152 to 303. Do not base a status or a catch limit on it alone.",
    )
    sensitivity = factors.assign(
        estimate_low=estimate * low / value, estimate_high=estimate * high / value, share=spans / spans.sum()
    )
    return ReferenceEstimate(pd.DataFrame([row]), sensitivity)


def checked_factors(
    sighting_ratio: Factor, abundance: Factor, visibility: Mapping[str, Factor] | None = None
) -> pd.DataFrame:
    """Each factor's `value`, and its `low` and `high` if it has a range. The two `MEASURED` ones come first."""
    visibility = {} if visibility is None else visibility
    if not isinstance(visibility, Mapping) or len(visibility) > MOST_FACTORS:
        raise InputError(f"visibility must name each of at most {MOST_FACTORS} factors, as in {{ recording = 2 }}.")
    problems, rows = Problems(), []
    for name in (name for name in MEASURED if name in visibility):
        problems.add(f'visibility has a factor named "{name}", which is the name of another setting. Rename it.')
    for name, given in (*zip(MEASURED, (sighting_ratio, abundance), strict=True), *visibility.items()):
        with problems.noting():
            rows.append((str(name), *_range(name if name in MEASURED else f"visibility.{name}", given)))
    problems.refuse()
    return pd.DataFrame(rows, columns=["factor", "value", "low", "high"])


def _range(setting: str, given: Any) -> tuple[float, float, float]:
    several = isinstance(given, list | tuple | np.ndarray)
    values = list(given) if several else [given]
    for value in values:
        require_number(setting, value, above=0)
        if not 1 / _LARGEST <= value <= _LARGEST:
            raise InputError(f"{setting} is {value:g}, and must be between {1 / _LARGEST:g} and {_LARGEST:g}.")
    if several and (len(values) not in (2, 3) or values != sorted(values)):
        raise InputError(f"{setting} is {values}. Give a number, [low, high] or [low, best, high], in that order.")
    low, high = float(values[0]), float(values[-1])
    if low == high:
        return low, np.nan, np.nan
    # Factors multiply, so the middle of "half to double" is 1.
    return float(values[1]) if len(values) == 3 else math.sqrt(low * high), low, high


def _written(name: str) -> str:
    return "reference abundance" if name == "abundance" else literal(name.replace("_", " "))


def _annotate(ax: Axes, value: float, position: float, side: int) -> None:
    align = "left" if side > 0 else "right"
    ax.annotate(number(value), (value, position), (7 * side, 0), textcoords="offset points", ha=align, va="center")


def _labelled(ax: Axes, names: list[str], least: float, most: float) -> Axes:
    from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

    margin = max((most / least) ** 0.2, 1.02)
    ax.set(xscale="log", xlim=(least / margin, most * margin), ylim=(-0.6, len(names) - 0.4))
    ax.set_xlabel("Abundance (logarithmic scale)")
    ticks = LogLocator(subs=(1,) if most / least > 100 else (1, 3)) if most / least > 10 else MaxNLocator(4)
    ax.xaxis.set_major_locator(ticks)
    ax.xaxis.set_minor_locator(NullLocator())
    ax.xaxis.set_major_formatter(lambda value, _: number(value))
    ax.set_yticks(range(len(names)), names)
    return ax
