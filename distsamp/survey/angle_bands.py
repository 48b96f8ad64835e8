"""Bands of angle, such as marks on a wing strut. The distances that they cover change with altitude."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.columns import as_labels, label
from distsamp.errors import InputError, holding_warnings, quoted, rows_of
from distsamp.geo import distance_from_angle, distance_to_horizon
from distsamp.io import Table, column_of, parse_rule
from distsamp.survey.distances import heights_of
from distsamp.units import Units, in_metres


class Placed(NamedTuple):
    """Sightings among the bands. Distances are NaN without an altitude."""

    band: Indices  # counted outwards from 0, and -1 without a label
    negative: Mask  # the label has a minus sign
    edges: Array  # the distance of every edge at each sighting's altitude, a row a sighting
    horizon: Array

    def interval(self) -> tuple[Array, Array]:
        """The ends of each sighting's own band, which are negative if its label is."""
        rows = np.arange(len(self.band))
        near, far = (np.where(self.band >= 0, self.edges[rows, self.band + step], np.nan) for step in (0, 1))
        return np.where(self.negative, -far, near), np.where(self.negative, -near, far)


@dataclass(frozen=True)
class AngleBands:
    """The edges of bands that adjoin, in degrees below the horizontal from the steepest; and the band of each label."""

    angles: tuple[float, ...]
    band_of: Mapping[str, int]

    @classmethod
    def checked(cls, setting: Mapping[str, Sequence[float]]) -> "AngleBands":
        if not isinstance(setting, Mapping):
            raise InputError("angle_bands must give each label its two angles, such as { A = [45, 55], B = [38, 45] }.")
        limits = {label(name): _angles(name, pair) for name, pair in setting.items()}
        bands = sorted(set(limits.values()), reverse=True)
        names = {pair: name for name, pair in limits.items()}
        for inner, outer in pairwise(bands):
            if inner[1] != outer[0]:
                fault = "leave a gap" if inner[1] > outer[0] else "overlap"
                raise InputError(
                    f'angle_bands: "{names[inner]}" and "{names[outer]}" {fault}. Each band must start where the last '
                    "one ends, so list those in which nothing was seen too."
                )
        angles = (bands[0][0], *(shallow for _, shallow in bands))
        return cls(angles, {name: bands.index(pair) for name, pair in limits.items()})

    def edges_at(self, heights: Array) -> Array:
        """The edges' distances, in a row for each height, both in metres. None lies beyond the horizon."""
        heights = heights[:, None]
        return np.fmin(distance_from_angle(np.array(self.angles), heights), distance_to_horizon(heights))

    def place(self, sightings: pd.DataFrame, units: Units) -> Placed:
        """Each sighting's band, from its label in `angle`, and the bands' distances at its `altitude`."""
        labels = as_labels(sightings["angle"])
        band = labels.map({f"-{name}": band for name, band in self.band_of.items()} | dict(self.band_of))
        unknown = (labels.notna() & band.isna()).to_numpy()
        if unknown.any():
            raise InputError(
                f"{rows_of(sightings.index[unknown])}: the band is {quoted(labels[unknown].unique())}, and angle_bands "
                f"has only {quoted(self.band_of)}. Add it there; if it means not recorded, add it to missing."
            )
        labelled, metres = labels.notna().to_numpy(), in_metres(units, "distance")
        heights = heights_of(sightings, units, labelled)
        edges, horizon = self.edges_at(heights), distance_to_horizon(heights)
        negative = labelled & ~labels.isin(list(self.band_of)).to_numpy()
        return Placed(band.astype(float).fillna(-1).to_numpy(dtype=np.intp), negative, edges / metres, horizon / metres)

    def require_every_band_kept(self, table: Table) -> None:
        """A band whose sightings `keep` drops would pass for one in which nothing was seen."""
        for name, setting in (table.source.keep or {}).items():
            if table.column(name) == table.column("angle"):
                with holding_warnings():
                    kept = parse_rule(name, setting).test(column_of(list(self.band_of)), "", table.source.letter_case)[
                        0
                    ]
                bands = pd.Series(self.band_of)
                dropped = bands.index[~bands.isin(bands[kept])]
                if len(dropped):
                    raise InputError(
                        f"{table.name}: keep leaves out the band {quoted(dropped)}, which would still count as "
                        "searched. Take it out of angle_bands too."
                    )


def _angles(name: str, pair: Sequence[float]) -> tuple[float, float]:
    """A band's steep and shallow edges, which may come in either order."""
    ends = np.sort(pd.to_numeric(pd.Series(pair), errors="coerce").to_numpy(dtype=float))
    if len(ends) != 2 or not 0 <= ends[0] < ends[1] <= 90:
        raise InputError(
            f'angle_bands: "{name}" is {pair}. Give its two edges in degrees below the horizontal, from 0 to 90, such '
            "as [45, 55]. Labels for the two sides may have the same edges."
        )
    return float(ends[1]), float(ends[0])
