"""Fitting adjustment terms, under the constraint that g stays in [0, 1] and never rises."""

import numpy as np

from distsamp.arrays import Array, Indices, Mask
from distsamp.detection.adjustments import Adjusted
from distsamp.detection.constrained import maximise_constrained
from distsamp.detection.likelihood import Likelihood, chained
from distsamp.detection.newton import Optima
from distsamp.errors import ModelError

_FINE_GRID = np.linspace(0, 1, 2401)
_GRID = _FINE_GRID[::40]
_MOST_RISE = 1e-5
_MOST_GRIDS = 5
_CURVES = 8  # on the fine grid at a time, so that they stay in the processor's cache
_SCALE_SHIFTS = (-0.5, 0.4, 1.2)
_BEND = 0.25
_HIGHER = 1e-6  # log-likelihood by which one end must beat another to be more than rounding
_STEADYING = 0.01


def monotone_maximum(likelihood: Likelihood, starts: Array, times: Array | None = None) -> Array:
    """The best constrained fit from these starts and from other scales. `times` counts each sighting in a replicate."""
    if likelihood.key.scaled:
        starts = np.vstack([starts, other_starts(likelihood, starts[0])])
    starts = np.unique(starts, axis=0)
    counts = likelihood.counts[0] if times is None else likelihood.counts_of(times[None])[0]
    with np.errstate(all="ignore"):
        ends = [monotone_step(likelihood, start, counts) for start in starts]
    settled = [end for end in ends if end is not None]
    # SLSQP's long first steps and Newton's short ones lead from one start to different peaks, and either may be higher.
    climbed = monotone_climb(likelihood, starts, np.tile(counts, (len(starts), 1)))
    to_beat = max((likelihood.value_and_gradient(end, counts)[0] for end in settled), default=-np.inf)
    settled.extend(climbed.theta[climbed.to_beat() > to_beat + _HIGHER])
    if not settled:
        raise ModelError("No fit of these adjustment terms keeps detection between 0 and 1 and falling with distance.")
    return max(settled, key=lambda theta: likelihood.value_and_gradient(theta, counts)[0])


def other_starts(likelihood: Likelihood, theta: Array) -> Array:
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
            "fun": lambda theta, x=grid: _falls(likelihood, theta, present, x)[0],
            "jac": lambda theta, x=grid: _falls(likelihood, theta, present, x)[1],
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


def monotone_climb(likelihood: Likelihood, starts: Array, counts: Array, known: Optima | None = None) -> Optima:
    """As `monotone_step`, for each row of `starts` and `counts` at once. A search that does not settle is marked.

    One that ends below the peak already `known` for its row is not held to the fine grid, as it will not be kept.
    """
    present, grids = _present(likelihood, counts), [_GRID] * len(starts)
    rows, x = np.arange(len(starts)), _GRID
    to_beat = known.to_beat() if known else np.full(len(starts), -np.inf)
    best = Optima(starts.copy(), np.full(len(starts), -np.inf), np.zeros(len(starts), dtype=bool))
    for _ in range(_MOST_GRIDS):
        found = _climb_on_grid(likelihood, best.theta[rows], counts[rows], x, known.of(rows) if known else None)
        best.theta[rows], best.value[rows], best.converged[rows] = found.theta, found.value, found.converged
        rows = rows[found.converged & (found.value > to_beat[rows])]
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


def _climb_on_grid(likelihood: Likelihood, starts: Array, counts: Array, x: Array, known: Optima | None) -> Optima:
    """The constrained maxima on one grid, or on one for each row.

    The widest sighting changes where a slope is 0, and maxima often lie on that corner. So with covariates the curve
    that must fall gets a log scale of its own, as a last parameter, which may not be below any sighting's.
    """
    present, (size, width) = _present(likelihood, counts), (starts.shape[1], likelihood.rows.shape[1])

    def falls(local: Array, which: Indices) -> tuple[Array, Array]:
        return _local_falls(likelihood, local.T[..., None], x if x.ndim == 1 else x[which])

    def expansion(theta: Array, which: Indices) -> tuple[Array, Array, Array]:
        return likelihood.expansion(theta, counts[which])

    if width <= 1:
        return maximise_constrained(expansion, falls, starts, likelihood.limits, likelihood.leverage, known)

    def wider_expansion(theta: Array, which: Indices) -> tuple[Array, Array, Array]:
        gradient, hessian = np.zeros(theta.shape), np.zeros((len(theta), size + 1, size + 1))
        value, gradient[:, :size], hessian[:, :size, :size] = expansion(theta[:, :size], which)
        hessian[:, size, size] = -_STEADYING  # the likelihood is flat in it, and a step needs some curvature
        return value, gradient, hessian

    def constraints(theta: Array, which: Indices) -> tuple[Array, Array]:
        local, points = [size, *range(width, size)], x.shape[-1]
        normals = np.zeros((len(theta), points + len(likelihood.rows), size + 1))
        margins, normals[:, :points, local] = falls(theta[:, local], which)
        normals[:, points:, :width], normals[:, points:, size] = -likelihood.rows, 1
        normals[:, points:] *= present[which, :, None]
        return np.hstack([margins, (normals[:, points:] @ theta[..., None])[..., 0]]), normals

    starts = np.hstack([starts, _widest(likelihood, starts, present)[0][0]])
    limits, leverage = np.vstack([likelihood.limits, [-np.inf, np.inf]]), np.append(likelihood.leverage, 0.25)
    found = maximise_constrained(wider_expansion, constraints, starts, limits, leverage, known)
    return Optima(found.theta[:, :size], found.value, found.converged)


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
    """`_local_falls` of the widest sighting, with gradients in the model's parameters, at one parameter vector."""
    local, row = _widest(likelihood, theta[None], present)
    falls, slopes = _local_falls(likelihood, local, x)
    return falls[0], chained(likelihood.key, slopes[0].T, row)


def _local_falls(likelihood: Likelihood, local: Array, x: Array) -> tuple[Array, Array]:
    """How steeply each curve falls over each step of the grid, then g(w); and the gradients. None may be negative.

    The curves share one grid or have one each, which may be padded by repeating its last point.
    """
    assert isinstance(likelihood.key, Adjusted)
    g, slopes = likelihood.key.g(x, local)
    both, steps = np.array([g, *slopes]), np.diff(x)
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
