"""How many times each line of a layer was run."""

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Mask
from distsamp.errors import warn
from distsamp.geo import Track, geodesics, legs_at
from distsamp.io import geometry_kind
from distsamp.survey.parts import amounts, grouped

_SAME_LINE = 0.1  # of its length: how far apart the middles of two runs of a line may be


def read_visits(track: Track, passes: Mask) -> Array | None:
    """Each row's visits, or None where every line counts once. A line that is not effort counts once."""
    table = track.table
    if geometry_kind(table) != "line" or not table.has("visits"):
        return None
    visits = np.ones(len(table))
    visits[passes] = amounts(table.take(passes), "visits")
    if ((visits == 1) | np.isnan(visits)).all():
        return None
    table.refuse(np.isnan(visits), "visits is missing. Give the number of times that the line was run.")
    if not table.is_chosen("visits") and _drawn_for_each_visit(track, passes, visits):
        warn(
            "role-unread",
            f"{table.name}: each transect is drawn as many times as it has visits, so each line counts once. To "
            "multiply the lines by their visits all the same, name visits in columns.",
        )
        return None
    return visits


def _drawn_for_each_visit(track: Track, passes: Mask, visits: Array) -> bool:
    """Whether the column only counts, or numbers, lines that lie on each other in one survey."""
    if not track.table.has("transect"):
        return False
    rows = np.unique(track.legs.row)
    names = filter(track.table.has, ("transect", "year", "season", "survey", "platform"))
    line, first = grouped(*(track.table.codes(name)[0][rows] for name in names))
    leg, along = legs_at(track.legs, rows, np.full(len(rows), 0.5))
    lon, lat = track.legs.at(along, leg)
    apart = geodesics(lon, lat, lon[first[line]], lat[first[line]])[1]
    together = apart <= _SAME_LINE * np.bincount(track.legs.row, track.legs.metres)[rows]
    most = pd.Series(visits[rows]).groupby(line).transform("max").to_numpy()
    return bool((together & (most > 0) & (most <= np.bincount(line)[line]))[passes[rows]].all())
