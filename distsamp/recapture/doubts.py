"""Whether the data, and not the ceiling, give the answer; and whether the recaptures fit a closed population."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from distsamp.arrays import Array
from distsamp.display import number
from distsamp.errors import counted, warn
from distsamp.recapture.posterior import abundances, quantiles, under_higher_ceiling

_HIGHER = 10
_TOLERATED_SHIFT = 0.02
_FEW_RECAPTURES = 10
_LEAST_EXPECTED = 5
_POOR_FIT = 0.01


def check_ceiling(counts: pd.DataFrame, probability: Array, ceiling: int, confidence: float) -> bool:
    """Warn if a ceiling ten times as high would move the mean or the upper limit, and say whether it would."""
    recaptures, share = int(counts["recaptured"].sum()), np.array([(1 + confidence) / 2])
    (mean, upper), (higher_mean, higher_upper) = (
        (float(abundance @ weights), float(quantiles(abundance, weights, share)[0]))
        for abundance, weights in (
            (abundances(counts, ceiling), probability),
            under_higher_ceiling(counts, probability, ceiling, _HIGHER * ceiling),
        )
    )
    # The likelihood falls as N to the power of minus the recaptures, so the mean has a limit only from three on.
    if recaptures < 3:
        advice = (
            f"With {counted(recaptures, 'recapture')} no ceiling is high enough to settle "
            f"{'the mean' if recaptures == 2 else 'them'}, so more occasions are needed."
        )
    elif higher_mean > (1 + _TOLERATED_SHIFT) * mean or higher_upper > max((1 + _TOLERATED_SHIFT) * upper, upper + 1):
        advice = "Raise the ceiling, unless the population is known to be below it."
    else:
        return False
    warn(
        "ceiling-shapes-estimate",
        f"The ceiling of {ceiling:,} shapes the photo-identification estimate. One of {_HIGHER * ceiling:,} would move "
        f"the mean from {number(mean)} to {number(higher_mean)}, and the upper limit from {upper:,.0f} to "
        f"{higher_upper:,.0f}. {advice}",
    )
    return True


def check_recaptures(counts: pd.DataFrame, mode: int, ceiling: int) -> float:
    """Warn of few recaptures, or of recaptures that no one abundance explains. The result is the test's P."""
    recaptures = int(counts["recaptured"].sum())
    if recaptures < _FEW_RECAPTURES:
        warn(
            "few-resightings",
            f"The photo-identification estimate rests on {counted(recaptures, 'recapture')}. With under "
            f"{_FEW_RECAPTURES}, one missed or false match changes it much, and the uniform prior pulls it upwards.",
        )
    # At the ceiling every occasion misfits, which is the ceiling's fault and has its own warning.
    p = fit_probability(counts, mode) if mode < ceiling else np.nan
    if p < _POOR_FIT:
        warn(
            "recaptures-misfit",
            f"The recaptures vary among occasions more than a closed population allows (P = {p:.1g}). Animals may have "
            "come or gone, or be unequally easy to photograph, so the estimate may be biased and its interval narrow.",
        )
    return p


def fit_probability(counts: pd.DataFrame, abundance: float) -> float:
    """Pearson's test of R_t against C_t M_t / N, with neighbouring occasions pooled until five are expected."""
    share = counts["marked_before"] / abundance
    expected = counts["caught"] * share
    pools, pool = [], np.zeros(3)
    for occasion in np.column_stack([counts["recaptured"] - expected, expected * (1 - share), expected]):
        pool = pool + occasion
        if pool[2] >= _LEAST_EXPECTED and pool[1] > 0:
            pools.append(pool)
            pool = np.zeros(3)
    if len(pools) < 2:
        return np.nan
    pools[-1] = pools[-1] + pool
    return float(chdtrc(len(pools) - 1, sum(excess**2 / variance for excess, variance, _ in pools)))
