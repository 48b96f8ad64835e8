"""The [detection] section."""

from typing import Any, Literal

from pydantic import Field

from distsamp.analysis.sections.common import Section


class ModelSection(Section):
    """A candidate detection function."""

    name: str | None = None
    key: str | None = Field(default=None, description="half-normal, hazard-rate, uniform, gamma or double-logistic")
    formula: str | None = Field(default=None, description="Covariates of the scale, such as beaufort + log(size)")
    adjustment: str | None = Field(default=None, description="cosine, hermite or polynomial")
    orders: list[int] | None = Field(default=None, description="Without them, terms are added while AIC falls")
    recapture: str | None = Field(default=None, description="With two observers: the formula of each one's chance")
    observers: Literal["independent", "trial"] | None = None
    independence: Literal["point", "full"] | None = None


class PlatformSection(Section):
    """Which distances count, and the models to fit to them."""

    transect: Literal["line", "point"] = "line"
    truncation: float | str | None = Field(
        default=None, description='The furthest distance used, or a share such as "5%"'
    )
    left: float | None = Field(default=None, description="The nearest distance used")
    offset: float = Field(default=0.0, description="Taken off every distance first")
    cutpoints: list[float] | None = None
    signed: bool = Field(default=False, description="Read a negative distance as the other side of the line")
    missing_distance: Literal["refuse", "drop", "prorate"] = "refuse"
    covariance: Literal["scores", "hessian"] = "scores"
    criterion: Literal["aic", "aicc", "qaic"] = "aic"
    select: str | None = Field(default=None, description="The model to use, in place of the best")
    models: list[ModelSection] = Field(default_factory=list)


class DetectionSection(PlatformSection):
    """Detection functions. Each of `platforms` has its own, under these settings unless it gives others."""

    platforms: dict[str, PlatformSection] = Field(default_factory=dict)

    def by_platform(self) -> dict[str, dict[str, Any]]:
        common = {name: getattr(self, name) for name in PlatformSection.model_fields}
        own = {
            platform: {name: getattr(section, name) for name in section.model_fields_set}
            for platform, section in self.platforms.items()
        }
        return {platform: common | changes for platform, changes in own.items()} or {"": common}
