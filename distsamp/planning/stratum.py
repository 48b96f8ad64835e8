"""The survey of one stratum, from its lines and animals to its rows of the log and the sightings."""

from dataclasses import dataclass, field

import numpy as np

from distsamp.arrays import Indices
from distsamp.planning.animals import Animals, Groups, neighbours
from distsamp.planning.flights import Fixes, fly, times
from distsamp.planning.lines import Lines
from distsamp.planning.observer import ROUGHEST, Observer
from distsamp.planning.plane import MOST_STRETCH

Columns = dict[str, np.ndarray]


@dataclass
class Logbook:
    """The strata flown so far, in metres. Flights and transects are numbered on from one stratum to the next."""

    observer: Observer
    room: int
    log: list[Columns] = field(default_factory=list)
    sightings: list[Columns] = field(default_factory=list)
    flights: int = 0
    transects: int = 0

    def survey(
        self, animals: Animals, lines: Lines, groups: Groups, rng: np.random.Generator
    ) -> tuple[float, int, int]:
        """Fly a stratum's lines and record them. Gives the effort, and the numbers of transects and sightings."""
        if not len(lines):
            return 0.0, 0, 0
        fixes = fly(animals.region.plane, lines, self.room)
        flown, transect = np.unique(lines.transect[fixes.piece], return_inverse=True)
        beaufort = rng.integers(ROUGHEST + 1, size=len(flown))[transect]
        flight = self.flights + 1 + fixes.flight
        self.log.append(
            {
                "flight": flight,
                "time": times(flight, fixes.second),
                "latitude": fixes.latitude,
                "longitude": fixes.longitude,
                "transect": self.transects + 1 + transect,
                "on_effort": fixes.on_effort.astype(np.int64),
                "beaufort": beaufort,
            }
        )
        seen = self._watch(animals, lines, groups, fixes, flight, beaufort, rng)
        self.sightings.append(seen)
        self.flights, self.transects, self.room = int(flight[-1]), self.transects + len(flown), self.room - len(flight)
        return float(fixes.metres[fixes.on_effort].sum()), len(flown), len(seen["size"])

    def _watch(
        self,
        animals: Animals,
        lines: Lines,
        groups: Groups,
        fixes: Fixes,
        flight: Indices,
        beaufort: Indices,
        rng: np.random.Generator,
    ) -> Columns:
        reach = self.observer.truncation * MOST_STRETCH
        groups = groups + neighbours(animals, lines, groups, reach, rng)
        group, piece, along, off = lines.abeam(groups.points, reach)
        leg = fixes.leg_at(lines, piece, along)
        # The plane keeps areas, so where the ground is longer along the line it is narrower across it.
        distance = off / fixes.stretch[leg]
        seen = np.flatnonzero(rng.random(len(leg)) < self.observer.chance(distance, beaufort[leg]))
        seen = seen[np.lexsort([along[seen], leg[seen]])]
        leg, along, distance = leg[seen], along[seen], distance[seen]
        longitude, latitude = animals.region.plane.coordinates(lines.at(piece[seen], along))
        return {
            "flight": flight[leg],
            "time": times(flight[leg], fixes.second_at(leg, along)),
            "latitude": latitude,
            "longitude": longitude,
            "distance": distance,
            "angle": self.observer.angle(distance),
            "size": groups.size[group[seen]],
        }


def stacked(parts: list[Columns]) -> Columns:
    """The strata's rows, one after another."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
