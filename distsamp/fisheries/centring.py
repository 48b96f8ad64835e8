"""The same posterior, in coordinates that suit few or well-observed years.

The data fix a well-observed year's effect σz, so z is squeezed as σ grows, into a funnel on which the sampler diverges.
If the data give an effect the information λ and the score b, then z given σ is nearly normal, with variance
v = 1 / (1 + σ²λ) and mean σbv. The sampler works on u = (z - σbv) / √v, which is non-centred where σ²λ is small and
centred where it is large. The Jacobian is included, so a poor λ or b costs speed and never changes the posterior.
"""

import numpy as np

from distsamp.arrays import Array
from distsamp.fisheries.likelihood import CaptureModel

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
        # A year without captures is bounded on one side only, and stays non-centred.
        informed = (np.add.reduceat(cells.captures, starts) > 0).repeat(model.lengths)
        damping, expected = informed / (1 + np.exp(logs - mode[-2])), cells.tows * np.exp(logs)
        weights = damping * expected
        scores = weights * (logs - cells.matrix @ mode[:width]) + damping * (cells.captures - expected)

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
        width, sd, found = self.model.width, np.exp(points[..., -1:]), points.copy()
        variance = 1 / (1 + sd**2 * self.information)
        z = (sd * self.score * variance + np.sqrt(variance) * points[..., width:-2]) @ self.axes.T
        found[..., width:-2] = z
        found[..., :width] += sd * (z - z.sum(axis=-1, keepdims=True) / z.shape[-1]) @ self.follow.T
        return found

    def log_density(self, point: Array) -> tuple[float, Array]:
        """The log posterior, up to a constant, and its gradient."""
        width, sd, parameters = self.model.width, np.exp(point[-1]), self.parameters(point)
        value, gradient = self.model.log_density(parameters)
        variance = 1 / (1 + sd**2 * self.information)
        spread, centred = np.sqrt(variance), 1 - variance
        by_effect = sd * (gradient[:width] @ self.follow)
        by_effect -= by_effect.sum() / len(by_effect)
        by_axis = (gradient[width:-2] + by_effect) @ self.axes
        moves = sd * self.score * variance * (1 - 2 * centred) - centred * spread * point[width:-2]
        gradient[-1] += by_effect @ parameters[width:-2] + by_axis @ moves - centred.sum()
        gradient[width:-2] = by_axis * spread
        return value + float(np.log(spread).sum()), gradient
