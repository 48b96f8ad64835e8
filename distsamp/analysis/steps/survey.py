"""The step of the sections that hold a survey's data."""

from distsamp.analysis.work import Compute, Work
from distsamp.display import number
from distsamp.errors import InputError, counted
from distsamp.geo.maps import read_land
from distsamp.survey import Survey
from distsamp.units import Units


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
            settings.flatfile.source(folder),
            units,
            effort_by=effort_by,
            bands=settings.flatfile.bands,
            angle_bands=settings.flatfile.angle_bands,
        )
    if settings.sightings is None:
        if any(sections) or settings.detection or settings.abundance or settings.segments or settings.hierarchical:
            raise InputError("There are no sightings to analyse. Add [flatfile], or [sightings].")
        return None
    bands, angle_bands = settings.sightings.bands, settings.sightings.angle_bands
    if settings.tracks is None:
        return Survey.from_tables(strata, transects, sightings, units, bands=bands, angle_bands=angle_bands)
    if transects:
        raise InputError("[transects] and [tracks] both give the effort. Keep one of them.")
    max_gap, reach = settings.tracks.max_gap, settings.tracks.reach
    return Survey.from_tracks(
        tracks, sightings, strata, units, max_gap=max_gap, reach=reach, bands=bands, angle_bands=angle_bands
    )
