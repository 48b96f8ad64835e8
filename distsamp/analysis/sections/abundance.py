"""The [abundance] section."""

from pydantic import Field

from distsamp.abundance import SIZE_BIAS, SizeBias, Variance
from distsamp.analysis.sections.common import Section
from distsamp.choices import MissingSize
from distsamp.estimates import MISSING_SIZE, Corrections


class AbundanceSection(Section):
    """How abundance is estimated."""

    variance: Variance | None = Field(
        default=None, description="The encounter rate's estimator; R2 for lines and P2 for points by default"
    )
    by: list[str] | str = Field(default_factory=list, description="Columns that get separate estimates")
    effort_by: list[str] | str = Field(default_factory=list, description="Columns that split a flat file's effort")
    unidentified: dict[str, list[str | int] | str] | None = Field(
        default=None, description="label = the labels of the first by column that it may be"
    )
    sample_fraction: float = Field(
        default=Corrections.sample_fraction, description="The share of each strip or circle that was watched"
    )
    missing_size: MissingSize = Field(
        default=MISSING_SIZE, description="Refuse a sighting without a size, or give it the mean"
    )
    size_bias: SizeBias = Field(
        default=SIZE_BIAS, description="Test whether large groups are seen further, or also correct it"
    )
    bootstrap: int = Field(default=0, description="The number of replicates")
    reselect: bool = Field(default=False, description="Choose the model anew in each replicate")
    average: bool = Field(default=False, description="Also average the candidates by their weights")
    truncations: list[float] | bool = Field(default=False, description="Other truncation distances to try")
