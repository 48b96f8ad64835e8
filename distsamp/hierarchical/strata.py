"""From a fitted mixture to each stratum's groups and individuals."""

from dataclasses import replace

import numpy as np
import pandas as pd

from distsamp.abundance import NO_EFFORT, NO_SIGHTINGS, Independent, Shared, StratumEstimates
from distsamp.arrays import Array
from distsamp.hierarchical.counts import Counts
from distsamp.hierarchical.model import Fitted

BORROWED = "no sightings; the hierarchical model predicts it from other strata"


def stratum_estimates(fit: Fitted) -> dict[str, list[StratumEstimates]]:
    """Density at each level: a stratum's mean λ, and that times its mean group size."""
    counts, size = fit.counts, len(fit.counts.survey.strata)
    weighted = fit.stratum_weights * fit.rates(fit.theta[None])
    density, root = weighted.sum(axis=1), weighted @ fit.density.matrix @ fit.root[: len(fit.density.names)]
    covered, seen = (
        np.bincount(counts.stratum, values, size).astype(float)
        for values in (counts.covered, counts.groups.sum(axis=1))
    )
    notes = np.select([covered == 0, density == 0, seen == 0], [NO_EFFORT, NO_SIGHTINGS, BORROWED], "").tolist()
    groups = StratumEstimates(counts.survey.strata, density, covered, (Shared("model", root, np.inf),), notes)
    if counts.sizes is None:
        return {"individuals": [groups]}
    mean, se = mean_sizes(counts)
    components = (
        Shared("model", root * mean[:, None], np.inf),
        Independent("group size", (density * se) ** 2, np.full(size, np.inf)),
    )
    return {"individuals": [replace(groups, density=density * mean, components=components)], "groups": [groups]}


def mean_sizes(counts: Counts) -> tuple[Array, Array]:
    """Each stratum's mean group size and its standard error. One with under two groups borrows from the survey."""
    assert counts.sizes is not None
    cell, sizes = counts.cell, pd.Series(counts.sizes[counts.cell.sightings])
    own = (
        sizes.groupby(cell.stratum_of_line[cell.line_of_sighting])
        .agg(["mean", "std", "size"])
        .reindex(range(len(counts.survey.strata)))
    )
    own = own.fillna({"mean": sizes.mean(), "std": np.nan_to_num(sizes.std()), "size": 1})
    return own["mean"].to_numpy(), (own["std"] / np.sqrt(own["size"])).to_numpy()
