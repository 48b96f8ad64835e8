"""The result of fitting the mixture."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from distsamp.display import COLOURS, GREY, axes, literal
from distsamp.errors import InputError
from distsamp.estimates import Estimated
from distsamp.hierarchical.bayes import Sampled
from distsamp.hierarchical.model import Fitted
from distsamp.posterior import Sampling

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Hierarchical(Estimated):
    """The selected model by maximum likelihood (method "hierarchical") and, if asked for, by sampling ("bayesian").

    - `table`: abundance and density, as from `estimate_abundance`. `variance`: each source's share, by likelihood.
    - `fit`: each method's log-likelihood, dispersion and diagnostics. `models`: the candidates, ranked by AIC.
    - `parameters`: the coefficients of log density and log σ. `residuals`: Pearson's, by transect.
    """

    fit: pd.DataFrame
    models: pd.DataFrame
    parameters: pd.DataFrame
    residuals: pd.DataFrame
    cutpoints: tuple[float, ...]
    sampling: Sampling | None
    _selected: Fitted
    _sampled: Sampled | None

    def to_arviz(self) -> Any:
        """The draws, their divergences and the pointwise log-likelihood, in arviz's format."""
        return self._bayesian.posterior.to_arviz()

    def plot(self, ax: Axes | None = None) -> Axes:
        """The groups seen in each distance bin, and those that the model expects."""
        ax, mixture = axes(ax), self._selected.mixture
        edges = np.array(self.cutpoints)
        expected = np.exp(mixture.log_means(self._selected.theta[None]))[0].sum(axis=0)
        ax.bar(
            edges[:-1],
            mixture.groups.sum(axis=0),
            np.diff(edges),
            align="edge",
            color=GREY,
            alpha=0.5,
            edgecolor="white",
            label="Seen",
        )
        ax.stairs(expected, edges, baseline=None, color=COLOURS[0], linewidth=2, label="Expected")
        ax.set(xlabel=literal(f"Distance ({self.units.distance})"), ylabel="Groups")
        ax.legend(frameon=False)
        return ax

    def plot_residuals(self, ax: Axes | None = None) -> Axes:
        """Each transect's Pearson residual against its expected groups. Few should lie beyond the dashed lines."""
        ax, rows = axes(ax), self.residuals[self.residuals["method"] == self.residuals["method"].iloc[-1]]
        for level in (-2, 0, 2):
            ax.axhline(level, color=GREY, linewidth=0.8, linestyle="--" if level else "-")
        ax.scatter(rows["expected"], rows["residual"], s=16, color=COLOURS[0])
        ax.set(xlabel="Groups expected on the transect", ylabel="Pearson residual")
        return ax

    def plot_predictive(self, ax: Axes | None = None) -> Axes:
        """The chi-square of simulated data against that of the real data. A sound model straddles the line."""
        ax, discrepancy = axes(ax), self._bayesian.discrepancy
        real, simulated = discrepancy[:: 1 + len(discrepancy) // 1500].T
        ax.scatter(real, simulated, s=4, alpha=0.4, color=COLOURS[0], rasterized=True)
        ax.axline((discrepancy.min(), discrepancy.min()), slope=1, color=GREY, linewidth=1)
        ax.set(xlabel="Chi-square of the data", ylabel="Chi-square of simulated data")
        return ax

    def plot_trace(self, parameter: str = "density:Intercept", ax: Axes | None = None) -> Axes:
        """A parameter's path in each chain."""
        return self._bayesian.posterior.plot_trace(parameter, ax)

    def plot_posterior(self, parameter: str = "density:Intercept", ax: Axes | None = None) -> Axes:
        """A parameter's distribution in each chain."""
        return self._bayesian.posterior.plot_posterior(parameter, ax)

    @property
    def _bayesian(self) -> Sampled:
        if self._sampled is None:
            raise InputError("There are no posterior draws. Fit the model with bayesian=True.")
        return self._sampled

    def _headline(self) -> tuple[str, pd.DataFrame]:
        name = self._selected.candidate.name
        heading = f'Individuals by the hierarchical model "{name}", with {100 * self.confidence:g}% limits'
        return heading, self._individuals(always=("method", "availability", "note"))
