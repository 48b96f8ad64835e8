"""Doubts about a depletion fit: what the data cannot settle, and where they contradict the model."""

import numpy as np

from distsamp.arrays import Array
from distsamp.display import number
from distsamp.errors import warn
from distsamp.fisheries.depletion.likelihood import FITTED, Likelihood
from distsamp.fisheries.depletion.profile import Profile, Search

WIDEST_DECLINE = 0.5  # half of the way from constant to proportional recruitment
LEVEL = 0.01
MOST_DISPERSION = 1.5
FEWEST_EXPECTED = 5


def doubt_parameters(profile: Profile, search: Search, decline_is_seen: bool) -> None:
    """Warn where the data leave a parameter open, or a limit of the search decides it."""
    (low, high), (least, most) = profile.fishing_limits, profile.decline_limits
    if not decline_is_seen:
        warn(
            "depletion-confounded",
            "The data say nothing of the recruitment decline, so it has no estimate. Either fishing has had no effect, "
            "or the series ends before the young of a fished stock reach selectivity_age.",
        )
    elif most - least > WIDEST_DECLINE:
        warn(
            "depletion-confounded",
            f"The data cannot tell fishing mortality from recruitment decline: a decline from {number(least, 2)} to "
            f"{number(most, 2)} fits, with F from {number(low, 2)} to {number(high, 2)}. Report the intervals, and not "
            "the estimates alone. More years, or more animals measured, would help.",
        )
    if high >= search.most_fishing * (1 - 1e-6):
        warn(
            "depletion-at-limit",
            f"The interval of F reaches max_fishing_mortality, {search.most_fishing:g}, so that limit, and not the "
            "data, sets how bad the depletion could be. Raise it, and check selectivity_age and growth.",
        )
    if most - least <= WIDEST_DECLINE and profile.decline >= search.most_decline * (1 - 1e-6):
        warn(
            "depletion-at-limit",
            f"The recruitment decline is at max_recruitment_decline, {search.most_decline:g}. Recruits may have fallen "
            "faster than that allows, or fishing may have increased. Raise the limit to see how much it matters.",
        )


def doubt_lengths(likelihood: Likelihood, shares: list[Array]) -> float:
    """Warn if the counts scatter more than a multinomial's. Returns Pearson's chi-square over its freedom."""
    from scipy.special import chdtrc

    chi2, freedom, sizes = 0.0, -2, []
    for (counts, _), fitted in zip(likelihood.samples.values(), shares, strict=True):
        expected = counts.sum() * fitted
        starts = _pooled(expected)
        observed, expected = np.add.reduceat(counts, starts), np.add.reduceat(expected, starts)
        chi2, freedom = chi2 + ((observed - expected) ** 2 / expected).sum(), freedom + len(starts) - 1
        sizes.append(counts.sum())
    if freedom < 1:
        return np.nan
    dispersion = chi2 / freedom
    if dispersion > MOST_DISPERSION and chdtrc(freedom, chi2) < LEVEL:
        warn(
            "lengths-overdispersed",
            f"The lengths scatter about the model {number(dispersion, 2)} times as much as independent animals would, "
            "so the intervals are too narrow. If the figure shows a steady misfit, check growth and selectivity_age. "
            f"Otherwise set effective_sample_size to about {number(max(np.mean(sizes) / dispersion, 1), 1)}.",
        )
    return dispersion


def doubt_index(likelihood: Likelihood, residuals: Array) -> None:
    """Warn if the index rises, which the model cannot, or scatters more than its stated cv allows."""
    from scipy.special import chdtrc, stdtr

    steps, logs, n = likelihood.index_steps, likelihood.log_index[:, 0], len(residuals)
    if n > FITTED and np.ptp(logs) > 0:
        r = min(np.corrcoef(steps, logs)[0, 1], 1 - 1e-12)
        if r > 0 and stdtr(n - 2, -r * np.sqrt((n - 2) / (1 - r**2))) < 0.05:
            warn(
                "index-rises",
                "The index rises over the years, and a stock that is fished from its unfished state can only fall. "
                "The model does not describe this fishery: check that it began in first_year, and that the index is "
                "standardised.",
            )
    squares, variance = (residuals**2).sum(), likelihood.variance
    if variance is not None and n > FITTED and chdtrc(n - FITTED, squares / variance) < LEVEL:
        warn(
            "index-overdispersed",
            "The index scatters about the model more than index_cv allows, so the intervals are too narrow. "
            "Raise index_cv, or leave it out to have it estimated.",
        )


def doubt_agreement(likelihood: Likelihood, profile: Profile, search: Search) -> None:
    """Warn if each source fits much better with parameters of its own: a likelihood-ratio test with two degrees."""

    def alone(source: int) -> tuple[float, float, float]:
        return Search(lambda f, d: likelihood.parts(f, d)[source], search.most_fishing, search.most_decline).maximum()

    index, lengths = alone(0), alone(1)
    if index[2] + lengths[2] - profile.loglik > -np.log(LEVEL):
        warn(
            "depletion-sources-disagree",
            f"The index and the lengths disagree. Alone, the index gives F = {number(index[0], 2)} with a recruitment "
            f"decline of {number(index[1], 2)}, and the lengths {number(lengths[0], 2)} with {number(lengths[1], 2)}. "
            "The joint estimate is a compromise, with too narrow an interval. Check the life history and first_year.",
        )


def _pooled(expected: Array) -> list[int]:
    """Where each run of neighbouring bins starts, when they are pooled until chi-square is sound."""
    starts, held = [0], 0.0
    for position, count in enumerate(expected, 1):
        held += count
        if held >= FEWEST_EXPECTED:
            starts, held = [*starts, position], 0.0
    return starts[:-1] or [0]
