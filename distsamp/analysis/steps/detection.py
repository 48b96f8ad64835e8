"""The step of the [detection] section."""

import pandas as pd

from distsamp.analysis.sections import detection_section, wants_abundance
from distsamp.analysis.work import Compute, Work
from distsamp.columns import stacked_by
from distsamp.detection import Candidates, Limits, Model
from distsamp.errors import Problems, SurveyWarning, counted, holding_warnings, pass_on


def step(work: Work) -> Compute | None:
    survey = work.parts.get("survey")
    if survey is None or not wants_abundance(work.settings):
        return None
    candidates, problems = {}, Problems()
    for platform, settings in detection_section(work.settings).by_platform().items():
        with problems.noting(f'Platform "{platform}": ' * bool(platform)):
            models = [Model(**model.arguments()) for model in settings.pop("models")]
            choices = {name: settings.pop(name) for name in ("select", "criterion", "covariance")}
            limits = Limits(platform=platform or None, **settings)
            candidates[platform] = ready = Candidates(survey, models, limits, **choices)
            work.excluded.append(ready.sample.excluded)
            window, count = ready.sample.window, len(ready.sample.near)
            work.notes.append(
                f"Detection{f' from {platform}' * bool(platform)} uses {counted(count, 'sighting')} from "
                f"{window.left:g} to {window.truncation:g} {survey.units.distance}."
            )
            work.notes.extend(f'The model "{name}" cannot be fitted. {cause}' for name, cause in ready.failures.items())
    problems.refuse()
    work.ready["samples"] = [ready.sample for ready in candidates.values()]

    def compute() -> None:
        sets = work.parts["detection"] = {}
        for platform, ready in candidates.items():
            with holding_warnings() as doubts:
                sets[platform] = ready.fit()
            pass_on(
                SurveyWarning(f'Platform "{platform}": ' * bool(platform) + doubt.message, doubt.code)
                for doubt in doubts
            )
        work.tables["detection_models"] = _by_platform({platform: one.table for platform, one in sets.items()})
        work.tables["detection_parameters"] = _by_platform({platform: one.parameters for platform, one in sets.items()})
        histories = {
            platform: one.selected.capture_histories() for platform, one in sets.items() if one.selected.model.recapture
        }
        if histories:
            work.tables["capture_histories"] = _by_platform(histories)

    return compute


def _by_platform(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    if "" in tables:
        return tables[""]
    return stacked_by("platform", tables)
