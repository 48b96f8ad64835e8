"""The corrections that differ between transects, and so multiply their expected counts inside the likelihood."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices
from distsamp.errors import InputError, quoted
from distsamp.estimates.correcting import Corrections
from distsamp.estimates.corrections import Multiplier
from distsamp.estimates.dividing import values_at
from distsamp.estimates.levels import levels_of_effort
from distsamp.survey import Survey, parts_of, require_occasions, split_effort


class Counts(Protocol):
    """The effort of a model of counts, with a row for each of `pieces`, and the `sightings` on those rows."""

    @property
    def survey(self) -> Survey: ...

    @property
    def pieces(self) -> Indices: ...

    @property
    def stratum(self) -> Indices: ...

    @property
    def covered(self) -> Array: ...

    @property
    def sightings(self) -> Indices: ...

    @property
    def row_of_sighting(self) -> Indices: ...


@dataclass(frozen=True)
class Exposure:
    """The product of some corrections on each transect, as its `mean` over the area covered times a `relative` part.

    Only the relative part goes into the likelihood, so scenarios that differ by a common factor have the same fit.
    `levels` has each transect's level under each correction's name.
    """

    relative: Array
    mean: float
    levels: dict[str, np.ndarray]

    @classmethod
    def of(cls, counts: Counts, corrections: Sequence[Multiplier], model: str) -> "Exposure":
        """From those of a scenario's corrections that are given by level. The others divide the estimate afterwards."""
        product, levels = np.ones(len(counts.pieces)), {}
        for correction in corrections:
            if isinstance(correction.value, Mapping):
                levels[correction.name] = _levels(counts, correction, model)
                product = product * values_at(correction, levels[correction.name].tolist())
        mean = float(np.average(product, weights=counts.covered))
        return cls(product / mean, mean, levels)

    def fits_as(self, relative: Array) -> bool:
        """Whether a fit under that relative exposure serves for this one."""
        return bool(np.allclose(self.relative, relative, rtol=1e-9, atol=0))


def _levels(counts: Counts, correction: Multiplier, model: str) -> np.ndarray:
    """Each transect's level. It must be that of all its sightings, and have a value even if there are none."""
    survey, name = counts.survey, correction.by
    if name.lower() == "stratum":
        return survey.strata["stratum"].to_numpy()[counts.stratum]
    seen = Corrections((correction,)).levels(survey, counts.sightings)[name.lower()][counts.sightings]
    title = f'The correction "{correction.name}" goes by {name}'
    if (pd.Series(seen).groupby(counts.row_of_sighting).nunique() > 1).any():
        raise InputError(
            f"{title}, which varies within a transect. A {model} needs one value for each: put "
            f'"{name}" in by, or give the transects a row for each {name}.'
        )
    require_occasions(survey, name, "a correction's by", counts.sightings)
    known = levels_of_effort(survey, name)
    if known is None and len(set(seen)) > 1 and parts_of(survey).geography is None:
        split = split_effort(survey, (name,))  # a flat file may give it for transects without sightings too
        known = levels_of_effort(split, name) if len(split.transects) == len(survey.transects) else None
    levels = pd.Series(None, range(len(counts.pieces)), object) if known is None else known.iloc[counts.pieces]
    if len({*seen, *levels.dropna()}) == 1:
        return np.full(len(levels), seen[0] if len(seen) else levels.dropna().iloc[0], dtype=object)
    if levels.hasnans or (levels.to_numpy()[counts.row_of_sighting] != seen).any():
        raise InputError(
            f"{title}, and a {model} needs that of every transect. Give the transects a column {name} that "
            f'agrees with their sightings, or put "{name}" in by.'
        )
    assert isinstance(correction.value, Mapping)
    if lacking := [level for level in levels.unique() if level not in correction.value]:
        raise InputError(f"{title}, and has no value for {quoted(lacking)}. A {model} needs one for all the effort.")
    return levels.to_numpy()
