"""The survey as the mixture sees it: groups counted on each transect in each distance bin."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.choices import MissingSize
from distsamp.columns import find_column, matching_column
from distsamp.detection import Limits, Sample, bin_of
from distsamp.errors import InputError, quoted
from distsamp.estimates import group_sizes, require_effort, searched_area, split_into_groups
from distsamp.hierarchical.strips import common_bins, sample_of_pieces, select_samples
from distsamp.survey import Survey, parts_of, require_occasions, split_effort


@dataclass(frozen=True)
class Counts:
    """The effort and sightings of one `by` group, which has these `labels`. A row is a piece of effort."""

    survey: Survey
    samples: Sequence[Sample]
    labels: dict[str, Any]
    cutpoints: Array
    pieces: Indices  # each row's place among the survey's transects
    stratum: Indices
    line: Indices
    covered: Array  # the area inside the row's window
    strips: Array  # the near and far ends of the row's window, and its blind radius, in units of the last cutpoint
    sightings: Indices  # the places of those that count among the survey's
    row_of_sighting: Indices
    bin_of_sighting: Indices
    sizes: Array | None

    @property
    def points(self) -> bool:
        return self.samples[0].window.points

    @property
    def edges(self) -> Array:
        """The cutpoints, in units of the last."""
        return self.cutpoints / self.cutpoints[-1]

    @property
    def transects(self) -> pd.DataFrame:
        """The rows' columns, under an index by which messages name them."""
        own = self.survey.transects.iloc[self.pieces]
        return own.set_axis(pd.MultiIndex.from_arrays([["the transects"] * len(own), own["transect"]]))

    @property
    def groups(self) -> Array:
        """The groups seen, by row and bin."""
        return self.groups_among(np.ones(len(self.survey.sightings), dtype=bool))

    def groups_among(self, wanted: Mask) -> Array:
        """Like `groups`, for only some of the survey's sightings."""
        rows, bins = len(self.pieces), len(self.cutpoints) - 1
        place = self.row_of_sighting * bins + self.bin_of_sighting
        return np.bincount(place, wanted[self.sightings], rows * bins).astype(float).reshape(rows, bins)


def count_groups(
    survey: Survey, covariates: Sequence[str], by: tuple[str, ...], missing_size: MissingSize, limits: Sequence[Limits]
) -> list[Counts]:
    """Bin the sightings of each `by` group. Transects without any count too."""
    samples = select_samples(_with_covariates(survey, covariates), limits)
    survey, (cutpoints, ends) = samples[0].survey, common_bins(samples)
    require_effort(survey, samples[0].window.points)
    band, piece = np.full(len(survey.sightings), -1), parts_of(survey).pieces
    for sample in samples:
        band[sample.positions] = bin_of(sample.far, cutpoints)
    own = sample_of_pieces(survey, samples, band >= 0)
    if not ((band >= 0) & (piece >= 0)).any():
        raise InputError("No sighting within the cutpoints lies on a transect inside the strata.")
    covered = np.array([searched_area(survey, sample.window) for sample in samples])
    blind = [sample.window.offset if sample.window.points else 0.0 for sample in samples]
    strips = np.column_stack([cutpoints[ends], blind]) / cutpoints[-1]
    for name in covariates:
        require_occasions(survey, name, "a hierarchical model's formula", band >= 0)
    groups = split_into_groups(survey, by, band >= 0)
    sizes, counts = group_sizes(survey, groups, missing_size), []
    for group in groups:
        searched = own[group.lines.pieces] >= 0
        pieces, line = group.lines.pieces[searched], group.lines.line_of_piece[searched]
        if len(pieces):
            counts.append(
                Counts(
                    survey,
                    samples,
                    group.labels,
                    cutpoints,
                    pieces,
                    stratum=group.lines.stratum[line],
                    line=line,
                    covered=covered[own[pieces], pieces],
                    strips=strips[own[pieces]],
                    sightings=group.sightings,
                    row_of_sighting=pd.Index(pieces).get_indexer(piece[group.sightings]),
                    bin_of_sighting=band[group.sightings],
                    sizes=None if sizes is None else sizes[group.sightings],
                )
            )
    return counts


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
