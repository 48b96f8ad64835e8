"""Flying the lines: the fixes that a GPS would log, on effort and in transit."""

from dataclasses import dataclass

import numpy as np

from distsamp.arrays import Array, Indices, Mask
from distsamp.errors import InputError
from distsamp.geo import geodesics, ranks
from distsamp.planning.lines import Lines
from distsamp.planning.plane import Plane

MOST_FIXES = 2_000_000
_SPEED = 100 * 1852 / 3600  # 100 knots, in metres a second
_FIX_SECONDS = 60
_FLIGHT_SECONDS = 5 * 3600
_FIRST_TAKE_OFF = np.datetime64("2000-06-01T08:00:00", "s")


@dataclass(frozen=True)
class Fixes:
    """One stratum's fixes in order. The leg from each fix to the next has that fix's state.

    `piece` is the one being flown or last left, and `along` is the distance along its line, where on effort. `metres`
    is the leg's length on the ground, and `stretch` is that over its length on the plane.
    """

    longitude: Array
    latitude: Array
    flight: Indices
    second: Indices
    on_effort: Mask
    piece: Indices
    along: Array
    metres: Array
    stretch: Array

    def leg_at(self, lines: Lines, piece: Indices, along: Array) -> Indices:
        """The leg of effort that passes each place on the lines."""
        legs = np.flatnonzero(self.on_effort)
        starts = self.piece[legs] * lines.end.max() + self.along[legs]
        return legs[np.searchsorted(starts, piece * lines.end.max() + along, side="right") - 1]

    def second_at(self, leg: Indices, along: Array) -> Indices:
        """The whole second at which each place is passed, which is always before its leg's end."""
        duration = self.second[leg + 1] - self.second[leg]
        share = (along - self.along[leg]) * self.stretch[leg] / self.metres[leg]
        return self.second[leg] + np.minimum((share * duration).astype(np.intp), duration - 1)


def fly(plane: Plane, lines: Lines, room: int) -> Fixes:
    """Fly each piece in turn, in at most `room` fixes. Flights change between lines, about every five hours."""
    piece, line = np.repeat(np.arange(len(lines)), 2), np.repeat(lines.transect, 2)
    along = np.column_stack([lines.start, lines.end]).ravel()
    turns = lines.at(piece, along)
    course = np.diff(turns, axis=0, append=turns[-1:])
    length = np.hypot(*course.T)

    elapsed = (np.cumsum(length) - length) / _SPEED
    flight = np.unique(elapsed[np.searchsorted(line, line)] // _FLIGHT_SECONDS, return_inverse=True)[1]
    lands = np.diff(flight, append=-1) != 0
    counts = np.where(lands, 1, np.maximum(np.ceil(length / (_SPEED * _FIX_SECONDS)), 1)).astype(np.intp)
    if counts.sum() > room:
        raise InputError(f"The log would have over {MOST_FIXES:,} fixes. Raise spacing or lower effort.")

    turn, rank = ranks(counts)
    share, step = rank / counts[turn], (length / counts)[turn]
    lon, lat = plane.coordinates(turns[turn] + share[:, None] * course[turn])
    metres = geodesics(lon, lat, np.roll(lon, -1), np.roll(lat, -1))[1]
    on_effort = turn % 2 == 0
    stretch = np.divide(metres, step, out=np.ones(len(step)), where=on_effort)
    duration = np.maximum(np.round(metres / _SPEED), 1).astype(np.intp)
    clock, flight = np.cumsum(duration) - duration, flight[turn]
    second = clock - clock[np.searchsorted(flight, flight)]
    return Fixes(lon, lat, flight, second, on_effort, piece[turn], along[turn] + rank * step, metres, stretch)


def times(flight: Indices, second: Indices) -> np.ndarray:
    """Dates and times, with one flight a day. Flights count from 1."""
    return _FIRST_TAKE_OFF + ((flight - 1) * 86_400 + second).astype("timedelta64[s]")
