"""Projecting draws of a population back through its removals, and forward under their mortality."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from distsamp.arrays import Array, Indices


@dataclass
class Trajectories:
    """What is kept of the draws' paths as the years pass: each year's quantiles, and each draw's trend."""

    years: Indices
    quantiles: tuple[float, ...]
    bands: list[Array] = field(default_factory=list)
    slope: Array | float = 0.0

    def add(self, log_abundance: Array) -> None:
        """Record the next year. Centred years weight ln N to give its least-squares slope, up to a constant."""
        if not self.bands:
            self._first = log_abundance
        self.slope = self.slope + (self.years[len(self.bands)] - self.years.mean()) * (log_abundance - self._first)
        self.bands.append(np.exp(np.minimum(np.quantile(log_abundance, self.quantiles), 700)))

    @property
    def rates(self) -> Array:
        """Each draw's least-squares slope of ln N on year."""
        return np.asarray(self.slope) / np.square(self.years - self.years.mean()).sum()


def project_back(abundance: Array, r: Array, cost: Array, removals: Iterator[Array], paths: Trajectories) -> Array:
    """N_y-1 = (N_y + k D_y-1) / exp(r), for the `cost` k and `removals` from the latest year down.

    Gives the mean of D_y / N_y.
    """
    log_abundance, taken = np.log(abundance), np.zeros(len(r))
    paths.add(log_abundance)
    for deaths in removals:
        with np.errstate(divide="ignore"):
            log_abundance = np.logaddexp(log_abundance, np.log(cost * deaths)) - r
            taken += np.exp(np.log(deaths) - log_abundance)
        paths.add(log_abundance)
    return taken / (len(paths.years) - 1)


def yearly_noise(sd: float, autocorrelation: float, years: int, size: int, rng: np.random.Generator) -> Iterator[Array]:
    """w_t = autocorrelation w_t-1 + sd ε_t, from w_0 = 0."""
    noise = np.zeros(size)
    for _ in range(years):
        if sd:
            noise = autocorrelation * noise + sd * rng.standard_normal(size)
        yield noise


def project_forward(abundance: Array, r_fished: Array, noise: Iterator[Array], paths: Trajectories) -> None:
    """ln N grows each year by r_fished + w_t."""
    log_abundance = np.log(abundance)
    paths.add(log_abundance)
    for shock in noise:
        log_abundance = log_abundance + r_fished + shock
        paths.add(log_abundance)


def sustainable_removals(abundance: Array, r: Array, noise: Iterator[Array]) -> Array:
    """For each draw, the constant D with which N_t+1 = N_t exp(r + w_t) - D ends where it began.

    With G_t the growth up to year t, that is N (1 - 1/G_T) / Σ 1/G_t.
    """
    log_growth, discounted = np.zeros(len(r)), np.zeros(len(r))
    for shock in noise:
        log_growth = np.maximum(log_growth + r + shock, -600)
        discounted += np.exp(-log_growth)
    return abundance * -np.expm1(-log_growth) / discounted
