"""The [bycatch] section."""

from pydantic import Field

from distsamp.analysis.sections.common import BayesianSection, Section, SourceSection, Value
from distsamp.choices import DEFAULT_METHOD, Method, Totals


class OverrideSection(Section):
    """A figure that replaces one stratum's estimate."""

    where: dict[str, Value] = Field(description="The stratum, as column = value")
    estimate: float = Field(description="In the unit of the strata's estimates, before mean_weight")
    reason: str = Field(description="Why the figure is replaced, for the report")


class BycatchSection(SourceSection):
    """Observer records, raised to the whole fishery."""

    method: Method = Field(default=DEFAULT_METHOD, description="Raise by the observed ratio, or by a model of each tow")
    total_effort: SourceSection | None = Field(default=None, description="A second table, of the whole fishery")
    strata: list[str] | str | None = Field(default=None, description="Columns; the year is always one")
    units: dict[str, str] | None = Field(default=None, description="Of the three amounts, and of mean_weight")
    totals: Totals | None = Field(default=None, description="How rows give total_effort")
    fully_observed: dict[str, list[Value] | Value] | None = Field(default=None, description="column = values")
    pool: list[str] | str | None = Field(default=None, description="Columns over which unobserved strata borrow")
    overrides: list[OverrideSection] | None = Field(default=None, description="Figures that replace strata's estimates")
    min_coverage: float | None = Field(default=None, description="The share observed below which to warn")
    mean_weight: float | None = Field(default=None, description="Of one animal")
    bootstrap: int | bool | None = Field(default=None, description="Replicates of the trips; true is 2,000")
    formula: str | dict[str, str] | None = Field(default=None, description="Covariates, or area = its covariates")
    bayesian: BayesianSection | bool | None = Field(
        default=None, description="The sampler's settings, for the hierarchical method"
    )
    discard_mortality: float | None = Field(default=None, description="The share of captures that die")
    by: list[str] | str | None = Field(default=None, description="Columns of strata for which to give a ratio's years")
    compare: list[str] | str | None = Field(
        default=None, description="Columns in which to set a model's observed tows against the rest"
    )
    first_month: int | None = Field(default=None, description="The month, from 1 to 12, that starts the fishing year")
