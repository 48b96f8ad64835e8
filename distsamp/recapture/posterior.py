"""The posterior of abundance, and its summaries (Gazey and Staley 1986).

On occasion t, R_t of the C_t animals caught are among the M_t marked before, and R_t is binomial (C_t, M_t / N). So

    ln L(N) = sum over t of (C_t - R_t) ln(N - M_t) - C_t ln N + a constant,

and the prior is uniform on the whole numbers from all animals ever marked to the ceiling.
"""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from distsamp.arrays import Array

MINIMUM_SHARE = 0.05
_TAIL_POINTS = 2_000


def abundances(counts: pd.DataFrame, ceiling: int) -> Array:
    """The abundances that the prior allows."""
    return np.arange(counts["new"].sum(), ceiling + 1, dtype=float)


def posteriors(counts: pd.DataFrame, ceiling: int, after: Collection[int]) -> Iterator[Array]:
    """The probability of each of the `abundances`, after the occasions at these positions."""
    marked = int(counts["new"].sum())
    # Every ln(N - M) is a slice of one table, so that an occasion costs no logarithms.
    logs = np.log(np.arange(ceiling + 1, dtype=float).clip(1))
    total, term, trials = np.zeros(ceiling + 1 - marked), np.empty(ceiling + 1 - marked), 0
    for position, (caught, new, before) in enumerate(counts[["caught", "new", "marked_before"]].to_numpy()):
        if before:
            total += np.multiply(logs[marked - before : ceiling + 1 - before], new, out=term)
            trials += caught
        if position in after:
            log_likelihood = total - trials * logs[marked:]
            weights = np.exp(log_likelihood - log_likelihood.max())
            yield weights / weights.sum()


def posterior(counts: pd.DataFrame, ceiling: int) -> Array:
    """The probability of each of the `abundances`, after the last occasion."""
    return next(posteriors(counts, ceiling, [len(counts) - 1]))


def quantiles(abundance: Array, probability: Array, shares: Array) -> Array:
    """The least abundance at which the cumulative probability reaches each share.

    >>> quantiles(np.array([7.0, 8.0, 9.0]), np.array([0.25, 0.5, 0.25]), np.array([0.25, 0.3, 1])).tolist()
    [7.0, 8.0, 9.0]
    """
    cumulative = np.cumsum(probability)
    return abundance[np.searchsorted(cumulative, np.clip(shares, 1e-12, 1 - 1e-12) * cumulative[-1])]


def shortest_interval(abundance: Array, probability: Array, confidence: float) -> tuple[float, float]:
    """The narrowest run of abundances that holds `confidence`; of equally narrow ones, the most probable."""
    below = np.concatenate([[0], np.cumsum(probability)])
    below /= below[-1]
    starts = np.flatnonzero(below[:-1] + confidence <= 1)
    stops = np.maximum(np.searchsorted(below, below[starts] + confidence), starts + 1)
    widths = stops - starts
    best = np.argmax(np.where(widths == widths.min(), below[stops] - below[starts], -1))
    return abundance[starts[best]], abundance[stops[best] - 1]


def summaries(counts: pd.DataFrame, probability: Array, ceiling: int, confidence: float) -> dict[str, float]:
    """A row of the result's table."""
    abundance, tail = abundances(counts, ceiling), (1 - confidence) / 2
    mean = float(probability @ abundance)
    median, lower, upper, minimum = quantiles(abundance, probability, np.array([0.5, tail, 1 - tail, MINIMUM_SHARE]))
    shortest = shortest_interval(abundance, probability, confidence)
    return {
        "marked": int(abundance[0]),
        "recaptures": int(counts["recaptured"].sum()),
        "mode": int(abundance[probability.argmax()]),
        "mean": mean,
        "median": int(median),
        "cv": float(np.sqrt(probability @ (abundance - mean) ** 2)) / mean,
        "lower": int(lower),
        "upper": int(upper),
        "shortest_lower": int(shortest[0]),
        "shortest_upper": int(shortest[1]),
        "minimum": int(minimum),
        "ceiling": ceiling,
    }


def under_higher_ceiling(counts: pd.DataFrame, probability: Array, ceiling: int, higher: int) -> tuple[Array, Array]:
    """The abundances and their probabilities if the prior went on to `higher`, in bins above the ceiling."""
    abundance = abundances(counts, ceiling)
    edges = np.unique(np.geomspace(ceiling, higher, _TAIL_POINTS).round())
    middles, mode = (edges[:-1] + 1 + edges[1:]) / 2, abundance[[probability.argmax()]]
    log_tail = _log_likelihood(counts, middles) - _log_likelihood(counts, mode) + np.log(np.diff(edges))
    scale = max(log_tail.max(), 0)
    weights = np.concatenate([probability / probability.max() * np.exp(-scale), np.exp(log_tail - scale)])
    return np.concatenate([abundance, middles]), weights / weights.sum()


def _log_likelihood(counts: pd.DataFrame, abundance: Array) -> Array:
    later = counts[counts["marked_before"] > 0]
    unmarked = (abundance[:, None] - later["marked_before"].to_numpy()).clip(1)
    return np.log(unmarked) @ later["new"].to_numpy() - later["caught"].sum() * np.log(abundance)
