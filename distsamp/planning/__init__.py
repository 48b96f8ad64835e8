"""Planning a survey: its lines and flights, its effort, its power, and simulated surveys whose truth is known."""

from distsamp.planning.design import Design, design_survey, draft_plans, plan_of, tables_of_design
from distsamp.planning.effort import Effort, dispersion_of, estimate_effort, is_typed, require_target
from distsamp.planning.maps import design_frame
from distsamp.planning.power import Power, estimate_power
from distsamp.planning.simulate import simulate_survey
from distsamp.planning.study import Study, prepare_study, study_survey
from distsamp.planning.waypoints import waypoint_files

__all__ = [
    "Design",
    "Effort",
    "Power",
    "Study",
    "design_frame",
    "design_survey",
    "dispersion_of",
    "draft_plans",
    "estimate_effort",
    "estimate_power",
    "is_typed",
    "plan_of",
    "prepare_study",
    "require_target",
    "simulate_survey",
    "study_survey",
    "tables_of_design",
    "waypoint_files",
]
