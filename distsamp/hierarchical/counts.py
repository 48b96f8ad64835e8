"""The survey as the mixture sees it: groups counted on each transect in each distance bin."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.columns import find_column, matching_column
from distsamp.detection import Limits, Sample, bin_of, select_sample
from distsamp.errors import InputError, quoted
from distsamp.estimates import Group, MissingSize, group_sizes, require_effort, searched_area, split_into_groups
from distsamp.survey import Survey, parts_of, split_effort


@dataclass(frozen=True)
class Counts:
    """`groups` has a row for each of `transects`. `covered` is the area inside the window on each."""

    survey: Survey
    sample: Sample
    transects: pd.DataFrame
    stratum: Indices
    groups: Array
    covered: Array
    everything: Group
    sizes: Array | None

    @property
    def edges(self) -> Array:
        """The cutpoints, in units of the truncation distance."""
        return np.array(self.sample.window.cutpoints) / self.sample.window.truncation

    def groups_among(self, sightings: Mask) -> Array:
        """Like `groups`, for only some of the survey's sightings."""
        return _binned(self.sample, sightings)


def count_groups(survey: Survey, covariates: Sequence[str], missing_size: MissingSize, limits: Limits) -> Counts:
    """Bin the sightings. Transects without any count too."""
    if limits.missing_distance == "prorate":
        raise InputError('A hierarchical model counts groups in bins, so missing_distance must be "refuse" or "drop".')
    sample = select_sample(_with_covariates(survey, covariates), limits)
    survey, window = sample.survey, sample.window
    if not window.cutpoints:
        raise InputError("A hierarchical model needs cutpoints, such as cutpoints = [0, 100, 200, 300, 400].")
    require_effort(survey, window.points)
    inside = np.zeros(len(survey.sightings), dtype=bool)
    inside[sample.positions] = True
    (everything,) = split_into_groups(survey, (), inside)
    groups = _binned(sample, inside)
    if not groups.any():
        raise InputError("No sighting within the cutpoints lies on a transect inside the strata.")
    names = pd.MultiIndex.from_arrays([["the transects"] * len(groups), survey.transects["transect"]])
    stratum, covered = everything.lines.stratum[everything.lines.line_of_piece], searched_area(survey, window)
    return Counts(
        survey,
        sample,
        survey.transects.set_axis(names),
        stratum,
        groups,
        covered,
        everything,
        group_sizes(survey, [everything], missing_size),
    )


def _binned(sample: Sample, wanted: Mask) -> Array:
    edges, piece = np.array(sample.window.cutpoints), parts_of(sample.survey).pieces[sample.positions]
    groups, counted = np.zeros((len(sample.survey.transects), len(edges) - 1)), wanted[sample.positions] & (piece >= 0)
    np.add.at(groups, (piece[counted], bin_of(sample.far, edges)[counted]), 1)
    return groups


def _with_covariates(survey: Survey, names: Sequence[str]) -> Survey:
    """The survey with these columns on its transects. Tracks are split wherever one changes."""
    if not isinstance(survey, Survey):
        return survey
    lacking = tuple(name for name in dict.fromkeys(names) if matching_column(survey.transects, name) is None)
    for name in lacking:
        if parts_of(survey).rebuild is None and matching_column(survey.sightings, name):
            raise InputError(
                f'A formula names "{name}", a column of the sightings. A hierarchical model takes those of the '
                "transects."
            )
        if parts_of(survey).geography is None:
            find_column(survey.sightings if parts_of(survey).rebuild else survey.transects, name, "A formula")
    split = split_effort(survey, lacking)
    if parts_of(survey).geography is None and len(split.transects) > len(survey.transects):
        varying = [name for name in lacking if len(split_effort(survey, (name,)).transects) > len(survey.transects)]
        raise InputError(f"{quoted(varying)} varies within a transect. A hierarchical model needs one value for each.")
    return split
