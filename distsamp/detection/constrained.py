"""Newton's method under inequality constraints, on many problems at once.

This is sequential quadratic programming with a line search on an exact penalty (Nocedal and Wright, Numerical
Optimization, chapter 18). The problems share the costly part, which is evaluating them. Only one whose free step would
cross a constraint needs a quadratic programme of its own.
"""

from collections.abc import Callable

import numpy as np

from distsamp.arrays import Array, Indices
from distsamp.detection.newton import Expansion, Optima

Constraints = Callable[[Array, Indices], tuple[Array, Array]]

_GAIN = 1e-9  # stop when a step promises less log-likelihood than this
_SLACK = 1e-10  # by which a constraint may fall short of 0, so that one made of rounding errors cannot bind
_NEARLY_THERE = 1e-3
_LONGEST_STEP = 1.0
_SHORTEST_FRACTION = 1e-3
_MOST_STEPS = 30
_DIFFERENCE = 1e-6


def maximise_constrained(
    expansion: Expansion,
    constraints: Constraints,
    start: Array,
    limits: Array,
    leverage: Array,
    known: Optima | None = None,
) -> Optima:
    """Climb from each row of `start` to a maximum at which no constraint is negative.

    `constraints(theta, which)` gives their values and gradients for problems `which`. The rest is as for `maximise`.
    """
    theta = np.clip(start, limits[:, 0], limits[:, 1])
    active, converged = np.arange(len(theta)), np.zeros(len(theta), dtype=bool)
    with np.errstate(all="ignore"):
        value, gradient, hessian = expansion(theta, active)
        margins, normals = constraints(theta, active)
        multipliers, step = np.zeros(margins.shape), np.zeros(theta.shape)
        fraction, penalty, gain = np.ones(len(theta)), np.zeros(len(theta)), np.zeros(len(theta))
        active = moved = active[np.isfinite(value + hessian.sum(axis=(1, 2)) + normals.sum(axis=(1, 2)))]
        for _ in range(_MOST_STEPS):
            curvature = _curvature(constraints, theta[moved], moved, hessian[moved], normals[moved], multipliers[moved])
            down = np.minimum(theta[moved] - limits[:, 0], _LONGEST_STEP / leverage)
            up = np.minimum(limits[:, 1] - theta[moved], _LONGEST_STEP / leverage)
            step[moved], multipliers[moved] = _steps(
                gradient[moved], curvature, margins[moved] + _SLACK, normals[moved], np.hstack([down, up])
            )
            needed = 1.5 * multipliers[moved].sum(axis=1)
            penalty[moved] = np.maximum(needed, (penalty[moved] + needed) / 2)
            shortfall = _shortfall(margins)
            gain[moved] = (gradient * step)[moved].sum(axis=1) + (penalty * shortfall)[moved]
            converged[moved] = (np.abs(gain[moved]) < _GAIN) & (shortfall[moved] < 100 * _SLACK)
            active = active[~converged[active] & np.isfinite(gain[active]) & (fraction[active] > _SHORTEST_FRACTION)]
            if known is not None:
                active = active[~known.reached(active, theta[active] + step[active], value[active])]
            if not len(active):
                break
            trial = np.clip(theta[active] + fraction[active, None] * step[active], limits[:, 0], limits[:, 1])
            found = (*expansion(trial, active), *constraints(trial, active))
            rise = found[0] - value[active] - penalty[active] * (_shortfall(found[3]) - shortfall[active])
            # Close to the maximum, a good step along a curved constraint can lose a little to the penalty.
            allowed = np.where(np.abs(gain[active]) < _NEARLY_THERE, np.abs(gain[active]), 0)
            better = (rise >= -allowed) & np.isfinite(found[2].sum(axis=(1, 2)) + found[4].sum(axis=(1, 2)))
            fraction[active] = np.where(better, np.minimum(3 * fraction[active], 1), fraction[active] / 3)
            moved = active[better]
            theta[moved] = trial[better]
            for held, new in zip((value, gradient, hessian, margins, normals), found, strict=True):
                held[moved] = new[better]
    return Optima(theta, value, converged)


def _shortfall(margins: Array) -> Array:
    return np.maximum(-margins.min(axis=1) - _SLACK, 0)


def _curvature(
    constraints: Constraints, theta: Array, which: Indices, hessian: Array, normals: Array, multipliers: Array
) -> Array:
    """Minus the Hessian of the Lagrangian, stiffened across the constraints that bind.

    At a maximum it need be positive only along those constraints. Stiffening makes it so across them too, and leaves
    a step along them as it was.
    """
    curvature, bound = -hessian, np.flatnonzero(multipliers.any(axis=1))
    if not len(bound):
        return curvature
    size, normals, multipliers = theta.shape[1], normals[bound], multipliers[bound]
    beside = (theta[bound, None] + _DIFFERENCE * np.eye(size)).reshape(-1, size)
    turned = constraints(beside, np.repeat(which[bound], size))[1].reshape(len(bound), size, -1, size)
    bends = (multipliers[:, None, None] @ (turned - normals[:, None]))[:, :, 0] / _DIFFERENCE
    curvature[bound] -= np.nan_to_num(bends + bends.swapaxes(1, 2)) / 2
    lengths = np.linalg.norm(normals, axis=2, keepdims=True)
    across = np.where(multipliers[..., None] > 0, normals / lengths, 0)
    sizes = np.linalg.eigvalsh(curvature[bound])
    stiffness = np.where(sizes[:, 0] > 0, 0, sizes[:, -1] - 10 * sizes[:, 0])
    curvature[bound] += stiffness[:, None, None] * (across.swapaxes(1, 2) @ across)
    return curvature


def _steps(gradient: Array, curvature: Array, margins: Array, normals: Array, room: Array) -> tuple[Array, Array]:
    """The best step on each quadratic under the linearised constraints, and their multipliers. NaN if there is none.

    `room` is how far each parameter may go down, and then up. In coordinates that make the quadratic round, the step
    is the allowed point nearest to the free one, which non-negative least squares finds (Lawson and Hanson, Solving
    Least Squares Problems, chapter 23).
    """
    from scipy.optimize import nnls

    (count, size), given = gradient.shape, margins.shape[1]
    sizes, axes = np.linalg.eigh(curvature)
    root = axes / np.sqrt(np.maximum(np.abs(sizes), 1e-6))[:, None]
    free = (gradient[:, None] @ root)[:, 0]
    normals = np.concatenate([normals @ root, root, -root], axis=1)
    crossing = -np.hstack([margins, room]) - (normals @ free[..., None])[..., 0]
    systems = np.concatenate([normals, crossing[..., None]], axis=2)
    lengths = np.maximum(np.linalg.norm(systems, axis=2), 1e-100)
    systems /= lengths[..., None]
    weights, target = np.zeros(crossing.shape), np.eye(size + 1)[-1]
    for row in np.flatnonzero((crossing > 0).any(axis=1)):
        try:
            weights[row] = nnls(systems[row].T, target)[0]
        except (RuntimeError, ValueError):
            weights[row] = np.nan
    weights /= lengths
    remainder = 1 - (weights * crossing).sum(axis=1, keepdims=True)
    multipliers = weights / np.where(remainder > 1e-12, remainder, np.nan)
    step = root @ (free + (multipliers[:, None] @ normals)[:, 0])[..., None]
    return step.reshape(count, size), multipliers[:, :given]
