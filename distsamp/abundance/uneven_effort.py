"""Whether a stratum's effort is spread evenly over it, as the design-based estimate assumes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from distsamp.abundance.design_based import Outcome
from distsamp.arrays import Array, Indices, Mask
from distsamp.errors import counted, listing, warn
from distsamp.estimates import Group
from distsamp.geo import Cover, Side, evenly_over, in_space
from distsamp.survey import Geography, parts_of

_MATTERS = 0.1  # a change in a stratum's estimate, or a share of its ground
_FEWEST_SIGHTINGS = 10
_SAMPLES, _MOST_SAMPLES, _FEWEST_SAMPLES = 10_000, 500_000, 100  # of the effort: a stratum's, in all, and to judge by
_MOST_DESCRIBED = 2


class _Doubt(NamedTuple):
    size: float
    stratum: str
    sentence: str


def doubt_uneven_effort(outcome: Outcome) -> None:
    """Warn of strata in which uneven effort changes the estimate, or leaves much ground unsearched."""
    if doubts := sorted(_doubts(outcome), reverse=True):
        strata = listing(dict.fromkeys(doubt.stratum for doubt in doubts), most=3)
        sentences = [doubt.sentence for doubt in doubts[:_MOST_DESCRIBED]]
        if rest := len(doubts[_MOST_DESCRIBED:]):
            sentences.append(f"That leaves {counted(rest, 'smaller case')}.")
        warn(
            "uneven-effort",
            f"Effort is uneven in {strata}, and the design-based estimate takes it to be even. {' '.join(sentences)} "
            "Draw a stratum round each block that was covered evenly, or fit a density surface.",
        )


def _doubts(outcome: Outcome) -> Iterator[_Doubt]:
    parts = parts_of(outcome.design.survey)
    geography, layout = parts.geography, parts.layout
    if geography is None or layout is None or (polygons := geography.polygons) is None:
        return
    sharing: dict[int, list[Group]] = {}
    for group in outcome.groups:
        sharing.setdefault(id(group.lines), []).append(group)
    grounds = [in_space(*evenly_over(shape)) for shape in polygons.shapes]
    # The estimate pools by the area searched, so a platform with a wider strip weighs more.
    widths = outcome.weights.covered.mean(axis=0) / parts.transects["effort"].to_numpy()
    count = min(_SAMPLES * len(grounds) * len(sharing), _MOST_SAMPLES)
    places, pieces = _evenly_along(geography, layout.pieces, widths, count)
    for groups in sharing.values():
        lines, line_of = groups[0].lines, np.full(len(parts.transects), -1)
        line_of[lines.pieces] = lines.line_of_piece
        theirs = np.flatnonzero(line_of[pieces] >= 0)
        for stratum, (name, ground) in enumerate(zip(polygons.names, grounds, strict=True)):
            own = theirs[lines.stratum[line_of[pieces[theirs]]] == stratum]
            if min(len(own), len(ground)) >= _FEWEST_SAMPLES:
                found = _of_stratum(outcome, groups, stratum, Cover(ground, places[own], line_of[pieces[own]]))
                where = f'"{name}"' if len(grounds) > 1 else "the study area"
                for size, title, facts in found:
                    alone = len(grounds) == 1 and not title
                    yield _Doubt(size, where, f"{facts.capitalize()}." if alone else f"In {where}{title}, {facts}.")


def _of_stratum(
    outcome: Outcome, groups: Sequence[Group], stratum: int, cover: Cover
) -> Iterator[tuple[float, str, str]]:
    """The size of each doubt, whose it is, and the facts, for groups that share their effort.

    A cut is chosen from the effort alone, so that a chance clump of animals cannot choose it.
    """
    gaps, side = cover.gaps(), cover.thinnest_side()
    shared = dict(pair for pair in groups[0].labels.items() if all(pair in one.labels.items() for one in groups))
    title = replace(groups[0], labels=shared).title
    if gaps and gaps.share >= _MATTERS:
        far = f"over {float(f'{gaps.spacing / 1000:.2g}'):g} km from any effort"
        yield gaps.share, title, f"{gaps.share:.0%} of the ground is {far}, further than most of the lines are apart"
    if side is None:
        return
    facts = f"the {side.name}ern {side.ground:.0%} of the ground has {side.effort:.0%} of the area searched"
    if not side.unsearched:
        for group in groups:
            own = group.stratum_of_sighting == stratum
            if own.sum() >= _FEWEST_SIGHTINGS and abs(change := _change(outcome, group, own, cover, side)) >= _MATTERS:
                effect = f"about {abs(change):.0%} {'more' if change > 0 else 'fewer'} animals"
                yield abs(change), group.title, f"{facts}, and two strata would give {effect}"
    elif not gaps or gaps.share < _MATTERS:
        yield side.ground, title, f"{facts}, so its animals are guessed from the rest"


def _evenly_along(geography: Geography, piece_of_leg: Indices, widths: Array, count: int) -> tuple[Array, Indices]:
    """Places at even steps of the area searched, and the piece of effort in which each lies."""
    searched = geography.searched(geography.legs) * np.append(widths, 0)[piece_of_leg]
    ends = np.cumsum(searched)
    steps = (np.arange(count) + 0.5) / count * ends[-1]
    leg = np.searchsorted(ends, steps)
    return in_space(*geography.legs.at(1 - (ends[leg] - steps) / searched[leg], leg)), piece_of_leg[leg]


def _change(outcome: Outcome, group: Group, own: Mask, cover: Cover, side: Side) -> float:
    """The estimate from a stratum's `own` sightings with each side of a cut as a stratum, over that without, less 1."""
    parts, weights = parts_of(outcome.design.survey), outcome.weights
    seen = group.sightings[own]
    animals = weights.weight[seen] * outcome.sizes["individuals"][seen]
    places = in_space(*(parts.sightings[name].to_numpy(dtype=float)[seen] for name in ("longitude", "latitude")))
    # A sighting that is known only by its line is spread along it.
    of_line = pd.Series(side.holds(cover.effort)).groupby(cover.line).mean()
    spread = of_line.reindex(group.line_of_sighting[own], fill_value=side.effort)
    share = np.average(np.where(np.isnan(places[:, 0]), spread, side.holds(places)), weights=animals)
    return float(side.ground * share / side.effort + (1 - side.ground) * (1 - share) / (1 - side.effort) - 1)
