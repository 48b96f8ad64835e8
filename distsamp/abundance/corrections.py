"""Multipliers and availability: the factors that an estimate is divided by."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from distsamp.arrays import Array
from distsamp.columns import label
from distsamp.errors import InputError, quoted, require_number, suggestion

UNCORRECTED = "uncorrected"
ByStratum = float | Mapping[str, float]


@dataclass(frozen=True)
class Multiplier:
    """A factor that divides every estimate, such as g(0) or a decay time.

    One `value` is one estimate that all strata share. A mapping from stratum to value gives independent estimates.
    """

    value: ByStratum
    se: ByStratum = 0.0
    df: ByStratum = math.inf
    name: str = ""

    def __post_init__(self) -> None:
        for field in ("value", "se", "df"):
            given = getattr(self, field)
            if isinstance(given, Mapping):
                object.__setattr__(self, field, {label(stratum): value for stratum, value in given.items()})
                if not isinstance(self.value, Mapping):
                    raise InputError(f"{self._title}: {field} is given by stratum, so value must be too.")
            for number in _numbers(given):
                if field == "se":
                    require_number(f"{self._title}: se", number, least=0)
                elif field == "value" or number != math.inf:
                    require_number(f"{self._title}: {field}", number, above=0)

    @classmethod
    def from_trial(cls, detection: Any, name: str = "g(0)") -> "Multiplier":
        """g(0) and its error, from a two-observer fit to a separate trial."""
        fit = getattr(detection, "selected", detection)
        if getattr(getattr(fit, "model", None), "recapture", None) is None:
            raise InputError(f'multiplier "{name}": g(0) needs a detection function with a recapture formula.')
        return Multiplier(fit.g0, fit.g0_se, fit.n - fit._parameters, name)

    def _draws(self, strata: Sequence[str], size: int, rng: np.random.Generator) -> Array:
        """Values with this mean and standard error, a row a stratum. One row serves them all if it is shared."""
        mean, se = (self._in(strata, field)[: 1 if self._shared else None] for field in ("value", "se"))
        return self._distribution(mean, se, size, rng)

    def _distribution(self, mean: Array, se: Array, size: int, rng: np.random.Generator) -> Array:
        return lognormal_draws(mean, se, size, rng)

    @property
    def _title(self) -> str:
        return type(self).__name__.lower() + f' "{self.name}"' * bool(self.name)

    @property
    def _shared(self) -> bool:
        return not isinstance(self.value, Mapping)

    def _in(self, strata: Sequence[str], field: str) -> Array:
        """The value, se or df in each stratum."""
        given = getattr(self, field)
        if not isinstance(given, Mapping):
            return np.full(len(strata), float(given))
        return np.array([given.get(stratum, 0.0 if field == "se" else 1.0) for stratum in strata], dtype=float)

    def _require_strata(self, known: Sequence[str], surveyed: Iterable[str]) -> None:
        for field in ("value", "se", "df"):
            given = getattr(self, field)
            if isinstance(given, Mapping):
                for stratum in (stratum for stratum in given if stratum not in known):
                    raise InputError(f'{self._title}: "{stratum}" is not a stratum. {suggestion(stratum, known)}')
                lacking = [stratum for stratum in surveyed if stratum not in given]
                if lacking:
                    raise InputError(f"{self._title}: there is no {field} for stratum {quoted(lacking)}.")


@dataclass(frozen=True)
class Availability(Multiplier):
    """The share of animals that can be seen as the observers pass. Each one is a scenario of its own.

    >>> Availability(0.36, se=0.05).name
    '36%'
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        for value in _numbers(self.value):
            if value > 1:
                raise InputError(
                    f"{self._title}: value is {value:g}, and availability is a proportion of at most 1. "
                    f"For {value:g}%, write {value / 100:g}."
                )
        for se in _numbers(self.se):
            if se > 0.5:
                raise InputError(f"{self._title}: se is {se:g}, and that of a proportion cannot be above 0.5.")
        if self.name == UNCORRECTED:
            raise InputError(f'An availability cannot be called "{UNCORRECTED}", which is the estimate without one.')
        if not self.name:
            name = "by stratum" if isinstance(self.value, Mapping) else f"{100 * self.value:.3g}%"
            object.__setattr__(self, "name", name)

    def _distribution(self, mean: Array, se: Array, size: int, rng: np.random.Generator) -> Array:
        """Beta, as availability lies between 0 and 1."""
        draws, uncertain = np.repeat(mean[:, None], size, axis=1), se > 0
        precision = mean[uncertain] * (1 - mean[uncertain]) / se[uncertain] ** 2 - 1
        if (precision <= 0).any():
            raise InputError(
                f"{self._title}: no proportion has that value and so large an se, so it cannot be redrawn."
            )
        seen = precision * mean[uncertain]
        draws[uncertain] = np.maximum(rng.beta(seen, precision - seen, (size, len(precision))).T, 1e-12)
        return draws


def lognormal_draws(mean: Array, se: Array, size: int, rng: np.random.Generator) -> Array:
    """Draws with each mean and standard error, a row for each."""
    spread = np.sqrt(np.log1p((se / mean) ** 2))[:, None]
    return mean[:, None] * np.exp(spread * rng.standard_normal((len(mean), size)) - spread**2 / 2)


def drawn_divisors(
    corrections: Mapping[str, Sequence[Multiplier]], strata: Sequence[str], size: int, seed: int
) -> dict[str, Array]:
    """For each scenario, draws of the product of its corrections. A multiplier has the same draws in all of them."""
    return {
        name: math.prod(
            (one._draws(strata, size, np.random.default_rng([seed, 1, place])) for place, one in enumerate(some)),
            start=np.ones((1, size)),
        )
        for name, some in corrections.items()
    }


Correction = TypeVar("Correction", bound=Multiplier)


def corrections_of(
    kind: type[Correction], given: Correction | float | Iterable[Correction | float] | None
) -> tuple[Correction, ...]:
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


def _numbers(given: ByStratum) -> list[float]:
    return list(given.values()) if isinstance(given, Mapping) else [given]
