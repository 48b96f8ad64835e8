"""The step of the [detection] section."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from distsamp.abundance import CANDIDATE_COLUMNS
from distsamp.analysis.sections import DetectionSection, detection_section, wants_abundance
from distsamp.analysis.work import Compute, Work
from distsamp.detection import Candidates, DetectionSet, Limits, Model, require_one_guild_each, select_sample
from distsamp.errors import InputError, Problems, SurveyWarning, counted, holding_warnings, pass_on, prefixed


class Whose(NamedTuple):
    """The guild and the platform of one detection function. Either is blank where the function is not theirs alone."""

    guild: str
    platform: str

    @property
    def key(self) -> str:
        return ", ".join(filter(None, self))

    @property
    def prefix(self) -> str:
        """What leads its refusals and warnings."""
        if self.guild and self.platform:
            return f'Guild "{self.guild}", platform "{self.platform}": '
        if self.guild:
            return f'Guild "{self.guild}": '
        return f'Platform "{self.platform}": ' if self.platform else ""


def step(work: Work) -> Compute | None:
    survey = work.parts.get("survey")
    if not wants_abundance(work.settings):
        return None
    section, problems = detection_section(work.settings), Problems()
    functions = dict(functions_of(section))
    if len({whose.key for whose in functions}) < len(functions):
        raise InputError("A guild's name reads as another guild and a platform. Rename it without the comma.")
    candidates, limits = {}, {}
    for whose, settings in functions.items():
        with problems.noting(whose.prefix):
            models = [Model(**model.arguments()) for model in settings.pop("models")]
            choices = {name: settings.pop(name) for name in ("select", "criterion", "covariance", "bins", "by")}
            observers = models[0].observers if models else None
            limits[whose] = Limits(platform=whose.platform or None, observers=observers, **settings)
            if survey is None:
                # The survey was refused, if there is one. Its distances may still be worth checking.
                if "distances" in work.ready and not whose.key:
                    select_sample(work.ready["distances"], limits[whose])
                continue
            candidates[whose] = ready = Candidates(survey, models, limits[whose], **choices)
            work.excluded.append(ready.sample.excluded)
            work.notes.extend(_notes(whose, ready))
    if survey is None:
        problems.refuse()
        return None
    if len(limits) == len(functions):
        with problems.noting():
            require_one_guild_each(next((one.sample.survey for one in candidates.values()), survey), limits.values())
    problems.refuse()
    work.ready["samples"] = [ready.sample for ready in candidates.values()]
    if section.guilds:
        guilds = {name: guild.model_dump(mode="json", exclude_none=True) for name, guild in section.by_guild().items()}
        work.resolved["detection"] = {"guilds": guilds}

    def compute() -> None:
        sets = {}
        for whose, ready in candidates.items():
            with holding_warnings() as doubts, prefixed(whose.prefix):
                sets[whose] = ready.fit()
            pass_on(SurveyWarning(whose.prefix + doubt.message, doubt.code) for doubt in doubts)
        work.parts["detection"] = {whose.key: ranked for whose, ranked in sets.items()}
        work.tables |= detection_tables(sets)

    return compute


def functions_of(section: DetectionSection) -> Iterator[tuple[Whose, dict[str, Any]]]:
    """The settings of each detection function that the section asks for."""
    if not section.guilds:
        for platform, settings in section.by_platform().items():
            yield Whose("", platform), settings
    for name, guild in section.by_guild().items():
        for platform, settings in guild.by_platform().items():
            yield Whose(name, platform), settings | {"guild": name, "keep": guild.keep}


def _notes(whose: Whose, ready: Candidates) -> Iterator[str]:
    sample, window = ready.sample, ready.sample.window
    of = f" of {whose.guild}" if whose.guild else ""
    seen = f" from {whose.platform}" if whose.platform else ""
    beyond = f", beyond an offset of {window.offset:g}" if window.offset else ""
    yield (
        f"Detection{of}{seen} uses {counted(len(sample.near), 'sighting')} from {window.left:g} to "
        f"{window.truncation:g} {sample.survey.units.distance}{beyond}."
    )
    for name, cause in ready.failures.items():
        yield f'{whose.prefix}The model "{name}" cannot be fitted. {cause}'


def detection_tables(sets: dict[Whose, DetectionSet]) -> dict[str, pd.DataFrame]:
    unestimated = dict.fromkeys(CANDIDATE_COLUMNS, float("nan"))  # the abundance step fills them, if there is effort
    tables = {
        "detection_models": {whose: one.table.assign(**unestimated) for whose, one in sets.items()},
        "detection_parameters": {whose: one.parameters for whose, one in sets.items()},
        "capture_histories": {
            whose: one.selected.capture_histories() for whose, one in sets.items() if one.selected.model.recapture
        },
    }
    return {name: _stacked(parts) for name, parts in tables.items() if parts}


def _stacked(tables: dict[Whose, pd.DataFrame]) -> pd.DataFrame:
    """The tables as one, led by `guild` and `platform` where there are any."""
    whole = pd.concat(tables.values(), ignore_index=True)
    for column in reversed(Whose._fields):
        if any(getattr(whose, column) for whose in tables):
            whole.insert(0, column, [getattr(whose, column) for whose, rows in tables.items() for _ in rows.index])
    return whole
