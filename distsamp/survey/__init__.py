"""The survey that every route from the user's files ends in."""

from distsamp.survey.parts import exclusions
from distsamp.survey.sightings import require_distinct_objects
from distsamp.survey.survey import Survey

__all__ = ["Survey", "exclusions", "require_distinct_objects"]
