"""The step of the [life_history], [removals], [simulation], [[scenarios]] and [trend] sections."""

from typing import Any

from distsamp.analysis.sections import EstimateSection, SourceKeys, TrendSurvey
from distsamp.analysis.work import Compute, Work
from distsamp.demography import Scenarios, as_estimate, check_trend, compared, require_years
from distsamp.errors import InputError, Problems


def step(work: Work) -> Compute | None:
    settings = work.settings
    if settings.life_history is None:
        if settings.removals or settings.simulation or settings.scenarios or settings.trend or settings.trajectory:
            raise InputError("[removals], [simulation], [[scenarios]], [trend] and [trajectory] need a [life_history].")
        return None
    problems, surveys = Problems(), list[dict[str, Any]]()
    with problems.noting():
        base, changes = _case(work, settings), [{"name": one.name, **_case(work, one)} for one in settings.scenarios]
        # What another analysis will supply is checked when it has run. The rest is checked now.
        early, early_changes = resolved(base, stand_in=True), resolved(changes, stand_in=True)
        if base["removals"] and early["removals"] is None:
            early_changes = [change | {"removals": None} for change in early_changes]
        checked = Scenarios(early["life_history"], early["removals"], early["simulation"], early_changes).scenarios
    if settings.trend:
        with problems.noting():
            surveys = work.ready["trend_surveys"] = survey_entries(work, settings.trend.surveys, 2, "trend: ")
    problems.refuse()
    # Each scenario's removals, unless any wait on another analysis.
    waiting = any(callable((case["removals"] or {}).get("path")) for case in (base, *changes))
    work.ready["removals"] = {} if waiting else {name: scenario.removals for name, scenario in checked.items()}

    def compute() -> None:
        case = resolved(base)
        scenarios = Scenarios(case["life_history"], case["removals"], case["simulation"], resolved(changes))
        population = work.parts["population"] = scenarios.run(settings.seed)
        tables = {
            "demography": population.table,
            "life_table": population.life_table,
            "sensitivity": population.sensitivity,
        }
        tables |= {"projections": population.projections, "risk": population.risk}
        if surveys:
            work.ready["compared"] = compared(resolved(surveys))
            work.parts["trend"] = check_trend(work.ready["compared"], population)
            tables["trend_check"] = work.parts["trend"].table
        work.tables |= {name: table for name, table in tables.items() if table is not None and len(table)}

    return compute


def survey_entries(work: Work, surveys: list[TrendSurvey], fewest: int, prefix: str = "") -> list[dict[str, Any]]:
    """Each survey's keywords. A typed one is checked now, and an analysis's `estimate` is a function."""
    problems, entries = Problems(), []
    with problems.noting(prefix):
        require_years([survey.arguments() for survey in surveys], fewest)
    for survey in surveys:
        with problems.noting():
            typed = survey.abundance is not None and survey.path is None
            entries.append(survey.arguments() if typed else _estimate(work, survey))
            if typed:
                as_estimate(entries[-1])
    problems.refuse()
    return entries


def _case(work: Work, sections: Any) -> dict[str, Any]:
    """The keywords of the base case or a scenario. What comes from an analysis that has yet to run is a function."""
    history = sections.life_history.arguments() if sections.life_history else {}
    if "table" in history:
        history["table"] = history["table"].source(work.folder)
    if "growth" in history:
        history["growth"] = history["growth"].arguments()
    simulation = sections.simulation.arguments() if sections.simulation else {}
    if isinstance(simulation.get("abundance"), EstimateSection):
        simulation["abundance"] = _estimate(work, simulation["abundance"])
    removals = None
    if sections.removals:
        removals, path = sections.removals.arguments(*SourceKeys.model_fields), sections.removals.path
        if isinstance(path, str) and path.lower().endswith(".toml"):
            results = work.link(path)
            removals["path"] = lambda: _bycatch(results().parts, path)
        elif path is not None:
            removals["path"] = sections.removals.source(work.folder)
        elif sections is work.settings and "per_year" not in removals:
            if sections.bycatch is None:
                raise InputError(
                    '[removals] needs a source: path = "removals.csv" for a table, path = "other.toml" for the bycatch '
                    "of another analysis, or per_year with first_year and last_year. An empty [removals] beside "
                    "[bycatch] takes this file's own estimate."
                )
            removals["path"] = lambda: work.parts["bycatch"]
    return {"life_history": history, "removals": removals, "simulation": simulation}


def _estimate(work: Work, section: EstimateSection) -> dict[str, Any]:
    return section.arguments("path") | {"estimate": work.link(section.path) if section.path else lambda: work}


def _bycatch(parts: dict[str, Any], path: str) -> Any:
    if "bycatch" not in parts:
        raise InputError(f"[removals] names {path}, which has no [bycatch].")
    return parts["bycatch"]


def resolved(value: Any, stand_in: bool = False) -> Any:
    """Settings with each pending result put in. With `stand_in`, they are left out so that the rest can be checked."""
    if isinstance(value, list):
        return [resolved(item, stand_in) for item in value]
    if not isinstance(value, dict):
        return value() if callable(value) else value
    if stand_in and callable(value.get("estimate")):
        return 1.0
    found = {name: resolved(item, stand_in) for name, item in value.items() if not (stand_in and callable(item))}
    if stand_in and callable(value.get("path")):
        return None
    return found
