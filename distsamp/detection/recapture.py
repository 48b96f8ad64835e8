"""The logistic model of each observer's chance of seeing a group, fitted to who saw what."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_expit, logsumexp

from distsamp.arrays import Array, Indices
from distsamp.detection.key import Key, Slopes
from distsamp.detection.newton import Optima, maximise
from distsamp.detection.pairs import SECOND, as_seen_by, detections
from distsamp.detection.window import Sample
from distsamp.errors import ModelError, counted
from distsamp.formulas import Design, parse_formula

_LIMIT = 30.0
_DEGREES = (1, 2, 3, 4, 8)


@dataclass(frozen=True)
class Recapture:
    """The recapture likelihood, as a choice among capture histories.

    Independent observers give 10, 01 or 11, with odds exp(η1), exp(η2) and exp(η1 + η2). In a trial, observer 1 sees or
    misses what observer 2 saw, with odds exp(η1) and 1.
    """

    design: Design
    features: Array  # by object, history and coefficient
    history: Indices
    objects: Indices  # which of the sample's objects these are
    observers: int  # how many of them make the estimate
    truncation: float

    @classmethod
    def of(cls, formula: str, sample: Sample) -> "Recapture":
        """The likelihood of every object in a two-observer window."""
        both = sample.pairs or sample
        frame = with_distances(both)
        first, second = detections(frame)
        if not (first & second).any():
            raise ModelError("No group was seen by both observers, so the share that they miss cannot be estimated.")
        if sample.window.observers == "trial":
            objects = np.flatnonzero(second)
            design = Design(parse_formula(formula), as_seen_by(frame.iloc[objects], 1))
            features, history = np.stack([0 * design.matrix, design.matrix], axis=1), first[objects].astype(np.intp)
        else:
            objects = np.arange(len(frame))
            design = Design(parse_formula(formula), pd.concat([as_seen_by(frame, 1), as_seen_by(frame, 2)]))
            one, two = np.split(design.matrix, 2)
            features, history = np.stack([one, two, one + two], axis=1), first + 2 * second - 1
        if len(objects) <= features.shape[2]:
            raise ModelError(
                f"{counted(len(objects), 'capture history', 'capture histories')} cannot support this recapture "
                "formula."
            )
        return cls(design, features, history, objects, features.shape[1] - 1, sample.window.truncation)

    def expansion(self, beta: Array, times: Array) -> tuple[Array, Array, Array]:
        """Value, gradient and Hessian at each row of `beta`, with each object counted `times`."""
        odds = np.einsum("bk,ihk->bih", beta, self.features)
        logs = odds - logsumexp(odds, axis=2, keepdims=True)
        chance, every = np.exp(logs), np.arange(len(self.history))
        mean = np.einsum("bih,ihk->bik", chance, self.features)
        flat = self.features.reshape(-1, beta.shape[1])
        second = (flat.T * (chance * times[:, :, None]).reshape(len(beta), 1, -1)) @ flat
        hessian = (mean * times[:, :, None]).swapaxes(1, 2) @ mean - second
        gradient = ((self.features[every, self.history] - mean) * times[:, :, None]).sum(axis=1)
        return (logs[:, every, self.history] * times).sum(axis=1), gradient, hessian

    def maximum(self, times: Array, start: Array | float = 0.0) -> Optima:
        """The fit to each row of counts. The likelihood is concave, so any start will do."""
        size = self.features.shape[2]
        limits, leverage = np.tile([-_LIMIT, _LIMIT], (size, 1)), np.abs(self.design.matrix).max(axis=0)
        starts = np.zeros((len(times), size)) + start
        return maximise(lambda beta, which: self.expansion(beta, times[which]), starts, limits, leverage)

    def rows_at(self, frame: pd.DataFrame, knots: Array) -> Array:
        """Design rows by sighting, by observer and knot, and by coefficient. Knots are in units of the truncation."""
        seen = [as_seen_by(frame, observer + 1) for observer in range(self.observers)]
        return np.stack(
            [self.design.encode(own.assign(distance=x * self.truncation)) for own in seen for x in knots], axis=1
        )

    def curve(self, frame: pd.DataFrame) -> "RecaptureCurve":
        """p•(x) with as few knots as reproduce the formula's dependence on distance."""
        between = np.array([0.37])
        for degree in _DEGREES:
            curve = RecaptureCurve((1 - np.cos(np.pi * np.arange(degree + 1) / degree)) / 2, self.observers)
            rows = self.rows_at(frame, curve.knots).reshape(len(frame), self.observers, degree + 1, -1)
            if np.allclose(
                np.einsum("k,ijkq->ijq", np.ravel(curve.basis(between)), rows), self.rows_at(frame, between), atol=1e-7
            ):
                return curve
        raise ModelError(
            "Under full independence, recapture may use distance as it is or in poly(), and in no other way."
        )


def with_distances(sample: Sample) -> pd.DataFrame:
    """The objects with each observer's distance after the offset, or the middle of its bin.

    A trial is set up by observer 2, whose distance is there whatever the outcome, so it serves for both.
    """
    window, first = sample.window, (sample.near + sample.far) / 2
    second = np.abs(sample.sightings[SECOND + "distance"].to_numpy(dtype=float)) - window.offset
    second = np.where(sample.near == sample.far, np.maximum(second, 0), first)
    return sample.sightings.assign(
        **{"distance": second if window.observers == "trial" else first, SECOND + "distance": second}
    )


class RecaptureCurve(Key):
    """p•(x): the chance that the observers see a group. Its local parameters are each one's logit at some knots."""

    name = "recapture"
    scaled = False
    long_tailed = False

    def __init__(self, knots: Array, observers: int) -> None:
        self.knots, self.observers = knots, observers

    def basis(self, x: Array) -> list[Array]:
        """Lagrange's polynomials, which carry the logits from the knots to any distance."""
        return [
            np.prod([np.ones_like(x), *((x - other) / (knot - other) for other in self.knots if other != knot)], axis=0)
            for knot in self.knots
        ]

    def log_g(self, x: Array, local: Array) -> tuple[Array, Slopes]:
        basis = self.basis(x)
        logits = [
            sum(value * weight for value, weight in zip(own, basis, strict=True))
            for own in np.split(local, self.observers)
        ]
        log_missed = sum(log_expit(-logit) for logit in logits)
        log_seen = np.log(np.maximum(-np.expm1(log_missed), 1e-300))
        return log_seen, [
            np.exp(log_expit(logit) + log_missed - log_seen) * weight for logit in logits for weight in basis
        ]

    def edges(self, local: Array, lower: Array) -> list[Array]:
        return [np.full_like(lower, edge) for edge in (0.04, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8)]
