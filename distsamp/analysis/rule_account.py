"""The table of `check` that follows the effort and the sightings through each rule, down to the truncation."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from distsamp.analysis.steps import build_survey, sources_of
from distsamp.analysis.work import Work
from distsamp.detection import Sample
from distsamp.errors import holding_warnings
from distsamp.survey import RuleStep, Survey, counted_sightings, effort_platforms, rule_steps


def rule_account(work: Work | None) -> pd.DataFrame:
    """A row for each rule, as far as the analysis could be prepared."""
    steps: list[RuleStep] = []
    if work and "survey" in work.parts:
        with holding_warnings():  # each has been raised already
            steps = rule_steps(work.parts["survey"], sources_of(work), partial(_with_strata_rules, work))
        for sample in work.ready.get("samples", ()):
            steps += _window_steps(sample)
    counts = dict.fromkeys(("sightings_before", "sightings_after"), "Int64")
    return pd.DataFrame(steps, columns=list(RuleStep._fields)).astype(counts)


def _with_strata_rules(work: Work, keep: dict[str, Any]) -> Survey:
    assert work.settings.strata is not None
    strata = work.settings.strata.model_copy(update={"keep": keep})
    survey = build_survey(replace(work, settings=work.settings.model_copy(update={"strata": strata})))
    assert survey is not None
    return survey


def _window_steps(sample: Sample) -> Iterator[RuleStep]:
    survey, window, unit = sample.survey, sample.window, sample.survey.units.distance
    whose = ", ".join(filter(None, [window.guild, window.platform]))
    efforts = survey.transects["effort"]
    if window.platform:
        efforts = efforts[effort_platforms(survey) == window.platform]
    effort = efforts.sum() if len(efforts) else np.nan
    counted, rows = counted_sightings(survey), survey.sightings.index
    excluded = pd.MultiIndex.from_frame(sample.excluded[["file", "row"]])

    def left_out(reason: str) -> np.ndarray:
        return rows.isin(excluded[sample.excluded["reason"].astype(str).str.startswith(reason).to_numpy()])

    outside = np.zeros(len(rows), dtype=bool)
    outside[np.setdiff1d(sample.measured, sample.positions)] = True
    near, left = outside & left_out("nearer than the offset"), outside & left_out("nearer than the left")
    rules = [
        ('missing_distance = "drop"', left_out("no distance"), window.missing_distance == "drop"),
        (f"offset {window.offset:g} {unit}", near, window.offset > 0),
        (f"left truncation {window.left:g} {unit}", left, window.left > 0),
        (f"truncation {window.truncation:g} {unit}", outside & ~near & ~left, True),
    ]
    lost = {rule: int((dropped & counted).sum()) for rule, dropped, is_set in rules if is_set or dropped.any()}
    sightings = counted[sample.positions].sum() + counted[sample.unmeasured].sum() + sum(lost.values())
    for rule, count in lost.items():
        yield RuleStep(
            f"detection ({whose})" if whose else "detection", rule, effort, effort, sightings, sightings - count
        )
        sightings -= count
