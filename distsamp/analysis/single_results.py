"""A result that was made in Python, as the results of an analysis, so that it can have an output folder."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from distsamp.abundance import Abundance, estimate_abundance
from distsamp.analysis.results import Results
from distsamp.analysis.steps import Whose, abundance_tables, detection_tables
from distsamp.analysis.steps.hierarchical import hierarchical_tables
from distsamp.analysis.steps.surface import surface_tables
from distsamp.columns import stacked_by
from distsamp.detection import DetectionSet, as_ranked, doubts_of
from distsamp.display import Displayed
from distsamp.errors import SurveyWarning, holding_warnings, pass_on
from distsamp.estimates import Estimated, findings_of, made_of, survey_of, with_methods_of
from distsamp.hierarchical import Hierarchical
from distsamp.io import Source
from distsamp.planning import Design, plan_of, tables_of_design
from distsamp.surface import Regional, Surface, fitted_of, surface_behind
from distsamp.survey import Survey, origin_of, parts_of, source_keys


def results_of(result: Displayed) -> Results:
    if isinstance(result, Estimated):
        return _of_estimate(result)
    assert isinstance(result, Design)
    parts = {"design": result} | ({"design_effort": result.effort} if result.effort else {})
    settings = {"seed": plan_of(result).seed}
    return Results("A survey design", tables_of_design(result), result.warnings, settings, {}, parts)


def _of_estimate(given: Estimated) -> Results:
    """What a run of the same survey and settings gives, without any method that the user did not ask for."""
    regions = given if isinstance(given, Regional) else None
    estimate = _with_individuals(surface_behind(regions) if regions else given)
    methods = (estimate, *made_of(estimate).others)
    survey = survey_of(estimate)
    origin = origin_of(survey)
    sets = {_whose(ranked): ranked for ranked in map(as_ranked, made_of(estimate).detection)}

    parts: dict[str, Any] = {**origin.parts, "survey": survey, "abundance": estimate}
    tables = {} if survey.effort_account is None else {"effort_account": survey.effort_account}
    if sets:
        parts["detection"] = {whose.key: ranked for whose, ranked in sets.items()}
        tables |= detection_tables(sets)
    if tagged := {one.name: one.animals for one in estimate.availability if one.animals is not None}:
        tables["tagged_animals"] = stacked_by("availability", tagged)
    for method in methods:
        if isinstance(method, Abundance):
            tables |= abundance_tables(method, tables["detection_models"])
        elif isinstance(method, Hierarchical):
            parts["hierarchical"] = method
            tables |= {"abundance": estimate.table, "variance": estimate.variance} | hierarchical_tables(method)
        elif isinstance(method, Surface):
            parts |= {"surface": method} | ({"regions": regions} if regions else {})
            tables |= surface_tables(estimate, method, regions)
    tables["excluded"] = estimate.excluded

    with holding_warnings() as doubts:
        pass_on((*origin.warnings, *parts_of(survey).distance_doubts))
        for whose, ranked in sets.items():
            pass_on(SurveyWarning(whose.prefix + doubt.message, doubt.code) for doubt in doubts_of(ranked))
        pass_on(doubt for result in (*methods, given) for doubt in result.warnings)
    settings = _plain({**origin.settings, **_settings(survey, sets, methods)})
    title = settings.get("title", "Estimates of abundance")
    return Results(title, tables, tuple(doubts), settings, dict(origin.inputs), parts)


def _with_individuals(estimate: Estimated) -> Estimated:
    """A report leads with individuals. A surface of groups has none, so the design gives them, as it does in a run."""
    if not isinstance(estimate, Surface) or fitted_of(estimate).level == "individuals":
        return estimate
    made = made_of(estimate)
    with holding_warnings():  # the estimate keeps them
        design = estimate_abundance(
            survey_of(estimate),
            list(made.detection),
            availability=estimate.availability,
            multipliers=estimate.multipliers,
            sample_fraction=estimate.sample_fraction,
            confidence=estimate.confidence,
            seed=findings_of(estimate).seed,
            **made.settings["abundance"],
        )
    return with_methods_of(design, estimate)


def _whose(ranked: DetectionSet) -> Whose:
    return Whose(ranked.selected.window.guild or "", ranked.selected.window.platform or "")


def _settings(survey: Survey, sets: Mapping[Whose, DetectionSet], methods: tuple[Estimated, ...]) -> dict[str, Any]:
    """The sections of an analysis file that stand for the functions' arguments."""
    first = methods[0]
    settings: dict[str, Any] = {
        "seed": findings_of(first).seed,
        "confidence": first.confidence,
        "units": asdict(survey.units),
    }
    for whose, ranked in sets.items():
        stated = asdict(ranked.selected.window)
        keep = stated["keep"]
        section = settings.setdefault("detection", {})
        if whose.guild:
            section = section.setdefault("guilds", {}).setdefault(whose.guild, {"keep": keep})
        if whose.platform:
            section = section.setdefault("platforms", {}).setdefault(whose.platform, {})
        section |= {name: stated[name] for name in stated if name not in ("keep", "guild", "platform", "observers")}
        section |= {"criterion": ranked.criterion, "select": ranked.selected.name if ranked.chosen_by_user else None}
        section["models"] = [asdict(fit.model) for fit in ranked.fits.values()]
    for method in reversed(methods):
        settings |= made_of(method).settings
    settings["abundance"] = {**settings["abundance"], "sample_fraction": first.sample_fraction}
    for name, factors in (("multipliers", first.multipliers), ("availability", first.availability)):
        settings[name] = [{key: getattr(one, key) for key in ("name", "by", "value", "se", "df")} for one in factors]
    return settings


def _plain(value: Any) -> Any:
    """A setting in the types that TOML has, without what was left unset."""
    if isinstance(value, Source):
        return _plain(source_keys(value))
    if isinstance(value, Mapping):
        return {str(name): _plain(inner) for name, inner in value.items() if inner is not None}
    if isinstance(value, pd.DataFrame):
        return "a DataFrame"
    if isinstance(value, PathLike):
        return Path(value).as_posix()
    if isinstance(value, np.generic):
        return _plain(value.item())
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, Iterable):
        return [_plain(inner) for inner in (sorted(value, key=str) if isinstance(value, set | frozenset) else value)]
    return str(value)
