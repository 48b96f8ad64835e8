"""A simulated survey with a known truth and almost no noise. It shares no code with distsamp.

Each kind of group is seen as often as it is expected to be, at evenly spaced quantiles of its distances. Whatever else
is left to chance follows a Kronecker sequence. So a few thousand sightings show a bias of a few percent.
"""

import itertools
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

WIDTH = 400.0  # metres, at a reach of 1
BIN = 50.0
REACH = {"ship": 2.0, "porpoise": 0.5}  # of a platform or a guild with a window of its own
STRATA = {"North": 1.0, "South": 0.5, "Empty": 0.0}  # relative densities
DEGREES_WIDE = {"North": 0.25, "South": 0.75, "Empty": 0.5, "Unsurveyed": 0.5}  # each is half a degree high
KM_PER_DEGREE_NORTH, KM_PER_DEGREE_EAST = 110.574, 111.319  # on WGS84, at the equator
SPECIES = {"fin": (1.0, (1, 3)), "sei": (0.6, (2, 6)), "porpoise": (1.5, (3, 9))}  # relative density, and sizes
YEARS = {2020: 1.0, 2021: 1.6}
LINES = 12


@dataclass(frozen=True)
class Process:
    """What happens at sea. The defaults are a plain line survey of two strata."""

    sightings: int = 3000
    points: bool = False
    blind: float = 0.0  # metres under the aircraft, or round the point
    obscured: bool = False  # most groups in the first bin are missed
    curve: str = "half-normal"
    shoulder: bool = False  # the curve is wider, and is multiplied by a polynomial
    rough_seas: bool = False
    size_helps: bool = False
    size_grows: bool = False  # ln size is linear in g, as the regression assumes
    observers: str = ""
    platforms: bool = False
    own_reach: tuple = ()  # "platform", "species" or both
    species: bool = False
    unidentified: bool = False
    years: bool = False
    visits: bool = False
    patchy: bool = False
    empty_stratum: bool = False
    unsurveyed_stratum: bool = False
    lost_distances: bool = False
    lost_sizes: bool = False
    resightings: bool = False  # further rows without a distance
    doubtful: bool = False  # further rows that are no animals
    seen: dict = field(default_factory=dict)  # cause: (column or None, the share seen or a share for each level)


def area(stratum):
    return DEGREES_WIDE[stratum] * KM_PER_DEGREE_EAST * 0.5 * KM_PER_DEGREE_NORTH


def reach(process, platform, species):
    levels = {"platform": platform, "species": species}
    return float(np.prod([REACH.get(levels[column], 1.0) for column in process.own_reach]))


def blind(process, platform):
    return 0.0 if platform == "ship" and "platform" in process.own_reach else process.blind


def simulate(process):
    """The pieces of effort, the sightings, and the true density of each kind of group."""
    effort = _effort(process)
    kinds, seen = [], []
    for (stratum, year), surveyed in effort.groupby(["stratum", "year"]):
        for species in SPECIES if process.species else ["fin"]:
            share, sizes = SPECIES[species]
            for size in sizes:
                kind = {"stratum": stratum, "year": year, "species": species, "size": size}
                kinds.append(kind | {"groups": STRATA[stratum] * YEARS[year] * share})
                for (platform, sea), pieces in surveyed.groupby(["platform", "sea"]):
                    seen.append(_expected(process, kinds[-1] | {"platform": platform, "sea": sea}, pieces))
    scale = process.sightings / sum(cumulative[-1] for *_, cumulative in seen)
    truth = pd.DataFrame(kinds)
    truth["groups"] *= scale
    truth["individuals"] = truth["groups"] * truth["size"]
    drawn, first = [], 0
    for kind, pieces, x, g, cumulative in seen:
        if n := round(cumulative[-1] * scale):
            distance = np.interp((np.arange(n) + 0.5) / n * cumulative[-1], cumulative, x)
            drawn.append(_sightings(process, kind, pieces, distance, np.interp(distance, x, g), first))
            first += n
    return effort, _as_recorded(process, pd.concat(drawn, ignore_index=True)), truth


def _effort(process):
    """Lines come in like pairs, one rich and one poor, so that patches leave every mean as it was."""
    rows = []
    strata = list(STRATA) if process.empty_stratum else ["North", "South"]
    for stratum, year, line in itertools.product(strata, YEARS if process.years else [2020], range(LINES)):
        pair = line // 2
        if year == 2021 and stratum == "South" and pair == 5:
            continue
        ship = process.platforms and pair < (2 if stratum == "North" else 4)
        rough = process.rough_seas and pair % 3 < (1 if stratum == "North" else 2)
        length = (10.0 + 2 * pair) * (1.5 if stratum == "South" else 1) * (0.7 if year == 2021 else 1)
        rows.append(
            {
                "stratum": stratum,
                "transect": f"{stratum[0]}{line + 1}",
                "line": line,
                "year": year,
                "platform": "ship" if ship else "aircraft",
                "sea": "rough" if rough else "calm",
                "length": length,
                "effort": 1.0 if process.points else length,
                "visits": 1 + pair % 3 if process.visits else 1,
                "patch": (0.5, 1.5)[line % 2] if process.patchy else 1.0,
            }
        )
    return pd.DataFrame(rows)


def _expected(process, kind, pieces):
    """Distances from the edge of the blind strip, g there, and the sightings expected up to each."""
    far = reach(process, kind["platform"], kind["species"])
    x = np.linspace(0, 1.25 * WIDTH * far, 2001)
    g = _g(process, kind, np.minimum(x / far, WIDTH))  # a level tail, which must be truncated
    chance = g * np.where(process.obscured & (x < BIN * far), 0.2, 1.0)
    if process.observers:
        first, second = _each_observer(x)
        either = first + second - first * second
        chance *= either[0] if process.observers == "independent" else first[0] * either / first
    for column, share in process.seen.values():
        chance *= share.get(kind[column], 1.0) if column else share
    km = (x + blind(process, kind["platform"])) / 1000
    rate = chance * (2 * np.pi * km if process.points else 2) * kind["groups"] * (pieces.effort * pieces.visits).sum()
    return kind, pieces, x, g, np.append(0, np.cumsum((rate[1:] + rate[:-1]) / 2 * np.diff(km)))


def _g(process, kind, x):
    scale = 200.0 * (0.6 if kind["sea"] == "rough" else 1) * (1.5 if process.shoulder else 1)
    if process.size_helps:
        scale *= (kind["size"] / 3) ** 0.4
    z = np.maximum(x / scale, 1e-9)
    curves = {
        "half-normal": np.exp(-(z**2) / 2),
        "hazard-rate": 1 - np.exp(-(z**-3.0)),
        "gamma": (2 * z * np.exp(1 - 2 * z)) ** 1.2,
    }
    return curves[process.curve] * (1 - 0.9 * (x / WIDTH) ** 4 if process.shoulder else 1)


def _each_observer(x):
    """Each observer's chance of a group that the other saw."""
    return 1 / (1 + np.exp(-0.4 + x / 500)), 1 / (1 + np.exp(0.1 + x / 500))


def _even(index, prime):
    return (index + 0.5) * np.sqrt(prime) % 1


def _sightings(process, kind, pieces, distance, g, first):
    index = first + np.arange(len(distance))
    weight = (pieces.effort * pieces.visits * pieces.patch).cumsum().to_numpy()
    grown = np.exp(0.6 * (1 - g)) if process.size_grows and not process.size_helps else 1.0
    return pd.DataFrame(
        {
            "piece": pieces.index[np.searchsorted(weight, _even(index, 2) * weight[-1])],
            "stratum": kind["stratum"],
            "species": kind["species"],
            "size": kind["size"] * grown,
            "beyond_blind": distance,
            "blind": blind(process, kind["platform"]),
            "bin": BIN * reach(process, kind["platform"], kind["species"]),
            "certain": "yes",
        }
    )


def _as_recorded(process, seen):
    index = np.arange(len(seen))
    if process.observers:
        first, second = _each_observer(seen.beyond_blind)
        place = _even(index, 3) * (first + second - first * second)
        seen["by_1"], seen["by_2"] = place < first, place >= first * (1 - second)
    if process.unidentified:
        seen.loc[(seen.species != "porpoise") & (_even(index, 5) < 0.3), "species"] = "fin or sei"
    if process.lost_distances:
        seen.loc[_even(index, 7) < np.where(seen.stratum == "North", 0.15, 0.3), "beyond_blind"] = np.nan
    if process.lost_sizes:
        seen.loc[_even(index, 11) < 0.25, "size"] = np.nan
    further = []
    if process.blind:
        further.append(seen[seen.blind > 0][::25].assign(beyond_blind=-20.0))
    if process.resightings:
        further.append(seen[::5].assign(beyond_blind=np.nan))
    if process.doubtful:
        further.append(seen[::4].assign(certain="no"))
    return pd.concat([seen, *further], ignore_index=True)
