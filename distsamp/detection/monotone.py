"""Fitting adjustment terms, under the constraint that g stays in [0, 1] and never rises."""

import numpy as np

from distsamp.arrays import Array
from distsamp.detection.adjustments import Adjusted
from distsamp.detection.likelihood import Likelihood, chained, local_parameters
from distsamp.errors import ModelError

_FINE_GRID = np.linspace(0, 1, 2401)
_GRID = _FINE_GRID[::40]
_MOST_RISE = 1e-5
_SCALE_SHIFTS = (-0.5, 0.4, 1.2)
_BEND = 0.25


def monotone_maximum(likelihood: Likelihood, starts: Array, times: Array | None = None) -> Array:
    """The best constrained fit from these starts and from other scales. `times` counts each sighting in a replicate."""
    if likelihood.key.scaled:
        starts = np.vstack([starts, _other_starts(likelihood, starts[0])])
    starts = np.unique(starts, axis=0)
    counts = likelihood.counts[0] if times is None else likelihood.counts_of(times[None])[0]
    with np.errstate(all="ignore"):
        ends = [monotone_step(likelihood, start, counts) for start in starts]
    settled = [end for end in ends if end is not None]
    if not settled:
        raise ModelError("No fit of these adjustment terms keeps detection between 0 and 1 and falling with distance.")
    return max(settled, key=lambda theta: likelihood.value_and_gradient(theta, counts)[0])


def _other_starts(likelihood: Likelihood, theta: Array) -> Array:
    """Other scales; then a wider key of each shape, with the last term doing part of the fall in its place."""
    key, width = likelihood.key, likelihood.matrix.shape[1]
    assert isinstance(key, Adjusted)
    starts = np.tile(theta, (len(_SCALE_SHIFTS), 1))
    # A key far wider than the truncation is flat, and no shift of its scale would change the curve.
    starts[:, 0] = np.clip(theta[0], -3, 0) + np.array(_SCALE_SHIFTS)
    bent = np.tile(starts[1], (len(key.key.shape_starts), 1))
    bent[:, width : width + len(key.key.shapes)] = key.key.shape_starts
    bent[:, -1] = _BEND if key.series == "cosine" else -_BEND
    return np.vstack([starts, bent])


def monotone_step(likelihood: Likelihood, theta: Array, counts: Array) -> Array | None:
    """Fit on a coarse grid, and add points of the fine grid wherever the curve still rises."""
    from scipy.optimize import minimize

    def objective(theta: Array) -> tuple[float, Array]:
        value, gradient = likelihood.value_and_gradient(theta, counts)
        return -value / len(likelihood.near), -gradient / len(likelihood.near)

    grid = _GRID
    for _ in range(5):
        falls = {
            "type": "ineq",
            "fun": lambda theta, x=grid: _falls(likelihood, theta, x)[0],
            "jac": lambda theta, x=grid: _falls(likelihood, theta, x)[1],
        }
        options = {"ftol": 1e-12, "maxiter": 300}
        found = minimize(
            objective, theta, jac=True, method="SLSQP", bounds=likelihood.limits, constraints=falls, options=options
        )
        theta = found.x
        # Status 8 is a line search that rounding stopped, which SLSQP also reports at a maximum on the constraint.
        if found.status not in (0, 8) or not np.isfinite(found.fun):
            return None
        drops = _falls(likelihood, theta, _FINE_GRID)[0] * np.append(np.diff(_FINE_GRID), 1)
        if -drops[drops < 0].sum() <= _MOST_RISE:
            return theta
        rising = np.flatnonzero(drops[:-1] < 0)
        grid = np.union1d(grid, _FINE_GRID[rising[:: len(rising) // 40 + 1]])
    return None


def _falls(likelihood: Likelihood, theta: Array, x: Array) -> tuple[Array, Array]:
    """How steeply g falls over each step of the grid, then g(w); and the gradients. None may be negative.

    The key with the largest scale falls least at every distance, so the widest sighting's curve stands for all.
    """
    key = likelihood.key
    assert isinstance(key, Adjusted)
    local = local_parameters(key, theta[None], likelihood.rows)[:, 0]
    widest = int(local[0].argmax())
    g, slopes = key.g(x, local[:, widest : widest + 1])
    both = np.column_stack([g, chained(key, np.array(slopes), likelihood.rows[widest : widest + 1])])
    falls = np.vstack([-np.diff(both, axis=0) / np.diff(x)[:, None], both[-1]])
    return falls[:, 0], falls[:, 1:]
