"""Where a survey's effort and sightings lie, and how the legs gather into transects."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices
from distsamp.columns import sorted_levels
from distsamp.errors import InputError, rows_of, suggestion, warn
from distsamp.geo import Legs, Track, nearest_legs
from distsamp.io import DAY
from distsamp.survey.parts import Parts, grouped

if TYPE_CHECKING:
    from distsamp.geo import Polygons

SEASONS = {"Winter": (1, 2, 3), "Spring": (4, 5, 6), "Summer": (7, 8, 9), "Fall": (10, 11, 12)}
_CALENDAR = ("year", "month", "season")


@dataclass(frozen=True, kw_only=True, eq=False)
class Geography:
    """The legs on effort, cut by the strata, and each on-effort sighting's place on them."""

    track: Track
    legs: Legs
    off_effort: Legs
    polygons: Polygons | None
    transect_of_row: Indices
    transect_names: np.ndarray
    sighting_rows: Indices
    sighting_legs: Indices
    sighting_along: Array  # how far through its leg
    sighting_strata: Indices

    @property
    def origin(self) -> pd.MultiIndex:
        return self.track.table.origin

    def codes(self, name: str, setting: str) -> tuple[Indices, list]:
        """A code for each row of the tracks, -1 where missing, and the sorted values that the codes stand for."""
        table, role = self.track.table, name.lower()
        if role in _CALENDAR and self.track.dated and not (role == "season" and table.has(name)):
            days, distinct = pd.factorize(self.track.start // DAY)
            dates = pd.to_datetime(distinct, unit="D")
            values = pd.Series(dates.year if role == "year" else dates.month if role == "month" else dates.quarter)
            levels = sorted_levels(values)
            codes = np.append(pd.Index(levels).get_indexer(values), -1)[days]
            return codes, [list(SEASONS)[quarter - 1] for quarter in levels] if role == "season" else levels
        if not table.has(name):
            advice = "Give the tracks their dates." if role in _CALENDAR else suggestion(name, table.columns)
            raise InputError(f'{setting} names "{name}", which {table.name} does not have. {advice}')
        values = pd.Series(table.labels(name)) if role in ("platform", "flight", "transect") else table.values(name)
        levels = sorted_levels(values)
        return pd.Index(levels).get_indexer(values), levels

    def describes_effort(self, name: str) -> bool:
        """Whether a column is the tracks', as against one that only the sightings' rows of a log fill in."""
        if not self.track.table.has(name) and not (name.lower() in _CALENDAR and self.track.dated):
            return False
        known = self.codes(name, "by")[0][self.legs.row] >= 0
        return bool(self.legs.metres[known].sum() > 0.5 * self.legs.metres.sum())


@dataclass(frozen=True)
class Layout:
    """Each leg's row of the transects, and the leg and place at which each sighting is counted. -1 is none."""

    pieces: Indices
    sighting_legs: Indices
    sighting_along: Array


def gather(geography: Geography, base: Parts, metres_a_unit: float, effort_by: tuple[str, ...]) -> Parts:
    """Sum the legs into pieces of effort: one for each stratum, transect, year, platform and `effort_by` value."""
    legs, sightings = geography.legs, base.sightings
    usual = [name for name in ("year", "platform") if geography.describes_effort(name)]
    splits = {name: geography.codes(name, "effort_by") for name in dict.fromkeys([*usual, *effort_by])}
    occasion = grouped(np.zeros(len(legs)), *(codes[legs.row] for codes, _ in splits.values()))[0]
    piece, first = grouped(legs.stratum, geography.transect_of_row[legs.row], occasion)
    effort = np.bincount(piece, legs.metres) / metres_a_unit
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
    layout = _anchor(geography, sightings, piece, occasion)
    pieces = np.where(layout.sighting_legs >= 0, piece[layout.sighting_legs], -1)
    own = {
        name: pd.Series(levels).reindex(codes[geography.sighting_rows]).to_numpy()
        for name, (codes, levels) in splits.items()
    }
    return base._replace(transects=transects, sightings=sightings.assign(**own), pieces=pieces, layout=layout)


def _anchor(geography: Geography, sightings: pd.DataFrame, piece: Indices, occasion: Indices) -> Layout:
    """A sighting counts in the stratum where it is. If its leg is over the border, the nearest leg inside stands in."""
    legs, leg, along = geography.legs, geography.sighting_legs.copy(), geography.sighting_along.copy()
    home, stratum = geography.sighting_legs, geography.sighting_strata
    leg[(stratum != legs.stratum[leg]) | (piece[leg] < 0)] = -1
    lon, lat = (sightings[name].to_numpy() for name in ("longitude", "latitude"))
    for line in (geography.transect_of_row[legs.row], np.zeros(len(legs))):
        astray = np.flatnonzero((leg < 0) & (stratum >= 0))
        if not len(astray):
            break
        keys = (np.append(key, key[home[astray]]) for key in (line, occasion))
        groups = grouped(np.append(legs.stratum, stratum[astray]), *keys)[0]
        pool = np.where(piece >= 0, groups[: len(legs)], -1)
        leg[astray], along[astray], _ = nearest_legs(legs, pool, lon[astray], lat[astray], groups[len(legs) :])
    lost = (leg < 0) & (stratum >= 0)
    if lost.any():
        warn(
            "sighting-without-effort",
            f"{rows_of(sightings.index[lost])}: the sighting is in a stratum that has no effort to set it against. "
            "It helps to fit the detection function, and adds nothing to abundance.",
        )
    return Layout(piece, leg, along)
