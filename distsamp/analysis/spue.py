"""The [spue] section."""

from typing import Literal

from pydantic import Field

from distsamp.analysis.sections import Section, SourceSection
from distsamp.analysis.work import Compute, Work
from distsamp.errors import counted
from distsamp.spue import estimate_spue
from distsamp.units import Units


class SpueSection(Section):
    """Sightings per unit effort."""

    cell_minutes: float | None = Field(default=None, description="The side of a cell of latitude and longitude")
    cell_km: float | None = Field(default=None, description="The side of an equal-area square cell")
    grid_centre: list[float] | None = Field(default=None, description="[latitude, longitude], for cell_km")
    by: list[str] | str = Field(default_factory=list, description="year, season, month or columns of the tracks")
    seasons: dict[str, list[int]] | None = Field(default=None, description="name = its months, from 1 to 12")
    calibrate: str | int | None = Field(default=None, description="The platform against which others are calibrated")
    calibration_factor: Literal["slope", "rate-ratio"] = "slope"
    series: SourceSection | None = Field(default=None, description="A ready table of SPUE by region")
    trend_correction: str = Field(default="fdr_bh", description="A method of statsmodels' multipletests, or rough-fdr")
    missing_size: Literal["refuse", "mean"] = "refuse"


def step(work: Work) -> Compute | None:
    settings, survey = work.settings, work.parts.get("survey")
    section = settings.spue
    # A survey that was refused has had its say, and its absence is no further problem.
    if section is None or (survey is None and (settings.tracks or settings.flatfile or settings.sightings)):
        return None
    # Whether cells are too many or platforms overlap shows only in the tally, so checking is the whole of the work.
    spue = estimate_spue(
        survey,
        series=section.series and section.series.source(work.folder),
        confidence=settings.confidence,
        units=Units(**settings.units.arguments()),
        **section.arguments("series"),
    )
    if spue.excluded is not None:
        work.excluded.append(spue.excluded)
    cells = "" if spue.cells is None else f" and {counted(len(spue.cells), 'row')} of cells"
    work.notes.append(f"SPUE has {counted(len(spue.series), 'row')} of regional series{cells}.")

    def compute() -> None:
        work.parts["spue"] = spue
        tables = {name: getattr(spue, name) for name in ("cells", "series", "calibration", "trends")}
        work.tables |= {f"spue_{name}": table for name, table in tables.items() if table is not None}

    return compute
