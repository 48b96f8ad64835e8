"""The result of photo-identification."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from distsamp.arrays import Array
from distsamp.display import Displayed
from distsamp.errors import counted
from distsamp.recapture.plots import plot_discovery, plot_posterior
from distsamp.recapture.posterior import quantiles

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class Recapture(Displayed):
    """Abundance from photo-identification. It can be a survey in `check_trend`, or start a projection.

    `table` has one row: the posterior's `mode`, `mean` and `median`, its equal-tailed interval (`lower`, `upper`), its
    shortest one, and its 5% quantile as `minimum`. `occasions` holds the counts, and `posterior` the probability of
    each abundance. From encounters, `excluded` lists the rows left out, and with `min_quality`, `quality` holds the
    estimate under other thresholds.
    """

    table: pd.DataFrame
    occasions: pd.DataFrame
    posterior: pd.DataFrame
    quality: pd.DataFrame | None
    excluded: pd.DataFrame | None
    min_quality: float | None
    confidence: float

    def plot(self, ax: Axes | None = None) -> Axes:
        """The posterior after each occasion, or after eight of them if there are more."""
        return plot_posterior(self.occasions, self.table, self.confidence, ax)

    def plot_discovery(self, ax: Axes | None = None) -> Axes:
        """The animals identified so far, against all captures so far."""
        return plot_discovery(self.occasions, self.table["mode"].iloc[0], ax)

    def _headline(self) -> tuple[str, pd.DataFrame]:
        heading = (
            f"Abundance from photo-identification on {counted(len(self.occasions), 'occasion')}, "
            f"with a {100 * self.confidence:g}% credible interval"
        )
        return heading, self.table[["marked", "recaptures", "mode", "mean", "median", "lower", "upper", "minimum"]]


def quantiles_of(result: Recapture, shares: Array) -> Array:
    """The abundances at these cumulative shares of the posterior."""
    abundance, probability = (result.posterior[name].to_numpy(float) for name in ("abundance", "probability"))
    return quantiles(abundance, probability, shares)
