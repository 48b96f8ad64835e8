"""An age-structured stock, fished from its unfished state. Ages run down the first axis, trials along the second."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from distsamp.arrays import Array, Mask
from distsamp.demography import fished, fished_years, length_at_age, survivorship
from distsamp.errors import InputError, Problems, require_number
from distsamp.fisheries.vulnerability import natural_mortality

OLDEST = 150
CUT = 3  # standard deviations of length at age


@dataclass(frozen=True, eq=False)
class Stock:
    """What is taken as known: the ages, their unfished numbers for one recruit, and their mean lengths."""

    ages: Array
    mortality: float
    selectivity_age: float
    mature: Mask
    lengths: Array
    cv: float

    @property
    def unfished(self) -> Array:
        return survivorship(self.ages - 1, self.mortality)

    @property
    def vulnerable(self) -> Mask:
        return self.ages >= self.selectivity_age

    @property
    def length_range(self) -> tuple[float, float]:
        """The shortest and the longest that a vulnerable animal can be."""
        means = self.lengths[self.vulnerable]
        return means[0] * (1 - CUT * self.cv), means[-1] * (1 + CUT * self.cv)

    def project(self, fishing: Array, decline: Array, years: int) -> Iterator[Array]:
        """Vulnerable numbers by age at the start of each year. Recruits are 1 - RDF (1 - E / E0), and not below 0."""
        exposed = np.diff(fished_years(self.ages, self.selectivity_age))
        survival = np.exp(-self.mortality - exposed[:, None] * fishing)
        unfished, youngest = self.unfished, int(self.vulnerable.argmax())
        per_spawner = self.mature / unfished[self.mature].sum()
        numbers = np.repeat(unfished[:, None], len(fishing), axis=1)
        for _ in range(years):
            yield numbers[youngest:]
            following = np.empty_like(numbers)
            following[0] = np.maximum(1 - decline * (1 - per_spawner @ numbers), 0)
            np.multiply(numbers[:-1], survival, out=following[1:])
            numbers = following

    def biomass_fractions(self, fishing: Array, decline: Array, years: int) -> Array:
        """Vulnerable biomass in each year over that in the first, with weight as mean length cubed."""
        weights = self.lengths[self.vulnerable] ** 3
        biomass = np.array([weights @ numbers for numbers in self.project(fishing, decline, years)])
        return biomass / biomass[0]

    def flep(self, fishing: Array) -> Array:
        """Egg production over a whole life at each F, as a share of an unfished life's."""
        alive = fished(self.unfished[:, None], self.ages[:, None], fishing, self.selectivity_age)
        return alive[self.mature].sum(axis=0) / self.unfished[self.mature].sum()

    def bin_shares(self, starts: Array, ends: Array) -> Array:
        """The share of each vulnerable age (columns) whose length falls in each bin (rows)."""
        from scipy.special import ndtr

        means = self.lengths[self.vulnerable]
        low, high = (ndtr(np.clip((edge[:, None] / means - 1) / self.cv, -CUT, CUT)) for edge in (starts, ends))
        return (high - low) / (ndtr(CUT) - ndtr(-CUT))


def as_stock(max_age: Any, age_at_maturity: Any, selectivity_age: Any, mortality: Any, growth: Any) -> Stock:
    """A stock, from settings that have yet to be checked."""
    require_number("max_age", max_age, least=2)
    if max_age % 1 or max_age > OLDEST:
        raise InputError(f"max_age is {max_age}, and must be a whole number of years up to {OLDEST}.")
    ages, problems = np.arange(1.0, max_age + 1), Problems()
    with problems.noting():
        require_number("age_at_maturity", age_at_maturity, above=0)
        if age_at_maturity > max_age:
            raise InputError(f"age_at_maturity is {age_at_maturity:g}, which is beyond max_age, {max_age:g}.")
    with problems.noting():
        require_number("selectivity_age", selectivity_age, least=0)
        if selectivity_age > max_age - 1:
            raise InputError(
                f"selectivity_age is {selectivity_age:g}, and must be at least a year below max_age, {max_age:g}."
            )
    with problems.noting():
        rate = natural_mortality(mortality, max_age)
        if rate * max_age > 100:
            raise InputError(f"At a natural_mortality of {rate:g} a year, no animal comes near max_age, {max_age:g}.")
    with problems.noting():
        if not isinstance(growth, Mapping) or "cv" not in growth:
            raise InputError("growth needs asymptote, k, one of birth_length and t0, and the cv of length at age.")
        require_number("growth: cv", growth["cv"], above=0)
        if growth["cv"] * CUT >= 1:
            raise InputError(f"growth: cv is {growth['cv']}, and must be a proportion below 1/3, such as 0.1.")
        lengths = length_at_age(ages, {name: value for name, value in growth.items() if name != "cv"})
    problems.refuse()
    return Stock(ages, rate, selectivity_age, ages >= age_at_maturity, lengths, growth["cv"])
