"""The step of the sections that hold a survey's data."""

from distsamp.analysis.work import Compute, Work
from distsamp.columns import names_of
from distsamp.display import number
from distsamp.errors import InputError, Problems, counted, holding_warnings
from distsamp.geo.maps import read_land
from distsamp.io import Source
from distsamp.survey import Survey, bands_of, checked_alone, distances_alone
from distsamp.units import Units

_SOURCES = ("flatfile", "strata", "transects", "tracks", "sightings")


def step(work: Work) -> Compute | None:
    settings, problems, survey = work.settings, Problems(), None
    if not work.spoilt & set(_SOURCES):
        with problems.noting():
            survey = build_survey(work)
    if problems.found or (survey is None and work.spoilt):
        _check_apart(work, problems)
    if settings.land:
        with problems.noting():
            _read_land(work)
    if survey is not None:
        work.parts["survey"] = survey
    problems.refuse()
    if survey is None:
        return None
    work.excluded.append(survey.excluded)
    lines = len(set(zip(*(survey.transects[name].tolist() for name in ("stratum", "transect")), strict=True)))
    work.notes.append(
        f"The survey has {counted(len(survey.strata), 'stratum', 'strata')}, {counted(lines, 'transect')} and "
        f"{counted(len(survey.sightings), 'sighting')}; {counted(len(survey.excluded), 'row')} excluded."
    )
    if survey.effort_account is not None:
        work.tables["effort_account"] = survey.effort_account
        for fate, effort in survey.effort_account.groupby("fate", sort=False)["effort"].sum().items():
            work.notes.append(f"Track, {fate}: {number(effort)} {survey.units.effort}.")
    if settings.segments is None or settings.segments.length is None:
        return None
    segments = work.parts["segments"] = survey.segments(settings.segments.length)
    return lambda: work.tables.update(
        segments=segments.table, segment_sightings=segments.sightings, flatfile=survey.to_flatfile()
    )


def _read_land(work: Work) -> None:
    """Leave the maps' `land` argument among the parts, unless it is the default."""
    section = work.settings.land
    assert section is not None
    if not section.draw:
        work.parts["land"] = False
    elif section.path is not None:
        work.parts["land"] = read_land(section.source(work.folder))
    elif idle := list(section.arguments("draw")):
        raise InputError(f"[land] has {idle[0]} but no path. Give the layer's path, or leave {idle[0]} out.")


def sources_of(work: Work) -> dict[str, Source]:
    """The survey's sources, by section."""
    sections = {name: getattr(work.settings, name) for name in _SOURCES}
    return {name: section.source(work.folder) for name, section in sections.items() if section}


def _check_apart(work: Work, problems: Problems) -> None:
    """Where the sources make no survey, check each alone, and leave the distances for [detection] to check."""
    settings = work.settings
    effort_by = settings.abundance.effort_by if settings.abundance else ()
    # Otherwise it takes the survey to tell which sightings count.
    all_count = not settings.tracks and not any(one and one.keep for one in (settings.strata, settings.transects))
    # Where the sightings are rows of the log, their times and positions are checked with the log's.
    timed = bool(settings.tracks and settings.sightings and settings.tracks.path != settings.sightings.path)
    for name in _SOURCES:
        section = getattr(settings, name)
        if section is None or name in work.spoilt:
            continue
        with holding_warnings(), problems.noting():
            source = section.source(work.folder)
            bands = bands_of(section.bands, section.angle_bands) if name in ("flatfile", "sightings") else None
            seen = checked_alone(name, source, bands, names_of(effort_by), timed=timed, problems=problems)
            if seen is not None and all_count and not work.spoilt & set(_SOURCES):
                work.ready["distances"] = distances_alone(seen, Units(**settings.units.arguments()), bands)


def build_survey(work: Work) -> Survey | None:
    settings, folder = work.settings, work.folder
    units = Units(**settings.units.arguments())
    sections = (settings.strata, settings.transects, settings.tracks, settings.sightings)
    strata, transects, tracks, sightings = (section and section.source(folder) for section in sections)
    segments, grid = settings.segments, settings.surface and settings.surface.grid
    if segments and (segments.path is None) == (segments.length is None):
        raise InputError("[segments] needs a path to a table of them, or a length to cut the tracks to, and not both.")
    if grid:
        from distsamp.surface import read_cells, strata_of_cells

        work.ready["cells"] = read_cells(grid.source(folder), units) if grid.path else None
    if settings.flatfile:
        if any(sections) or (segments and segments.path):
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
        # A design has strata of its own, and a study analyses the sightings that it makes.
        studied = settings.design and settings.design.study
        needing: list[object] = [transects, tracks, settings.segments, settings.hierarchical, grid]
        needing += ([] if settings.design else [strata]) + ([] if studied else [settings.detection, settings.abundance])
        if any(needing):
            raise InputError("There are no sightings to analyse. Add [flatfile], or [sightings].")
        return None
    bands, angle_bands = settings.sightings.bands, settings.sightings.angle_bands
    if segments and segments.path:
        if transects or tracks:
            raise InputError("A table of [segments] gives the effort. Leave out [transects] and [tracks].")
        regions = strata_of_cells(work.ready["cells"]) if strata is None and work.ready.get("cells") else strata
        table = segments.source(folder)
        return Survey.from_segments(table, sightings, regions, units, bands=bands, angle_bands=angle_bands)
    if settings.tracks is None:
        return Survey.from_tables(strata, transects, sightings, units, bands=bands, angle_bands=angle_bands)
    if transects:
        raise InputError("[transects] and [tracks] both give the effort. Keep one of them.")
    max_gap, reach = settings.tracks.max_gap, settings.tracks.reach
    return Survey.from_tracks(
        tracks, sightings, strata, units, max_gap=max_gap, reach=reach, bands=bands, angle_bands=angle_bands
    )
