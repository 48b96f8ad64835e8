"""The [detection] section."""

from typing import Any

from pydantic import Field

from distsamp.analysis.sections.common import Section
from distsamp.detection import (
    COVARIANCE,
    CRITERION,
    Covariance,
    Criterion,
    Independence,
    Limits,
    MissingDistance,
    Observers,
    Transect,
)


class ModelSection(Section):
    """A candidate detection function."""

    name: str | None = Field(default=None, description="Its label in the tables")
    key: str | None = Field(default=None, description="half-normal, hazard-rate, uniform, gamma or double-logistic")
    formula: str | None = Field(default=None, description="Covariates of the scale, such as beaufort + log(size)")
    adjustment: str | None = Field(default=None, description="cosine, hermite or polynomial")
    orders: list[int] | None = Field(default=None, description="Without them, terms are added while AIC falls")
    recapture: str | None = Field(default=None, description="With two observers: the formula of each one's chance")
    observers: Observers | None = Field(
        default=None, description="With recapture: whether both search alike, or one sets trials"
    )
    independence: Independence | None = Field(
        default=None, description="With recapture: on the line (point), or at every distance"
    )


class PlatformSection(Section):
    """Which distances count, and the models to fit to them."""

    transect: Transect = Field(default=Limits.transect, description="Whether the survey is of lines or of points")
    truncation: float | str | None = Field(
        default=None, description='The furthest distance used, or a share such as "5%"'
    )
    left: float | None = Field(default=None, description="The nearest distance used")
    offset: float = Field(default=Limits.offset, description="Taken off every distance first")
    cutpoints: list[float] | None = Field(default=None, description="The edges of distance bins, to fit in bins")
    signed: bool = Field(
        default=Limits.signed, description="Read a negative distance or angle as the other side of the line"
    )
    missing_distance: MissingDistance = Field(
        default=Limits.missing_distance, description="What to do with a sighting that has no distance"
    )
    covariance: Covariance = Field(
        default=COVARIANCE, description="The source of the coefficients' errors; R uses the scores"
    )
    criterion: Criterion = Field(default=CRITERION, description="What ranks the candidates")
    select: str | None = Field(default=None, description="The model to use, in place of the best")
    bins: int | list[float] | None = Field(
        default=None, description="The number of bars in the plots, or their edges. It has no effect on the fit"
    )
    by: str | None = Field(default=None, description="A covariate whose levels each get a curve in the plot")
    models: list[ModelSection] = Field(
        default_factory=list, description="The candidates; half-normal and hazard-rate by default"
    )


class PlatformsSection(PlatformSection):
    """Settings that each of `platforms` takes, unless it gives others."""

    platforms: dict[str, PlatformSection] = Field(
        default_factory=dict, description="name = the settings of that platform's own detection function"
    )

    def by_platform(self) -> dict[str, dict[str, Any]]:
        """The settings that hold on each platform, or under "" on all of them together."""
        common = {name: getattr(self, name) for name in PlatformSection.model_fields}
        return {platform: common | _given(section) for platform, section in self.platforms.items()} or {"": common}


class GuildSection(PlatformsSection):
    """Kinds of animal that share a detection function. Its settings win over [detection]'s and its platforms'."""

    keep: dict[str, Any] = Field(description="column = values or a range that the guild's sightings have")


class DetectionSection(PlatformsSection):
    """Detection functions. Each guild and platform has its own, under these settings unless it gives others."""

    guilds: dict[str, GuildSection] = Field(
        default_factory=dict, description="name = the species that share a detection function, and its settings"
    )

    def by_guild(self) -> dict[str, GuildSection]:
        """Each guild with all that it inherits filled in, on its own platforms and on those of [detection]."""
        guilds = {}
        for name, guild in self.guilds.items():
            platforms = {
                platform: PlatformSection(
                    **_given(self, self.platforms.get(platform), guild, guild.platforms.get(platform))
                )
                for platform in self.platforms | guild.platforms
            }
            guilds[name] = GuildSection(**_given(self, guild), platforms=platforms, keep=guild.keep)
        return guilds

    def has_points(self) -> bool:
        """Whether any of the detection functions is of point transects."""
        sections: list[PlatformsSection] = [*self.by_guild().values()] or [self]
        return any(own["transect"] == "point" for section in sections for own in section.by_platform().values())


def _given(*sections: PlatformSection | None) -> dict[str, Any]:
    """The settings of a detection function that these sections state. A later one wins."""
    return {
        name: getattr(section, name)
        for section in sections
        if section is not None
        for name in section.model_fields_set & PlatformSection.model_fields.keys()
    }
