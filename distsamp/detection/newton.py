"""Newton's method within bounds, on many problems at once.

scipy's optimisers take one problem a call, and their overhead is most of the time of a small fit. Here the starting
points of a fit, or the replicates of a bootstrap, are rows of one array.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from distsamp.arrays import Array, Indices, Mask

Expansion = Callable[[Array, Indices], tuple[Array, Array, Array]]

_GAIN = 1e-10  # stop when a step promises less log-likelihood than this
_STALLED_GAIN = 1e-4  # or, where rounding or a ridge allows no more, than this
_LONGEST_STEP = 2.0
_MOST_STEPS = 200
_SAME_PEAK = 0.02


@dataclass(frozen=True)
class Optima:
    """Where each search ended."""

    theta: Array
    value: Array
    converged: Mask

    def of(self, rows: Indices) -> "Optima":
        return Optima(self.theta[rows], self.value[rows], self.converged[rows])

    def to_beat(self) -> Array:
        """The value at each peak, or -∞ where the search found none."""
        return np.where(self.converged, self.value, -np.inf)

    def reached(self, rows: Indices, theta: Array, value: Array) -> Mask:
        """Whether other searches of these rows, which have climbed to `value`, step to the same peaks from below."""
        near = np.abs(theta[:, : self.theta.shape[1]] - self.theta[rows]).max(axis=1) < _SAME_PEAK
        return near & self.converged[rows] & (value < self.value[rows])


def maximise(
    expansion: Expansion,
    start: Array,
    limits: Array,
    leverage: Array,
    rivals: bool = False,
    known: Optima | None = None,
) -> Optima:
    """Climb from each row of `start`.

    `expansion(theta, which)` gives the value, gradient and Hessian of problems `which`. `leverage` is how far one unit
    of each parameter can move a linear predictor. `rivals` are searches of one problem: one that comes close to a
    higher one is dropped. So is a search that heads for the peak already `known` for its row.
    """
    theta = np.clip(start, limits[:, 0], limits[:, 1])
    active = np.arange(len(theta))
    with np.errstate(all="ignore"):
        value, gradient, hessian = expansion(theta, active)
        usable = np.isfinite(value + hessian.sum(axis=(1, 2)))
        value[~usable], active = -np.inf, active[usable]
        reach, gain = np.full(len(theta), _LONGEST_STEP), np.full(len(theta), np.inf)
        for _ in range(_MOST_STEPS):
            step, gain[active], length = _step(
                theta[active], gradient[active], hessian[active], reach[active], limits, leverage
            )
            going = (gain[active] > _GAIN) & (reach[active] > 1e-9)
            if rivals and len(theta) > 1:
                near = np.abs((theta[active] + step)[:, None] - theta).max(axis=2) < _SAME_PEAK
                going &= ~(near & (value > value[active, None] + gain[active, None] / 2)).any(axis=1)
            if known is not None:
                going &= ~known.reached(active, theta[active] + step, value[active])
            active, step, length = active[going], step[going], length[going]
            if not len(active):
                break
            trial = np.clip(theta[active] + step, limits[:, 0], limits[:, 1])
            found = expansion(trial, active)
            better = (found[0] >= value[active] - 1e-13 * np.abs(found[0])) & np.isfinite(found[2].sum(axis=(1, 2)))
            reach[active] = np.where(better, np.minimum(2 * reach[active], _LONGEST_STEP), length / 3)
            moved = active[better]
            theta[moved] = trial[better]
            value[moved], gradient[moved], hessian[moved] = (part[better] for part in found)
    return Optima(theta, value, gain < _STALLED_GAIN)


def _step(
    theta: Array, gradient: Array, hessian: Array, reach: Array, limits: Array, leverage: Array
) -> tuple[Array, Array, Array]:
    """An uphill step, the gain that the longest allowed step would promise, and the step's length."""
    free = ~(((theta <= limits[:, 0]) & (gradient < 0)) | ((theta >= limits[:, 1]) & (gradient > 0)))
    for _ in range(2):
        curvature, axes = np.linalg.eigh(-hessian * (free[:, :, None] & free[:, None]))
        slope = np.einsum("bk,bkj->bj", gradient * free, axes)
        # Each axis is limited on its own, so that a flat direction cannot hold the others back.
        unit = np.sqrt(np.einsum("bkj,k->bj", axes * axes, leverage * leverage))
        full = np.clip(slope / np.maximum(np.abs(curvature), 1e-12) * unit, -_LONGEST_STEP, _LONGEST_STEP)
        along = np.clip(full, -reach[:, None], reach[:, None])
        step = np.einsum("bkj,bj->bk", axes, along / unit) * free
        blocked = ((theta <= limits[:, 0]) & (step < 0)) | ((theta >= limits[:, 1]) & (step > 0))
        if not blocked.any():
            break
        free &= ~blocked
    return step, (slope * full / unit).sum(axis=1), np.abs(along).max(axis=1, initial=0)
