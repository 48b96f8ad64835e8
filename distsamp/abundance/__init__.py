"""Abundance and density by stratum, with their variance."""

from distsamp.abundance.bootstrap import percentile_rows, require_replicates, with_total
from distsamp.abundance.cells import Cell, group_sizes, split_into_cells
from distsamp.abundance.corrections import Availability, Multiplier, drawn_divisors, lognormal_draws
from distsamp.abundance.estimate import checked_corrections, estimate_abundance, scenario_divisors, split_by
from distsamp.abundance.estimator import NO_EFFORT, NO_SIGHTINGS
from distsamp.abundance.maps import plot_density_panels
from distsamp.abundance.plan import labelled, tabulate
from distsamp.abundance.plots import plot_abundance, plot_replicates, plot_truncation
from distsamp.abundance.reference import checked_factors, estimate_from_reference
from distsamp.abundance.result import Abundance
from distsamp.abundance.uncertainty import Independent, Shared, StratumEstimates, corrected
from distsamp.abundance.weights import require_effort, searched_area

__all__ = [
    "NO_EFFORT",
    "NO_SIGHTINGS",
    "Abundance",
    "Availability",
    "Cell",
    "Independent",
    "Multiplier",
    "Shared",
    "StratumEstimates",
    "checked_corrections",
    "checked_factors",
    "corrected",
    "drawn_divisors",
    "estimate_abundance",
    "estimate_from_reference",
    "group_sizes",
    "labelled",
    "lognormal_draws",
    "percentile_rows",
    "plot_abundance",
    "plot_density_panels",
    "plot_replicates",
    "plot_truncation",
    "require_effort",
    "require_replicates",
    "scenario_divisors",
    "searched_area",
    "split_by",
    "split_into_cells",
    "tabulate",
    "with_total",
]
