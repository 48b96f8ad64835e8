"""[land]: what is drawn under the maps."""

from pydantic import Field

from distsamp.analysis.sections.common import SourceKeys


class LandSection(SourceKeys):
    """A layer to draw in place of Natural Earth's land, or no land at all."""

    draw: bool = Field(default=True, description="false leaves the land off every map")
