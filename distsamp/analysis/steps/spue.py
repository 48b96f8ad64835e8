"""The step of the [spue] section."""

from distsamp.analysis.work import Compute, Work
from distsamp.errors import counted
from distsamp.spue import estimate_spue
from distsamp.units import Units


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
