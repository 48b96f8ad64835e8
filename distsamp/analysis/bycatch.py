"""The [bycatch] section."""

from typing import Literal

from pydantic import Field

from distsamp.analysis.sections import BayesianSection, Section, SourceKeys, SourceSection, Value
from distsamp.analysis.work import Compute, Work
from distsamp.fisheries.bycatch import prepare_bycatch

_TABLES = ("strata", "areas", "parameters", "fit", "frequencies")


class OverrideSection(Section):
    """A figure that replaces one stratum's estimate."""

    where: dict[str, Value] = Field(description="The stratum, as column = value")
    estimate: float = Field(description="In the unit of the strata's estimates, before mean_weight")
    reason: str


class BycatchSection(SourceSection):
    """Observer records, raised to the whole fishery."""

    method: Literal["ratio", "hierarchical"] = "ratio"
    strata: list[str] | str | None = Field(default=None, description="Columns; the year is always one")
    units: dict[str, str] | None = Field(default=None, description="Of the three amounts, and of mean_weight")
    totals: Literal["summed", "repeated"] | None = Field(default=None, description="How rows give total_effort")
    fully_observed: dict[str, list[Value] | Value] | None = Field(default=None, description="column = values")
    pool: list[str] | str | None = Field(default=None, description="Columns over which unobserved strata borrow")
    overrides: list[OverrideSection] | None = None
    min_coverage: float | None = Field(default=None, description="The share observed below which to warn")
    mean_weight: float | None = Field(default=None, description="Of one animal")
    bootstrap: int | bool | None = Field(default=None, description="Replicates of the trips; true is 2,000")
    formula: str | dict[str, str] | None = Field(default=None, description="Covariates, or area = its covariates")
    bayesian: BayesianSection | bool | None = None
    discard_mortality: float | None = Field(default=None, description="The share of captures that die")


def step(work: Work) -> Compute | None:
    settings, section = work.settings, work.settings.bycatch
    if section is None:
        return None
    given = section.model_dump(exclude=set(SourceKeys.model_fields), exclude_none=True)
    ready = prepare_bycatch(section.source(work.folder), **given)
    work.excluded.append(ready.excluded)
    work.notes.append(f"The bycatch records have {ready}.")

    def compute() -> None:
        found = work.parts["bycatch"] = ready.estimate(section.discard_mortality, settings.confidence, settings.seed)
        tables = {"bycatch": found.table} | {f"bycatch_{name}": getattr(found, name) for name in _TABLES}
        work.tables |= {name: table for name, table in tables.items() if table is not None}
        work.resolved["bycatch"] = dict(found._settings)

    return compute
