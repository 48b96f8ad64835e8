"""The same posterior, in coordinates that suit few or well-observed years.

The data fix a well-observed year's effect σz, so z is squeezed as σ grows, into a funnel on which the sampler diverges.
If the data give an effect the information λ and the score b, then z given σ is nearly normal, with variance
v = 1 / (1 + σ²λ) and mean σbv. The sampler works on u = (z - σbv) / √v, which is non-centred where σ²λ is small and
centred where it is large. The Jacobian is included, so a poor λ or b costs speed and never changes the posterior.

A year without captures is bounded only above, by a wall that steepens with σ. Its z is measured from that of the other
years and bent: the slope is 1 below them, and falls smoothly to 1 / √(1 + σ²) above.
"""

import numpy as np
from scipy.special import expit

from distsamp.arrays import Array
from distsamp.fisheries.bycatch.likelihood import CaptureModel

_LEAST_CURVATURE = 0.1


class PartlyCentred:
    """The model's parameters, with u in place of z, and coefficients less the part that follows the year effects.

    Years share the coefficients, so λ, b and u are along the eigenvectors of their joint information.
    """

    def __init__(self, model: CaptureModel, mode: Array) -> None:
        self.model, self.mode = model, mode
        cells, width, starts = model.cells, model.width, model.starts
        z = mode[width:-2]
        logs = cells.matrix @ mode[:width] + (np.exp(mode[-1]) * (z - z.mean())).repeat(model.lengths)
        self.empty = np.add.reduceat(cells.captures, starts) == 0
        informed = (~self.empty).repeat(model.lengths)
        damping, expected = informed / (1 + np.exp(logs - mode[-2])), cells.tows * np.exp(logs)
        weights = damping * expected
        scores = weights * (logs - cells.matrix @ mode[:width]) + damping * (cells.captures - expected)
        self.shares = np.add.reduceat(weights, starts) / weights.sum()

        weighted = weights[:, None] * cells.matrix
        values, vectors = np.linalg.eigh(cells.matrix.T @ weighted)
        self.root = (vectors / np.sqrt(np.maximum(values, _LEAST_CURVATURE))) @ vectors.T
        covariance, cross = self.root @ self.root, np.add.reduceat(weighted, starts)
        self.follow, self.shift = -covariance @ cross.T, covariance @ (scores @ cells.matrix)
        information, self.axes = np.linalg.eigh(np.diag(np.add.reduceat(weights, starts)) + cross @ self.follow)
        self.information = np.maximum(information, 0)
        self.score = (np.add.reduceat(scores, starts) - cross @ self.shift) @ self.axes

    def approximation(self) -> tuple[Array, Array]:
        """A centre, and the root of a covariance, by which to scale the sampler."""
        width, centre, root = self.model.width, self.mode.copy(), np.eye(self.model.size)
        centre[:width] += self.shift
        centre[width:-2] = 0
        root[:width, :width] = self.root
        root[-2, -2] = root[-1, -1] = 0.5
        return centre, root

    def parameters(self, points: Array) -> Array:
        """The model's own parameters, for points along the last axis."""
        return self._steps(points)[0]

    def log_density(self, point: Array) -> tuple[float, Array]:
        """The log posterior, up to a constant, and its gradient."""
        width, sd, (parameters, unbent) = self.model.width, np.exp(point[-1]), self._steps(point)
        value, gradient = self.model.log_density(parameters)
        by_effect = sd * (gradient[:width] @ self.follow)
        by_effect -= by_effect.sum() / len(by_effect)
        by_z = gradient[width:-2] + by_effect
        gradient[-1] += by_effect @ parameters[width:-2]

        if len(unbent):
            least, below, pull = 1 / np.sqrt(1 + sd**2), expit(-2 * unbent), by_z[self.empty]
            slope = least + (1 - least) * below
            value += float(np.log(slope).sum())
            by_least = pull @ np.logaddexp(0, 2 * unbent) / 2 + ((1 - below) / slope).sum()
            gradient[-1] -= by_least * least * (1 - least**2)
            by_z += pull.sum() * self.shares
            by_z[self.empty] = pull * slope - 2 * (1 - least) * below * (1 - below) / slope

        variance, by_axis = 1 / (1 + sd**2 * self.information), by_z @ self.axes
        spread, centred = np.sqrt(variance), 1 - variance
        moves = sd * self.score * variance * (1 - 2 * centred) - centred * spread * point[width:-2]
        gradient[-1] += by_axis @ moves - centred.sum()
        gradient[width:-2] = by_axis * spread
        return value + float(np.log(spread).sum()), gradient

    def _steps(self, points: Array) -> tuple[Array, Array]:
        """The model's parameters, and z in the years without captures before it is bent."""
        width, sd, found = self.model.width, np.exp(points[..., -1:]), points.copy()
        variance = 1 / (1 + sd**2 * self.information)
        z = (sd * self.score * variance + np.sqrt(variance) * points[..., width:-2]) @ self.axes.T
        unbent, least = z[..., self.empty], 1 / np.sqrt(1 + sd**2)
        bent = least * unbent - (1 - least) * np.logaddexp(0, -2 * unbent) / 2
        z[..., self.empty] = (z @ self.shares)[..., None] + bent
        found[..., width:-2] = z
        found[..., :width] += sd * (z - z.sum(axis=-1, keepdims=True) / z.shape[-1]) @ self.follow.T
        return found, unbent
