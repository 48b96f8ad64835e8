"""The [[multipliers]] and [[availability]] sections."""

from collections.abc import Callable
from functools import partial
from typing import Any

from pydantic import Field

from distsamp.abundance import Availability, Multiplier
from distsamp.abundance.estimate import checked_corrections
from distsamp.analysis.results import Results
from distsamp.analysis.sections import Section
from distsamp.analysis.work import Work
from distsamp.errors import InputError, Problems


class CorrectionSection(Section):
    """A factor that divides the estimates: one value, or a value for each stratum."""

    name: str | None = None
    value: float | dict[str, float] | None = None
    se: float | dict[str, float] | None = None
    df: float | dict[str, float] | None = None


class MultiplierSection(CorrectionSection):
    """A factor that divides every estimate."""

    path: str | None = Field(default=None, description="The analysis file of a two-observer trial, whose g(0) is taken")


class AvailabilitySection(CorrectionSection):
    """A scenario for the share of animals that can be seen."""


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
            known["availability"].append(Availability(**_typed(scenario, f"availability (number {number + 1})")))
    if "survey" in work.parts:
        with problems.noting():
            checked_corrections(work.parts["survey"], known["availability"], known["multipliers"], 1.0)
    problems.refuse()
    work.ready["corrections"] = lambda: known | {"multipliers": known["multipliers"] + [trial() for trial in trials]}


def _typed(section: CorrectionSection, place: str) -> dict[str, Any]:
    if section.value is None:
        raise InputError(f"{place} needs value.")
    return section.arguments()


def _from_trial(results: Callable[[], Results], name: str) -> Multiplier:
    sets = list(results().parts.get("detection", {}).values())
    return Multiplier.from_trial(sets[0] if len(sets) == 1 else None, name)
