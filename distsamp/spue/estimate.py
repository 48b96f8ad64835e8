"""From a survey's track and sightings, or a ready table, to sightings per unit effort."""

from collections.abc import Sequence
from typing import get_args

import pandas as pd

from distsamp.choices import CalibrationFactor, MissingSize
from distsamp.columns import label
from distsamp.errors import (
    InputError,
    Problems,
    holding_warnings,
    pass_on,
    require_choice,
    require_confidence,
    require_number,
)
from distsamp.geo import EqualAreaGrid, Grid, MinuteGrid, centre_of
from distsamp.io import Location, Source
from distsamp.spue.calibration import calibrate_platforms
from distsamp.spue.cells import with_corners
from distsamp.spue.common_cells import check_common_cells, doubt_emptied, doubt_ground, over_common_cells
from distsamp.spue.groups import Seasons, check_seasons, checked_by
from distsamp.spue.ready import read_series
from distsamp.spue.records import Records, gather
from distsamp.spue.result import Spue
from distsamp.spue.tally import across_regions, doubt_cells, doubt_regions, pooled, tally_cells, tally_regions
from distsamp.spue.trends import TrendCorrection, check_correction, fit_trends
from distsamp.spue.workings import Workings
from distsamp.survey import SEASONS, Survey, parts_of
from distsamp.units import Units

_CELL_SIZES = {"cell_minutes": (0.01, 5400), "cell_km": (0.01, 2000)}


def estimate_spue(
    survey: Survey | None = None,
    *,
    cell_minutes: float | None = None,
    cell_km: float | None = None,
    grid_centre: Sequence[float] | None = None,
    by: str | Sequence[str] = (),
    seasons: Seasons | None = None,
    calibrate: str | None = None,
    calibration_factor: CalibrationFactor = "slope",
    series: Source | Location | None = None,
    trend_correction: TrendCorrection = "fdr_bh",
    missing_size: MissingSize = "refuse",
    confidence: float = 0.95,
    units: Units | None = None,
    common_cells: bool | float = False,
) -> Spue:
    """Individuals for each 1,000 units of qualifying effort, in cells and in regions (Campana et al. 2008).

    Parameters
    ----------
    survey
        One made by `Survey.from_tracks`. Its strata are the regions.
    cell_minutes, cell_km, grid_centre
        A grid of latitude and longitude, or one of equal-area squares about a centre of [latitude, longitude].
    by, seasons
        "year", "season", "month" or columns of the tracks, and the months of each season. With years come trends.
    calibrate, calibration_factor
        The reference platform, and what divides the others' individuals: their "slope" or their "rate-ratio".
    series, units
        A ready table to take for the regional series (a file, a DataFrame or a `Source`), and its units.
    trend_correction
        A method of statsmodels' `multipletests`, or "rough-fdr". Tests are at the level 1 - `confidence`.
    common_cells
        True keeps, in each series, only the cells with effort in all of its years. A number is the least share of them.
    missing_size
        "refuse", or "mean" to give a sighting without a size the mean of the others.
    confidence
        The level of the intervals.

    Returns
    -------
    Spue
        With the frames `cells`, `series`, `trends` and `calibration`, each None where it was not asked for.

    Examples
    --------
    >>> import distsamp as ds, pandas as pd
    >>> table = pd.DataFrame({"year": [2001, 2002, 2003], "spue": [2.0, 5.0, 6.0]})
    >>> ds.estimate_spue(series=table, by="year").trends["slope"].tolist()
    [2.0]
    """
    by, problems = checked_by(by), Problems()
    gridded = cell_minutes is not None or cell_km is not None
    with problems.noting():
        _check_data(survey, series, gridded, units)
    with problems.noting():
        _check_grid(cell_minutes, cell_km, grid_centre)
    with problems.noting():
        _check_calibration(calibrate, calibration_factor, gridded)
    with problems.noting():
        check_correction(trend_correction)
    with problems.noting():
        check_common_cells(common_cells, gridded, by, series is not None)
    with problems.noting():
        require_choice("missing_size", missing_size, get_args(MissingSize))
        require_confidence(confidence)
    if seasons is not None:
        with problems.noting():
            check_seasons(seasons, by)
    problems.refuse()

    cells = calibration = factors = excluded = records = None
    reference = None if calibrate is None else label(calibrate)
    with holding_warnings() as doubts:
        if survey is not None and (gridded or series is None):
            records = gather(survey, by, seasons, reference, missing_size)
            grid = _grid(records, cell_minutes, cell_km, grid_centre)
            if grid is not None:
                tally, seen_in = tally_cells(records, grid)
                if reference is not None:
                    calibration = calibrate_platforms(
                        across_regions(tally), by, reference, calibration_factor, confidence
                    )
                    factors = {reference: 1.0, **dict(zip(calibration["platform"], calibration["factor"], strict=True))}
                table, went_to = pooled(tally, by, factors)
                doubt_cells(records, grid, table["effort"].to_numpy()[went_to[seen_in]], survey.units.effort)
                cells = with_corners(table, grid, by)
            if series is None:
                regional = _regional(records, by, factors)
                if grid is not None and "year" in by:
                    regional, in_common = over_common_cells(regional, tally, by, factors, common_cells)
                regional.insert(0, "region", survey.strata["stratum"].to_numpy()[regional.pop("_place")])
        if series is not None:
            regional, excluded = read_series(series, by, seasons)
        if common_cells:
            doubt_emptied(regional, by)
        trends = fit_trends(regional, by, seasons or SEASONS, trend_correction, confidence) if "year" in by else None
        if trends is not None and "share_common" in regional and not common_cells:
            doubt_ground(regional, in_common, trends, by)
    pass_on(doubts)
    units = survey.units if survey is not None else units or Units()
    geography = None if survey is None else parts_of(survey).geography
    workings = Workings(
        measure=f"Individuals per 1,000 {units.effort or 'units of effort'}",
        by=by,
        series=regional,
        cells=cells,
        regions=None if geography is None else geography.polygons,
        seasons=seasons if records is None else records.seasons,
    )
    return Spue(
        cells=None if cells is None else cells.table,
        series=regional,
        trends=trends,
        calibration=calibration,
        excluded=excluded,
        warnings=tuple(doubts),
        by=by,
        units=units,
        trend_correction=trend_correction,
        confidence=confidence,
        _workings=workings,
    )


def _regional(records: Records, by: tuple[str, ...], factors: dict[str, float] | None) -> pd.DataFrame:
    tally, seen_in = tally_regions(records)
    series, went_to = pooled(tally, by, factors)
    doubt_regions(records, series["effort"].to_numpy()[went_to[seen_in]])
    return series


def _grid(records: Records, minutes: float | None, km: float | None, centre: Sequence[float] | None) -> Grid | None:
    if km is not None:
        return EqualAreaGrid(km, *(centre_of(records.legs, records.leg_kinds >= 0) if centre is None else centre))
    return None if minutes is None else MinuteGrid(minutes)


def _check_data(survey: Survey | None, series: Source | Location | None, gridded: bool, units: Units | None) -> None:
    if survey is not None and not isinstance(survey, Survey):
        raise InputError("survey must be a Survey. To give a ready table of SPUE, write series=table.")
    if units is not None and not isinstance(units, Units):
        raise InputError('units must be a Units, such as Units(effort="km").')
    if survey is not None and units is not None and units.effort != survey.units.effort:
        raise InputError("units differs from the survey's own, in which the results come. Leave it out.")
    if (survey is None or parts_of(survey).geography is None) and (gridded or series is None):
        remedy = "" if gridded else ", or a ready table as series"
        raise InputError(
            f"{'A grid of ' * gridded}SPUE needs the track itself. Give [tracks] and [sightings] "
            f"(Survey.from_tracks in Python){remedy}."
        )


def _check_grid(minutes: float | None, km: float | None, centre: Sequence[float] | None) -> None:
    if minutes is not None and km is not None:
        raise InputError("cell_minutes and cell_km are both set, and there is one grid. Leave one out.")
    for (setting, (least, most)), size in zip(_CELL_SIZES.items(), (minutes, km), strict=True):
        if size is not None:
            require_number(setting, size, least=least)
            if size > most:
                raise InputError(f"{setting} is {size}, and must be at most {most:,}.")
    if centre is None:
        return
    if km is None:
        raise InputError("grid_centre is the centre of a grid of cell_km. Set that, or leave grid_centre out.")
    if not isinstance(centre, Sequence) or len(centre) != 2:
        raise InputError(f"grid_centre is {centre!r}, and must be [latitude, longitude].")
    for degrees in centre:
        require_number("grid_centre", degrees)
    if abs(centre[0]) > 90 or not -180 <= centre[1] <= 360:
        raise InputError(f"grid_centre is {list(centre)}, and must be [latitude, longitude] in degrees.")


def _check_calibration(calibrate: str | None, factor: str, gridded: bool) -> None:
    require_choice("calibration_factor", factor, get_args(CalibrationFactor))
    if calibrate is None and factor != "slope":
        raise InputError("calibration_factor is set without calibrate. Name the reference platform in calibrate.")
    if calibrate is not None and not gridded:
        raise InputError("calibrate compares the platforms cell by cell. Set cell_minutes or cell_km.")
