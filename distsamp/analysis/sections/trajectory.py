"""The [trajectory] section, and the surveys that it shares with [trend]."""

from typing import Literal

from pydantic import Field

from distsamp.analysis.sections.common import Section, SourceKeys, Value


class EstimateSection(Section):
    """The estimate of another analysis file or, without a path, of this one."""

    path: str | None = Field(default=None, description="Another analysis file")
    section: Literal["abundance", "recapture"] | None = Field(default=None, description="If the file has both")
    method: str | None = Field(default=None, description="A method of its abundance table; design by default")
    availability: str | None = Field(default=None, description="The name of the scenario to use")
    where: dict[str, Value] | None = Field(default=None, description="A value of each by column")


class TrendSurvey(EstimateSection):
    """A survey's estimate: typed in, or from an analysis."""

    year: int | float = Field(description="The year of the survey")
    abundance: float | None = Field(default=None, description="A typed-in estimate")
    lower: float | None = Field(default=None, description="The lower limit of its interval")
    upper: float | None = Field(default=None, description="The upper limit of its interval")
    confidence: float | None = Field(default=None, description="The level of that interval; 0.95 by default")
    cv: float | None = Field(default=None, description="Its coefficient of variation, as a proportion")
    se: float | None = Field(default=None, description="Its standard error")
    df: float | None = Field(default=None, description="The degrees of freedom of a typed-in error")
    shared: dict[str, float] | None = Field(
        default=None, description="name = a CV within the stated error that other surveys have too"
    )


class IndexSection(SourceKeys):
    """An index of abundance: typed in, a table, or the SPUE or bycatch of an analysis file."""

    name: str = Field(description="What the tables and figures call it")
    year: list[float] | None = Field(default=None, description="The years of a typed-in index")
    index: list[float] | None = Field(default=None, description="Its value in each; nan for none")
    cv: float | list[float] | None = Field(default=None, description="Its sampling error, in all years or in each")
    additional_sd: float | list[float] | None = Field(
        default=None, description="Its further error: a number or a range; [0.05, 1] by default"
    )
    section: Literal["spue", "bycatch"] | None = Field(default=None, description="If the analysis has both")
    where: dict[str, Value] | None = Field(default=None, description="Picks one of an analysis's series")


class TrajectorySection(Section):
    """The population in each year, from its surveys, indices and removals."""

    surveys: list[TrendSurvey] | None = Field(default=None, description="Those of [trend] by default")
    indices: list[IndexSection] | None = Field(default=None, description="Series that follow abundance")
    process_sd: float | list[float] | None = Field(
        default=None, description="Yearly noise in growth: a number or a range; [0, 0.05] by default"
    )
    additional_sd: float | list[float] | None = Field(
        default=None, description="The surveys' error beyond that stated: a number or a range; 0 by default"
    )
    min_growth: float | None = Field(default=None, description="The least growth before removals; -0.1 by default")
    later_removals: float | None = Field(default=None, description="Yearly removals once their record ends")
    baseline: int | None = Field(default=None, description="The year from which change is measured")
    until: int | None = Field(default=None, description="The year to project to")
    generation_time: float | None = Field(default=None, description="In years, in place of the life table's")
