"""The [surface] section."""

from pydantic import Field

from distsamp.analysis.sections.common import Section, SourceKeys, SourceSection
from distsamp.choices import DEFAULT_LEVEL, DEFAULT_RESPONSE, FamilyName, Level, Response, SurfaceVariance


class SurfaceModelSection(Section):
    """A candidate surface."""

    name: str | None = Field(default=None, description="Its label in the tables")
    formula: str | None = Field(default=None, description="Such as s(x, y) + s(depth, k=6); s(x, y) by default")
    family: FamilyName | None = Field(default=None, description="tweedie by default")
    shrinkage: bool | None = Field(default=None, description="Let each smooth shrink to nothing")


class GridSection(SourceKeys):
    """The cells over which the surface is summed: a file of them, or squares laid over the strata."""

    cell_km: float | None = Field(default=None, description="The side of the squares, in place of a path")


class CovariateSection(SourceSection):
    """Points, polygons or a raster, sampled at the segments and the cells."""

    column: str | int | None = Field(default=None, description="The column, variable or band that holds the value")


class SurfaceSection(Section):
    """A density surface model."""

    grid: GridSection = Field(description="The cells over which the surface is summed")
    models: list[SurfaceModelSection] = Field(default_factory=list, description="The candidates; s(x, y) by default")
    select: str | None = Field(default=None, description="The model to use, in place of the best")
    covariates: dict[str, CovariateSection] = Field(
        default_factory=dict, description="name = a layer or raster that gives its values"
    )
    regions: SourceSection | None = Field(default=None, description="Any polygons, each of which gets an estimate")
    response: Response = Field(default=DEFAULT_RESPONSE, description="What is modelled on each segment")
    level: Level = Field(default=DEFAULT_LEVEL, description="What is counted")
    variance: SurfaceVariance | None = Field(default=None, description="How detection's error is added")
