"""The survey that every route from the user's files ends in."""

from distsamp.survey.geography import SEASONS, Geography
from distsamp.survey.maps import draw_borders, plot_survey, strata_frame, survey_frame
from distsamp.survey.parts import grouped, passing
from distsamp.survey.regions import Polygons, read_polygons
from distsamp.survey.sightings import detected_flags, require_distinct_objects
from distsamp.survey.survey import Survey, effort_platforms, parts_of, seen_from, split_effort

__all__ = [
    "SEASONS",
    "Geography",
    "Polygons",
    "Survey",
    "detected_flags",
    "draw_borders",
    "effort_platforms",
    "grouped",
    "parts_of",
    "passing",
    "plot_survey",
    "read_polygons",
    "require_distinct_objects",
    "seen_from",
    "split_effort",
    "strata_frame",
    "survey_frame",
]
