"""Designing a survey: where the lines go, what they cost to fly, and what they cover."""

from __future__ import annotations

import inspect
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from distsamp.choices import Allocation, DesignName, Edge, SimulatedKey
from distsamp.display import TOTAL, Displayed, axes, write_folder
from distsamp.errors import (
    InputError,
    SurveyWarning,
    holding_warnings,
    listing,
    pass_on,
    require_number,
    require_seed,
    warn,
)
from distsamp.io import Location, Source
from distsamp.planning import maps
from distsamp.planning.effort import Effort, effort_for
from distsamp.planning.layouts import Coverage, coverage_table, survey_many
from distsamp.planning.pilot import Pilot
from distsamp.planning.plans import AMOUNTS, Plans, plans_of
from distsamp.planning.settings import ByStratum, read_strata
from distsamp.planning.study import Study, prepare_study, study_survey
from distsamp.planning.waypoints import pieces_of, waypoint_table
from distsamp.units import Units, in_metres, require_units

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.axes import Axes

_MOST = {"replicates": 100_000, "coverage_points": 100_000}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Design(Displayed):
    """A survey's design, in `units`.

    - `table`: each stratum's effort, transit, ferry, hours and coverage, as means over `replicates` random starts.
    - `coverage`: the chance of being covered, on a grid.
    - `waypoints`: one survey to fly, from a random start.
    - `effort`: the effort for a target CV, if there was one.
    """

    table: pd.DataFrame
    coverage: pd.DataFrame
    waypoints: pd.DataFrame
    effort: Effort | None
    truncation: float
    replicates: int
    units: Units
    warnings: tuple[SurveyWarning, ...]
    _plans: Plans
    _coverages: list[Coverage]

    def plot(self, ax: Axes | None = None, land: Source | Location | bool | None = None) -> Axes:
        """A map of the strata and the survey to fly."""
        return maps.plot_lines(self._plans, self.waypoints, axes(ax), land)

    def plot_coverage(self, ax: Axes | None = None, land: Source | Location | bool | None = None) -> Axes:
        """A map of the coverage."""
        return maps.plot_coverage(self._plans, self._coverages, axes(ax), land)

    def layer(self) -> GeoDataFrame:
        """The survey to fly, with a line for each piece of transect, or a point."""
        return pieces_of(self.waypoints)

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write an output folder, as `run` does: the tables, the waypoints as GPX, KML and GeoPackage, and a report."""
        return write_folder(self, folder)

    def study(
        self,
        *,
        abundance: ByStratum | None = None,
        density: ByStratum | None = None,
        mean_size: ByStratum = 1.0,
        patches: ByStratum | None = None,
        patch_spread: ByStratum | None = None,
        hot_spots: Sequence[Mapping[str, float]] | None = None,
        surface: Source | Location | None = None,
        key: SimulatedKey = "half-normal",
        scale: float | None = None,
        shape: float | None = None,
        left: float = 0.0,
        beaufort_effect: float = 0.0,
        availability: float = 1.0,
        detection: Mapping[str, Any] | None = None,
        estimator: Mapping[str, Any] | None = None,
        replicates: int = 200,
        confidence: float = 0.95,
        seed: int | None = None,
        jobs: int | None = None,
    ) -> Study:
        """Simulate surveys of this design, each with a new start and new animals, and analyse each as a real one.

        Parameters
        ----------
        abundance, density, mean_size, patches, patch_spread, key, scale, shape, left, beaufort_effect, availability
            The animals and their detection, as in `simulate_survey`.
        hot_spots
            In place of patches. Each has a `latitude`, a `longitude`, a `spread` in the unit of effort, and a `peak`.
        surface
            In place of either, polygons with a `density` of individuals, such as a surface's `layer()`. It also sets
            the abundance, unless that is given.
        detection
            Arguments of `select_detection`, such as `models`. By default the true model is fitted.
        estimator
            Arguments of `estimate_abundance`, such as `variance`.
        replicates, confidence, seed
            The number of surveys, the level of their intervals, and a seed in place of the design's.
        jobs
            The number of processes, or None to follow `joblib.parallel_config`. The result does not depend on it.

        Returns
        -------
        Study
            With `table`, `replicates` and `plot()`.
        """
        return study_survey(prepare_study(self._plans, locals()), replicates, jobs)

    def _headline(self) -> tuple[str, pd.DataFrame]:
        shown = ["stratum", "design", "spacing", "transects", "effort", "total_length", "hours", "flights", "coverage"]
        heading = f"Means over {self.replicates:,} random starts, with lengths in {self.units.effort}"
        return heading, self.table[shown].dropna(axis=1, how="all")


def plan_of(design: Design) -> Plans:
    """What the package's own code needs of a design, beyond the attributes that users are promised."""
    return design._plans  # noqa: SLF001


def tables_of_design(design: Design) -> dict[str, pd.DataFrame]:
    """By their names in an output folder."""
    tables = {"design": design.table, "design_coverage": design.coverage, "design_waypoints": design.waypoints}
    return tables | ({} if design.effort is None else {"design_effort": design.effort.table})


def design_survey(
    strata: Source | Location,
    units: Units,
    *,
    truncation: float,
    design: DesignName | Mapping[str, DesignName] = "parallel",
    spacing: ByStratum | None = None,
    effort: ByStratum | None = None,
    transects: ByStratum | None = None,
    hours: ByStratum | None = None,
    target_cv: float | None = None,
    pilot: Pilot | None = None,
    allocation: Allocation = "optimal",
    angle: float | Literal["auto"] | Mapping[str, float | Literal["auto"]] = 0.0,
    edge: Edge | Mapping[str, Edge] = "minus",
    segment_length: ByStratum | None = None,
    speed: float | None = None,
    airfield: Mapping[str, float] | None = None,
    endurance: float | None = None,
    replicates: int = 1000,
    coverage_points: int = 1000,
    seed: int = 1,
) -> Design:
    """Lay systematic lines or points over the strata, and work out their effort, flights and coverage.

    Parameters
    ----------
    strata, units
        Polygons in a file, a GeoDataFrame or a `Source`; and the units of distance, effort and area.
    truncation
        Half the strip's width, or a point's radius, in the unit of distance. Other lengths are in the unit of effort.
    design, angle, edge, segment_length
        "parallel", "zigzag", "double-zigzag", "segments" or "points"; the lines' bearing, or "auto" for the shortest
        lines; "minus", or "plus" to run on past the border; and the length of a segment. Each may map strata to values.
    spacing, effort, transects, hours
        Each stratum needs just one. A mapping may name some of the strata. One number for any but `spacing` is a total,
        which is shared by area.
    target_cv, pilot, allocation
        In place of those, as in `estimate_effort`.
    speed, airfield, endurance
        The unit of effort an hour; a mapping of `latitude` and `longitude`; and the hours that one flight may take.
    replicates, coverage_points, seed
        The random starts to average over, the points in each stratum at which to map coverage, and their seed.

    Returns
    -------
    Design
        With `table`, `waypoints`, `plot()`, `study(...)` and `write(folder)`.

    Examples
    --------
    >>> import distsamp as ds, geopandas, shapely
    >>> bank = geopandas.GeoDataFrame(geometry=[shapely.box(0, 0, 1, 1)], crs=4326)
    >>> units = ds.Units(distance="m", effort="km", area="km2")
    >>> design = ds.design_survey(bank, units, truncation=500, spacing=10)
    >>> design.table[["effort", "coverage"]].round(1).iloc[0].tolist()
    [1230.8, 0.1]
    """
    given = dict(locals())
    _require_settings(given)
    with holding_warnings() as doubts:
        polygons, needed = read_strata(strata), None
        if target_cv is not None:
            reach = truncation * in_metres(units, "distance")
            points = "points" in (design.values() if isinstance(design, Mapping) else [design])
            needed = effort_for(pilot, target_cv, allocation, polygons, units, points, reach)
            given["effort"] = needed.table.set_index("stratum")["effort"].drop(TOTAL).to_dict()
        plans = plans_of(polygons, units, truncation, given, replicates, seed)
        if needed is not None:
            _doubt_effort_outside(plans)
        if (laid := plans.affordable(replicates)) < replicates:
            warn(
                "design-fewer-replicates",
                f"The design has so many transects that {laid:,} surveys were laid, and not {replicates:,}. The means "
                "hardly change, but the map of coverage is rough.",
            )
        table, coverages = survey_many(plans, laid, coverage_points)
        waypoints = waypoint_table(plans)
    pass_on(doubts)
    return Design(
        table=table,
        coverage=coverage_table(plans, coverages),
        waypoints=waypoints,
        effort=needed,
        truncation=truncation,
        replicates=laid,
        units=units,
        warnings=tuple(doubts),
        _plans=plans,
        _coverages=coverages,
    )


def draft_plans(strata: Source | Location, units: Units, **settings: Any) -> Plans:
    """Plans with a stand-in spacing, to check the arguments of `design_survey` while its pilot is still to be run."""
    defaults = {name: one.default for name, one in inspect.signature(design_survey).parameters.items()}
    given: dict[str, Any] = defaults | settings | {"units": units}
    _require_settings(given)
    given["spacing"] = 1e9
    return plans_of(read_strata(strata), units, given["truncation"], given, given["replicates"], given["seed"])


def _require_settings(given: Mapping[str, Any]) -> None:
    require_seed(given["seed"])
    require_units(given["units"])
    require_number("truncation", given["truncation"], above=0)
    for name, most in _MOST.items():
        if not isinstance(given[name], Integral) or not 1 <= given[name] <= most:
            raise InputError(f"{name} is {given[name]}, and must be a whole number from 1 to {most:,}.")
    if (given["target_cv"] is None) != (given["pilot"] is None):
        raise InputError("target_cv and pilot go together. Give both, or neither.")
    if given["target_cv"] is not None and (idle := [name for name in AMOUNTS if given[name] is not None]):
        raise InputError(f"target_cv sets each stratum's effort, so leave out {idle[0]}.")
    if given["target_cv"] is None and given["allocation"] != "optimal":
        raise InputError("allocation shares out the effort for a target_cv, and there is none.")


def _doubt_effort_outside(plans: Plans) -> None:
    outside = {plan.name: 1 - plan.region.area / plan.pattern.region.area for plan in plans.each}
    if much := [f'{share:.0%} in "{name}"' for name, share in outside.items() if share > 0.05]:
        warn(
            "design-effort-outside",
            f'With edge = "plus", part of the effort for the target CV lies past the border: {listing(much)}. It adds '
            "nothing to the stratum's sightings, so the CV will miss its target. Lower target_cv, or give effort.",
        )
