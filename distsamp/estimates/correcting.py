"""The order in which an estimate is corrected: sample fraction, multipliers, availability, unidentified sightings."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from distsamp.arrays import Indices
from distsamp.display import UNCORRECTED
from distsamp.errors import InputError, quoted, require_number, suggestion
from distsamp.estimates.corrections import Availability, Multiplier, title_of
from distsamp.estimates.dividing import divided, scaled
from distsamp.estimates.estimate import Estimate
from distsamp.estimates.levels import levels_of_sightings
from distsamp.estimates.unidentified import Unidentified
from distsamp.survey import Survey

Multipliers = Multiplier | float | Iterable[Multiplier | float] | None
Availabilities = Availability | float | Iterable[Availability | float] | None
Correction = TypeVar("Correction", bound=Multiplier)


@dataclass(frozen=True)
class Corrections:
    """All that divides a survey's estimates. Each availability is a scenario, beside the one without any.

    `unidentified` sightings are shared out after the corrections that could apply to them, and before any by species.
    """

    multipliers: tuple[Multiplier, ...] = ()
    availability: tuple[Availability, ...] = ()
    sample_fraction: float = 1.0
    unidentified: Unidentified | None = None

    def __post_init__(self) -> None:
        vague = self.unidentified.candidates if self.unidentified else {}
        for one in filter(self._is_by_species, self._by_column):
            if isinstance(one.value, Mapping) and (unused := [name for name in one.value if name in vague]):
                raise InputError(
                    f"{title_of(one)} has a value for {quoted(unused)}, which is shared out first and then takes each "
                    "species' own. Leave that value out."
                )

    @classmethod
    def checked(
        cls, survey: Survey, multipliers: Multipliers, availability: Availabilities, sample_fraction: float = 1.0
    ) -> "Corrections":
        """From the user's arguments. A correction by stratum must have a value for every one that was surveyed."""
        require_sample_fraction(sample_fraction)
        scenarios, factors = _named(Availability, availability), _named(Multiplier, multipliers)
        for correction in (*scenarios, *factors):
            if correction.by.lower() == "stratum":
                _require_strata(correction, survey)
        return cls(factors, scenarios, sample_fraction)

    @property
    def scenarios(self) -> dict[str, tuple[Multiplier, ...]]:
        """The divisors under each scenario's name."""
        return {UNCORRECTED: self.multipliers, **{one.name: (*self.multipliers, one) for one in self.availability}}

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns, other than stratum, by which corrections go."""
        return tuple(dict.fromkeys(one.by for one in self._by_column))

    @property
    def uneven_columns(self) -> set[str]:
        """Those of them, in lower case, whose levels do not all have one value."""
        return {
            one.by.lower()
            for one in self._by_column
            if isinstance(one.value, Mapping) and len(set(one.value.values())) > 1
        }

    def levels(self, survey: Survey, counted: Indices) -> dict[str, np.ndarray]:
        """Each sighting's level of each of those columns. Refuses a `counted` sighting that has no value."""
        vague = self.unidentified.candidates if self.unidentified else {}
        return {
            one.by.lower(): levels_of_sightings(survey, one, counted, vague if self._is_by_species(one) else ())
            for one in self._by_column
        }

    def apply(self, estimate: Estimate, scenario: str, seed: int) -> Estimate:
        """The estimate of each group under one scenario."""
        members = tuple((weight, self.apply(member, scenario, seed)) for weight, member in estimate.members)
        # The stream goes by position, so that a multiplier has the same draws in every scenario.
        streams = [(one, np.random.default_rng([seed, 1, n])) for n, one in enumerate(self.scenarios[scenario])]
        if self.sample_fraction != 1:
            estimate = scaled(estimate, np.full(estimate.density.shape, 1 / self.sample_fraction))
        for correction, rng in streams:
            if not self._is_by_species(correction):
                estimate = divided(estimate, correction, rng)
        estimate = estimate.pooled()
        if self.unidentified:
            estimate = self.unidentified.shared_out(estimate)
            for correction, rng in streams:
                if self._is_by_species(correction):
                    estimate = divided(estimate, correction, rng)
        return replace(estimate, members=members)

    def proration(self, estimate: Estimate) -> pd.DataFrame | None:
        """The shares by which unidentified sightings are split in the estimate without availability."""
        if self.unidentified is None:
            return None
        earlier = Corrections(tuple(one for one in self.multipliers if not self._is_by_species(one)))
        return self.unidentified.table(earlier.apply(estimate, UNCORRECTED, seed=0))

    @property
    def _by_column(self) -> list[Multiplier]:
        return [one for one in (*self.multipliers, *self.availability) if one.by.lower() != "stratum"]

    def _is_by_species(self, correction: Multiplier) -> bool:
        return self.unidentified is not None and correction.by.lower() == self.unidentified.column.lower()


def require_sample_fraction(sample_fraction: float) -> None:
    require_number("sample_fraction", sample_fraction, above=0)
    if sample_fraction > 1:
        raise InputError(f"sample_fraction is {sample_fraction:g}, and must be a proportion of at most 1.")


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
