"""The survey as the mixture sees it: groups counted on each transect in each distance bin."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from distsamp.abundance import Cell, group_sizes, require_effort, searched_area, split_into_cells
from distsamp.arrays import Array, Indices
from distsamp.columns import find_column, matching_column
from distsamp.detection import Limits, Sample, bin_of, select_sample
from distsamp.errors import InputError, quoted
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
    cell: Cell
    sizes: Array | None

    @property
    def edges(self) -> Array:
        """The cutpoints, in units of the truncation distance."""
        return np.array(self.sample.window.cutpoints) / self.sample.window.truncation


def count_groups(survey: Survey, covariates: Sequence[str], missing_size: str, limits: Limits) -> Counts:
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
    (cell,) = split_into_cells(survey, (), inside)
    piece = parts_of(survey).pieces[sample.positions]
    groups = np.zeros((len(survey.transects), len(window.cutpoints) - 1))
    np.add.at(groups, (piece[piece >= 0], bin_of(sample.far, np.array(window.cutpoints))[piece >= 0]), 1)
    if not groups.any():
        raise InputError("No sighting within the cutpoints lies on a transect inside the strata.")
    names = pd.MultiIndex.from_arrays([["the transects"] * len(groups), survey.transects["transect"]])
    stratum, covered = cell.stratum_of_line[cell.line_of_piece], searched_area(survey, window)
    return Counts(
        survey,
        sample,
        survey.transects.set_axis(names),
        stratum,
        groups,
        covered,
        cell,
        group_sizes(survey, [cell], missing_size),
    )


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
