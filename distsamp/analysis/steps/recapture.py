"""The step of the [recapture] section."""

from distsamp.analysis.work import Compute, Work
from distsamp.errors import Problems, counted
from distsamp.recapture import Study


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
