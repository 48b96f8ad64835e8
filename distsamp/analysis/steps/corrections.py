"""The step of the [[multipliers]] and [[availability]] sections."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from distsamp.analysis.results import Results
from distsamp.analysis.sections import AvailabilitySection, CorrectionSection, SourceKeys
from distsamp.analysis.work import Work
from distsamp.columns import stacked_by
from distsamp.errors import InputError, Problems
from distsamp.estimates import Availability, Corrections, Multiplier


def step(work: Work) -> None:
    """Leave in `work.ready` a function that gives the corrections, once any trial that they need has been fitted."""
    problems = Problems()
    known: dict[str, list[Any]] = {"multipliers": [], "availability": []}
    trials = []
    for number, multiplier in enumerate(work.settings.multipliers):
        with problems.noting():
            if multiplier.path is None:
                known["multipliers"].append(Multiplier(**_typed(multiplier, f"multipliers (number {number + 1})")))
            elif set(multiplier.arguments()) - {"name", "path"}:
                raise InputError(
                    f"The multiplier from {multiplier.path} takes its value, se and df from there. Leave them out."
                )
            else:
                trials.append(partial(_from_trial, work.link(multiplier.path), multiplier.name or "g(0)"))
    for number, scenario in enumerate(work.settings.availability):
        with problems.noting():
            known["availability"].append(_availability(scenario, f"availability (number {number + 1})", work.folder))
    if tagged := {one.name: one.animals for one in known["availability"] if one.animals is not None}:
        work.tables["tagged_animals"] = stacked_by("availability", tagged)
    if "survey" in work.parts:
        with problems.noting():
            work.ready["known_corrections"] = Corrections.checked(
                work.parts["survey"], known["multipliers"], known["availability"]
            )
    problems.refuse()
    work.ready["corrections"] = lambda: known | {"multipliers": known["multipliers"] + [trial() for trial in trials]}


def _availability(section: AvailabilitySection, place: str, folder: Path) -> Availability:
    given = section.arguments("name")
    if sum(key in given for key in ("value", "dive_cycle", "tags")) != 1:
        raise InputError(f"{place} needs value, dive_cycle or tags, and only one of them.")
    if "value" not in given and len(given) > 1:
        raise InputError(
            f"{place} takes its se and df from {'tags' if section.tags else 'dive_cycle'}. Leave them out."
        )
    name = section.name or ""
    try:
        if section.dive_cycle:
            return Availability.from_dive_cycle(**section.dive_cycle.arguments(), name=name)
        if tags := section.tags:
            return Availability.from_tags(tags.source(folder), **tags.arguments(*SourceKeys.model_fields), name=name)
    except InputError as error:
        raise InputError(*(f"{place}: {problem}" for problem in error.problems)) from None
    return Availability(**section.arguments())


def _typed(section: CorrectionSection, place: str) -> dict[str, Any]:
    if section.value is None:
        raise InputError(f"{place} needs value.")
    return section.arguments()


def _from_trial(results: Callable[[], Results], name: str) -> Multiplier:
    sets = list(results().parts.get("detection", {}).values())
    if len(sets) != 1:
        raise InputError(f'multiplier "{name}": g(0) needs one detection function, with a recapture formula.')
    return Multiplier.from_trial(sets[0], name)
