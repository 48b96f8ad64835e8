"""Life tables, projections, and whether a trend between surveys is one that the species could have produced."""

from distsamp.demography.history import LifeHistory
from distsamp.demography.lifetable import LifeTable, life_table
from distsamp.demography.population import Population, simulate_population
from distsamp.demography.removals import Removals
from distsamp.demography.trend import TrendCheck, check_trend

__all__ = [
    "LifeHistory",
    "LifeTable",
    "Population",
    "Removals",
    "TrendCheck",
    "check_trend",
    "life_table",
    "simulate_population",
]
