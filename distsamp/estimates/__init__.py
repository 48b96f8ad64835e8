"""What every method of abundance starts from and ends in.

A method hands over an `Estimate`: densities, and their named sources of error. Corrections, totals, intervals and the
`abundance` and `variance` tables are made here and nowhere else.
"""

from distsamp.estimates.averaging import averaged
from distsamp.estimates.by_groups import OCCASIONS, Group, Lines, rows_with, split_by, split_into_groups
from distsamp.estimates.correcting import Availabilities, Corrections, Multipliers, require_sample_fraction
from distsamp.estimates.corrections import Availability, Multiplier, TrialMultiplier
from distsamp.estimates.detection_weights import (
    DETECTION,
    Applied,
    Detection,
    Weights,
    detection_source,
    each_detection,
    selected,
    weigh,
)
from distsamp.estimates.dividing import lognormal_draws, values_at
from distsamp.estimates.effort import require_effort, searched_area
from distsamp.estimates.estimate import (
    NO_EFFORT,
    NO_SIGHTINGS,
    POISSON,
    Draws,
    Elasticities,
    Estimate,
    Kinds,
    Levels,
    Places,
    Resampling,
)
from distsamp.estimates.exposure import Exposure
from distsamp.estimates.findings import Finding, Findings
from distsamp.estimates.intervals import intervals_of, row_densities, t_quantile
from distsamp.estimates.leading import SAME_ESTIMATE, leading_rows
from distsamp.estimates.levels import levels_of_effort
from distsamp.estimates.maps import plot_density
from distsamp.estimates.missing_sizes import MISSING_SIZE, group_sizes
from distsamp.estimates.picking import Cuts, Picked
from distsamp.estimates.plots import plot_abundance, plot_replicates, plot_truncation, plotted_rows
from distsamp.estimates.result import Estimated, Made, findings_of, made_of, survey_of, with_methods_of, withholding
from distsamp.estimates.sources import Errors, ErrorSource, Loading, covariance_root
from distsamp.estimates.strips import covered_areas, require_alike
from distsamp.estimates.tables import by_group, row_names
from distsamp.estimates.totals import LogCovariance, Total
from distsamp.estimates.unidentified import Unidentified, UnidentifiedLabels

__all__ = [
    "DETECTION",
    "MISSING_SIZE",
    "NO_EFFORT",
    "NO_SIGHTINGS",
    "OCCASIONS",
    "POISSON",
    "SAME_ESTIMATE",
    "Applied",
    "Availabilities",
    "Availability",
    "Corrections",
    "Cuts",
    "Detection",
    "Draws",
    "Elasticities",
    "ErrorSource",
    "Errors",
    "Estimate",
    "Estimated",
    "Exposure",
    "Finding",
    "Findings",
    "Group",
    "Kinds",
    "Levels",
    "Lines",
    "Loading",
    "LogCovariance",
    "Made",
    "Multiplier",
    "Multipliers",
    "Picked",
    "Places",
    "Resampling",
    "Total",
    "TrialMultiplier",
    "Unidentified",
    "UnidentifiedLabels",
    "Weights",
    "averaged",
    "by_group",
    "covariance_root",
    "covered_areas",
    "detection_source",
    "each_detection",
    "findings_of",
    "group_sizes",
    "intervals_of",
    "leading_rows",
    "levels_of_effort",
    "lognormal_draws",
    "made_of",
    "plot_abundance",
    "plot_density",
    "plot_replicates",
    "plot_truncation",
    "plotted_rows",
    "require_alike",
    "require_effort",
    "require_sample_fraction",
    "row_densities",
    "row_names",
    "rows_with",
    "searched_area",
    "selected",
    "split_by",
    "split_into_groups",
    "survey_of",
    "t_quantile",
    "values_at",
    "weigh",
    "with_methods_of",
    "withholding",
]
