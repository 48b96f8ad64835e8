"""One area's fit, and what it predicts for the tows that no observer saw."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Mask
from distsamp.errors import holding_warnings
from distsamp.fisheries.bycatch.centring import PartlyCentred
from distsamp.fisheries.bycatch.likelihood import CaptureModel
from distsamp.fisheries.bycatch.tows import Area, Cells
from distsamp.posterior import Posterior, Sampling, sample_chains

_BLOCK = 1_000_000  # draws times cells held at once
_MOST_LOG_MEAN = 25.0  # beyond any fishery, and within what numpy can simulate
_MOST_CLASSES = 8
_CHECK_DRAWS = 400
_SECOND_ACCEPT = 0.97  # shorter steps, for the steep side of a year without captures
NON_CENTRED, PARTLY_CENTRED = "non-centred", "partly centred"


@dataclass(frozen=True)
class AreaFit:
    """Posterior draws, a row each. A tow's log mean is its year's `effects` plus its covariates by `coefficients`."""

    posterior: Posterior
    coefficients: Array
    effects: Array
    shape: Array
    form: str = NON_CENTRED

    def means(self, cells: Cells, draws: slice, some: slice = slice(None)) -> Array:
        """Mean captures on one tow, by draw and cell."""
        logs = self.coefficients[draws] @ cells.matrix[some].T + self.effects[draws][:, cells.year[some]]
        return np.exp(np.minimum(logs, _MOST_LOG_MEAN))


def area_stream(seed: int, area: Area) -> np.random.Generator:
    """Random numbers of the area's own, so that areas are independent."""
    return np.random.default_rng([seed, zlib.crc32(area.name.encode())])


def fit_area(area: Area, settings: Sampling, random: np.random.Generator) -> AreaFit:
    """Sample the posterior. If the chains cannot be trusted, sample it in another form, and keep the better run."""
    model = CaptureModel(area, settings.priors)
    mode, root = model.approximation()
    chains, diverging = sample_chains(model.log_density, mode, root, settings, int(random.integers(2**31)))
    first = _fit(area, model, chains, diverging, random)
    if (merit := _merit(first))[0]:
        return first
    form, careful = PartlyCentred(model, mode), max(settings.target_accept, _SECOND_ACCEPT)
    chains, diverging = sample_chains(
        form.log_density, *form.approximation(), replace(settings, target_accept=careful), int(random.integers(2**31))
    )
    second = replace(_fit(area, model, form.parameters(chains), diverging, random), form=PARTLY_CENTRED)
    return second if _merit(second) > merit else first


def is_sound(checks: Mapping[str, Any], draws: int) -> bool:
    """Whether chains with this diagnosis are good enough to show a number from, even one that is not to be reported."""
    return bool(checks["max_r_hat"] <= 1.05 and checks["min_ess"] >= 100 and checks["divergences"] <= draws / 20)


def _merit(fit: AreaFit) -> tuple[bool, bool, float]:
    """Orders runs by their diagnostics alone: trusted, then sound, then effective draws for each divergence."""
    with holding_warnings():
        checks = fit.posterior.diagnosis(fit.posterior.table(0.95))
    efficiency = float(np.nan_to_num(checks["min_ess"])) / (1 + checks["divergences"])
    return checks["trusted"], is_sound(checks, len(fit.shape)), efficiency


def _fit(area: Area, model: CaptureModel, chains: Array, diverging: Mask, random: np.random.Generator) -> AreaFit:
    """A year without observers takes its effect from the spread of the years."""
    draws = chains.reshape(-1, model.size)
    coefficients, shape, sd = draws[:, : model.width], np.exp(draws[:, -2]), np.exp(draws[:, -1])
    z = random.standard_normal((len(draws), len(area.years)))
    z[:, model.years] = draws[:, model.width : -2]
    z_mean = z[:, model.years].mean(axis=1)
    effects, normals = sd[:, None] * (z - z_mean[:, None]), coefficients @ model.to_user.T
    rates = {f"log_rate[{area.years[year]}]": normals[:, 0] + effects[:, year] for year in model.years}
    normals[:, 0] -= sd * z_mean
    named = dict(zip(model.names, normals.T, strict=True)) | {"year_sd": sd, "shape": shape} | rates
    posterior = Posterior({name: values.reshape(diverging.shape) for name, values in named.items()}, diverging)
    return AreaFit(posterior, coefficients, effects, shape)


def predict(fit: AreaFit, cells: Cells, random: np.random.Generator) -> tuple[Array, Array]:
    """Simulated and expected captures in the cells, by draw and year.

    The n tows of a cell sum to a negative binomial of shape nθ, which is a Poisson with a gamma mean. Poissons add, so
    a year needs a gamma for each cell but only one Poisson.
    """
    expected, intensity = np.zeros_like(fit.effects), np.zeros_like(fit.effects)
    for year, start, length in zip(*np.unique(cells.year, return_index=True, return_counts=True), strict=True):
        some, step = slice(start, start + length), max(_BLOCK // length, 1)
        for first in range(0, len(fit.shape), step):
            draws = slice(first, first + step)
            means, shape = fit.means(cells, draws, some), fit.shape[draws]
            expected[draws, year] = means @ cells.tows[some]
            gammas = random.standard_gamma(np.outer(shape, cells.tows[some]))
            intensity[draws, year] = np.einsum("ij,ij->i", gammas, means) / shape
    return random.poisson(np.minimum(intensity, 1e15)).astype(float), expected


def frequencies(fit: AreaFit, area: Area, confidence: float, random: np.random.Generator) -> pd.DataFrame:
    """Observed tows with 0, 1, 2, ... captures, against the number expected. The last class is open."""
    cells, bags = area.observed, area.frequencies.index.to_numpy(dtype=int)
    last, tows = min(bags.max() + 1, _MOST_CLASSES), int(cells.tows.sum())
    chosen = np.linspace(0, len(fit.shape) - 1, _CHECK_DRAWS).astype(int)
    shares = np.zeros((len(chosen), last + 1))
    for row, draw in enumerate(chosen):
        shape = fit.shape[draw]
        odds = fit.means(cells, slice(draw, draw + 1))[0] / shape
        chance, onward = np.exp(-shape * np.log1p(odds)), odds / (1 + odds)
        for captures in range(last):
            shares[row, captures] = chance @ cells.tows / tows
            chance *= onward * ((shape + captures) / (captures + 1))
    shares[:, last] = 1 - shares.sum(axis=1)
    shares = shares.clip(0, 1)
    simulated = random.binomial(tows, np.tile(shares, (10, 1)))
    observed = np.bincount(np.minimum(bags, last), area.frequencies.to_numpy(), last + 1)
    lower, upper = np.quantile(simulated, [(1 - confidence) / 2, (1 + confidence) / 2], axis=0)
    tail = np.minimum((simulated <= observed).mean(axis=0), (simulated >= observed).mean(axis=0))
    columns = {"observed": observed, "expected": tows * shares.mean(axis=0), "lower": lower, "upper": upper}
    return pd.DataFrame({"captures": [*map(str, range(last)), f"{last}+"], **columns, "p": np.minimum(2 * tail, 1)})
