"""The steps of the [design] and [power] sections."""

import inspect
from typing import Any

from distsamp.analysis.sections import AnalysisPilotSection, DetectionSection, Section, StudySection
from distsamp.analysis.steps.demography import resolved
from distsamp.analysis.work import Compute, Work
from distsamp.errors import InputError, holding_warnings, listing, prefixed, warn
from distsamp.planning import (
    Design,
    Study,
    design_survey,
    draft_plans,
    estimate_effort,
    estimate_power,
    is_typed,
    plan_of,
    prepare_study,
    require_target,
    study_survey,
    tables_of_design,
)
from distsamp.units import Units

_OF_EFFORT = ("target_cv", "pilot", "allocation")
_ENOUGH_REPLICATES = 50  # of a study, to know its CV to a tenth
_STAND_IN = 0.9  # a CV with which to check the other settings, until another analysis has given the real one


def design_step(work: Work) -> Compute | None:
    settings, section = work.settings, work.settings.design
    if section is None:
        return None
    given, units = section.model_dump(exclude={"study"}, exclude_none=True), Units(**settings.units.arguments())
    with prefixed("design: "):
        if section.pilot is not None and not is_typed(given["pilot"]):
            given["pilot"] = _pilot(work, section.pilot)
        if section.target_cv is not None:
            require_target(section.target_cv, section.allocation or "optimal")
        if settings.strata is None or (section.truncation is None and section.target_cv and "survey" in work.parts):
            return _effort_alone(work, given, units)
        if section.truncation is None:
            raise InputError("it needs truncation: half the strip's width, or a point's radius.")
        if section.allocation and section.target_cv is None:
            raise InputError("allocation shares out the effort for a target_cv, and there is none.")
    strata = settings.strata.source(work.folder)

    def lay() -> Compute:
        with prefixed("design: "):
            design = design_survey(strata, units, seed=settings.seed, **resolved(given))
        with prefixed("design.study: "):
            arguments = None if section.study is None else _study_arguments(work, section.study)
            trial = None if arguments is None else prepare_study(plan_of(design), arguments)

        def compute() -> None:
            work.parts |= {"design": design} | ({"design_effort": design.effort} if design.effort else {})
            work.tables |= tables_of_design(design)
            if trial is not None and arguments is not None:
                study = work.parts["study"] = study_survey(trial, arguments["replicates"], arguments["jobs"])
                work.tables["design_study"] = study.table

        return compute

    if callable(given.get("pilot", {}).get("estimate")):
        with holding_warnings():
            with prefixed("design: "):
                draft = draft_plans(strata, units, seed=settings.seed, **given)
            with prefixed("design.study: "):
                if section.study is not None:
                    prepare_study(draft, _study_arguments(work, section.study))
        return lambda: lay()()
    # Whether the aircraft can fly every line shows only in laying them, so checking is most of the work.
    return lay()


def power_step(work: Work) -> Compute | None:
    settings, section = work.settings, work.settings.power
    if section is None:
        return None
    given, studied = section.arguments("pilot"), settings.design is not None and settings.design.study is not None
    from_study = studied and section.cv is None and section.pilot is None
    with prefixed("power: "):
        if from_study and section.shared_cv:
            raise InputError("the study's CV has no shared part to take out. Leave out shared_cv, or give cv.")
        pilot = {} if section.pilot is None else {"pilot": _pilot(work, section.pilot)}
        if pilot and (clash := [name for name in ("cv", "shared_cv") if name in given]):
            raise InputError(f"the pilot gives {listing(clash)}. Leave out one or the other.")
        early: dict[str, Any] = {"change": 0.1} if settings.life_history else {}
        early |= given | ({"cv": _STAND_IN} if pilot or from_study else {})
        estimate_power(**early)

    def compute() -> None:
        with prefixed("power: "):
            cv: dict[str, Any] = {"cv": _cv_of(work.parts["study"])} if from_study else {}
            found = estimate_power(**given, **cv, **resolved(pilot), population=work.parts.get("population"))
        work.parts["power"], work.tables["power"] = found, found.table

    return compute


def _cv_of(study: Study) -> float:
    cv, count = float(study.table["cv"].iloc[-1]), study.replicates["estimate"].count()
    if not cv > 0:
        raise InputError("the study estimated no animals, so it gives no CV. Check its abundance and scale.")
    if count < _ENOUGH_REPLICATES:
        warn(
            "power-rough-cv",
            f"Power takes its CV from {count} simulated surveys, so that CV may well be out by "
            f"{(2 * (count - 1)) ** -0.5:.0%} of itself. Raise replicates in [design.study].",
        )
    return cv


def _effort_alone(work: Work, given: dict[str, Any], units: Units) -> Compute:
    assert work.settings.design is not None
    idle = [name for name in work.settings.design.arguments("truncation") if name not in _OF_EFFORT]
    if idle or not {"target_cv", "pilot"} <= set(given):
        raise InputError(
            "lines need polygons in [strata], and a truncation. Without them it takes only target_cv and a pilot, and "
            "gives the effort."
        )
    wanted = {name: given[name] for name in _OF_EFFORT if name in given}
    if is_typed(given["pilot"]):
        estimate_effort(**wanted, units=units)

    def compute() -> None:
        with prefixed("design: "):
            found = work.parts["design_effort"] = estimate_effort(**resolved(wanted), units=units)
        work.tables["design_effort"] = found.table

    return compute


def _pilot(work: Work, section: AnalysisPilotSection) -> dict[str, Any]:
    if not section.path and "survey" not in work.parts:
        raise InputError("pilot needs the path of an analysis file, as this one has no survey of its own.")
    return section.arguments("path") | {"estimate": work.link(section.path) if section.path else lambda: work}


def _study_arguments(work: Work, section: StudySection) -> dict[str, Any]:
    """Every argument of `Design.study`."""
    settings = work.settings
    if "survey" not in work.parts and (settings.availability or settings.multipliers):
        raise InputError(
            "its estimates are divided by its own availability. Leave out [[availability]] and [[multipliers]]."
        )
    defaults = {name: one.default for name, one in inspect.signature(Design.study).parameters.items()}
    given = section.model_dump(exclude={"surface"}, exclude_none=True)
    if section.surface:
        given["surface"] = section.surface.source(work.folder)
    analysis = {"detection": _stated(settings.detection), "estimator": _stated(settings.abundance)}
    return (
        defaults | given | analysis | {"confidence": settings.confidence, "jobs": work.jobs if work.jobs > 1 else None}
    )


def _stated(section: Section | None) -> dict[str, Any]:
    """The settings that were written, but for those that are about faults in real records, or only about plots."""
    written = {} if section is None else section.model_dump(exclude_unset=True)
    plots = ("bins", "by") if isinstance(section, DetectionSection) else ()
    unused = ("signed", "missing_distance", "missing_size", *plots)
    return {name: value for name, value in written.items() if name not in unused}
