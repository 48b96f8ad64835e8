"""The sightings of each `by` group, told apart by their guild and by the levels of the corrections."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from distsamp.arrays import Indices, Mask
from distsamp.columns import label
from distsamp.estimates import Corrections, Group, levels_of_effort, rows_with
from distsamp.survey import Survey, grouped


@dataclass(frozen=True)
class Kind:
    """The `part` of group number `group` that has one guild's strip, and one value of every correction.

    `possible` says in which strata the effort could have given such a sighting.
    """

    group: int
    part: Group
    guild: int = 0
    levels: dict[str, str | None] = field(default_factory=dict)
    possible: Mask | bool = True


def split_into_kinds(survey: Survey, groups: Sequence[Group], guild: Indices, corrections: Corrections) -> list[Kind]:
    """Every group has a kind, even without sightings, and its commonest comes first. `guild` is each sighting's."""
    levels = corrections.levels(survey, np.concatenate([group.sightings for group in groups]))
    of_effort = {name: own.to_numpy() for name in levels if (own := levels_of_effort(survey, name)) is not None}
    strata, kinds = len(survey.strata), []
    for number, group in enumerate(groups):
        seen = group.sightings
        if not len(seen):
            alike = guild[rows_with(survey.sightings, group.labels)]
            own = {name.lower(): label(value) for name, value in group.labels.items()}
            stated = {name: own.get(name) for name in levels}
            kinds.append(Kind(number, group, int(alike[0]) if len(alike) else 0, stated))
            continue
        kind, first = grouped(guild[seen], *(some[seen] for some in levels.values()))
        stated_by_kind = [{name: some[seen[row]] for name, some in levels.items()} for row in first]
        possible = np.array([_possible(group, stated, of_effort, strata) for stated in stated_by_kind])
        # Effort at a level that gave no sighting has no kind of its own, so any may stand for it.
        possible |= ~possible.any(axis=0)
        for one in np.argsort(-np.bincount(kind), kind="stable"):
            part = replace(group, sightings=seen[kind == one], line_of_sighting=group.line_of_sighting[kind == one])
            kinds.append(Kind(number, part, int(guild[seen[first[one]]]), stated_by_kind[one], possible[one]))
    return kinds


def sorts_of_animal(survey: Survey, kinds: Sequence[Kind], corrections: Corrections) -> Indices:
    """A number for each sighting, shared by those of one guild that every correction divides alike.

    A missing size is filled in within its sort. A mean across sorts would be weighted by how easily each is seen.
    """
    sort = np.zeros(len(survey.sightings), dtype=np.intp)
    numbers: dict[tuple[object, ...], int] = {}
    for kind in kinds:
        key = (kind.guild, *(kind.levels[column] for column in sorted(corrections.uneven_columns)))
        sort[kind.part.sightings] = numbers.setdefault(key, len(numbers))
    return sort


def _possible(group: Group, stated: Mapping[str, str | None], of_effort: Mapping[str, np.ndarray], strata: int) -> Mask:
    lines = group.lines
    alike = np.ones(len(lines.pieces), dtype=bool)
    for name, levels in of_effort.items():
        alike &= levels[lines.pieces] == stated[name]
    return np.bincount(lines.stratum[lines.line_of_piece[alike]], minlength=strata) > 0
