"""The bootstrap of observed trips, within each stratum."""

import numpy as np
import pandas as pd

from distsamp.arrays import Array

_BLOCK = 2_000_000  # replicates times trips held at once


def resampled_sums(trips: pd.DataFrame, strata: int, replicates: int, seed: int) -> tuple[Array, Array]:
    """Observed bycatch and observed effort, by replicate and stratum.

    Drawing n - 1 of n trips, scaled up to n, keeps the variance from falling short where trips are few.
    """
    random = np.random.default_rng(seed)
    sums = np.zeros((2, replicates, strata))
    for stratum, rows in trips.groupby("stratum"):
        values = rows[["observed_bycatch", "observed_effort"]].to_numpy().T
        count = len(rows)
        drawn, step = max(count - 1, 1), max(_BLOCK // count, 1)
        for first in range(0, replicates, step):
            picks = random.integers(count, size=(min(step, replicates - first), drawn))
            sums[:, first : first + step, stratum] = values[:, picks].sum(axis=-1) * count / drawn
    return sums[0], sums[1]
