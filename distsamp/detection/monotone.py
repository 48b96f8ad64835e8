"""Fitting adjustment terms, under the constraint that g stays in [0, 1] and never rises."""

import numpy as np

from distsamp.arrays import Array, Indices, Mask
from distsamp.detection.adjustments import Adjusted
from distsamp.detection.constrained import maximise_constrained
from distsamp.detection.likelihood import Likelihood
from distsamp.detection.newton import Optima
from distsamp.errors import ModelError

_FINE_GRID = np.linspace(0, 1, 2401)
_GRID = _FINE_GRID[::40]
_MOST_RISE = 1e-5
_MOST_GRIDS = 5
_CURVES = 8  # on the fine grid at a time, so that they stay in the processor's cache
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

    grid, present = _GRID, _present(likelihood, counts[None])
    for _ in range(_MOST_GRIDS):
        falls = {
            "type": "ineq",
            "fun": lambda theta, x=grid: _falls(likelihood, theta[None], present, x)[0][0],
            "jac": lambda theta, x=grid: _falls(likelihood, theta[None], present, x)[1][0],
        }
        options = {"ftol": 1e-12, "maxiter": 300}
        found = minimize(
            objective, theta, jac=True, method="SLSQP", bounds=likelihood.limits, constraints=falls, options=options
        )
        theta = found.x
        # Status 8 is a line search that rounding stopped, which SLSQP also reports at a maximum on the constraint.
        if found.status not in (0, 8) or not np.isfinite(found.fun):
            return None
        rising = _rising(likelihood, theta[None], present)
        if not rising:
            return theta
        grid = np.union1d(grid, rising[0])
    return None


def monotone_climb(likelihood: Likelihood, starts: Array, counts: Array) -> Optima:
    """As `monotone_step`, for each row of `starts` and `counts` at once. A search that does not settle is marked."""
    present, grids = _present(likelihood, counts), [_GRID] * len(starts)

    def climb(starts: Array, rows: Indices, x: Array) -> Optima:
        return maximise_constrained(
            lambda theta, which: likelihood.expansion(theta, counts[rows[which]]),
            lambda theta, which: _falls(likelihood, theta, present[rows[which]], x if x.ndim == 1 else x[which]),
            starts,
            likelihood.limits,
            likelihood.leverage,
        )

    rows, x = np.arange(len(starts)), _GRID
    best = Optima(starts.copy(), np.full(len(starts), -np.inf), np.zeros(len(starts), dtype=bool))
    for _ in range(_MOST_GRIDS):
        found = climb(best.theta[rows], rows, x)
        best.theta[rows], best.value[rows], best.converged[rows] = found.theta, found.value, found.converged
        rows = rows[found.converged]
        rising = _rising(likelihood, best.theta[rows], present[rows])
        if not rising:
            break
        rows = rows[list(rising)]
        best.converged[rows] = False
        for row, points in zip(rows, rising.values(), strict=True):
            grids[row] = np.union1d(grids[row], points)
        longest = max(len(grids[row]) for row in rows)
        x = np.array([np.append(grids[row], np.ones(longest - len(grids[row]))) for row in rows])
    return best


def _present(likelihood: Likelihood, counts: Array) -> Mask:
    """Which design rows each replicate has. Their integrals are the last terms."""
    return counts[:, -len(likelihood.rows) :] != 0


def _widest(likelihood: Likelihood, theta: Array, present: Mask) -> tuple[Array, Array]:
    """The local parameters and the design row of the widest sighting, at each row of `theta`.

    The key with the largest scale falls least at every distance, so that sighting's curve stands for all.
    """
    width = likelihood.rows.shape[1]
    scales = np.where(present, theta[:, :width] @ likelihood.rows.T, -np.inf)
    scale = [np.clip(scales.max(axis=1), -100, 100)] if likelihood.key.scaled else []
    return np.array([*scale, *theta[:, width:].T])[..., None], likelihood.rows[scales.argmax(axis=1)]


def _falls(likelihood: Likelihood, theta: Array, present: Mask, x: Array) -> tuple[Array, Array]:
    """How steeply g falls over each step of the grid, then g(w); and the gradients. None may be negative.

    A row is a row of `theta`. They share one grid or have one each, which may be padded by repeating its last point.
    """
    key = likelihood.key
    assert isinstance(key, Adjusted)
    local, rows = _widest(likelihood, theta, present)
    g, slopes = key.g(x, local)
    both = np.array([g, *(slopes[0] * column[:, None] for column in rows.T), *slopes[int(key.scaled) :]])
    steps = np.diff(x)
    both[..., :-1] = -np.diff(both) / np.where(steps > 0, steps, 1)
    return both[0], np.moveaxis(both[1:], 0, 2)


def _rising(likelihood: Likelihood, theta: Array, present: Mask) -> dict[int, Array]:
    """The rows of `theta` whose curve rises too much on the fine grid, and for each some points at which it does."""
    key = likelihood.key
    assert isinstance(key, Adjusted)
    local, rising = _widest(likelihood, theta, present)[0], {}
    for first in range(0, len(theta), _CURVES):
        rises = np.diff(key.g(_FINE_GRID, local[:, first : first + _CURVES])[0], append=0)
        for row in np.flatnonzero(np.maximum(rises, 0).sum(axis=1) > _MOST_RISE):
            points = _FINE_GRID[:-1][rises[row, :-1] > 0]
            rising[first + int(row)] = points[:: len(points) // 40 + 1]
    return rising
