"""The `effort` table: what was searched and seen."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from distsamp.abundance.encounter_rate import rate_errors
from distsamp.abundance.kinds import Kind
from distsamp.arrays import Array, Mask
from distsamp.estimates import Group, Places, by_group, row_names
from distsamp.survey import Survey


def effort_table(
    survey: Survey, groups: Sequence[Group], places: Places, inside: Mask, sizes: Array, estimator: str
) -> pd.DataFrame:
    """A row for each stratum of each group, and a total. Only the sightings `inside` the window are counted."""
    strata, lengths = len(survey.strata), survey.transects["effort"].to_numpy()

    def seen(values: Array) -> Array:
        return np.array([np.bincount(one.stratum_of_sighting, values[one.sightings], strata) for one in groups])

    effort = np.array([np.bincount(one.lines.stratum, one.lines.sums(lengths), strata) for one in groups])
    by_stratum = {
        "effort": effort,
        "covered_area": places.covered,
        "transects": np.array([np.bincount(one.lines.stratum, minlength=strata) for one in groups]),
        "sightings": seen(inside.astype(float)).astype(int),
        "individuals": seen(inside * sizes),
    }
    sums = {name: np.column_stack([values, values.sum(axis=1)]) for name, values in by_stratum.items()}
    kinds = [Kind(number, group) for number, group in enumerate(groups)]
    variance = rate_errors(estimator, kinds, strata, inside.astype(float), lengths[None], None)[0].variance()
    variance = variance.reshape(effort.shape)
    total = ((effort / effort.sum(axis=1, keepdims=True)) ** 2 * variance).sum(axis=1)
    with np.errstate(invalid="ignore"):
        columns = {
            "stratum": row_names(places),
            "area": np.nan_to_num(places.row_areas),
            **sums,
            "encounter_rate": sums["sightings"] / sums["effort"],
            "encounter_rate_se": np.where(sums["effort"] > 0, np.sqrt(np.column_stack([variance, total])), np.nan),
            "mean_size": sums["individuals"] / sums["sightings"],
        }
    return by_group([({}, places, columns)])
