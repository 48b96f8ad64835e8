"""Signs that a fitted mixture should not be trusted."""

import numpy as np
from scipy.special import chdtrc

from distsamp.abundance.estimator import NO_EFFORT, NO_SIGHTINGS
from distsamp.abundance.uncertainty import StratumEstimates
from distsamp.arrays import Array
from distsamp.errors import listing, quoted, warn
from distsamp.hierarchical.model import Fitted
from distsamp.hierarchical.strata import BORROWED

_STRATA = {
    NO_EFFORT: ("unsurveyed-stratum", "has no effort, so the hierarchical total leaves it out."),
    NO_SIGHTINGS: (
        "empty-stratum",
        "has no sightings. The hierarchical model puts it at 0 with no upper limit: animals may well be there.",
    ),
    BORROWED: (
        "empty-stratum",
        "has no sightings. Its hierarchical estimate comes from the other strata, and its interval takes the model to "
        "be right.",
    ),
}


def pearson(fit: Fitted) -> tuple[Array, Array, float, float]:
    """Each transect's expected groups and Pearson residual; the dispersion, which should be near 1; and its p."""
    mixture = fit.mixture
    means = np.exp(mixture.log_means(fit.theta[None])).sum(axis=2)
    residuals = ((mixture.totals - means) / np.sqrt(np.maximum(mixture.variances(fit.theta[None], means), 1e-300)))[0]
    df = len(residuals) - len(fit.density.names) - mixture.overdispersed
    statistic = residuals @ residuals
    return means[0], residuals, *((statistic / df, chdtrc(df, statistic)) if df > 0 else (np.nan, np.nan))


def raise_doubts(fit: Fitted, strata: StratumEstimates, se: Array) -> None:
    """Warn of each sign that the selected model shows. `se` are those of its parameters in the search."""
    for note, (code, message) in _STRATA.items():
        names = [name for name, own in zip(strata.strata["stratum"], strata.notes, strict=True) if own == note]
        if names:
            warn(code, f"Stratum {quoted(names)} {message}")
    _, _, dispersion, p = pearson(fit)
    if dispersion > 1.5 and p < 0.05:
        remedy = "Add covariates of density" if fit.mixture.overdispersed else 'Set family = "negative-binomial"'
        warn(
            "overdispersed",
            f"Counts vary between transects {dispersion:.1f} times as much as the hierarchical model allows, so its "
            f"intervals should be about {np.sqrt(dispersion):.1f} times as wide. {remedy}, or report the design-based "
            "interval.",
        )
    elif np.isnan(dispersion):
        warn(
            "overdispersed",
            "There are too few transects to tell whether animals are patchy, so the hierarchical intervals may be far "
            "too narrow.",
        )
    loose = fit.at_limit | (se > 5)
    loose[-1] &= not fit.mixture.overdispersed  # a shape without limit is the Poisson, which does no harm
    if loose.any():
        warn(
            "at-bound",
            f"In the hierarchical model, the data do not pin down {listing(np.array(fit.user_scale[0])[loose])}. A "
            "level may have no sightings, or detection may be flat or a spike. Do not rely on the intervals; use a "
            "simpler model.",
        )
