"""The [recapture] section."""

from typing import Literal

from pydantic import Field

from distsamp.analysis.sections import Section, SourceSection
from distsamp.analysis.work import Compute, Work
from distsamp.errors import Problems, counted
from distsamp.recapture import Study


class OccasionSection(Section):
    """The counts of one occasion."""

    occasion: str | int | None = Field(default=None, description="Its name, such as the year")
    caught: int = Field(description="The different animals identified, new or not")
    recaptured: int | None = Field(default=None, description="Those of them seen on an earlier occasion")


class RecaptureSection(Section):
    """Photo-identification, from counts or from a table of encounters."""

    occasions: list[OccasionSection] | None = Field(default=None, description="In order of time")
    encounters: SourceSection | None = Field(default=None, description="animal, occasion or date, and quality")
    ceiling: int | float = Field(description="The highest abundance that the prior allows")
    min_quality: float | None = Field(default=None, description="The lowest quality of photograph that is used")
    period: Literal["year", "month", "week", "day"] | None = Field(default=None, description="Occasions from dates")
    first_month: int | None = Field(default=None, description="The month in which a year starts, from 1 to 12")


def step(work: Work) -> Compute | None:
    section = work.settings.recapture
    if section is None:
        return None
    problems, arguments = Problems(), section.arguments()
    with problems.noting("recapture: "):
        if section.occasions is not None:
            arguments["occasions"] = [occasion.arguments() for occasion in section.occasions]
        if section.encounters is not None:
            arguments["encounters"] = section.encounters.source(work.folder)
        study = Study(**arguments, confidence=work.settings.confidence)
    problems.refuse()
    counts = study.counts
    work.notes.append(
        f"Photo-identification has {counted(counts['new'].sum(), 'animal')} and "
        f"{counted(counts['recaptured'].sum(), 'recapture')} on {counted(len(counts), 'occasion')}."
    )

    def compute() -> None:
        result = work.parts["recapture"] = study.estimate()
        work.tables |= {"recapture": result.table, "recapture_occasions": result.occasions}
        if result.quality is not None:
            work.tables["recapture_quality"] = result.quality
        if result.excluded is not None:
            work.excluded.append(result.excluded)

    return compute
