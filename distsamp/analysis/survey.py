"""The sections that hold a survey's data."""

from pydantic import Field

from distsamp.analysis.sections import Section, SourceSection
from distsamp.analysis.work import Work
from distsamp.errors import InputError, counted
from distsamp.survey import Survey
from distsamp.units import Units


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


def step(work: Work) -> None:
    settings, folder = work.settings, work.folder
    units = Units(**settings.units.arguments())
    tables = (settings.strata, settings.transects, settings.sightings)
    if settings.flatfile:
        if any(tables):
            raise InputError("[flatfile] holds the whole survey. Leave out [strata], [transects] and [sightings].")
        effort_by = settings.abundance.effort_by if settings.abundance else ()
        survey = Survey.from_flatfile(
            settings.flatfile.source(folder), units, effort_by=effort_by, bands=settings.flatfile.bands
        )
    elif settings.sightings:
        strata, transects, sightings = (section and section.source(folder) for section in tables)
        survey = Survey.from_tables(strata, transects, sightings, units, bands=settings.sightings.bands)
    elif any(tables) or settings.detection or settings.abundance:
        raise InputError("There are no sightings to analyse. Add [flatfile], or [sightings].")
    else:
        return
    work.parts["survey"] = survey
    work.excluded.append(survey.excluded)
    lines = len(survey.transects.drop_duplicates(["stratum", "transect"]))
    work.notes.append(
        f"The survey has {counted(len(survey.strata), 'stratum', 'strata')}, {counted(lines, 'transect')} and "
        f"{counted(len(survey.sightings), 'sighting')}; {counted(len(survey.excluded), 'row')} excluded."
    )
