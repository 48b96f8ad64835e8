"""Dividing an estimate by the sample fraction, the multipliers and each availability, with their errors."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from distsamp.arrays import Array
from distsamp.display import UNCORRECTED
from distsamp.errors import InputError, quoted, require_number, suggestion
from distsamp.estimates.corrections import Availability, Multiplier, title_of
from distsamp.estimates.estimate import Estimate
from distsamp.estimates.sources import Errors, ErrorSource, Loading
from distsamp.survey import Survey

Multipliers = Multiplier | float | Iterable[Multiplier | float] | None
Availabilities = Availability | float | Iterable[Availability | float] | None
Correction = TypeVar("Correction", bound=Multiplier)


@dataclass(frozen=True)
class Corrections:
    """All that divides a survey's estimates. Each availability is a scenario, beside the one without any."""

    multipliers: tuple[Multiplier, ...] = ()
    availability: tuple[Availability, ...] = ()
    sample_fraction: float = 1.0

    @classmethod
    def checked(
        cls, survey: Survey, multipliers: Multipliers, availability: Availabilities, sample_fraction: float = 1.0
    ) -> "Corrections":
        """From the user's arguments. Each correction must have a value for every surveyed stratum."""
        require_number("sample_fraction", sample_fraction, above=0)
        if sample_fraction > 1:
            raise InputError(f"sample_fraction is {sample_fraction:g}, and must be a proportion of at most 1.")
        scenarios, factors = _named(Availability, availability), _named(Multiplier, multipliers)
        for correction in (*scenarios, *factors):
            _require_strata(correction, survey)
        return cls(factors, scenarios, sample_fraction)

    @property
    def scenarios(self) -> dict[str, tuple[Multiplier, ...]]:
        """The divisors under each scenario's name."""
        return {UNCORRECTED: self.multipliers, **{one.name: (*self.multipliers, one) for one in self.availability}}

    def apply(self, estimate: Estimate, scenario: str, seed: int) -> Estimate:
        """The estimate under one scenario. Each value of each correction becomes a shared source of its error."""
        corrections, strata = self.scenarios[scenario], estimate.places.names
        divisor = np.full(len(strata), self.sample_fraction)
        for correction in corrections:
            divisor = divisor * _values(correction, strata)[0]
        density = estimate.density / divisor
        errors = estimate.errors.scaled(np.tile(1 / divisor, len(density)))
        if corrections:
            errors += Errors.of(density.size, (one for each in corrections for one in _loadings(each, strata, density)))
        draws = estimate.draws
        if draws is not None:
            drawn = draws.density / self.sample_fraction
            # The stream goes by position, so that a multiplier has the same draws in every scenario.
            for position, correction in enumerate(corrections):
                drawn /= _drawn(correction, strata, drawn.shape[2], np.random.default_rng([seed, 1, position]))
            draws = replace(draws, density=drawn)
        members = tuple((weight, self.apply(member, scenario, seed)) for weight, member in estimate.members)
        return replace(estimate, density=density, errors=errors, draws=draws, members=members)


def lognormal_draws(mean: Array, se: Array, size: int, rng: np.random.Generator) -> Array:
    """Draws with each mean and standard error, a row for each."""
    spread = np.sqrt(np.log1p((se / mean) ** 2))[:, None]
    return mean[:, None] * np.exp(spread * rng.standard_normal((len(mean), size)) - spread**2 / 2)


def _values(correction: Multiplier, strata: Sequence[str]) -> Array:
    """The value, se and df: a row each, with a column for each stratum, or one column that all strata share."""
    levels = strata if isinstance(correction.value, Mapping) else [""]
    stated = ((correction.value, 1.0), (correction.se, 0.0), (correction.df, np.inf))
    return np.array(
        [
            [given.get(level, unsurveyed) if isinstance(given, Mapping) else given for level in levels]
            for given, unsurveyed in stated
        ],
        dtype=float,
    )


def _loadings(correction: Multiplier, strata: Sequence[str], density: Array) -> Iterable[Loading]:
    """A correction is the same source in two analyses where its name, level, value and se are the same."""
    component = "availability" if isinstance(correction, Availability) else correction.name
    by_stratum, places = isinstance(correction.value, Mapping), np.arange(density.size).reshape(density.shape)
    # A name that was made from a multiplier's position is not part of what it is.
    name = "" if re.fullmatch(r"multiplier \d+", correction.name) else correction.name
    for number, (value, se, df) in enumerate(_values(correction, strata).T):
        level, moved = (strata[number], places[:, number]) if by_stratum else (None, places.ravel())
        source = ErrorSource(component, df, (name, level, value, se))
        yield source, moved, -density.ravel()[moved, None] * se / value


def _drawn(correction: Multiplier, strata: Sequence[str], size: int, rng: np.random.Generator) -> Array:
    """Values with the stated mean and standard error: log-normal, or beta for availability, which is at most 1."""
    mean, se, _ = _values(correction, strata)
    if not isinstance(correction, Availability):
        return lognormal_draws(mean, se, size, rng)
    draws, uncertain = np.repeat(mean[:, None], size, axis=1), se > 0
    precision = mean[uncertain] * (1 - mean[uncertain]) / se[uncertain] ** 2 - 1
    if (precision <= 0).any():
        raise InputError(
            f"{title_of(correction)}: no proportion has that value and so large an se, so it cannot be redrawn."
        )
    seen = precision * mean[uncertain]
    draws[uncertain] = np.maximum(rng.beta(seen, precision - seen, (size, len(precision))).T, 1e-12)
    return draws


def _named(kind: type[Correction], given: Multipliers) -> tuple[Correction, ...]:
    """One correction, several or none, as a tuple in which each has a name of its own."""
    if isinstance(given, Mapping):
        raise InputError(f"Give values by stratum as {kind.__name__}({given}).")
    items = [] if given is None else list(given) if isinstance(given, Iterable) else [given]
    built = [
        item if isinstance(item, kind) else kind(**vars(item)) if isinstance(item, Multiplier) else kind(item)
        for item in items
    ]
    named = tuple(item if item.name else replace(item, name=f"multiplier {i + 1}") for i, item in enumerate(built))
    repeated = [name for name, count in Counter(item.name for item in named).items() if count > 1]
    if repeated:
        raise InputError(f"More than one {kind.__name__.lower()} is called {quoted(repeated)}. Give each its own name.")
    return named


def _require_strata(correction: Multiplier, survey: Survey) -> None:
    known = survey.strata["stratum"].tolist()
    for field in ("value", "se", "df"):
        given = getattr(correction, field)
        if isinstance(given, Mapping):
            for stratum in (stratum for stratum in given if stratum not in known):
                raise InputError(f'{title_of(correction)}: "{stratum}" is not a stratum. {suggestion(stratum, known)}')
            lacking = [stratum for stratum in survey.transects["stratum"].unique() if stratum not in given]
            if lacking:
                raise InputError(f"{title_of(correction)}: there is no {field} for stratum {quoted(lacking)}.")
