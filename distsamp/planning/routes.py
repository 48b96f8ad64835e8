"""What a layout costs to fly: its effort, the transit between its pieces, and its flights from an airfield."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from distsamp.arrays import Array, Indices
from distsamp.geo import arc_lengths, in_space
from distsamp.planning.lines import Lines
from distsamp.planning.plane import Plane

MEASURES = ("transects", "effort", "transit", "ferry", "flights")


@dataclass(frozen=True)
class Aircraft:
    """Its airfield, as a longitude and a latitude, and the metres that it can fly."""

    airfield: tuple[float, float]
    range: float


class Route(NamedTuple):
    """`totals` has a row for each of `MEASURES` and a column for each survey, in metres on the ground.

    `flight` is each piece's, from 0. `longest` is the furthest that must be flown to do one transect and get home.
    """

    totals: Array
    flight: Indices
    longest: float


def route_of(lines: Lines, plane: Plane, surveys: int, aircraft: Aircraft | None) -> Route:
    """The pieces are flown in their order. Without an aircraft, each survey is one flight with no ferry."""
    if not len(lines):
        return Route(np.zeros((len(MEASURES), surveys)), lines.survey, 0.0)
    starts, ends = (in_space(*plane.coordinates(points)) for points in lines.ends())
    effort, gaps = arc_lengths(starts, ends), arc_lengths(np.roll(ends, 1, axis=0), starts)
    begins = np.diff(lines.transect, prepend=-1) != 0
    takes_off, ferry, longest = np.diff(lines.survey, prepend=-1) != 0, np.zeros(len(lines)), 0.0
    if aircraft is not None:
        first, airfield = np.flatnonzero(begins), in_space(*np.array(aircraft.airfield)[:, None])
        last = np.append(first[1:], len(lines)) - 1
        out, home, flown = (
            arc_lengths(airfield, starts[first]),
            arc_lengths(airfield, ends[last]),
            np.cumsum(gaps + effort),
        )
        # A flight from transect i to transect j is `landing[j] - leaving[i]` long.
        leaving, landing = flown[first] - effort[first] - out, flown[last] + home
        opening = _first_of_each_flight(lines.survey[first], leaving, landing, aircraft.range)
        closing = np.append(opening[1:], len(first)) - 1
        takes_off[first[opening]], ferry[first[opening]] = True, out[opening] + home[closing]
        longest = float((landing - leaving).max())
    measures = (begins, effort, np.where(takes_off, 0, gaps), ferry, takes_off)
    totals = np.array([np.bincount(lines.survey, values, surveys) for values in measures], dtype=float)
    return Route(totals, np.cumsum(takes_off) - 1, longest)


def _first_of_each_flight(survey: Indices, leaving: Array, landing: Array, most: float) -> Indices:
    """A flight takes the next whole transect if it can then still get home, and always takes one."""
    apart = survey * 2 * (most + np.ptp(np.append(leaving - landing, 0)) + 4e7)  # keeps each survey's flights its own
    following = np.searchsorted(np.maximum.accumulate(landing + apart), leaving + apart + most, side="right")
    following = np.maximum(following, np.arange(len(survey)) + 1)
    current, found = np.flatnonzero(np.diff(survey, prepend=-1)), []
    while len(current):
        found.append(current)
        after = following[current]
        current = after[np.append(survey, -1)[after] == survey[current]]
    return np.sort(np.concatenate(found))
