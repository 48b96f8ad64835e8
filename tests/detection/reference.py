"""Simulated surveys, and a slow fit of them that shares no code with distsamp.

The integrals are closed forms and series, and the search is a generic optimiser with numerical derivatives, from many
starts. Distances are in units of the truncation distance, except in `Simulated.table`.
"""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import optimize, special

Array = NDArray[np.float64]

# A small sample's likelihood can rise towards a limit, so only searches within the same limits can be compared.
_SHAPE_LIMITS = (np.log(0.05), np.log(100))
_SCALE_LIMITS = (np.log(1e-5), 14.0)
_SLOPE_LIMITS = (-30.0, 30.0)
_NODES, _WEIGHTS = special.roots_sh_legendre(32)
_TERMS = np.arange(1, 16)[:, None]
_SERIES = -((-1.0) ** _TERMS) / special.factorial(_TERMS)


@dataclass(frozen=True)
class Simulated:
    """A simulated survey. A sighting lies between `near` and `far`, which are equal for an exact distance."""

    key: str
    dimension: int  # 1 for lines, 2 for points
    truncation: float
    left: float
    edges: Array | None
    distances: Array
    near: Array
    far: Array
    kind: str  # of covariate: "none", "factor" or "continuous"
    covariate: Array

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame({"distance": self.distances * self.truncation, "z": self.covariate})

    @property
    def settings(self) -> dict[str, Any]:
        """The keywords of `fit_detection`."""
        return {
            "key": self.key,
            "formula": {"none": None, "factor": "C(z)", "continuous": "z"}[self.kind],
            "transect": "line" if self.dimension == 1 else "point",
            "left": self.left * self.truncation,
            "truncation": self.truncation,
            "cutpoints": None if self.edges is None else list(self.edges * self.truncation),
        }

    @property
    def constant(self) -> float:
        """The part of the log-likelihood that no parameter touches."""
        if self.edges is not None:
            return 0.0
        return float(np.log(self.dimension * self.far ** (self.dimension - 1) / self.truncation).sum())

    def __str__(self) -> str:
        form = "exact" if self.edges is None else f"{len(self.edges) - 1} bins"
        return (
            f"{self.key}, {self.settings['transect']}s, n = {len(self.far)}, {form}, left {self.left:.2f} w, "
            f"covariate {self.kind}"
        )


def simulate(seed: int, kind: str | None = None) -> Simulated:
    """Place animals evenly, and see each by chance. In a fifth of surveys the true key is not the one to be fitted."""
    rng = np.random.default_rng(seed)
    key, other = rng.permutation(["half-normal", "hazard-rate"]).tolist()
    truth = key if rng.random() < 0.8 else other
    dimension, n = int(rng.integers(1, 3)), round(25 * 16 ** rng.random())
    left = rng.uniform(0.02, 0.2) if rng.random() < 0.35 else 0.0
    drawn = str(rng.choice(["none", "factor", "continuous"]))
    kind, size = kind or drawn, 200 * n
    if kind == "factor":
        levels = int(rng.integers(2, 5))
        z = rng.integers(levels, size=size).astype(float)
        effect = rng.normal(0, 0.3, levels)[z.astype(int)]
    else:
        z = rng.normal(size=size) if rng.random() < 0.6 else rng.exponential(size=size) - 1
        effect = z * rng.uniform(-0.5, 0.5) * (kind == "continuous")
        z = (z + rng.choice([0, 10, 1e4])) * 10 ** rng.uniform(-4, 6)
    x = rng.uniform(left**dimension, 1, size) ** (1 / dimension)
    log_g = log_key(truth, x, np.log(rng.uniform(0.15, 0.7)) + effect, rng.uniform(1.2, 6))
    seen = np.flatnonzero(rng.random(size) < np.exp(log_g))[:n]
    near = far = x = x[seen]
    edges = None
    if rng.random() < 0.35:
        edges = left + (1 - left) * np.linspace(0, 1, rng.integers(5, 11)) ** rng.uniform(1, 1.6)
        bins = np.searchsorted(edges, x)
        near, far = edges[bins - 1], edges[bins]
    return Simulated(key, dimension, 10 ** rng.uniform(-3, 6), left, edges, x, near, far, kind, z[seen])


def log_key(key: str, x: Array, log_scale: Array | float, power: float) -> Array:
    """The log of a key function."""
    if key == "uniform":
        return np.zeros_like(x)
    if key == "half-normal":
        return -0.5 * (x / np.exp(log_scale)) ** 2
    log_u = -power * (np.log(np.maximum(x, 1e-300)) - log_scale)
    return np.where(log_u < -30, log_u, np.log(-np.expm1(-np.exp(np.clip(log_u, -30, 30)))))


def log_area(key: str, dimension: int, a: Array, b: Array, log_scale: Array, power: float) -> Array:
    """The log of the integral of g from a to b, times 2x for points."""
    if key == "hazard-rate":
        return _log_hazard_area(dimension, a, b, log_scale, power)
    a, b = a / np.exp(log_scale), b / np.exp(log_scale)
    if dimension == 2:
        return np.log(2) + 2 * log_scale - a * a / 2 + np.log(-np.expm1((a * a - b * b) / 2))
    beyond_a, beyond_b = special.log_ndtr(-a), special.log_ndtr(-b)
    with np.errstate(divide="ignore"):
        central = np.log((special.erf(b / np.sqrt(2)) - special.erf(a / np.sqrt(2))) / 2)
        outer = beyond_a + np.log(-np.expm1(beyond_b - beyond_a))
    return np.log(2 * np.pi) / 2 + log_scale + np.where(a < 1, central, outer)


def _log_hazard_area(d: int, a: Array, b: Array, log_scale: Array, power: float) -> Array:
    """With u = (x/σ)^-power: beyond σ, the series of 1 - exp(-u) term by term; within σ, all less what is missed."""
    log_a, log_b = np.log(np.maximum(a, 1e-100)), np.log(b)
    split = np.clip(log_scale, log_a, log_b)
    log_u, span = np.minimum(power * (log_scale - split), 0), log_b - split
    series = (_SERIES * np.exp((_TERMS - 1) * log_u) * special.exprel((d - _TERMS * power) * span)).sum(axis=0)
    first = np.clip(log_scale - min(3.6 / power, 30 / d), log_a, split)
    log_x = first + (split - first) * _NODES[:, None]
    missed = d * (split - first) * (_WEIGHTS @ np.exp(d * log_x - np.exp(np.minimum(power * (log_scale - log_x), 9))))
    with np.errstate(divide="ignore"):
        within = np.log(np.exp(d * split) - np.exp(d * log_a) - missed)
        return np.logaddexp(within, d * split + log_u + np.log(d * span * series))


def loglik(survey: Simulated, log_scales: Array, power: float) -> float:
    """The log-likelihood, given each sighting's log σ."""
    distinct, which = np.unique(log_scales, return_inverse=True)
    whole = log_area(survey.key, survey.dimension, np.array(survey.left), np.array(1.0), distinct, power)[which]
    if survey.edges is None:
        own = log_key(survey.key, survey.far, log_scales, power)
    else:
        own = log_area(survey.key, survey.dimension, survey.near, survey.far, log_scales, power)
    return float((own - whole).sum()) + survey.constant


def maximum(survey: Simulated) -> float:
    """The highest log-likelihood found from a grid of starts, each with random effects of the covariate."""
    z, rng = survey.covariate, np.random.default_rng(0)
    columns = np.ones((len(z), 1))
    if survey.kind == "factor":
        columns = (z[:, None] == np.unique(z)) * 1.0
    elif survey.kind == "continuous":
        columns = np.column_stack([columns, (z - z.mean()) / z.std()])
    width, hazard = columns.shape[1], survey.key == "hazard-rate"
    common = np.linalg.lstsq(columns, np.ones(len(z)))[0]

    def loss(theta: Array) -> float:
        value = loglik(survey, np.clip(columns @ theta[:width], -100, 100), np.exp(theta[-1]))
        return -value if np.isfinite(value) else 1e100

    bounds = [_SCALE_LIMITS] + [_SCALE_LIMITS if survey.kind == "factor" else _SLOPE_LIMITS] * (width - 1)
    bounds += [_SHAPE_LIMITS] * hazard
    ends = []
    with np.errstate(all="ignore"):
        for scale, power in product((0.05, 0.2, 0.45, 0.9), (1, 3, 10, 50) if hazard else (1,)):
            start = np.append(np.log(scale) * common + rng.normal(0, 0.2, width), [np.log(power)] * hazard)
            ends.append(optimize.minimize(loss, start, method="SLSQP", bounds=bounds, options={"ftol": 1e-8}))
        best = min(ends, key=lambda end: end.fun)
        return -float(min(best.fun, optimize.minimize(loss, best.x, method="Nelder-Mead", bounds=bounds).fun))


def adjusted_maximum(survey: Simulated, key: str, series: str, orders: tuple[int, ...]) -> float:
    """The same for a key with adjustment terms and no covariate, among curves that never rise or turn negative."""
    own = {"uniform": 0, "half-normal": 1, "hazard-rate": 2}[key]
    rng, fine = np.random.default_rng(0), np.linspace(0, 1, 5001)
    grid = np.sin(np.linspace(0, np.pi / 2, 121)) ** 2  # closest at the ends, where a rise most often hides
    edges = np.linspace(survey.left, 1, 5) if survey.edges is None else survey.edges
    panels = np.linspace(edges[:-1], edges[1:], 5, axis=1)
    nodes = panels[:, :-1, None] + np.diff(panels)[:, :, None] * _NODES
    weights = np.diff(panels)[:, :, None] * _WEIGHTS * survey.dimension * nodes ** (survey.dimension - 1)

    def g(theta: Array, x: Array) -> Array:
        coefficients = np.bincount([0, *orders], [1, *theta[own:]])
        at = np.append(x, 0)
        if series == "cosine":
            bend = np.polynomial.chebyshev.chebval(np.cos(np.pi * at), coefficients)
        elif series == "hermite":
            bend = np.polynomial.hermite_e.hermeval(at, coefficients)
        else:
            bend = np.polynomial.polynomial.polyval(at, coefficients)
        return np.exp(log_key(key, x, theta[0], np.exp(theta[own - 1]))) * bend[:-1].reshape(x.shape) / bend[-1]

    def loss(theta: Array) -> float:
        areas = (g(theta, nodes) * weights).sum(axis=(1, 2))
        seen = g(theta, survey.far) if survey.edges is None else areas[np.searchsorted(edges, survey.far) - 1]
        return float(np.log(max(areas.sum(), 1e-300)) - np.log(np.maximum(seen, 1e-300)).mean())

    def falls(theta: Array, x: Array = grid) -> Array:
        return -np.diff(g(theta, x), append=0) * len(x)

    # The fixed panels cannot integrate a narrower curve.
    bounds = [(np.log(0.02), 14), _SHAPE_LIMITS][:own] + [(-1e3, 1e3)] * len(orders)
    best = np.inf
    with np.errstate(all="ignore"):
        for scale, power in product((0.15, 0.3, 0.6, 1.2), (1.5, 4, 15) if own == 2 else (1, 1)):
            start = np.append(np.log([scale, power])[:own], rng.normal(0, 0.1, len(orders)))
            limits = {"bounds": bounds, "constraints": {"type": "ineq", "fun": falls}}
            end = optimize.minimize(loss, start, method="SLSQP", options={"ftol": 1e-11}, **limits)
            if falls(end.x).min() > -1e-9 and np.maximum(-falls(end.x, fine), 0).mean() < 1e-5:
                best = min(best, end.fun)
    return survey.constant - len(survey.far) * best
