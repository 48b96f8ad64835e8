"""The [abundance] section."""

from typing import Literal

from pydantic import Field

from distsamp.analysis.sections.common import Section


class AbundanceSection(Section):
    """How abundance is estimated."""

    variance: Literal["R2", "R3", "S2", "O2", "P2", "P3"] | None = None
    by: list[str] | str = Field(default_factory=list, description="Columns that get separate estimates")
    effort_by: list[str] | str = Field(default_factory=list, description="Columns that split a flat file's effort")
    sample_fraction: float = Field(default=1.0, description="The share of each strip or circle that was watched")
    missing_size: Literal["refuse", "mean"] = "refuse"
    size_bias: Literal["test", "regression"] = "test"
    bootstrap: int = Field(default=0, description="The number of replicates")
    reselect: bool = Field(default=False, description="Choose the model anew in each replicate")
    average: bool = Field(default=False, description="Also average the candidates by their weights")
    truncations: list[float] | bool = Field(default=False, description="Other truncation distances to try")
