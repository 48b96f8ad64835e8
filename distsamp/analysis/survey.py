"""The sections that hold a survey's data."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pydantic import Field

from distsamp.analysis.sections import Section, SourceSection
from distsamp.analysis.work import Compute, Work
from distsamp.display import number
from distsamp.errors import InputError, counted
from distsamp.geo.maps import read_land
from distsamp.survey import Survey
from distsamp.units import Units

if TYPE_CHECKING:
    from distsamp.analysis.settings import Settings


class UnitsSection(Section):
    """The units of the data, which the results share."""

    distance: str | None = Field(default=None, description="m, km, cm, ft, mi or nmi")
    effort: str | None = Field(default=None, description="m, km, cm, ft, mi or nmi")
    area: str | None = Field(default=None, description="m2, ha, km2, mi2, nmi2 or acre")
    altitude: str | None = Field(default=None, description="m, km, cm, ft, mi or nmi")


class SightingsSection(SourceSection):
    """A table of sightings."""

    bands: dict[str, list[float]] | None = Field(
        default=None, description="label = [nearest, furthest] for distance bands"
    )


class TracksSection(SourceSection):
    """A log of fixes, or a layer of lines."""

    max_gap: float = Field(default=30.0, description="Minutes between fixes beyond which a leg is a logging fault")
    reach: float | None = Field(default=None, description="How far a sighting without a time may be from its leg")


class SegmentsSection(Section):
    """Transects cut into short lengths."""

    length: float = Field(description="In the unit of effort")


def step(work: Work) -> Compute | None:
    settings = work.settings
    survey = _survey(work)
    if settings.land:
        work.parts["land"] = read_land(settings.land.source(work.folder))
    if survey is None:
        return None
    work.parts["survey"] = survey
    work.excluded.append(survey.excluded)
    lines = len(survey.transects.drop_duplicates(["stratum", "transect"]))
    work.notes.append(
        f"The survey has {counted(len(survey.strata), 'stratum', 'strata')}, {counted(lines, 'transect')} and "
        f"{counted(len(survey.sightings), 'sighting')}; {counted(len(survey.excluded), 'row')} excluded."
    )
    if survey.effort_account is not None:
        work.tables["effort_account"] = survey.effort_account
        for fate, effort in survey.effort_account.groupby("fate", sort=False)["effort"].sum().items():
            work.notes.append(f"Track, {fate}: {number(effort)} {survey.units.effort}.")
    if settings.segments is None:
        return None
    segments = work.parts["segments"] = survey.segments(settings.segments.length)
    return lambda: work.tables.update(
        segments=segments.table, segment_sightings=segments.sightings, flatfile=survey.to_flatfile()
    )


def wants_abundance(settings: Settings) -> bool:
    """A survey gets a detection function and an estimate, unless the file asks only for something else of it."""
    asked = settings.detection or settings.abundance or settings.multipliers or settings.availability
    return bool(asked or settings.hierarchical or not (settings.segments or settings.spue))


def _survey(work: Work) -> Survey | None:
    settings, folder = work.settings, work.folder
    units = Units(**settings.units.arguments())
    sections = (settings.strata, settings.transects, settings.tracks, settings.sightings)
    strata, transects, tracks, sightings = (section and section.source(folder) for section in sections)
    if settings.flatfile:
        if any(sections):
            raise InputError(
                "[flatfile] holds the whole survey. Leave out [strata], [transects], [tracks] and [sightings]."
            )
        effort_by = settings.abundance.effort_by if settings.abundance else ()
        return Survey.from_flatfile(
            settings.flatfile.source(folder), units, effort_by=effort_by, bands=settings.flatfile.bands
        )
    if settings.sightings is None:
        if any(sections) or settings.detection or settings.abundance or settings.segments or settings.hierarchical:
            raise InputError("There are no sightings to analyse. Add [flatfile], or [sightings].")
        return None
    bands = settings.sightings.bands
    if settings.tracks is None:
        return Survey.from_tables(strata, transects, sightings, units, bands=bands)
    if transects:
        raise InputError("[transects] and [tracks] both give the effort. Keep one of them.")
    max_gap, reach = settings.tracks.max_gap, settings.tracks.reach
    return Survey.from_tracks(tracks, sightings, strata, units, max_gap=max_gap, reach=reach, bands=bands)
