"""Figures of the photo-identification estimate."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from distsamp.display import COLOURS, GREY, axes, literal
from distsamp.recapture.posterior import posteriors

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_CURVES = 8
_POINTS = 800


def plot_posterior(counts: pd.DataFrame, table: pd.DataFrame, confidence: float, ax: Axes | None) -> Axes:
    from matplotlib import colormaps

    ax = axes(ax)
    marked, ceiling, lower, upper = (int(table.at[0, name]) for name in ("marked", "ceiling", "lower", "upper"))
    # Until there are marks to find, an occasion says nothing about abundance.
    telling = np.flatnonzero((counts["marked_before"] > 0) & (counts["caught"] > 0))
    shown = telling[np.unique(np.linspace(0, len(telling) - 1, MOST_CURVES).round().astype(int))].tolist()
    left, right = max(marked, lower - (upper - lower) - 3), min(ceiling, upper + (upper - lower) + 3)
    # The geometric points resolve a narrow peak beside a long tail.
    spread = np.concatenate([np.linspace(left, right, _POINTS), np.geomspace(left, right, _POINTS), [lower, upper]])
    abundance = np.unique(spread.round().astype(int))
    for rank, (position, probability) in enumerate(zip(shown, posteriors(counts, ceiling, shown), strict=True)):
        height, last = probability[abundance - marked], position == shown[-1]
        colour = COLOURS[0] if last else colormaps["YlOrBr"](0.4 + 0.55 * rank / max(len(shown) - 2, 1))
        name = literal(counts["occasion"].iloc[position])
        ax.plot(abundance, height, color=colour, linewidth=2 if last else 1.1, label=f"After occasion {name}")
    inside, level = (abundance >= lower) & (abundance <= upper), f"{100 * confidence:g}% interval"
    ax.fill_between(abundance[inside], height[inside], color=COLOURS[0], alpha=0.15, linewidth=0, label=level)
    if right == ceiling:
        ax.axvline(ceiling, color=GREY, linestyle=":", label="Ceiling")
    ax.set(xlabel="Abundance", ylabel="Posterior probability", ylim=(0, None))
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.locator_params(axis="x", integer=True, nbins=7)
    ax.legend(frameon=False, fontsize="small")
    return ax


def plot_discovery(counts: pd.DataFrame, mode: float, ax: Axes | None) -> Axes:
    ax = axes(ax)
    captures, known = (np.concatenate([[0], counts[name].cumsum()]) for name in ("caught", "new"))
    expected = mode * (1 - np.concatenate([[1], np.cumprod(1 - counts["caught"] / mode)]))
    ax.plot(captures, expected, color=GREY, label="Expected in a closed population")
    ax.plot(captures, known, "o", color=COLOURS[0], markersize=5 if len(counts) < 40 else 2, label="Observed")
    ax.axhline(mode, color=COLOURS[1], linestyle="--", linewidth=1, label="Most probable abundance")
    ax.set(xlabel="Captures so far", ylabel="Different animals so far", ylim=(0, 1.08 * mode))
    ax.legend(frameon=False, fontsize="small", loc="lower right" if known[-1] > mode / 3 else "center left")
    return ax
