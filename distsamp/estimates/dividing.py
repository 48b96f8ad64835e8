"""Dividing an estimate by one correction. Each of its values becomes a shared source of error, and is drawn anew."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import chdtri, expit, logit

from distsamp.arrays import Array, Indices
from distsamp.columns import label
from distsamp.errors import InputError
from distsamp.estimates.corrections import Availability, Multiplier, title_of
from distsamp.estimates.estimate import Estimate
from distsamp.estimates.sources import Errors, ErrorSource

_RAREST_ERROR = 0.01  # beyond this tail, an error on few degrees of freedom would swamp the replicates' variance


def divided(estimate: Estimate, correction: Multiplier, rng: np.random.Generator) -> Estimate:
    """Each density over its own level's value, unless the method has allowed for the correction already."""
    inside = estimate.fitted_with.get(correction.name)
    if inside is None:
        levels, level = _levels(estimate, correction)
        divisor, slopes = values_at(correction, levels)[level], np.zeros((level.size, len(levels)))
        slopes[np.arange(level.size), level.ravel()] = -1
    else:
        levels, divisor = inside.levels, np.ones(estimate.density.shape)
        slopes = inside.slopes.reshape(divisor.size, len(levels))
    value, se, df = (_stated(correction, name, levels) for name in ("value", "se", "df"))
    sources = [_source(correction, *stated) for stated in zip(levels, value, se, df, strict=True)]
    size = 0 if estimate.draws is None else estimate.draws.density.shape[2]
    ratios = _drawn(correction, value, se, df, size, rng) / value[:, None] if size else np.ones((len(levels), 0))

    def drawn(draws: Array) -> Array:
        return draws / divisor[..., None] * np.exp(slopes @ np.log(ratios)).reshape(draws.shape)

    found = scaled(estimate, 1 / divisor, drawn)
    places, loadings = np.arange(divisor.size), found.density.reshape(-1, 1) * slopes * se / value
    errors = Errors.of(len(places), ((source, places, loadings[:, [i]]) for i, source in enumerate(sources)))
    if isinstance(correction, Availability) and found.draws and (resampling := found.draws.resampling):
        # A proportion's se hardly moves with its estimate, so a replicate that draws a smaller one has a larger cv.
        factors = {**resampling.variance_factors, **dict(zip(sources, ratios**-2, strict=True))}
        found = replace(found, draws=replace(found.draws, resampling=replace(resampling, variance_factors=factors)))
    return replace(found, errors=found.errors + errors)


def scaled(estimate: Estimate, factors: Array, draws: Callable[[Array], Array] | None = None) -> Estimate:
    """Each density times its factor; and each draw too, unless `draws` remakes them."""
    slopes = sparse.diags_array(factors.ravel(), format="csr")
    found = estimate.changed(estimate.density * factors, slopes, draws or (lambda some: some * factors[..., None]))
    return found if found.one_sighting is None else replace(found, one_sighting=found.one_sighting * factors)


def values_at(correction: Multiplier, levels: Sequence[str | None]) -> Array:
    """A correction's value at each level. A level without one has no sightings, and takes the smallest."""
    return _stated(correction, "value", levels)


def lognormal_draws(mean: Array, se: Array, size: int, rng: np.random.Generator) -> Array:
    """Draws with each mean and standard error, a row for each."""
    spread = np.sqrt(np.log1p((se / mean) ** 2))[:, None]
    return mean[:, None] * np.exp(spread * rng.standard_normal((len(mean), size)) - spread**2 / 2)


def _levels(estimate: Estimate, correction: Multiplier) -> tuple[Sequence[str | None], Indices]:
    """The correction's levels, and which of them each density has."""
    shape, column = estimate.density.shape, correction.by.lower()
    if not isinstance(correction.value, Mapping):
        return [None], np.zeros(shape, dtype=np.intp)
    if column == "stratum":
        return estimate.places.names, np.broadcast_to(np.arange(shape[1]), shape)
    if estimate.kinds is not None:
        rows = [levels[column] for levels in estimate.kinds.levels]
    else:
        groups = [{name.lower(): label(value) for name, value in one.items()} for one in estimate.places.groups]
        if column not in groups[0]:
            raise InputError(f"{title_of(correction)} goes by {correction.by}, which this method cannot tell apart.")
        rows = [labels[column] for labels in groups]
    levels = [*correction.value, None]
    return levels, np.broadcast_to((pd.Index(levels[:-1]).get_indexer(rows) % len(levels))[:, None], shape)


def _stated(correction: Multiplier, name: str, levels: Sequence[str | None]) -> Array:
    given = getattr(correction, name)
    if not isinstance(given, Mapping):
        return np.full(len(levels), float(given))
    otherwise = {"value": min(given.values()), "se": 0.0, "df": np.inf}[name]
    return np.array([given.get(level, otherwise) for level in levels], dtype=float)


def _source(correction: Multiplier, level: str | None, value: float, se: float, df: float) -> ErrorSource:
    """It is the same source in two analyses where its name, level, value and se are the same."""
    # A name that was made from a multiplier's position is not part of what it is.
    name = "" if re.fullmatch(r"multiplier \d+", correction.name) else correction.name
    component = "availability" if isinstance(correction, Availability) else correction.name
    return ErrorSource(component, df, (name, correction.by.lower(), level, value, se))


def _drawn(correction: Multiplier, mean: Array, se: Array, df: Array, size: int, rng: np.random.Generator) -> Array:
    """Values with each mean and standard error: log-normal, or beta for availability, which is at most 1.

    An error on `df` degrees of freedom is itself uncertain. So each draw's departure from the mean is stretched by
    √(df / χ²), which turns a normal deviate into Student's t.
    """
    proportion = isinstance(correction, Availability)
    draws = _beta_draws(correction, mean, se, size, rng) if proportion else lognormal_draws(mean, se, size, rng)
    scale, back = (logit, expit) if proportion else (np.log, np.exp)
    for row in np.flatnonzero(np.isfinite(df) & (se > 0)):
        squares = np.maximum(rng.chisquare(df[row], size), chdtri(df[row], 1 - _RAREST_ERROR))
        departure = (scale(draws[row]) - scale(mean[row])) * np.sqrt(df[row] / squares)
        draws[row] = back(scale(mean[row]) + np.clip(departure, -20, 20))
    return draws


def _beta_draws(correction: Multiplier, mean: Array, se: Array, size: int, rng: np.random.Generator) -> Array:
    draws, uncertain = np.repeat(mean[:, None], size, axis=1), se > 0
    precision = mean[uncertain] * (1 - mean[uncertain]) / se[uncertain] ** 2 - 1
    if (precision <= 0).any():
        raise InputError(
            f"{title_of(correction)}: no proportion has that value and so large an se, so it cannot be redrawn."
        )
    seen = precision * mean[uncertain]
    draws[uncertain] = np.maximum(rng.beta(seen, precision - seen, (size, len(precision))).T, 1e-12)
    return draws
