"""A result that was made in Python, as the results of an analysis, so that it can have an output folder."""

from distsamp.analysis.results import Results
from distsamp.display import Displayed
from distsamp.planning import Design, plan_of, tables_of_design


def results_of(result: Displayed) -> Results:
    assert isinstance(result, Design)
    parts = {"design": result} | ({"design_effort": result.effort} if result.effort else {})
    settings = {"seed": plan_of(result).seed}
    return Results("A survey design", tables_of_design(result), result.warnings, settings, {}, parts)
