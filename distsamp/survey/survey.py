"""The survey: where one looked, and what one saw."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import partial, wraps
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final, ParamSpec

import numpy as np
import pandas as pd

from distsamp.arrays import Indices
from distsamp.columns import names_of
from distsamp.display import Displayed
from distsamp.errors import InputError, counted, noting_warnings, warn
from distsamp.io import (
    ROLES,
    DecimalMark,
    LetterCase,
    Location,
    PositionFormat,
    Source,
    current_log,
    read_table,
    recording_reads,
    relative_name,
)
from distsamp.survey.distance_plot import Bins, plot_distances
from distsamp.survey.flatfile import from_flatfile, sightings_alone
from distsamp.survey.layers import survey_layers
from distsamp.survey.maps import plot_survey
from distsamp.survey.matching import raise_or_warn
from distsamp.survey.origin import Origin, sections_of
from distsamp.survey.parts import Parts, Rebuilder, read_strata, stratum_totals
from distsamp.survey.segment_tables import from_segments
from distsamp.survey.segments import Pieces, Segments, as_flatfile, cut_segments, pieces_of
from distsamp.survey.sightings import BandLimits, bands_of
from distsamp.survey.tables import from_tables
from distsamp.survey.tracks import from_tracks
from distsamp.units import Units, require_units

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.axes import Axes


class Unset(Enum):
    """The default of a keyword for which None has a meaning of its own."""

    UNSET = "unset"

    def __repr__(self) -> str:
        return "unset"


UNSET: Final = Unset.UNSET
Arguments = ParamSpec("Arguments")


def _traced(build: Callable[Arguments, Survey]) -> Callable[Arguments, Survey]:
    """Let a builder's survey keep its sources' settings, its files' checksums and its warnings."""

    @wraps(build)
    def traced(*given: Arguments.args, **named: Arguments.kwargs) -> Survey:
        outer = current_log()
        with noting_warnings() as doubts, nullcontext(outer) if outer else recording_reads() as log:
            survey = build(*given, **named)
        bound = inspect.signature(build).bind(*given, **named)
        bound.apply_defaults()
        settings = sections_of({name: value for name, value in bound.arguments.items() if value is not UNSET})
        inputs = {relative_name(path, Path.cwd()): digest for path, digest in log.files.items()}
        return with_origin(survey, Origin(settings, inputs, tuple(doubts)))

    return traced


@dataclass(frozen=True, repr=False, eq=False)
class Survey(Displayed):
    """Strata, transects and sightings. Build one with a `from_` method.

    Attributes
    ----------
    units
        Those that were declared.
    strata
        `stratum` and `area`, which is 0 where there are no areas.
    transects
        A row for each piece of effort, with `stratum`, `transect` and `effort` (times any visits).
    sightings
        `distance` and every other column, indexed by file and row.
    excluded
        The input rows that were not used, and why.

    Examples
    --------
    >>> import distsamp as ds
    >>> survey = ds.Survey.from_file("surveys/simulated-porpoise/survey.toml")
    >>> len(survey.strata), len(survey.transects), len(survey.sightings)
    (3, 56, 293)
    """

    units: Units
    strata: pd.DataFrame
    transects: pd.DataFrame
    sightings: pd.DataFrame
    excluded: pd.DataFrame
    _parts: Parts = field(kw_only=True)
    _origin: Origin = field(kw_only=True, default=Origin())

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> Survey:
        """Read the survey of an analysis file, and fit nothing.

        The file's `keep` rules apply. Its offset and truncation do not, as they are arguments of `fit_detection`.

        Parameters
        ----------
        path
            The analysis file. Sections that do not bear on the survey, such as ``[life_history]``, are passed over.

        Returns
        -------
        Survey
            The one that `run` would analyse. A report that is written from it has the file's title and land.

        Examples
        --------
        >>> import distsamp as ds
        >>> len(ds.Survey.from_file("surveys/simulated-porpoise/survey.toml").sightings)
        293
        """
        # Analysis files lie above surveys, so they are reached by name.
        survey = import_module("distsamp.analysis").survey_of_file(Path(path))
        return cls(**vars(survey))

    @classmethod
    @_traced
    def from_flatfile(
        cls,
        path: Source | Location,
        units: Units | None = None,
        *,
        effort_by: str | Sequence[str] = (),
        bands: BandLimits | None = None,
        angle_bands: BandLimits | None = None,
        layer: str | Sequence[str] | Unset | None = UNSET,
        sheet: str | int | Unset | None = UNSET,
        crs: str | int | Unset | None = UNSET,
        encoding: str | Unset | None = UNSET,
        date_format: str | Unset | None = UNSET,
        columns: Mapping[str, str] | Unset | None = UNSET,
        missing: Sequence[str | float] | str | float | Unset | None = UNSET,
        fill: Sequence[str] | str | Unset | None = UNSET,
        keep: Mapping[str, object] | Unset | None = UNSET,
        separator: str | Unset | None = UNSET,
        decimal: DecimalMark | Unset | None = UNSET,
        header_row: int | Unset | None = UNSET,
        position_format: PositionFormat | Unset | None = UNSET,
        letter_case: LetterCase | Unset | None = UNSET,
    ) -> Survey:
        """Read Distance's one-table format, in which each sighting repeats its stratum's area and its line's effort.

        Parameters
        ----------
        path, units
            A file, a list of files, a DataFrame or a `Source`; and the units of its data.
        effort_by
            Columns, such as year, that tell separate surveys of a transect apart.
        bands, angle_bands
            The limits of each label in the distance column; or of each in the angle column, in degrees below the
            horizontal.
        columns, missing, fill, keep, letter_case
            As in `Source`. Where `path` is one, each that is given takes the place of its own, and None clears it.
        layer, sheet, crs, encoding, date_format, separator, decimal, header_row, position_format
            Likewise.

        Returns
        -------
        Survey
            With all the effort, whichever sightings `keep` picks.

        Examples
        --------
        >>> import distsamp as ds, pandas as pd
        >>> rows = pd.DataFrame({"Sample.Label": [1, 1, 2], "Effort": [10, 10, 12], "distance": [40, 95, None]})
        >>> survey = ds.Survey.from_flatfile(rows, ds.Units(distance="m", effort="km"))
        >>> survey.transects["effort"].tolist(), len(survey.sightings)
        ([10.0, 12.0], 2)
        """
        settings: dict[str, Any] = {
            "layer": layer,
            "sheet": sheet,
            "crs": crs,
            "encoding": encoding,
            "date_format": date_format,
            "columns": columns,
            "missing": missing,
            "fill": fill,
            "keep": keep,
            "separator": separator,
            "decimal": decimal,
            "header_row": header_row,
            "position_format": position_format,
            "letter_case": letter_case,
        }
        stated = {name: value for name, value in settings.items() if value is not UNSET}
        given = replace(path, **stated) if isinstance(path, Source) else Source(path, **stated)
        units = _declared(units)
        build = partial(from_flatfile, read_table(given, "flatfile"), units, bands_of(bands, angle_bands))
        return survey_from(Rebuilder(build)(names_of(effort_by)), units, cls)

    @classmethod
    @_traced
    def from_tables(
        cls,
        strata: Source | Location | None = None,
        transects: Source | Location | None = None,
        sightings: Source | Location | None = None,
        units: Units | None = None,
        *,
        bands: BandLimits | None = None,
        angle_bands: BandLimits | None = None,
    ) -> Survey:
        """Join three tables, each a file, a list of files, a DataFrame or a `Source`.

        Parameters
        ----------
        strata
            `stratum` and `area`. Without it the result is density alone, unless the transects have areas.
        transects
            `stratum`, `transect` and `effort`, for every transect, including those on which nothing was seen.
        sightings
            `transect` and `distance`. With this table alone, one can fit a detection function and no more.
        units, bands, angle_bands
            As in `from_flatfile`.

        Returns
        -------
        Survey
            In which sightings have the columns of their transect and stratum too.

        Examples
        --------
        >>> import distsamp as ds
        >>> files = [f"surveys/simulated-porpoise/{name}.csv" for name in ("strata", "transects", "sightings")]
        >>> ds.Survey.from_tables(*files, ds.Units(distance="m", effort="km", area="km2")).strata
               stratum    area
        0    Inner Bay  1800.0
        1  Outer Banks  5200.0
        2     Offshore  9000.0
        """
        if sightings is None or (transects is None and strata is not None):
            raise InputError("A survey from tables needs sightings, and transects too if it has strata.")
        seen, units = read_table(sightings, "sightings"), _declared(units)
        labelled = bands_of(bands, angle_bands)
        if transects is None:
            return survey_from(sightings_alone(seen, units, labelled, read_strata(seen)), units, cls)
        regions = None if strata is None else read_table(strata, "strata")
        return survey_from(from_tables(regions, read_table(transects, "transects"), seen, units, labelled), units, cls)

    @classmethod
    @_traced
    def from_segments(
        cls,
        segments: Source | Location,
        sightings: Source | Location,
        strata: Source | Location | None = None,
        units: Units | None = None,
        *,
        bands: BandLimits | None = None,
        angle_bands: BandLimits | None = None,
    ) -> Survey:
        """Join sightings to a table of segments, as R's dsm takes them, for `fit_surface`.

        Parameters
        ----------
        segments
            A row for each segment. `Sample.Label` is the role `segment`, and `Transect.Label` is `transect`.
        sightings
            Each with its `segment` and `distance`.
        strata, units, bands, angle_bands
            As in `from_tables`.

        Returns
        -------
        Survey
            Whose replicates, for a design-based estimate, are still the whole transects.

        Examples
        --------
        >>> import distsamp as ds, pandas as pd
        >>> segments = pd.DataFrame({"transect": [1, 1, 2], "segment": ["a", "b", "c"], "effort": 10})
        >>> seen = pd.DataFrame({"segment": ["a", "c"], "distance": [40, 95]})
        >>> survey = ds.Survey.from_segments(segments, seen, units=ds.Units(distance="m", effort="km"))
        >>> survey.sightings["transect"].tolist()
        ['1', '2']
        """
        roles, units = (*ROLES, "segment"), _declared(units)
        effort, seen = read_table(segments, "segments", roles=roles), read_table(sightings, "sightings", roles=roles)
        regions = None if strata is None else read_table(strata, "strata")
        return survey_from(from_segments(regions, effort, seen, units, bands_of(bands, angle_bands)), units, cls)

    @classmethod
    @_traced
    def from_tracks(
        cls,
        tracks: Source | Location,
        sightings: Source | Location,
        strata: Source | Location | None = None,
        units: Units | None = None,
        *,
        max_gap: float = 30.0,
        reach: float | None = None,
        bands: BandLimits | None = None,
        angle_bands: BandLimits | None = None,
    ) -> Survey:
        """Measure effort from a log of fixes or a layer of lines, cut it by the strata, and join the sightings to it.

        Parameters
        ----------
        tracks, sightings, strata
            Each is a file, a list of files, a DataFrame, a GeoDataFrame or a `Source`. The tracks' `keep` rules say
            what counts as effort.
        max_gap
            Fixes over this many minutes apart are a logging fault.
        reach
            A sighting without a time goes to the nearest leg within this, in the unit of distance.
        units, bands, angle_bands
            As in `from_flatfile`.

        Returns
        -------
        Survey
            Which also has `effort_account`, `plot_map()`, `segments(length)` and `layers()`.

        Examples
        --------
        >>> import distsamp as ds
        >>> year = "surveys/atlantic-basking-shark/2016"
        >>> log = ds.Source(f"{year}/log.csv", keep={"on_effort": [1]})
        >>> units = ds.Units(distance="m", effort="km", area="km2")
        >>> survey = ds.Survey.from_tracks(log, f"{year}/sightings.csv", f"{year}/strata.geojson", units)
        >>> round(survey.transects["effort"].sum())
        50197
        """
        units = _declared(units)
        build = from_tracks(tracks, sightings, strata, units, max_gap, reach, bands_of(bands, angle_bands))
        return survey_from(Rebuilder(build)(()), units, cls)

    @property
    def effort_account(self) -> pd.DataFrame | None:
        """Where each length of track went: used, outside the strata, failing a rule, repeated, or a logging fault."""
        return self._parts.account

    def segments(self, length: float) -> Segments:
        """Cut the transects into segments of about this length, in the unit of effort."""
        _doubt_export(self._parts)
        return cut_segments(self._parts, self.units, length)

    def to_flatfile(self) -> pd.DataFrame:
        """The survey in Distance's one-table format, before any offset or truncation."""
        if self._parts.angle_bands:
            warn(
                "intervals-vary",
                "The flat file's distbegin and distend come from angle_bands, and change with altitude. Read it back "
                "with angle_bands; in R, give each sighting its own int.range. One common range biases density.",
            )
        _doubt_export(self._parts)
        return as_flatfile(self.strata, self.transects, self.sightings, self._parts.pieces)

    def layers(self) -> dict[str, GeoDataFrame]:
        """The strata, track and sightings as GeoDataFrames."""
        return survey_layers(self._parts, self.units)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The survey map or, without tracks, the distances."""
        return self.plot_distances(ax) if self._parts.geography is None else self.plot_map(ax)

    def plot_map(self, ax: Axes | None = None, land: Source | Location | bool | None = None) -> Axes:
        """The strata, the track on and off effort, and the sightings by size.

        `land` is a layer to draw in place of Natural Earth's, or False for none.
        """
        return plot_survey(self._parts, ax, land)

    def plot_distances(self, ax: Axes | None = None, *, bins: Bins = None, by: str | None = None) -> Axes:
        """A histogram of the distances as recorded, from which to choose a truncation.

        Parameters
        ----------
        ax
            The axes to draw on, or None for a new figure.
        bins
            A number of equal bins, or their edges. Distances that were recorded in bins keep those by default.
        by
            A column of the sightings. Each of its levels, or each third of a measurement, gets an outline.

        Returns
        -------
        Axes
            The axes that were drawn on.
        """
        return plot_distances(self._parts, self.units, ax, bins, by)

    def _headline(self) -> tuple[str, pd.DataFrame]:
        heading = (
            f"Survey with {counted(len(self.sightings), 'sighting')}; {counted(len(self.excluded), 'row')} excluded"
        )
        return heading, stratum_totals(self._parts)


def survey_from(parts: Parts, units: Units, kind: type[Survey] = Survey) -> Survey:
    """The survey that shows these parts to the user."""
    transects = parts.transects.drop(columns="_platform") if "_platform" in parts.transects else parts.transects
    return kind(units, parts.strata, transects, parts.sightings, parts.excluded, _parts=parts)


def parts_of(survey: Survey) -> Parts:
    """What the package's own code needs of a survey, beyond the attributes that users are promised."""
    return survey._parts  # noqa: SLF001


def origin_of(survey: Survey) -> Origin:
    """How the survey was read."""
    return survey._origin  # noqa: SLF001


def with_origin(survey: Survey, origin: Origin) -> Survey:
    return replace(survey, _origin=origin)


def pieces_to_model(survey: Survey, sightings: pd.Index, length: float | None) -> Pieces:
    """The segments of a density surface, and which of them each of these sightings is on."""
    return pieces_of(parts_of(survey), survey.units, sightings, length)


def with_sightings(survey: Survey, sightings: pd.DataFrame, rows: Indices) -> Survey:
    """The same effort with other sightings, each made where one of `rows` was. Its effort cannot be split again."""
    parts = parts_of(survey)
    undecided = {name: mask[rows] for name, mask in parts.undecided.items()}
    parts = parts._replace(sightings=sightings, pieces=parts.pieces[rows], rebuild=None, undecided=undecided)
    return replace(survey, sightings=sightings, _parts=parts)


def split_effort(survey: Survey, effort_by: tuple[str, ...], by: tuple[str, ...] = ()) -> Survey:
    """The same survey, with its effort told apart by further columns: `effort_by`, and the tracks' among `by`."""
    parts = parts_of(survey)
    of_tracks = [name for name in by if parts.geography and parts.geography.describes_effort(name)]
    wanted = names_of([*parts.effort_by, *effort_by, *of_tracks])
    if parts.rebuild is None or wanted == parts.effort_by:
        return survey
    return with_origin(survey_from(parts.rebuild(wanted), survey.units), origin_of(survey))


def _doubt_export(parts: Parts) -> None:
    """What will be estimated from an export is not known, so nothing is refused."""
    raise_or_warn({fault.message: False for fault in parts.one_sided_rules})
    raise_or_warn({fault.message: False for fault in parts.strays})


def _declared(units: Units | None) -> Units:
    if units is not None:
        require_units(units)
    return units or Units()


def stratum_numbers(survey: Survey, rows: pd.DataFrame) -> Indices:
    """The place among the survey's strata of each row's `stratum`, or -1."""
    numbers = {name: number for number, name in enumerate(survey.strata["stratum"].tolist())}
    codes, names = rows["stratum"].array.factorize()
    return np.array([*(numbers.get(name, -1) for name in names), -1], dtype=np.intp)[codes]
