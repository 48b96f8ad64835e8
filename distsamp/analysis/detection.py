"""The [detection] section."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import pandas as pd
from pydantic import Field

from distsamp.analysis.sections import Section
from distsamp.analysis.survey import wants_abundance
from distsamp.analysis.work import Compute, Work
from distsamp.columns import stacked_by
from distsamp.detection import Candidates, Model
from distsamp.errors import Problems, SurveyWarning, counted, holding_warnings, pass_on

if TYPE_CHECKING:
    from distsamp.analysis.settings import Settings


class ModelSection(Section):
    """A candidate detection function."""

    name: str | None = None
    key: str | None = Field(default=None, description="half-normal, hazard-rate, uniform, gamma or double-logistic")
    formula: str | None = Field(default=None, description="Covariates of the scale, such as beaufort + log(size)")
    adjustment: str | None = Field(default=None, description="cosine, hermite or polynomial")
    orders: list[int] | None = Field(default=None, description="Without them, terms are added while AIC falls")
    recapture: str | None = Field(default=None, description="With two observers: the formula of each one's chance")
    observers: Literal["independent", "trial"] | None = None
    independence: Literal["point", "full"] | None = None


class PlatformSection(Section):
    """Which distances count, and the models to fit to them."""

    transect: Literal["line", "point"] = "line"
    truncation: float | str | None = Field(
        default=None, description='The furthest distance used, or a share such as "5%"'
    )
    left: float | None = Field(default=None, description="The nearest distance used")
    offset: float = Field(default=0.0, description="Taken off every distance first")
    cutpoints: list[float] | None = None
    signed: bool = Field(default=False, description="Read a negative distance as the other side of the line")
    missing_distance: Literal["refuse", "drop", "prorate"] = "refuse"
    covariance: Literal["scores", "hessian"] = "scores"
    criterion: Literal["aic", "aicc", "qaic"] = "aic"
    select: str | None = Field(default=None, description="The model to use, in place of the best")
    models: list[ModelSection] = Field(default_factory=list)


class DetectionSection(PlatformSection):
    """Detection functions. Each of `platforms` has its own, under these settings unless it gives others."""

    platforms: dict[str, PlatformSection] = Field(default_factory=dict)

    def by_platform(self) -> dict[str, dict[str, Any]]:
        common = {name: getattr(self, name) for name in PlatformSection.model_fields}
        own = {
            platform: {name: getattr(section, name) for name in section.model_fields_set}
            for platform, section in self.platforms.items()
        }
        return {platform: common | changes for platform, changes in own.items()} or {"": common}


def detection_section(settings: Settings) -> DetectionSection:
    """The file's [detection]. Without one, the design-based estimate uses the distances that [hierarchical] does."""
    if settings.detection or not settings.hierarchical:
        return settings.detection or DetectionSection()
    given = settings.hierarchical.arguments()
    cutpoints = given.get("cutpoints")
    ends = {"left": cutpoints[0], "truncation": cutpoints[-1]} if cutpoints else {}
    shared = ("transect", "left", "truncation", "offset", "signed", "missing_distance")
    return DetectionSection(**(ends | {name: given[name] for name in shared if name in given}))


def step(work: Work) -> Compute | None:
    survey = work.parts.get("survey")
    if survey is None or not wants_abundance(work.settings):
        return None
    candidates, problems = {}, Problems()
    for platform, settings in detection_section(work.settings).by_platform().items():
        with problems.noting(f'Platform "{platform}": ' * bool(platform)):
            models = [Model(**model.arguments()) for model in settings.pop("models")]
            candidates[platform] = ready = Candidates(survey, models, platform=platform or None, **settings)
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
