"""Density surface models (Miller et al. 2013): ln E[y] = ln(searched) + the formula, over a survey's segments."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, get_args

import numpy as np
import pandas as pd
from scipy import sparse

from distsamp.choices import DEFAULT_LEVEL, DEFAULT_RESPONSE, FamilyName, Level, MissingSize, Response, SurfaceVariance
from distsamp.columns import matching_column
from distsamp.detection import DetectionFit, one_row_each, require_one_guild_each
from distsamp.display import UNCORRECTED
from distsamp.errors import (
    InputError,
    SurveyWarning,
    holding_warnings,
    pass_on,
    prefixed,
    require_choice,
    require_confidence,
    require_seed,
)
from distsamp.estimates import (
    MISSING_SIZE,
    Availabilities,
    Corrections,
    Detection,
    Made,
    Multipliers,
    each_detection,
    group_sizes,
    require_alike,
    selected,
    split_by,
    split_into_groups,
    weigh,
)
from distsamp.groups import group_title
from distsamp.io import Location, Source, collecting_unused, stacked
from distsamp.ranking import Ranking
from distsamp.surface import checks
from distsamp.surface.agreement import require_same_area, require_same_ground
from distsamp.surface.candidates import Candidate, select_surface
from distsamp.surface.cells import Cells, lay_cells, read_cells
from distsamp.surface.covariates import Covariate
from distsamp.surface.fitted import Fitted
from distsamp.surface.ground import Ground, plane_of, polygons_of, with_strata, with_values
from distsamp.surface.patches import doubt_small_regions
from distsamp.surface.response import detection_variables, observe
from distsamp.surface.result import Surface
from distsamp.survey import Survey, parts_of, pieces_to_model, require_occasions, split_effort, stratum_numbers


@dataclass(frozen=True, kw_only=True)
class SurfaceSettings:
    """How to fit surfaces, as `fit_surface` describes it."""

    candidates: Sequence[Candidate]
    select: str | None = None
    cell_km: float | None = None
    length: float | None = None
    covariates: Mapping[str, Covariate] | None = None
    response: Response = DEFAULT_RESPONSE
    level: Level = DEFAULT_LEVEL
    variance: SurfaceVariance | None = None
    by: str | Sequence[str] = ()
    effort_by: str | Sequence[str] = ()
    missing_size: MissingSize = MISSING_SIZE

    def __post_init__(self) -> None:
        for name, choices in (("response", Response), ("level", Level), ("missing_size", MissingSize)):
            require_choice(name, getattr(self, name), get_args(choices))
        require_choice("variance", self.variance or "delta", get_args(SurfaceVariance))
        if self.variance == "propagate" and self.response == "abundance":
            raise InputError('variance = "propagate" needs each segment\'s p, and so response = "count".')
        Ranking([candidate.name for candidate in self.candidates], self.select)

    @property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(name for candidate in self.candidates for name in candidate.variables))

    def sections(self) -> dict[str, dict[str, Any]]:
        """The same settings as an analysis file has them."""
        own = {name: getattr(self, name) for name in ("select", "covariates", "response", "level", "variance")}
        return {
            "abundance": {"by": self.by, "effort_by": self.effort_by, "missing_size": self.missing_size},
            "segments": {"length": self.length},
            "surface": own | {"grid": {"cell_km": self.cell_km}, "models": list(map(asdict, self.candidates))},
        }


def fit_surface(
    survey: Survey,
    detection: Detection,
    formula: str = Candidate.formula,
    grid: Source | Location | None = None,
    *,
    family: FamilyName = Candidate.family,
    shrinkage: bool = Candidate.shrinkage,
    models: Sequence[Mapping[str, Any]] = (),
    select: str | None = None,
    cell_km: float | None = None,
    length: float | None = None,
    covariates: Mapping[str, Covariate] | None = None,
    response: Response = SurfaceSettings.response,
    level: Level = SurfaceSettings.level,
    variance: SurfaceVariance | None = None,
    by: str | Sequence[str] = (),
    effort_by: str | Sequence[str] = (),
    availability: Availabilities = None,
    multipliers: Multipliers = None,
    sample_fraction: float = Corrections.sample_fraction,
    missing_size: MissingSize = MISSING_SIZE,
    confidence: float = 0.95,
    seed: int = 1,
) -> Surface:
    """Model what was seen on each segment, and sum that surface over a grid.

    Parameters
    ----------
    survey, detection
        The survey, and its detection function as in `estimate_abundance`.
    formula, family, shrinkage
        The formula may have the smooths s(a) and s(a, b), with k= and by=. The family is "tweedie",
        "negative-binomial", "quasi-poisson" or "poisson". `shrinkage` lets a smooth vanish.
    grid, cell_km
        Cells with their `area`; or the side of squares to lay over the strata's polygons.
    models, select
        Candidates to rank by AIC, each a mapping of any of `name`, `formula`, `family` and `shrinkage`; and the name of
        one to use in place of the best.
    length
        That of the segments into which tracks are cut, in the unit of effort.
    covariates
        For each name, points, polygons or a raster to sample; or a mapping of its `path` and `column`.
    response, level
        The "count" in the window, or its estimated "abundance", for covariates that segments lack; and whether of
        "individuals" or "groups".
    variance
        Add detection's error by the "delta" method, or "propagate" it through the fit. That is the default for a count
        whose detection function has covariates.
    by, effort_by, availability, multipliers, sample_fraction, missing_size, confidence, seed
        As in `estimate_abundance`. With `by`, each group has a surface of its own.

    Returns
    -------
    Surface
        With abundance by stratum in `table`, each cell's in `cells`, and that of any polygons from `estimate`.

    Examples
    --------
    A simulated survey of 3,000 animals:

    >>> import distsamp as ds, geopandas, shapely
    >>> bank = geopandas.GeoDataFrame(geometry=[shapely.box(0, 0, 1, 1)], crs=4326)
    >>> units = ds.Units(distance="m", effort="km", area="km2")
    >>> survey = ds.simulate_survey(bank, units, spacing=10, abundance=3000, scale=300, truncation=700).survey()
    >>> fit = ds.fit_detection(survey, truncation=700)
    >>> surface = ds.fit_surface(survey, fit, "s(x, y, k=10)", family="poisson", length=10, cell_km=10)
    >>> surface.table[["stratum", "abundance", "lower", "upper"]].round(-2)
      stratum  abundance   lower   upper
    0     All     3100.0  2600.0  3700.0
    1   Total     3100.0  2600.0  3700.0
    """
    shared = {"formula": formula, "family": family, "shrinkage": shrinkage}
    settings = SurfaceSettings(
        candidates=[Candidate.of({**shared, **model}) for model in models or [{}]],
        select=select,
        cell_km=cell_km,
        length=length,
        covariates=covariates,
        response=response,
        level=level,
        variance=variance,
        by=by,
        effort_by=effort_by,
        missing_size=missing_size,
    )
    corrections = Corrections.checked(survey, multipliers, availability, sample_fraction)
    unused: list[pd.DataFrame] = []
    with collecting_unused(unused), holding_warnings() as doubts:
        cells = None if grid is None else read_cells(grid, survey.units)
        found = surface_of(survey, detection, cells, settings, corrections, confidence, seed)
    pass_on(doubts)
    return replace(found, excluded=stacked([found.excluded, *unused]), warnings=tuple(doubts))


def surface_of(
    survey: Survey,
    detection: Detection,
    cells: Cells | None,
    settings: SurfaceSettings,
    corrections: Corrections,
    confidence: float,
    seed: int,
) -> Surface:
    require_confidence(confidence)
    require_seed(seed)
    fits: list[DetectionFit] = [selected(one) for one in each_detection(detection)]
    require_alike([fit.window for fit in fits])
    of_detection = list(dict.fromkeys(name for fit in fits for name in detection_variables(fit)))
    lines = not fits[0].window.points
    counting = settings.response == "count"
    propagate = settings.variance == "propagate" or (settings.variance is None and counting and bool(of_detection))
    with holding_warnings() as doubts:
        survey, by = split_by(survey, settings.by, settings.effort_by, corrections.columns)
        survey = split_effort(survey, (), tuple(name for name in of_detection if counting and name != "stratum"))
        single = one_row_each(survey, fits[0].window.observers)
        require_one_guild_each(single, (fit.window for fit in fits))
        segments = pieces_to_model(survey, single.sightings.index, settings.length)
        if counting:
            _require_recorded(of_detection, segments.frame, settings.covariates or {})
        ground, cells = on_ground(survey, segments.frame, cells, settings, lines)
        segments, weights = replace(segments, frame=ground.segments), weigh(single, fits)
        groups = split_into_groups(single, by, weights.weight > 0)
        if parts_of(single).geography is None:
            # Each row of effort is a segment, so a sighting must say which run of its transect it was on.
            for column in parts_of(single).undecided:
                require_occasions(single, column, "a surface", weights.weight > 0)
        sizes = group_sizes(single, groups, settings.missing_size) if settings.level == "individuals" else None
        sizes = np.ones(len(single.sightings)) if sizes is None else sizes
        stratum = stratum_numbers(survey, cells.frame)
        areas = sparse.csr_array((cells.areas, (stratum, np.arange(len(cells)))), (len(survey.strata), len(cells)))
        chosen, tables = [], []
        for group in groups:
            title = f"For {group_title(group.labels)}: " if group.labels else ""
            with prefixed(title), holding_warnings() as own:
                observed = observe(single, segments, group, weights, sizes, settings.response)
                one = select_surface(
                    observed, settings.candidates, settings.select, cells, areas, corrections, propagate, seed
                )
                tables.append(
                    {
                        "models": one.models,
                        "terms": one.terms,
                        "cells": checks.cell_table(one, cells, one.scenarios[UNCORRECTED].prediction),
                        "segments": checks.segment_table(one, seed),
                        "checks": checks.check_table(one, of_detection),
                        "autocorrelation": checks.autocorrelation_table(one),
                    }
                )
                checks.raise_doubts(one, tables[-1]["autocorrelation"])
            pass_on(SurveyWarning(title + doubt.message, doubt.code) for doubt in own)
            chosen.append(one)
        doubt_small_regions(chosen, pd.Series(areas.sum(axis=1) / cells.areas.sum(), survey.strata["stratum"]))
    pass_on(doubts)
    level = settings.level if "size" in single.sightings else "individuals"
    fitted = Fitted(survey, ground, cells, areas, tuple(chosen), lines, level, corrections, confidence, seed)
    findings = fitted.of_strata()
    table, shares = findings.tables()
    return Surface(
        table=table,
        variance=shares,
        excluded=stacked([survey.excluded, *(applied.sample.excluded for applied in weights.applied)]),
        warnings=tuple(doubts),
        units=survey.units,
        by=by,
        **{name: fitted.by_group([own[name] for own in tables]) for name in tables[0]},
        _findings=findings,
        _made=Made(settings.sections(), tuple(each_detection(detection))),
        _fitted=fitted,
    )


def _require_recorded(of_detection: Sequence[str], segments: pd.DataFrame, covariates: Collection[str]) -> None:
    """Each segment's p must come from what the survey recorded, as the detection function's did."""
    for name in covariates:
        if name.lower() in map(str.lower, of_detection) and matching_column(segments, name):
            raise InputError(
                f'The covariate "{name}" would replace the segments\' own, on which the detection function depends. '
                "Give it another name."
            )


def on_ground(
    survey: Survey, segments: pd.DataFrame, cells: Cells | None, settings: SurfaceSettings, lines: bool
) -> tuple[Ground, Cells]:
    """The segments and the cells with their x, y and covariates, once they have been checked against each other."""
    if (cells is None) == (settings.cell_km is None):
        raise InputError("A surface needs a grid of cells or else cell_km, and only one of them.")
    if cells is None:
        polygons, plane = polygons_of(survey), plane_of(segments)
        if polygons is None or plane is None or settings.cell_km is None:
            raise InputError("cell_km lays cells over strata that are polygons, and needs segments with positions.")
        cells = lay_cells(
            dict(zip(polygons.names, polygons.shapes, strict=True)), settings.cell_km, plane, survey.units
        )
    ground, cells = Ground.of(segments, with_strata(cells, survey), settings.covariates or {})
    require_same_area(cells, survey)
    cells = with_values(cells, ground.segments, settings.variables)
    require_same_ground(ground, cells, lines)
    return ground, cells
