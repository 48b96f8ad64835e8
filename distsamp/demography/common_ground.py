"""Estimating each survey again on the ground that all of them covered."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from distsamp.columns import label
from distsamp.demography.surveys import SurveyEstimate
from distsamp.display import TOTAL, number
from distsamp.errors import InputError, listing, prefixed, quoted, warn
from distsamp.estimates import POISSON, Cuts, Picked, Total
from distsamp.geo import clipped, common_ground, ellipsoid_area, same_ground

if TYPE_CHECKING:
    from shapely import Geometry

_WHOLE = 0.999


@dataclass(frozen=True)
class CommonGround:
    """The ground; each year's survey as it was; and, by stratum and in total, each year's abundance there."""

    shape: Geometry
    surveys: dict[str, Picked]
    totals: dict[str, dict[str, Total]]

    @property
    def square_km(self) -> float:
        return ellipsoid_area(self.shape) / 1e6

    @property
    def is_smaller(self) -> bool:
        """Whether any survey lost ground, as against having the same ground divided in another way."""
        return any(self.square_km * 1e6 < _WHOLE * picked.areas.sum() for picked in self.surveys.values())


def on_common_ground(surveys: Sequence[SurveyEstimate]) -> CommonGround | None:
    """The comparison of the surveys that have polygons, or None if there are not two whose strata differ.

    Each keeps its own strata for its total, since its effort was laid out in them.
    """
    whole = {label(one.year): one.picked for one in surveys if one.picked and one.picked.shapes}
    shapes = {year: picked.shapes or {} for year, picked in whole.items()}
    if all(_alike(some, next(iter(shapes.values()))) for some in shapes.values()):
        return None
    cuts: Cuts = {}
    # What is left of a stratum may hold no effort. That ground was not covered, so the others must give it up too.
    while True:
        ground = common_ground([list(some.values()) for some in shapes.values()])
        if ground.is_empty:
            raise InputError(
                f"There is no ground that the surveys of {listing(whole)} all covered, so they cannot show a change. "
                "Compare only those that overlap."
            )
        wanted = {
            year: _not_empty({name: clipped(one, ground) for name, one in shapes[year].items()}) for year in whole
        }
        cut = _each_within(whole, wanted, cuts)
        shapes = {year: {name: wanted[year][name] for name in picked.strata} for year, picked in cut.items()}
        if all(len(shapes[year]) == len(wanted[year]) for year in whole):
            break
    totals = _by_stratum(cut, shapes, cuts) | {TOTAL: {year: one.total(one.areas) for year, one in cut.items()}}
    found = CommonGround(ground, whole, totals)
    _doubt(found, cut)
    return found


def _by_stratum(
    cut: Mapping[str, Picked], shapes: Mapping[str, Mapping[str, Geometry]], cuts: Cuts
) -> dict[str, dict[str, Total]]:
    """Strata of one name, on the ground that has that name in every survey. A border between two may have moved."""
    first = next(iter(shapes.values()))
    names = [name for name in first if all(name in some for some in shapes.values())]
    shared = _not_empty({name: common_ground([[some[name]] for some in shapes.values()]) for name in names})
    if not shared or all(len(some) == 1 for some in shapes.values()):
        return {}
    wanted = {year: _not_empty({name: clipped(shapes[year][name], shared[name]) for name in shared}) for year in cut}
    try:
        parts = _each_within(cut, wanted, cuts)
    except InputError as error:
        warn("common-ground", f"The strata cannot be compared one by one. {error}")
        return {}
    return {
        name: {year: part.total(part.areas[[name]]) for year, part in parts.items()}
        for name in shared
        if all(name in part.strata for part in parts.values())
    }


def _each_within(
    surveys: Mapping[str, Picked], shapes: Mapping[str, Mapping[str, Geometry]], cuts: Cuts
) -> dict[str, Picked]:
    found = {}
    for year, picked in surveys.items():
        remedy = "" if picked.method == "design" else f' by method "{picked.method}", though it may be by "design"'
        with prefixed(f"The survey of {year} cannot be estimated on the common ground{remedy}: "):
            found[year] = picked.within(shapes[year], cuts)
    _require_equal_cover(found, shapes)
    return found


def _require_equal_cover(cut: Mapping[str, Picked], shapes: Mapping[str, Mapping[str, Geometry]]) -> None:
    """A surface's estimate is for its cells, which need not fill the strata."""
    cover = {
        year: picked.areas.sum() / sum(ellipsoid_area(shapes[year][name]) for name in picked.strata)
        for year, picked in cut.items()
        if picked.strata
    }
    if cover and min(cover.values()) < 0.95 * max(cover.values()):
        shares = listing(f"{share:.0%} in {year}" for year, share in cover.items())
        raise InputError(
            f"The estimates cover unequal parts of the common ground: {shares}. Give each surface a grid that fills "
            'its strata, or compare them by method = "design".'
        )


def _alike(first: Mapping[str, Geometry], second: Mapping[str, Geometry]) -> bool:
    return first.keys() == second.keys() and all(same_ground(shape, second[name]) for name, shape in first.items())


def _not_empty(shapes: Mapping[str, Geometry]) -> dict[str, Geometry]:
    return {name: shape for name, shape in shapes.items() if not shape.is_empty}


def _doubt(ground: CommonGround, cut: Mapping[str, Picked]) -> None:
    kept = (f"{cut[year].areas.sum() / one.areas.sum():.0%} of {year}'s" for year, one in ground.surveys.items())
    if ground.is_smaller:
        message = (
            f"The strata differ between surveys, so they are compared on the {number(ground.square_km)} km² that all "
            f"of them covered: {listing(kept)} area. That says nothing of the rest, and its abundances are not the "
            "surveys' own."
        )
    else:
        message = (
            "The surveys cover the same ground in different strata. Their totals are compared whole, and a stratum "
            "only on the ground that has its name in every survey."
        )
    warn("common-ground", message)
    for year, picked in cut.items():
        before = ground.surveys[year].notes()
        if thin := [name for name, note in picked.notes().items() if note == POISSON != before[name]]:
            warn(
                "poisson-variance",
                f"On the common ground, {quoted(thin)} has one transect in {year}, or transects that do not differ. "
                "Its variance falls back on Poisson sightings, which makes the trend seem surer if animals are patchy.",
            )
