"""The effort that a target CV needs, and its best allocation among strata (Buckland et al. 2001, section 7.2)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, get_args

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.choices import Allocation
from distsamp.display import COLOURS, GREY, TOTAL, Displayed, axes, number
from distsamp.errors import InputError, quoted, require_choice, require_number, warn
from distsamp.geo import Polygons
from distsamp.io import Location, Source
from distsamp.planning.pilot import Pilot, Precision
from distsamp.planning.settings import read_strata
from distsamp.units import METRES, Units, in_metres, require_units

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TYPED = ("effort", "sightings", "dispersion")
_DISPERSION = 3.0
_FEWEST_SIGHTINGS = 60


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Effort(Displayed):
    """`table` has each stratum's `share` of the `effort`, and the `sightings` and `cv` to expect, and then the total.

    Effort is in `unit`. No effort brings the total's CV down to `least_cv`, which is that of the corrections.
    """

    table: pd.DataFrame
    unit: str
    least_cv: float
    _dispersion: float | None = None

    def plot(self, ax: Axes | None = None) -> Axes:
        """The total's CV against effort."""
        ax, (effort, cv) = axes(ax), self.table[["effort", "cv"]].iloc[-1]
        times = np.linspace(0.15, 3, 200)
        ax.plot(effort * times, np.sqrt(self.least_cv**2 + (cv**2 - self.least_cv**2) / times), color=COLOURS[0])
        ax.plot(effort, cv, "o", color=COLOURS[1], label="The target")
        if self.least_cv:
            ax.axhline(self.least_cv, color=GREY, linestyle="--", label="The corrections alone")
        ax.set(xlabel=f"Effort ({self.unit})", ylabel="CV of total abundance", xlim=(0, None), ylim=(0, None))
        ax.xaxis.set_major_formatter("{x:,.10g}")
        ax.yaxis.set_major_formatter("{x:.0%}")
        ax.legend(frameon=False)
        return ax

    def _headline(self) -> tuple[str, pd.DataFrame]:
        total = self.table.iloc[-1]
        return f"A CV of {number(100 * total['cv'])}% needs about {number(total['effort'])} {self.unit}.", self.table


def dispersion_of(effort: Effort) -> float | None:
    """That of a typed-in pilot, or None if the pilot was an analysis."""
    return effort._dispersion  # noqa: SLF001


def estimate_effort(
    pilot: Pilot,
    target_cv: float,
    *,
    allocation: Allocation = "optimal",
    strata: Source | Location | None = None,
    units: Units | None = None,
) -> Effort:
    """The effort that would give the total abundance a CV of `target_cv`.

    Parameters
    ----------
    pilot
        The result of `estimate_abundance` or `run`; or a mapping of that `estimate`, with `availability` and `where` to
        pick from it; or a mapping of a typed-in `effort` and its `sightings`, and perhaps their `dispersion` (3).
    target_cv
        A proportion, such as 0.2.
    allocation
        "optimal" gives more to the strata that add most to the variance. "area" shares effort by area, as a typed-in
        pilot always does.
    strata
        Polygons to share the effort among. With an analysis they must have its strata's names.
    units
        For the unit of effort of the result, which is otherwise the pilot's.

    Returns
    -------
    Effort
        With `table`, `least_cv` and `plot()`.

    Examples
    --------
    >>> import distsamp as ds
    >>> ds.estimate_effort({"effort": 1200, "sightings": 48}, 0.12).table["effort"].round().tolist()
    [5208.0]
    """
    if units is not None:
        require_units(units)
    return effort_for(pilot, target_cv, allocation, None if strata is None else read_strata(strata), units)


def effort_for(
    pilot: Pilot,
    target_cv: float,
    allocation: str,
    polygons: Polygons | None,
    units: Units | None,
    points: bool | None = None,
    reach: float | None = None,
) -> Effort:
    """If there is a design, `points` says whether it is of points, and `reach` is its truncation in metres."""
    require_target(target_cv, allocation)
    unit = units.effort if units else None
    if is_typed(pilot):
        found = _from_typed(pilot, target_cv, polygons, "points" if points else unit or "units of effort")
    else:
        precision = Precision.of(pilot)
        found = _from_analysis(precision, target_cv, allocation, polygons, unit, points)
        if reach is not None and reach < 0.9 * precision.reach:
            warn(
                "pilot-truncation-wider",
                f"The design's truncation is {reach / precision.reach:.0%} of the pilot's. The effort takes sightings "
                "to come as often as they did, so within the narrower truncation the CV may miss its target. Give the "
                "two the same truncation.",
            )
    if (sightings := found.table["sightings"].iloc[-1]) < _FEWEST_SIGHTINGS:
        warn(
            "design-few-sightings",
            f"That effort would give about {number(sightings, 2)} sightings, and a detection function needs "
            f"{_FEWEST_SIGHTINGS} or more. Plan for more, unless another survey's can be pooled with them.",
        )
    return found


def is_typed(pilot: Pilot) -> bool:
    return isinstance(pilot, Mapping) and any(key in pilot for key in _TYPED)


def require_target(target_cv: float, allocation: str) -> None:
    require_choice("allocation", allocation, get_args(Allocation))
    require_number("target_cv", target_cv, above=0)
    if target_cv >= 1:
        raise InputError(
            f"target_cv is {target_cv:g}. It is a proportion: for {target_cv:g}%, write {target_cv / 100:g}."
        )


def _from_typed(pilot: Mapping[str, Any], cv: float, polygons: Polygons | None, unit: str) -> Effort:
    """L = b L0 / (n0 cv²)."""
    given = {"dispersion": _DISPERSION, **pilot}
    if set(given) != set(_TYPED):
        raise InputError("A typed-in pilot has effort and sightings, and perhaps dispersion, and nothing else.")
    for key in _TYPED:
        require_number(f"pilot: {key}", given[key], above=0)
    shares = np.append([] if polygons is None else polygons.square_metres / polygons.square_metres.sum(), 1)
    sightings = shares * given["dispersion"] / cv**2
    effort, cvs = sightings * given["effort"] / given["sightings"], np.sqrt(given["dispersion"] / sightings)
    return Effort(
        table=_table(polygons.names if polygons else [], shares, effort, sightings, cvs),
        unit=unit,
        least_cv=0.0,
        _dispersion=given["dispersion"],
    )


def _from_analysis(
    pilot: Precision, cv: float, allocation: str, polygons: Polygons | None, unit: str | None, points: bool | None
) -> Effort:
    """Encounter variance falls as 1 / a stratum's effort, and detection variance as 1 / all the sightings."""
    rows, picked, least = pilot.effort(), pilot.picked, float(np.sqrt(pilot.corrections[-1]))
    if cv <= least:
        raise InputError(
            f"target_cv is {cv:g}, which no effort can reach: the pilot's availability and multipliers alone have a CV "
            f"of {least:.3f}. Set a higher target, or estimate them more precisely."
        )
    if points is not None and points != pilot.points:
        raise InputError("pilot is of points and the design of lines, or the reverse, so their efforts do not compare.")
    before, seen = rows["effort"].to_numpy(dtype=float), rows["sightings"].to_numpy(dtype=float)
    if unit and not pilot.points:
        before = before * in_metres(picked.survey.units, "effort") / METRES[unit]
    areas, abundance = _areas(picked.areas, polygons), pilot.abundance
    # Each stratum's encounter variance at one unit of effort, over the total's N².
    variances = pilot.encounter[:-1] * (abundance / abundance.sum()) ** 2 * before
    shares = areas / areas.sum()
    if allocation == "optimal":
        if (empty := variances == 0).any():
            warn(
                "pilot-empty-stratum",
                f"The pilot saw nothing in {quoted(rows.index[empty])}, so the effort there is shared by area.",
            )
        shares = np.where(empty, shares, shares[~empty].sum() * np.sqrt(variances) / np.sqrt(variances).sum())
    rate = shares @ (seen / before)
    total = ((variances / shares).sum() + pilot.detection[-1] * seen.sum() / rate) / (cv**2 - least**2)
    effort = total * shares
    squares = pilot.encounter[:-1] * before / effort + pilot.detection[:-1] * seen.sum() / (rate * total)
    cvs = np.where(abundance > 0, np.sqrt(squares + pilot.corrections[:-1]), np.nan)
    sums = (np.append(values, values.sum()) for values in (shares, effort, effort * seen / before))
    named = "points" if pilot.points else unit or picked.survey.units.effort or ""
    return Effort(table=_table(list(picked.strata), *sums, np.append(cvs, cv)), unit=named, least_cv=least)


def _areas(before: pd.Series, polygons: Polygons | None) -> Array:
    """The areas of the pilot's strata, as the new polygons have them."""
    if polygons is None:
        return before.to_numpy()
    if set(polygons.names) != set(before.index):
        raise InputError(
            f"The strata are {quoted(polygons.names)}, and the pilot surveyed {quoted(before.index)}. They must have "
            "the same names. For other strata, type the pilot's effort and sightings in."
        )
    areas = pd.Series(polygons.square_metres, polygons.names)[before.index]
    if len(changed := areas.index[(areas / before - 1).abs() > 0.1]):
        warn(
            "pilot-area-differs",
            f"The area of {quoted(changed)} differs by over a tenth from the pilot's. The effort takes each stratum's "
            "share of the animals and its encounter rate to be as they were.",
        )
    return areas.to_numpy()


def _table(names: list[str], *columns: Array) -> pd.DataFrame:
    numbers = dict(zip(("share", "effort", "sightings", "cv"), columns, strict=True))
    return pd.DataFrame({"stratum": [*names, TOTAL], **numbers})
