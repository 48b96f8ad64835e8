"""The [abundance] section."""

from typing import Literal

import numpy as np
from pydantic import Field

from distsamp.abundance import (
    checked_corrections,
    estimate_abundance,
    group_sizes,
    require_effort,
    require_replicates,
    split_by,
    split_into_cells,
)
from distsamp.analysis.detection import detection_section
from distsamp.analysis.sections import Section
from distsamp.analysis.survey import wants_abundance
from distsamp.analysis.work import Compute, Work
from distsamp.detection import one_row_each
from distsamp.errors import Problems, warn


class AbundanceSection(Section):
    """How abundance is estimated."""

    variance: Literal["R2", "R3", "S2", "O2", "P2", "P3"] | None = None
    by: list[str] | str = Field(default_factory=list, description="Columns that get separate estimates")
    effort_by: list[str] | str = Field(default_factory=list, description="Columns that split a flat file's effort")
    sample_fraction: float = Field(default=1.0, description="The share of each strip or circle that was watched")
    missing_size: Literal["refuse", "mean"] = "refuse"
    size_bias: Literal["test", "regression"] = "test"
    bootstrap: int = Field(default=0, description="The number of replicates")
    reselect: bool = Field(default=False, description="Choose the model anew in each replicate")
    average: bool = Field(default=False, description="Also average the candidates by their weights")
    truncations: list[float] | bool = Field(default=False, description="Other truncation distances to try")


def step(work: Work) -> Compute | None:
    settings, survey, problems = work.settings, work.parts.get("survey"), Problems()
    if survey is None or not wants_abundance(settings):
        return None
    if not len(survey.transects) and not (settings.abundance or settings.multipliers or settings.availability):
        warn("no-effort", "The data have no transect or effort column, so only the detection function is estimated.")
        return None
    options = settings.abundance or AbundanceSection()
    with problems.noting():
        require_replicates(options.bootstrap)
    with problems.noting():
        checked_corrections(survey, None, None, options.sample_fraction)
    with problems.noting():
        require_effort(survey, points=detection_section(settings).transect == "point")
        split, by = split_by(survey, options.by, options.effort_by)
        for sample in work.ready.get("samples", ()):
            counted_in = np.zeros(len(sample.survey.sightings), dtype=bool)
            counted_in[sample.positions] = counted_in[sample.unmeasured] = True
            single = one_row_each(split, sample.window.observers)
            group_sizes(single, split_into_cells(single, by, counted_in), options.missing_size)
    problems.refuse()

    def compute() -> None:
        estimate = work.parts["abundance"] = estimate_abundance(
            survey,
            work.parts["detection"],
            confidence=settings.confidence,
            seed=settings.seed,
            jobs=work.jobs,
            **work.ready["corrections"](),
            **options.arguments(),
        )
        work.resolved["abundance"] = options.arguments() | {"variance": estimate.estimator}
        tables = {"abundance": estimate.table, "effort": estimate.effort, "variance": estimate.variance}
        tables |= {
            "group_size": estimate.group_size,
            "truncation": estimate.truncation,
            "replicates": estimate.replicates,
        }
        work.tables |= {name: table for name, table in tables.items() if table is not None}

    return compute
