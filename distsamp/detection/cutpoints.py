"""The truncation and the edges of bins, from the user's settings or from distances that came in intervals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.detection.window import EDGE
from distsamp.errors import (
    InputError,
    listing,
    require_number,
)

_MOST_BINS = 500


def truncation_of(truncation: float | str | None, distances: Array) -> float | None:
    if isinstance(truncation, str):
        share = pd.to_numeric(truncation.strip().removesuffix("%"), errors="coerce")
        if not truncation.strip().endswith("%") or not 0 <= share < 100:
            raise InputError(f'truncation is "{truncation}". Give a distance as a number, or a share such as "5%".')
        truncation = float(np.quantile(distances, 1 - share / 100))
    if truncation is not None:
        require_number("truncation", truncation, above=0)
    return truncation


def checked_cutpoints(cutpoints: Sequence[float]) -> Array:
    if np.size(cutpoints) > _MOST_BINS + 1:
        raise InputError(f"There are {np.size(cutpoints):,} cutpoints, and the limit is {_MOST_BINS} bins.")
    for cutpoint in cutpoints if np.ndim(cutpoints) else ():
        require_number("A cutpoint", cutpoint, least=0)
    edges = np.array(cutpoints if np.ndim(cutpoints) else [], dtype=float)
    if len(edges) < 2 or (np.diff(edges) <= 0).any():
        raise InputError(f"cutpoints are {cutpoints}. Give two or more, each larger than the one before.")
    return edges


def interval_edges(near: Array, far: Array, left: float | None, upper: float | None) -> Array | None:
    """The cutpoints of data that came in bins. There are none where intervals overlap, or some distances are exact."""
    edges = np.unique(np.concatenate([near, far]))
    in_bins = (np.searchsorted(edges, far) - np.searchsorted(edges, near) == 1).all()
    if not in_bins or (edges >= 0).sum() < 2 or (edges[0] < 0 and 0 not in edges):
        return None
    # A limit beyond the data is the edge of a bin in which nothing was seen.
    empty = [
        limit
        for limit in (left, upper)
        if limit is not None and not edges[0] * (1 - EDGE) <= limit <= edges[-1] * (1 + EDGE)
    ]
    return np.union1d(edges[edges >= 0], empty)


def edge_at(setting: str, value: float | None, edges: Array, default: int) -> int:
    if value is None:
        return default
    nearest = int(np.abs(edges - value).argmin())
    if abs(edges[nearest] - value) > EDGE * edges[-1]:
        choices = listing((f"{edge:g}" for edge in edges), most=30)
        raise InputError(
            f"{setting} is {value:g}, which is not the edge of a bin. Choose one of the cutpoints, {choices}; "
            "or give cutpoints that include it."
        )
    return nearest
