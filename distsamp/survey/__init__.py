"""The survey that every route from the user's files ends in."""

from distsamp.survey.angle_bands import Placed
from distsamp.survey.common_ground import common_ground_frame, cut_to, plot_common_ground
from distsamp.survey.distance_plot import (
    Bins,
    band_edges,
    checked_bins,
    is_measurement,
    level_style,
    shown_levels,
    spread_over,
)
from distsamp.survey.faults import checked_alone, distances_alone
from distsamp.survey.geography import SEASONS, Geography
from distsamp.survey.headings import require_kind
from distsamp.survey.maps import STRATUM, corners_of, draw_borders, strata_frame, survey_frame
from distsamp.survey.neighbours import lines_in_order
from distsamp.survey.origin import Origin, source_keys
from distsamp.survey.parts import Parts, amounts, grouped, passing, stratum_labels
from distsamp.survey.regions import read_polygons
from distsamp.survey.requirements import (
    effort_platforms,
    emptied_by_keep,
    require_matching,
    require_occasions,
    seen_from,
)
from distsamp.survey.rule_account import RuleStep, counted_sightings, rule_steps
from distsamp.survey.segments import Pieces
from distsamp.survey.sightings import bands_of, covariates_of, detected_flags, require_distinct_objects
from distsamp.survey.survey import (
    Survey,
    origin_of,
    parts_of,
    pieces_to_model,
    split_effort,
    stratum_numbers,
    survey_from,
    with_origin,
    with_sightings,
)

__all__ = [
    "SEASONS",
    "STRATUM",
    "Bins",
    "Geography",
    "Origin",
    "Parts",
    "Pieces",
    "Placed",
    "RuleStep",
    "Survey",
    "amounts",
    "band_edges",
    "bands_of",
    "checked_alone",
    "checked_bins",
    "common_ground_frame",
    "corners_of",
    "counted_sightings",
    "covariates_of",
    "cut_to",
    "detected_flags",
    "distances_alone",
    "draw_borders",
    "effort_platforms",
    "emptied_by_keep",
    "grouped",
    "is_measurement",
    "level_style",
    "lines_in_order",
    "origin_of",
    "parts_of",
    "passing",
    "pieces_to_model",
    "plot_common_ground",
    "read_polygons",
    "require_distinct_objects",
    "require_kind",
    "require_matching",
    "require_occasions",
    "rule_steps",
    "seen_from",
    "shown_levels",
    "source_keys",
    "split_effort",
    "spread_over",
    "strata_frame",
    "stratum_labels",
    "stratum_numbers",
    "survey_frame",
    "survey_from",
    "with_origin",
    "with_sightings",
]
