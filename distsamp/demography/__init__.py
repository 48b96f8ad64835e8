"""Life tables, projections, and whether a trend between surveys is one that the species could have produced."""

from distsamp.demography.common_ground import CommonGround
from distsamp.demography.growth import length_at_age
from distsamp.demography.history import PLAIN_NAMES, Births, LifeHistory
from distsamp.demography.lifetable import life_table
from distsamp.demography.population import BASE, Population, Scenarios, scenarios_of, simulate_population
from distsamp.demography.rates import MORTALITY_RULES, MortalityRule, fished, fished_years, survivorship
from distsamp.demography.removals import Removals
from distsamp.demography.surveys import as_estimate, require_years
from distsamp.demography.trend import IMPLAUSIBLE, TrendCheck, check_trend, ground_of
from distsamp.demography.verdict import deciding_row

__all__ = [
    "BASE",
    "IMPLAUSIBLE",
    "MORTALITY_RULES",
    "PLAIN_NAMES",
    "Births",
    "CommonGround",
    "LifeHistory",
    "MortalityRule",
    "Population",
    "Removals",
    "Scenarios",
    "TrendCheck",
    "as_estimate",
    "check_trend",
    "deciding_row",
    "fished",
    "fished_years",
    "ground_of",
    "length_at_age",
    "life_table",
    "require_years",
    "scenarios_of",
    "simulate_population",
    "survivorship",
]
