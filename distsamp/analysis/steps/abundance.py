"""The step of the [abundance] section."""

import numpy as np

from distsamp.abundance import estimate_abundance, require_replicates
from distsamp.analysis.sections import AbundanceSection, detection_section, wants_abundance
from distsamp.analysis.work import Compute, Work
from distsamp.detection import one_row_each
from distsamp.errors import Problems, warn
from distsamp.estimates import Corrections, group_sizes, require_effort, split_by, split_into_groups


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
        Corrections.checked(survey, None, None, options.sample_fraction)
    with problems.noting():
        require_effort(survey, points=detection_section(settings).transect == "point")
        split, by = split_by(survey, options.by, options.effort_by)
        for sample in work.ready.get("samples", ()):
            counted_in = np.zeros(len(sample.survey.sightings), dtype=bool)
            counted_in[sample.positions] = counted_in[sample.unmeasured] = True
            single = one_row_each(split, sample.window.observers)
            group_sizes(single, split_into_groups(single, by, counted_in), options.missing_size)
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
