"""The step of the [abundance] section."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from distsamp.abundance import CANDIDATE_COLUMNS, Abundance, estimate_abundance, require_replicates, require_truncations
from distsamp.analysis.sections import AbundanceSection, detection_section, wants_abundance
from distsamp.analysis.work import Compute, Work
from distsamp.detection import Sample, one_row_each
from distsamp.errors import Problems, warn
from distsamp.estimates import (
    Corrections,
    Unidentified,
    covered_areas,
    group_sizes,
    require_alike,
    require_effort,
    split_by,
    split_into_groups,
)
from distsamp.survey import Survey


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
        require_effort(survey, points=detection_section(settings).has_points())
        if samples := work.ready.get("samples"):
            _check_groups(survey, samples, options, work.ready.get("known_corrections", Corrections()))
        else:
            split_by(survey, options.by, options.effort_by)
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
        work.tables |= abundance_tables(estimate, work.tables["detection_models"])

    return compute


def abundance_tables(estimate: Abundance, detection_models: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The estimate's tables, and that of the detection functions with the total that each gives."""
    tables = {
        "detection_models": detection_models.assign(**estimate.candidates[list(CANDIDATE_COLUMNS)]),
        "abundance": estimate.table,
        "effort": estimate.effort,
        "variance": estimate.variance,
        "group_size": estimate.group_size,
        "truncation": estimate.truncation,
        "proration": estimate.proration,
        "replicates": estimate.replicates,
    }
    return {name: table for name, table in tables.items() if table is not None}


def _check_groups(
    survey: Survey, samples: Sequence[Sample], options: AbundanceSection, corrections: Corrections
) -> None:
    """Refuse now what the estimate would refuse of the effort, and of the sightings' labels and sizes."""
    split, by = split_by(survey, options.by, options.effort_by, corrections.columns)
    windows = [sample.window for sample in samples]
    require_alike(windows)
    require_truncations(options.truncations, len(windows))
    single = one_row_each(split, windows[0].observers)
    covered_areas(single, windows)
    counted_in = np.zeros(len(single.sightings), dtype=bool)
    for sample in samples:
        counted_in[sample.positions] = counted_in[sample.unmeasured] = True
    groups = split_into_groups(single, by, counted_in, in_order=str(options.variance).upper() in ("S2", "O2"))
    corrections = replace(corrections, unidentified=Unidentified.checked(single, by, options.unidentified))
    corrections.levels(single, np.concatenate([group.sightings for group in groups]))
    group_sizes(single, groups, options.missing_size)
