"""The result of fitting the mixture."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from distsamp.display import COLOURS, GREY, UNCORRECTED, axes, literal
from distsamp.errors import InputError, quoted, require_choice
from distsamp.estimates import Estimated
from distsamp.groups import group_title, rows_in_group
from distsamp.hierarchical.bayes import Sampled
from distsamp.hierarchical.model import Fitted
from distsamp.hierarchical.selection import Selected
from distsamp.posterior import Sampling

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Hierarchical(Estimated):
    """The selected model by maximum likelihood (method "hierarchical") and, if asked for, by sampling ("bayesian").

    - `table`: abundance and density, as from `estimate_abundance`. `variance`: each source's share, by likelihood.
    - `fit`: each method's log-likelihood, dispersion and diagnostics. `models`: the candidates, ranked by AIC.
    - `parameters`: the coefficients of log density and log σ. `residuals`: Pearson's, by transect.

    Each `by` group has a fit of its own, and so has each availability that differs between transects. Those four tables
    are then led by columns that say which fit a row is of, and `one_fit` picks one to plot.
    """

    fit: pd.DataFrame
    models: pd.DataFrame
    parameters: pd.DataFrame
    residuals: pd.DataFrame
    cutpoints: tuple[float, ...]
    sampling: Sampling | None
    _fits: tuple[Selected, ...]

    def one_fit(self, availability: str = UNCORRECTED, where: Mapping[str, object] | None = None) -> Hierarchical:
        """The same result with only the fit that gives this scenario's estimates, for the `by` group in `where`.

        Its plots, draws and tables of the model are of that fit. `table` and `variance` stay whole.
        """
        require_choice(
            "availability", availability, dict.fromkeys(name for one in self._fits for name in one.scenarios)
        )
        fits = [one for one in self._fits if availability in one.scenarios]
        for name in where or {}:
            require_choice("A name in where", name, self.by)
        matches = rows_in_group(pd.DataFrame([one.fit.counts.labels for one in fits]), self.by, where or {})
        if matches.sum() > 1:
            raise InputError(f"There is a fit for each {quoted(self.by)}. Pick one with one_fit(where={{...}}).")
        chosen = fits[matches.argmax()]
        return replace(self, **chosen.tables, _fits=(chosen,))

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
        ax, rows = axes(ax), self._shown.tables["residuals"]
        rows = rows[rows["method"] == rows["method"].iloc[-1]]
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
    def _shown(self) -> Selected:
        """The fit that the plots are of: the first, which is the uncorrected one unless `one_fit` picked another."""
        first = self._fits[0]
        if first.fit.counts.labels != self._fits[-1].fit.counts.labels:
            raise InputError(f"There is a fit for each {quoted(self.by)}. Pick one with one_fit(where={{...}}).")
        return first

    @property
    def _selected(self) -> Fitted:
        return self._shown.fit

    @property
    def _bayesian(self) -> Sampled:
        if self._shown.sampled is None:
            raise InputError("There are no posterior draws. Fit the model with bayesian=True.")
        return self._shown.sampled

    def _headline(self) -> tuple[str, pd.DataFrame]:
        names = dict.fromkeys(one.fit.candidate.name for one in self._fits)
        models = "models" if len(names) > 1 else "model"
        heading = f"Individuals by the hierarchical {models} {quoted(names)}, with {100 * self.confidence:g}% limits"
        return heading, self._individuals(always=("method", "availability", "note"))


def tables_of(fits: Sequence[Selected]) -> dict[str, Any]:
    """The fits' tables, led by the `by` columns and, if a group has several fits, by the first scenario of each."""
    if len(fits) == 1 and not fits[0].fit.counts.labels:
        return dict(fits[0].tables)
    several = any(UNCORRECTED not in one.scenarios for one in fits)
    labels = [one.fit.counts.labels | ({"availability": one.scenarios[0]} if several else {}) for one in fits]
    tables = {}
    for name in fits[0].tables:
        parts = [one.tables[name].assign(**own) for one, own in zip(fits, labels, strict=True)]
        whole = pd.concat(parts, ignore_index=True)
        tables[name] = whole[[*labels[0], *whole.columns.drop(list(labels[0]))]]
    return tables


def fits_of(result: Hierarchical) -> list[tuple[str, Hierarchical]]:
    """Each fit as a result of its own, with the words that tell it from the others. A lone fit needs none."""
    fits, found = result._fits, []  # noqa: SLF001
    for one in fits:
        words = [group_title(one.fit.counts.labels)] if result.by else []
        if len(one.scenarios) <= len(result.availability):
            words.append(f"availability {quoted(one.scenarios)}")
        found.append((", ".join(words), result.one_fit(one.scenarios[0], one.fit.counts.labels)))
    return found
