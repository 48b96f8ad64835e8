"""The [abundance], [[multipliers]] and [[availability]] sections."""

from typing import Literal

import numpy as np
from pydantic import Field

from distsamp.abundance import Availability, Multiplier, estimate_abundance
from distsamp.abundance.cells import group_sizes, split_into_cells
from distsamp.abundance.estimate import checked_corrections, split_by
from distsamp.abundance.weights import require_effort
from distsamp.analysis.sections import Section
from distsamp.analysis.survey import wants_abundance
from distsamp.analysis.work import Compute, Work
from distsamp.errors import Problems, warn


class AbundanceSection(Section):
    """How abundance is estimated."""

    variance: Literal["R2", "R3", "S2", "O2", "P2", "P3"] | None = None
    by: list[str] | str = Field(default_factory=list, description="Columns that get separate estimates")
    effort_by: list[str] | str = Field(default_factory=list, description="Columns that split a flat file's effort")
    sample_fraction: float = Field(default=1.0, description="The share of each strip or circle that was watched")
    missing_size: Literal["refuse", "mean"] = "refuse"


class MultiplierSection(Section):
    """A factor that divides the estimates: one value, or a value for each stratum."""

    name: str | None = None
    value: float | dict[str, float]
    se: float | dict[str, float] | None = None
    df: float | dict[str, float] | None = None


def step(work: Work) -> Compute | None:
    settings, survey, problems = work.settings, work.parts.get("survey"), Problems()
    multipliers, availability = [], []
    for section in settings.multipliers:
        with problems.noting():
            multipliers.append(Multiplier(**section.arguments()))
    for section in settings.availability:
        with problems.noting():
            availability.append(Availability(**section.arguments()))
    if survey is None or not wants_abundance(settings):
        problems.refuse()
        return None
    if not len(survey.transects) and not (settings.abundance or settings.multipliers or settings.availability):
        warn("no-effort", "The data have no transect or effort column, so only the detection function is estimated.")
        return None
    options = settings.abundance or AbundanceSection()
    with problems.noting():
        checked_corrections(survey, availability, multipliers, options.sample_fraction)
    with problems.noting():
        require_effort(survey, points=bool(settings.detection and settings.detection.transect == "point"))
        counted_in = np.zeros(len(survey.sightings), dtype=bool)
        for sample in work.ready.get("samples", ()):
            counted_in[sample.positions] = counted_in[sample.unmeasured] = True
        group_sizes(
            survey, split_into_cells(*split_by(survey, options.by, options.effort_by), counted_in), options.missing_size
        )
    problems.refuse()

    def compute() -> None:
        estimate = work.parts["abundance"] = estimate_abundance(
            survey,
            work.parts["detection"],
            availability=availability,
            multipliers=multipliers,
            confidence=settings.confidence,
            **options.arguments(),
        )
        work.resolved["abundance"] = options.arguments() | {"variance": estimate.estimator}
        work.tables |= {"abundance": estimate.table, "effort": estimate.effort, "variance": estimate.variance}

    return compute
