"""A detection function for two observers, who may miss groups even on the line."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import expit

from distsamp.arrays import Array, Mask
from distsamp.detection.function import Detector, KeyFunction, hessian_root
from distsamp.detection.integral import log_integral
from distsamp.detection.pairs import as_seen_by, detections
from distsamp.detection.recapture import Recapture, RecaptureCurve, with_distances
from distsamp.detection.refit import NO_MAXIMUM, Refit
from distsamp.detection.window import Sample, bin_of, measure_of
from distsamp.errors import ModelError


@dataclass(frozen=True)
class TwoObservers:
    """The `Detector` of a recapture model.

    Under point independence it is `shape`, a key fitted to the distances, times p•(0). Under full independence there is
    no `shape`, and it is p•(x). Rows hold the key's covariates, and then the recapture model's at each knot.
    """

    shape: KeyFunction | None
    recapture: Recapture
    curve: RecaptureCurve
    beta: Array
    sample: Sample

    @property
    def theta(self) -> Array:
        return np.append(self.shape.theta if self.shape else [], self.beta)

    @cached_property
    def matrix(self) -> Array:
        return self.encode(self.sample.sightings)

    @cached_property
    def loglik(self) -> float:
        distances = self.shape.loglik if self.shape else self._of_distances(self.beta[None])[0].sum()
        return float(self._at_maximum[0][0] + distances)

    @cached_property
    def root(self) -> Array:
        from scipy.linalg import block_diag

        own = hessian_root(self._at_maximum[2][0])
        return block_diag(self.shape.root, own) if self.shape and len(self.shape.theta) else own

    def encode(self, frame: pd.DataFrame) -> Array:
        rows = self.recapture.rows_at(frame, self.curve.knots)
        flat = rows.reshape(len(frame), rows.shape[1] * rows.shape[2])
        return np.hstack([self.shape.encode(frame), flat]) if self.shape else flat

    def g(self, x: Array, rows: Array) -> Array:
        key_rows, own = self._parted(rows)
        seen = np.exp(self.curve.log_g(x, (own @ self.beta).T)[0])
        return seen * self.shape.g(x, key_rows) if self.shape else seen

    def on_line(self, rows: Array) -> tuple[Array, Array]:
        """p•(0) for each row, and its gradient in `theta`."""
        own = self._parted(rows)[1]
        logs, slopes = self.curve.log_g(np.zeros(1), (own @ self.beta).T)
        return np.exp(logs), self._gradient(np.exp(logs) * np.array(slopes), own)

    def integral(self, rows: Array, lower: Array | float, upper: Array | float) -> tuple[Array, Array]:
        key_rows, own = self._parted(rows)
        if self.shape is None:
            logs, slopes = log_integral(self.curve, (own @ self.beta).T, lower, upper, measure_of(self.sample.window))
            return np.exp(logs), self._gradient(np.exp(logs) * slopes, own)
        (integral, slopes), (seen, gradient) = self.shape.integral(key_rows, lower, upper), self.on_line(rows)
        gradient = gradient * integral[:, None]
        gradient[:, : slopes.shape[1]] = slopes * seen[:, None]
        return integral * seen, gradient

    def integrals(self, theta: Array, rows: Array, lower: Array | float, upper: Array | float = 1.0) -> Array:
        key_rows, own = self._parted(rows)
        split = len(self.theta) - len(self.beta)
        local = np.einsum("rjq,bq->jbr", own, theta[:, split:])
        if self.shape is None:
            return np.exp(log_integral(self.curve, local, lower, upper, measure_of(self.sample.window))[0])
        return self.shape.integrals(theta[:, :split], key_rows, lower, upper) * np.exp(
            self.curve.log_g(np.zeros(1), local)[0]
        )

    def refit(self, times: Array) -> Refit:
        histories, own = times[:, self.recapture.objects], times[:, self._counted]
        found = self.recapture.maximum(histories, self.beta)
        problems = np.where(found.converged, "", NO_MAXIMUM).astype(object)
        problems[times @ np.logical_and(*detections(self._objects.sightings)) == 0] = "no group seen by both observers"
        if self.shape is None:
            return Refit(found.theta, found.value + (self._of_distances(found.theta) * own).sum(axis=1), problems)
        shape = self.shape.refit(own)
        problems = np.where(problems == "", shape.problems, problems)
        return Refit(np.hstack([shape.theta, found.theta]), found.value + shape.loglik, problems)

    def coefficients(self, truncation: float) -> tuple[list[str], Array, Array]:
        from scipy.linalg import block_diag

        design = self.recapture.design
        names, estimates = [f"recapture:{name}" for name in design.names], design.to_user @ self.beta
        if self.shape is None or not len(self.shape.theta):
            return names, estimates, design.to_user
        first = self.shape.coefficients(truncation)
        return first[0] + names, np.append(first[1], estimates), block_diag(first[2], design.to_user)

    def histories(self, edges: Array) -> pd.DataFrame:
        """How many groups in each distance bin were seen by observer 1 alone, by 2 alone, and by both."""
        first, second = detections(self._objects.sightings)
        bins = bin_of((self._objects.near + self._objects.far) / 2, edges)
        seen = {"only_1": first & ~second, "only_2": second & ~first, "both": first & second}
        counts = {name: np.bincount(bins[some], minlength=len(edges) - 1) for name, some in seen.items()}
        return pd.DataFrame({"distance_from": edges[:-1], "distance_to": edges[1:], **counts})

    def conditional(self, observer: int) -> pd.DataFrame:
        """Of each group that the other saw: its `distance`, whether this one `detected` it, and the `fitted` chance."""
        frame = with_distances(self._objects)
        own, other = detections(frame)[:: 1 if observer == 1 else -1]
        rows = as_seen_by(frame[other], observer)
        fitted = expit(self.recapture.design.encode(rows) @ self.beta)
        return pd.DataFrame({"distance": rows["distance"].to_numpy(), "detected": own[other], "fitted": fitted})

    @property
    def _objects(self) -> Sample:
        return self.sample.pairs or self.sample

    @cached_property
    def _counted(self) -> Mask:
        """Which of all the objects in the window make the estimate."""
        return np.isin(self._objects.positions, self.sample.positions)

    @cached_property
    def _at_maximum(self) -> tuple[Array, Array, Array]:
        return self.recapture.expansion(self.beta[None], np.ones((1, len(self.recapture.objects))))

    def _parted(self, rows: Array) -> tuple[Array, Array]:
        width = self.shape.matrix.shape[1] if self.shape else 0
        return rows[:, :width], rows[:, width:].reshape(
            len(rows), len(self.curve.knots) * self.curve.observers, len(self.beta)
        )

    def _gradient(self, slopes: Array, own: Array) -> Array:
        return np.hstack([np.zeros((len(own), len(self.theta) - len(self.beta))), np.einsum("jr,rjq->rq", slopes, own)])

    def _of_distances(self, beta: Array) -> Array:
        """Each sighting's log(p•(x) / ∫p•) under each row of `beta`."""
        window, local = self.sample.window, np.einsum("rjq,bq->jbr", self._parted(self.matrix)[1], beta)
        near, far = self.sample.near / window.truncation, self.sample.far / window.truncation
        own = self.curve.log_g(far, local)[0]
        own[:, near < far] = log_integral(
            self.curve, local[:, :, near < far], near[near < far], far[near < far], measure_of(window)
        )[0]
        return own - log_integral(self.curve, local, *self.sample.searched(), measure_of(window))[0]


def fit_observers(recapture: Recapture, shape: KeyFunction | None, sample: Sample) -> TwoObservers:
    """Fit the recapture model, and join it to the key's fit if there is one."""
    found = recapture.maximum(np.ones((1, len(recapture.objects))))
    if not found.converged[0]:
        raise ModelError(
            "The search for the maximum of the recapture likelihood did not settle. Try a simpler formula."
        )
    curve = RecaptureCurve(np.zeros(1), recapture.observers) if shape else recapture.curve(sample.sightings)
    return TwoObservers(shape, recapture, curve, found.theta[0], sample)


def key_part(detector: Detector) -> KeyFunction | None:
    """The part of a model that was fitted to the distances, if it has one."""
    return (
        detector.shape
        if isinstance(detector, TwoObservers)
        else detector
        if isinstance(detector, KeyFunction)
        else None
    )
