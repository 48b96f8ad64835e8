"""A fitted surface over cells: Σ area × exp(Xβ) for each region, and its gradient in β."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from distsamp.arrays import Array, Mask
from distsamp.columns import as_numbers, matching_column
from distsamp.errors import ModelError
from distsamp.progress import progress
from distsamp.smoothing import Additive, Terms

MOST_EXTRAPOLATED = 0.1  # the share of an abundance that passes without a warning
_VALUES_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Prediction:
    """Each cell's `density`, and its cv² if that was asked for; each region's `abundance`, and its `gradient` in β."""

    density: Array
    squared_cv: Array
    abundance: Array
    gradient: Array


def predict(
    fits: Sequence[Additive], cells: pd.DataFrame, areas: sparse.csr_array, with_cv: Additive | None = None
) -> list[Prediction]:
    """For fits that have the same terms, whose columns are then made once. `areas` has a row a region."""
    terms, width, by_cell = fits[0].terms, fits[0].width, areas.tocsc()
    density, squared_cv = np.empty((len(fits), len(cells))), np.empty(len(cells) if with_cv else 0)
    gradient, step = np.zeros((len(fits), areas.shape[0], width)), max(_VALUES_AT_ONCE // width, 1)
    with progress("Predicting the surface", len(cells), long=len(cells) > 100_000) as advance:
        for block in (slice(first, first + step) for first in range(0, len(cells), step)):
            matrix = terms.encode(cells.iloc[block])
            for number, fit in enumerate(fits):
                eta = matrix @ fit.beta[:width]
                if eta.max() > 300:
                    raise ModelError(
                        "Its density has no bound on the grid, far from the segments. Check the grid's units."
                    )
                density[number, block] = np.exp(eta)
                gradient[number] += by_cell[:, block].multiply(density[number, block]) @ matrix
            if with_cv:
                loadings = matrix @ with_cv.root[:width]
                squared_cv[block] = np.einsum("ij,ij->i", loadings, loadings)
            advance(len(matrix))
    return [Prediction(own, squared_cv, areas @ own, slopes) for own, slopes in zip(density, gradient, strict=True)]


def extrapolated(terms: Terms, segments: pd.DataFrame, cells: pd.DataFrame) -> Mask:
    """The cells in which a numeric variable of the formula lies outside the segments' range."""
    outside = np.zeros(len(cells), dtype=bool)
    for name in terms.formula.columns:
        known, values = (frame[matching_column(frame, name)] for frame in (segments, cells))
        if pd.api.types.is_numeric_dtype(known):
            limits, numbers = as_numbers(known), as_numbers(values)
            outside |= ~((numbers >= np.nanmin(limits)) & (numbers <= np.nanmax(limits)))
    return outside
