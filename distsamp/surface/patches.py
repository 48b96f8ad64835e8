"""Patches of animals that are finer than the surface. They average out of a total, and not out of a small region."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from distsamp.errors import quoted, warn
from distsamp.surface.candidates import Selected

_SMALL = 0.2  # of the grid's area


def doubt_small_regions(groups: Sequence[Selected], shares: pd.Series) -> None:
    """`shares` are those of the grid's area, by the name of each stratum or region."""
    small = shares.index[(shares > 0) & (shares < _SMALL)]
    if len(small) and any(map(_patchy, groups)):
        warn(
            "surface-patchy",
            "Sightings gather in patches that are finer than the surface. In simulations of such animals, the 95% "
            "interval of the total held, but that of a small region held the truth only 76% of the time. Treat the "
            f"surface's intervals for {quoted(small)} as too narrow.",
        )


def _patchy(group: Selected) -> bool:
    """Whether the segments' numbers of sightings vary more than Poisson counts about the surface (a score test)."""
    seen = np.bincount(group.observed.row_of_sighting, minlength=len(group.fit.y))
    expected = group.fit.mean * seen.sum() / group.fit.mean.sum()
    return bool(np.sum((seen - expected) ** 2 - seen) > 2 * np.sqrt(2 * expected @ expected))
