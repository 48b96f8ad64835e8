"""Signs that a design-based estimate, or its interval, should not be trusted."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from distsamp.abundance.encounter_rate import ENCOUNTER_RATE
from distsamp.abundance.horvitz_thompson import ONE_SIGHTING
from distsamp.arrays import Mask
from distsamp.errors import listing, warn
from distsamp.estimates import NO_EFFORT, NO_SIGHTINGS, POISSON, Estimate, Group, Unidentified

# docs/coverage.md has the evidence for these three.
_ENOUGH_TRANSECTS = 10
_PATCHY = 1.2  # CV of density among a stratum's transects, beyond that of chance
_IMPRECISE = 0.2  # CV that this gives the total; with enough transects, patchiness does no harm
_DOUBTS = {
    NO_EFFORT: ("unsurveyed-stratum", "has no effort. It has no estimate, and the total leaves it out."),
    NO_SIGHTINGS: (
        "empty-stratum",
        "has no sightings. Its estimate is 0, and its variance tells nothing: animals may well be there. Its upper "
        "limit takes sightings to be Poisson, and is not part of the total's interval.",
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


def doubt_strata(groups: Sequence[Group], estimate: Estimate, unidentified: Unidentified | None) -> None:
    """Warn once for each kind of note that the strata carry, and for each doubt about the totals' intervals."""
    estimate, strata = estimate.pooled(), estimate.places.names
    if unidentified:
        estimate = unidentified.shared_out(estimate)
        groups = [group for group in groups if not unidentified.is_vague(group.labels)]
    for note, (code, message) in _DOUBTS.items():
        names = [f'"{strata[h]}"{groups[number].title}' for number, h in np.argwhere(estimate.places.notes == note)]
        if names:
            warn(code, f"{'Each of the strata' if len(names) > 1 else 'Stratum'} {listing(names)} {message}")
    # A lone transect has its own warning.
    few = [f"total{group.title}" for group in groups if 1 < len(group.lines) < _ENOUGH_TRANSECTS]
    if few:
        warn(
            "few-transects",
            f"Under {_ENOUGH_TRANSECTS} transects make the {listing(few, most=3)}, too few to show how density varies. "
            "In simulations of patchy animals on 5 transects, the design-based 95% interval held the truth 91% of the "
            "time. Treat it as somewhat too narrow; a bootstrap's studentised interval does better.",
        )
    patchy = [f"total{group.title}" for group in compress(groups, _patchy(groups, estimate))]
    if patchy:
        warn(
            "patchy",
            f"A few rich transects make much of the {listing(patchy, most=3)}. In simulations of such patchy animals, "
            "95% intervals held the truth about 90% of the time, and most that missed were too low. Treat the upper "
            "limit as too low; more transects would help.",
        )


def _patchy(groups: Sequence[Group], estimate: Estimate) -> Mask:
    """Whether each group's total varies between transects far more than chance sightings would make it."""
    places, strata = estimate.places, len(estimate.places.strata)
    lines = np.array([np.bincount(group.lines.stratum, minlength=strata) for group in groups])
    seen = np.array([np.bincount(group.stratum_of_sighting, minlength=strata) for group in groups])
    shares = places.shares(places.covered)
    parts = shares * estimate.density
    chance = parts**2 / np.maximum(seen, 1)
    excess = shares**2 * estimate.errors.variance(ENCOUNTER_RATE).reshape(parts.shape) - chance
    # Among few sightings, two that share a transect by chance would pass for patchiness without the test on `chance`.
    least = np.maximum((_IMPRECISE * parts.sum(axis=1)) ** 2, chance.sum(axis=1))
    return ((excess * lines).sum(axis=1) > _PATCHY**2 * (parts**2).sum(axis=1)) & (excess.sum(axis=1) > least)
