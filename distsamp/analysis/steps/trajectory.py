"""The step of the [trajectory] section."""

from typing import Any

from distsamp.analysis.sections import IndexSection, SourceKeys, TrajectorySection
from distsamp.analysis.steps.demography import resolved, survey_entries
from distsamp.analysis.work import Compute, Work
from distsamp.demography import BASE, Index, TrajectorySettings, Years, as_index, changed_settings, trajectory_of
from distsamp.errors import InputError, Problems, prefixed

_TABLES = {"trajectory": "table"} | {
    f"trajectory_{name}": name for name in ("change", "surveys", "indices", "parameters")
}


def step(work: Work) -> Compute | None:
    settings, section = work.settings, work.settings.trajectory
    if section is None:
        if any(scenario.trajectory for scenario in settings.scenarios):
            raise InputError(
                "A scenario changes trajectory, and the file has no [trajectory]. Add one; it may be empty."
            )
        return None
    if "removals" not in work.ready:  # the life history is absent or was refused, and has had its say
        return None
    with prefixed("trajectory: "):
        base = {"surveys": work.ready.get("trend_surveys", []), "indices": []} | _given(work, section)
        chosen = changed_settings(TrajectorySettings(), base)
        _check_years(work, BASE, base, chosen)
    problems, changes = Problems(), {}
    for scenario in settings.scenarios:
        with problems.noting(f'Scenario "{scenario.name}": trajectory: '):
            change = changes[scenario.name] = _given(work, scenario.trajectory or TrajectorySection())
            _check_years(work, scenario.name, base | change, changed_settings(chosen, change))
    problems.refuse()

    def compute() -> None:
        found = work.parts["trajectory"] = trajectory_of(
            resolved(base["surveys"]) if section.surveys else work.ready["compared"],
            resolved(base["indices"]),
            chosen,
            work.parts["population"],
            resolved(changes),
            settings.confidence,
            settings.seed,
        )
        work.tables |= {table: getattr(found, name) for table, name in _TABLES.items() if len(getattr(found, name))}

    return compute


def _given(work: Work, section: TrajectorySection) -> dict[str, Any]:
    """The section's keywords. What comes from an analysis that has yet to run is a function."""
    given, problems = section.arguments(), Problems()
    if section.surveys:
        with problems.noting():
            given["surveys"] = survey_entries(work, section.surveys, fewest=1)
    for number, index in enumerate(section.indices or []):
        with problems.noting():
            given["indices"] = [*given["indices"][:number], _index(work, index), *given["indices"][number + 1 :]]
    problems.refuse()
    return given


def _index(work: Work, section: IndexSection) -> Index | dict[str, Any]:
    entry, path = section.arguments(*SourceKeys.model_fields), section.path
    linked = isinstance(path, str) and path.lower().endswith(".toml")
    if path is not None and not linked:
        return as_index(entry | {"path": section.source(work.folder)})
    if idle := [key for key in section.arguments("path") if key in SourceKeys.model_fields]:
        raise InputError(f'The index "{section.name}" has {idle[0]}, which is for a table. Of an analysis, use where.')
    if path is None and ("year" in entry or "index" in entry):
        return as_index(entry)
    return entry | {"estimate": work.link(str(path)) if linked else lambda: work}


def _check_years(work: Work, scenario: str, given: dict[str, Any], settings: TrajectorySettings) -> None:
    """Refuse now what does not fit together, unless it waits on another analysis."""
    if scenario in work.ready["removals"] and all(isinstance(index, Index) for index in given["indices"]):
        years = [survey["year"] for survey in given["surveys"]]
        Years.of(years, given["indices"], work.ready["removals"][scenario], settings)
