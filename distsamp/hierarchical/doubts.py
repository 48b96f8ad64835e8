"""Signs that a fitted mixture should not be trusted."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, softmax

from distsamp.arrays import Array
from distsamp.errors import listing, quoted, warn
from distsamp.estimates import NO_EFFORT, NO_SIGHTINGS, Places
from distsamp.hierarchical.bayes import Sampled
from distsamp.hierarchical.model import Fitted
from distsamp.hierarchical.strata import BORROWED

UNTRUSTED = "the chains cannot be trusted, so there is no Bayesian estimate"
_STRATA = {
    NO_EFFORT: ("unsurveyed-stratum", "has no effort, so the hierarchical total leaves it out."),
    NO_SIGHTINGS: (
        "empty-stratum",
        "has no sightings. The hierarchical model puts it at 0, with an upper limit that takes animals to be evenly "
        "spread. Patchy ones may be more.",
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
    means = mixture.by_line(np.exp(mixture.log_means(fit.theta[None])).sum(axis=2))
    spread = np.sqrt(np.maximum(mixture.variances(fit.theta[None], means), 1e-300))
    residuals = ((mixture.line_totals - means) / spread)[0]
    df = len(residuals) - len(fit.density.names) - mixture.overdispersed
    statistic = residuals @ residuals
    return means[0], residuals, *((statistic / df, chdtrc(df, statistic)) if df > 0 else (np.nan, np.nan))


def distance_test(fit: Fitted) -> dict[str, float]:
    """Pearson's chi-square of the groups in each distance bin, given each transect's total."""
    mixture = fit.mixture
    shares = softmax(mixture.log_means(fit.theta[None])[0], axis=1)
    expected = np.maximum(mixture.totals @ shares, 1e-12)
    chi2 = float(((mixture.groups.sum(axis=0) - expected) ** 2 / expected).sum())
    # Slopes on σ barely move the pooled bins, so only the curve's own parameters use degrees of freedom.
    df = int(mixture.searched.any(axis=0).sum()) - 1 - mixture.key.scaled - len(mixture.key.shapes)
    return {"chi2": chi2, "chi2_df": df, "chi2_p": chdtrc(df, chi2) if df > 0 else np.nan}


def raise_doubts(fit: Fitted, places: Places, se: Array) -> None:
    """Warn of each sign that the selected model shows. `se` are those of its parameters in the search."""
    for note, (code, message) in _STRATA.items():
        names = [name for name, own in zip(places.names, places.notes[0], strict=True) if own == note]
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
    if (p := distance_test(fit)["chi2_p"]) < 0.05:
        warn(
            "poor-fit",
            f"The hierarchical model's {fit.candidate.key} curve fits the distances badly (chi-square p = {p:.2g}), so "
            "its estimates may be biased. Try another key or other cutpoints.",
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


def judge_posterior(sampled: Sampled, parameters: pd.DataFrame) -> dict[str, Any]:
    """The chains' diagnostics and, if they pass, WAIC and the predictive check. Warns of a failure of either."""
    diagnosis = sampled.posterior.diagnosis(parameters, "The hierarchical model's chains")
    if not diagnosis["trusted"]:
        return diagnosis
    if sampled.predictive_p < 0.05:
        warn(
            "predictive-check",
            "The counts vary more than data simulated from the hierarchical model do (posterior predictive "
            f"p = {sampled.predictive_p:.3f}), so the Bayesian intervals are too narrow or the curve is wrong.",
        )
    return {"waic": sampled.posterior.waic(), "predictive_p": sampled.predictive_p, **diagnosis}
