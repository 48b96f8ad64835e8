"""The bootstrap-t (Efron and Tibshirani 1993), on the log scale.

With s = √ln(1 + cv²), each replicate gives z = ln(N* / N) / s*, where s* is the variance formula on the replicate's own
lines. The quantiles of z then stand in for Student's, and know of the skew that patchy animals give.
"""

import numpy as np
from scipy import sparse

from distsamp.arrays import Array
from distsamp.estimates.estimate import Estimate, Resampling


def studentised_deviates(estimate: Estimate, density: Array) -> Array:
    """z by group, row of the table and replicate. It is NaN for a replicate that has no sightings or no variance."""
    assert estimate.draws is not None
    resampling, to_rows, flat = estimate.draws.resampling, estimate.places.to_rows, density.reshape(-1, 1)
    assert resampling is not None
    variance, shift = _between_lines(resampling, to_rows)
    others = estimate.errors.mapped(to_rows)
    factors = np.ones((len(others.sources), resampling.counts.shape[1]))
    resampled = set(resampling.lines.sources)
    for number, source in enumerate(others.sources):
        factors[number] = 0 if source in resampled else resampling.variance_factors.get(source, 1)
    with np.errstate(all="ignore"):
        squared_cv = variance / (flat + shift) ** 2 + others.by_source() @ factors / flat**2
        z = np.log(estimate.row_draws().reshape(squared_cv.shape) / flat) / np.sqrt(np.log1p(squared_cv))
    return np.where(np.isfinite(z) & (squared_cv > 1e-12), z, np.nan).reshape(*density.shape, -1)


def _between_lines(resampling: Resampling, to_rows: sparse.csr_array) -> tuple[Array, Array]:
    """For each row and replicate, estimator R2 on the lines that were drawn, and how far they move the estimate.

    R2 is Σu² for each line's loading u. A replicate takes line j, of effort l, c times. Its effort is L = Σcl, and its
    loadings are (u - lm) / L, where m = Σcu / L. So every sum is a product with the counts.
    """
    lines, counts, effort = resampling.lines.mapped(to_rows), resampling.counts, resampling.effort
    pool, pools, entries = lines.source_of_deviate, len(lines.sources), lines.loadings.tocoo()
    pairs, pair = np.unique(entries.row.astype(np.intp) * pools + pool[entries.col], return_inverse=True)
    row_of_pair, pool_of_pair = np.divmod(pairs, max(pools, 1))

    def over_pool(values: Array) -> Array:
        return (sparse.csr_array((values, (pool, np.arange(len(pool)))), shape=(pools, len(pool))) @ counts)[
            pool_of_pair
        ]

    def over_pair(values: Array) -> Array:
        return sparse.csr_array((values, (pair, entries.col)), shape=(len(pairs), len(pool))) @ counts

    length, loadings = over_pool(effort), entries.data
    mean = over_pair(loadings) / length
    squares = over_pair(loadings**2) - 2 * mean * over_pair(loadings * effort[entries.col])
    squares += mean**2 * over_pool(effort**2)
    k = np.bincount(pool, minlength=pools)[pool_of_pair, None]
    by_row = sparse.csr_array(
        (np.ones(len(pairs)), (row_of_pair, np.arange(len(pairs)))), shape=(to_rows.shape[0], len(pairs))
    )
    return by_row @ (np.maximum(squares, 0) / length**2), by_row @ (mean * np.sqrt((k - 1) / k))
