"""Legs gathered into transects, and each sighting given to one of them."""

import numpy as np
import pandas as pd

from distsamp.arrays import Indices
from distsamp.columns import as_labels, label, matching_column
from distsamp.errors import quoted, rows_of, warn
from distsamp.geo import nearest_legs
from distsamp.survey.geography import Geography, Layout
from distsamp.survey.occasions import OCCASIONS, undecided_column
from distsamp.survey.parts import Parts, grouped

OUTSIDE_THE_STRATA = "outside the strata: used for the detection function only"


def gather(geography: Geography, base: Parts, metres_a_unit: float, effort_by: tuple[str, ...]) -> Parts:
    """Sum the legs into pieces of effort: one for each stratum, transect, year, platform and `effort_by` value."""
    legs, sightings = geography.legs, base.sightings
    usual = [name for name in ("year", "platform") if geography.describes_effort(name)]
    splits = {name: geography.codes(name, "effort_by") for name in dict.fromkeys([*usual, *effort_by])}
    occasion = _grouped_legs(np.zeros(len(legs), dtype=bool), *(codes[legs.row] for codes, _ in splits.values()))[0]
    piece, first = _grouped_legs(legs.stratum, geography.transect_of_row[legs.row], occasion)
    effort = np.bincount(piece, geography.searched(legs)) / metres_a_unit
    real = (effort > 0) & (legs.stratum[first] >= 0)
    piece, first = np.where(real, np.cumsum(real) - 1, -1)[piece], first[real]
    transects = pd.DataFrame(
        {
            "stratum": base.strata["stratum"].to_numpy()[legs.stratum[first]],
            "transect": geography.transect_names[geography.transect_of_row[legs.row[first]]],
            "effort": effort[real],
        }
    )
    for name, (codes, levels) in splits.items():
        transects[name] = pd.Series(levels).reindex(codes[legs.row[first]]).to_numpy()
    layout = _anchor(geography, base, piece, occasion)
    pieces = np.where(layout.sighting_legs >= 0, piece[layout.sighting_legs], -1)
    own = {
        name: pd.Series(levels).reindex(codes[geography.sighting_rows]).to_numpy()
        for name, (codes, levels) in splits.items()
    }
    for name in effort_by:
        _doubt_other_meaning(sightings[pieces >= 0], name, splits[name][1], geography.track.table.name)
    for name in own:
        if column := undecided_column(base.undecided, name):
            own[name] = pd.Series(own[name]).mask(base.undecided[column]).to_numpy()
    return base._replace(transects=transects, sightings=sightings.assign(**own), pieces=pieces, layout=layout)


def _doubt_other_meaning(sightings: pd.DataFrame, name: str, levels: list, tracks: str) -> None:
    """A sighting takes its leg's value. Words of its own that no leg has, such as another species, would be lost."""
    column = matching_column(sightings, name)
    if column is None or name.lower() in OCCASIONS or pd.api.types.is_numeric_dtype(sightings[column]):
        return
    own = as_labels(sightings[column]).dropna()
    if (lost := ~own.isin(list(map(label, levels)))).any():
        warn(
            "effort-not-matched",
            f"{rows_of(own.index[lost])}: {column} is {quoted(own[lost].unique())}, but {tracks} has such a column "
            "too, and each sighting is counted under its leg's value. If the two mean different things, rename one.",
        )


def _grouped_legs(*keys: np.ndarray) -> tuple[Indices, Indices]:
    """`grouped`, for numbers that seldom change from one leg to the next: the first of each run stands for it."""
    changes = np.any([key[1:] != key[:-1] for key in keys], axis=0)
    starts = np.flatnonzero(np.append(True, changes))
    group, first = grouped(*(key[starts] for key in keys))
    return np.repeat(group, np.diff(starts, append=len(keys[0]))), starts[first]


def _anchor(geography: Geography, base: Parts, piece: Indices, occasion: Indices) -> Layout:
    """A sighting counts in the stratum where it is. If its leg is over the border, the nearest leg inside stands in."""
    legs, leg, along = geography.legs, geography.sighting_legs.copy(), geography.sighting_along.copy()
    home, stratum = geography.sighting_legs, geography.sighting_strata
    leg[(stratum != legs.stratum[leg]) | (piece[leg] < 0)] = -1
    lon, lat = (base.sightings[name].to_numpy() for name in ("longitude", "latitude"))
    for same_transect in (True, False):
        astray = np.flatnonzero((leg < 0) & (stratum >= 0))
        if not len(astray):
            break
        line = geography.transect_of_row[legs.row] if same_transect else np.zeros(len(legs))
        keys = (np.append(key, key[home[astray]]) for key in (line, occasion))
        groups = _grouped_legs(np.append(legs.stratum, stratum[astray]), *keys)[0]
        pool = np.where(piece >= 0, groups[: len(legs)], -1)
        leg[astray], along[astray], _ = nearest_legs(legs, pool, lon[astray], lat[astray], groups[len(legs) :])
    lost = (leg < 0) & (stratum >= 0) & (base.pieces >= 0)  # what counted for nothing before is no news
    if lost.any():
        warn(
            "sighting-without-effort",
            f"{rows_of(base.sightings.index[lost])}: the sighting is in a stratum that has no effort to set it "
            "against. It helps to fit the detection function, and adds nothing to abundance.",
        )
    return Layout(piece, leg, along)
