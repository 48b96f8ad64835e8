"""The design-based estimator: density is Σ size / p over the area covered, in each stratum."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from distsamp.abundance.cells import Cell
from distsamp.abundance.encounter import rate_variance
from distsamp.abundance.uncertainty import Component, Independent, Shared, StratumEstimates, stratum_shares
from distsamp.abundance.weights import Weights
from distsamp.arrays import Array, Indices
from distsamp.detection import curve_of
from distsamp.display import TOTAL
from distsamp.errors import listing, warn
from distsamp.survey import Survey

NO_EFFORT = "not surveyed; left out of the total"
NO_SIGHTINGS = "no sightings; the variance tells nothing"
POISSON = "Poisson variance on the sightings"
ONE_SIGHTING = "one sighting"
# docs/coverage.md has the evidence for these three.
_ENOUGH_TRANSECTS = 10
_PATCHY = 1.2  # CV of density among a stratum's transects, beyond that of chance
_IMPRECISE = 0.2  # CV that this gives the total; with enough transects, patchiness does no harm
_DOUBTS = {
    NO_EFFORT: ("unsurveyed-stratum", "has no effort. It has no estimate, and the total leaves it out."),
    NO_SIGHTINGS: (
        "empty-stratum",
        "has no sightings. Its estimate is 0, and its variance tells nothing: animals may well be there.",
    ),
    POISSON: (
        "poisson-variance",
        "has one transect, or transects that do not differ. Its variance falls back on Poisson sightings, which is "
        "too small if animals are patchy.",
    ),
    ONE_SIGHTING: (
        "one-sighting",
        "has one sighting. Its variance falls back on that of the encounter rate, with nothing for group size, so "
        "its interval is a rough guide.",
    ),
}


def stratum_sums(values: Array, stratum: Indices, strata: int) -> Array:
    """Sum the rows of `values` within strata."""
    sums = np.zeros((strata, *values.shape[1:]))
    np.add.at(sums, stratum, values)
    return sums


def density_of(counts: Array, covered: Array, stratum: Indices, strata: int) -> tuple[Array, Array]:
    """Each stratum's density and covered area, from its lines' Σ size / p and covered areas. Columns are replicates."""
    searched = stratum_sums(covered, stratum, strata)
    return stratum_sums(counts, stratum, strata) / np.where(searched > 0, searched, 1), searched


@dataclass(frozen=True)
class Estimator:
    """A survey under its detection functions."""

    survey: Survey
    weights: Weights
    variance: str

    def estimate(self, cell: Cell, sizes: Array) -> StratumEstimates:
        """Density of whatever `sizes` counts, before multipliers."""
        strata, stratum = len(self.survey.strata), cell.stratum_of_line[cell.line_of_sighting]
        amounts, covered = (sizes * self.weights.weight)[cell.sightings], cell.by_line(self.weights.covered)
        counts = stratum_sums(amounts, cell.line_of_sighting, len(covered))
        density, searched = density_of(counts, covered, cell.stratum_of_line, strata)
        variance, df, poisson = self._between_lines(cell, amounts, covered)
        components: list[Component] = [Independent("encounter rate", variance, df)]
        for applied, root in zip(self.weights.applied, self.weights.roots, strict=True):
            fit = applied.fit
            slopes = stratum_sums(sizes[cell.sightings, None] * root[cell.sightings], stratum, strata)
            name = "detection" + f" ({fit.window.platform})" * bool(fit.window.platform)
            components.append(
                Shared(name, slopes / np.where(searched > 0, searched, 1)[:, None], fit.n - curve_of(fit).parameters)
            )
        seen = np.bincount(stratum, minlength=strata)
        notes = np.select(
            [searched == 0, seen == 0, poisson, seen == 1], [NO_EFFORT, NO_SIGHTINGS, POISSON, ONE_SIGHTING], ""
        )
        return StratumEstimates(self.survey.strata, density, searched, tuple(components), notes.tolist())

    def effort_table(self, cell: Cell, sizes: Array) -> pd.DataFrame:
        """What was searched and seen in each stratum, and in all."""
        strata, stratum = self.survey.strata, cell.stratum_of_line
        inside = self.weights.inside[cell.sightings].astype(float)
        effort = cell.by_line(self.survey.transects["effort"].to_numpy())
        variance = self._between_lines(cell, inside, effort)[0]
        sums = {
            "area": strata["area"].to_numpy() * np.isin(np.arange(len(strata)), stratum),
            "effort": np.bincount(stratum, effort, len(strata)),
            "covered_area": np.bincount(stratum, cell.by_line(self.weights.covered), len(strata)),
            "transects": np.bincount(stratum, minlength=len(strata)),
            "sightings": np.bincount(stratum[cell.line_of_sighting], inside, len(strata)).astype(int),
            "individuals": np.bincount(stratum[cell.line_of_sighting], inside * sizes[cell.sightings], len(strata)),
        }
        total = (sums["effort"] / effort.sum()) ** 2 @ variance
        table = pd.DataFrame({name: np.append(values, values.sum()) for name, values in sums.items()})
        table.insert(0, "stratum", [*strata["stratum"], TOTAL])
        table.loc[: len(strata) - 1, "area"] = strata["area"].to_numpy()
        table["encounter_rate"] = table["sightings"] / table["effort"]
        table["encounter_rate_se"] = np.where(table["effort"] > 0, np.sqrt(np.append(variance, total)), np.nan)
        table["mean_size"] = table["individuals"] / table["sightings"]
        return table

    def _between_lines(self, cell: Cell, amounts: Array, effort: Array) -> tuple[Array, Array, np.ndarray]:
        """For each stratum the variance of Σ amounts / Σ effort, its df, and whether it fell back on Poisson."""
        strata, lines = len(self.survey.strata), len(effort)
        counts, squares = (np.bincount(cell.line_of_sighting, values, lines) for values in (amounts, amounts**2))
        variance, df, poisson = np.zeros(strata), np.full(strata, np.inf), np.zeros(strata, dtype=bool)
        for h in np.unique(cell.stratum_of_line):
            own = cell.stratum_of_line == h
            variance[h], df[h], poisson[h] = rate_variance(self.variance, counts[own], effort[own], squares[own].sum())
        return variance, df, poisson


def doubt_strata(cells: list[Cell], estimates: list[StratumEstimates]) -> None:
    """Warn once for each kind of note that the strata carry, and for each doubt about the totals' intervals."""
    for note, (code, message) in _DOUBTS.items():
        names = [
            f'"{stratum}"{cell.title}'
            for cell, estimate in zip(cells, estimates, strict=True)
            for stratum, own in zip(estimate.strata["stratum"], estimate.notes, strict=True)
            if own == note
        ]
        if names:
            warn(code, f"{'Each of the strata' if len(names) > 1 else 'Stratum'} {listing(names)} {message}")
    # A lone transect has its own warning.
    few = [f"total{cell.title}" for cell in cells if 1 < len(cell.stratum_of_line) < _ENOUGH_TRANSECTS]
    if few:
        warn(
            "few-transects",
            f"Under {_ENOUGH_TRANSECTS} transects make the {listing(few, most=3)}, too few to show how density varies. "
            "In simulations of patchy animals on 5 transects, the design-based 95% interval held the truth 91% of the "
            "time. Treat it as somewhat too narrow.",
        )
    patchy = [
        f"total{cell.title}" for cell, estimate in zip(cells, estimates, strict=True) if _is_patchy(cell, estimate)
    ]
    if patchy:
        warn(
            "patchy",
            f"A few rich transects make much of the {listing(patchy, most=3)}. In simulations of such patchy animals, "
            "95% intervals held the truth 90 to 92% of the time, and most that missed were too low. Treat the upper "
            "limit as too low; more transects would help.",
        )


def _is_patchy(cell: Cell, estimate: StratumEstimates) -> bool:
    """Whether the total varies between transects far more than chance sightings would make it."""
    encounter, strata = estimate.components[0], len(estimate.density)
    if not isinstance(encounter, Independent) or not estimate.density.any():
        return False
    lines = np.bincount(cell.stratum_of_line, minlength=strata)
    seen = np.bincount(cell.stratum_of_line[cell.line_of_sighting], minlength=strata)
    shares = stratum_shares(estimate.strata, estimate.covered)
    parts = shares * estimate.density
    chance = parts**2 / np.maximum(seen, 1)
    excess = shares**2 * encounter.variance - chance
    # Among few sightings, two that share a transect by chance would pass for patchiness without the test on `chance`.
    return bool(
        excess @ lines > _PATCHY**2 * (parts @ parts)
        and excess.sum() > max((_IMPRECISE * parts.sum()) ** 2, chance.sum())
    )
