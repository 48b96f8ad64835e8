"""One population behind every survey, index and removal: a state-space model after Sherley et al. (2020)."""

from distsamp.demography.trajectory.conflicts import CONFLICT
from distsamp.demography.trajectory.fitting import changed_settings, fit_trajectory, trajectory_of
from distsamp.demography.trajectory.indices import Index, as_index
from distsamp.demography.trajectory.result import Trajectory, fits_of
from distsamp.demography.trajectory.settings import TrajectorySettings
from distsamp.demography.trajectory.tables import THRESHOLDS
from distsamp.demography.trajectory.years import Years

__all__ = [
    "CONFLICT",
    "THRESHOLDS",
    "Index",
    "Trajectory",
    "TrajectorySettings",
    "Years",
    "as_index",
    "changed_settings",
    "fit_trajectory",
    "fits_of",
    "trajectory_of",
]
