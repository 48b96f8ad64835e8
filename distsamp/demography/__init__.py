"""Life tables, projections, the trend check and the trajectory."""

from distsamp.demography.common_ground import CommonGround
from distsamp.demography.comparison import compared
from distsamp.demography.growth import length_at_age
from distsamp.demography.history import PLAIN_NAMES, LifeHistory
from distsamp.demography.lifetable import life_table
from distsamp.demography.population import BASE, Population, Scenarios, scenarios_of, simulate_population
from distsamp.demography.rates import MORTALITY_RULES, fished, fished_years, survivorship
from distsamp.demography.removals import Removals
from distsamp.demography.surveys import as_estimate, require_years
from distsamp.demography.trajectory import (
    CONFLICT,
    THRESHOLDS,
    Index,
    Trajectory,
    TrajectorySettings,
    Years,
    as_index,
    changed_settings,
    fit_trajectory,
    fits_of,
    trajectory_of,
)
from distsamp.demography.trend import IMPLAUSIBLE, TrendCheck, check_trend, ground_of
from distsamp.demography.verdict import deciding_row

__all__ = [
    "BASE",
    "CONFLICT",
    "IMPLAUSIBLE",
    "MORTALITY_RULES",
    "PLAIN_NAMES",
    "THRESHOLDS",
    "CommonGround",
    "Index",
    "LifeHistory",
    "Population",
    "Removals",
    "Scenarios",
    "Trajectory",
    "TrajectorySettings",
    "TrendCheck",
    "Years",
    "as_estimate",
    "as_index",
    "changed_settings",
    "check_trend",
    "compared",
    "deciding_row",
    "fished",
    "fished_years",
    "fit_trajectory",
    "fits_of",
    "ground_of",
    "length_at_age",
    "life_table",
    "require_years",
    "scenarios_of",
    "simulate_population",
    "survivorship",
    "trajectory_of",
]
