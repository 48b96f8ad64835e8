"""What an estimate is of, and what it leaves out."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from distsamp.columns import label, matching_column
from distsamp.display import TOTAL, number, unit
from distsamp.errors import counted, listing
from distsamp.report.wording import at_level, levels_of

if TYPE_CHECKING:
    from distsamp.analysis import Results
    from distsamp.survey import Survey

MOST_SPECIES = 4


def what_was_surveyed(results: Results, name: str = "") -> str:
    """One survey's species, dates, effort and area, as far as its data give them."""
    from distsamp.survey import parts_of

    survey: Survey = results.parts["survey"]
    if not len(survey.transects):
        return ""
    strata, effort = survey.strata, survey.transects["effort"].sum()
    if parts_of(survey).has_lengths and not _at_points(results):
        searched = f"searched {number(effort)} {survey.units.effort or 'units of effort'}"
    else:
        searched = f"made {number(effort)} visits to points"
    where = f" in {len(strata):,} strata" if len(strata) > 1 else ""
    if (area := strata["area"].sum()) > 0 and survey.units.area:
        where += f"{', which cover' if where else ' in an area of'} {number(area)} {unit(survey.units.area)}"
    subject = f"The survey “{name}”" if name else "The survey"
    return f"{subject}{_species(survey)}{_dates(survey)} {searched}{where}.{_used(results)}"


def left_out(results: Results) -> Iterator[str]:
    """The animals that are not in the estimates, and the errors that are not in their intervals."""
    estimate = results.parts["abundance"]
    fits = [candidates.selected for candidates in results.parts.get("detection", {}).values()]
    measured = bool(fits) and all(fit.model.recapture for fit in fits)
    place = "at the point itself" if _at_points(results) else "on the line itself"
    if estimate.multipliers:
        # A multiplier may be either of the two corrections, or neither. Only its name says which.
        names = _named([one.name for one in estimate.multipliers])
        unless = f", unless {names} allow{'s' if len(estimate.multipliers) == 1 else ''} for them"
    else:
        unless = ""
    missing = [
        *([] if estimate.availability else ["submerged or otherwise hidden"]),
        *([] if measured else [f"missed {place}"]),
    ]
    if missing:
        yield f"Animals that were {', or '.join(missing)}{',' if missing[1:] else ''} are left out{unless}."
    corrections = (*estimate.multipliers, *estimate.availability)
    if exact := [one.name for one in corrections if not all(at_level(one.se, level) for level in levels_of(one))]:
        taken = "which have no standard errors" if exact[1:] else "which has no standard error"
        yield f"The intervals omit the error of {_named(exact)}, {taken}, and so are too narrow."
    if estimate.table["abundance"].notna().any():
        yield "Animals outside the surveyed area at the time are not counted."


def _named(names: list[str]) -> str:
    return listing((f"“{name}”" for name in names), len(names))


def _at_points(results: Results) -> bool:
    if "detection" not in results.parts:
        return results.settings.get("hierarchical", {}).get("transect") == "point"
    return any(one.selected.window.transect == "point" for one in results.parts["detection"].values())


def _species(survey: Survey) -> str:
    column = matching_column(survey.sightings, "species")
    names = [] if column is None else [label(name) for name in survey.sightings[column].dropna().unique()]
    if len(names) > MOST_SPECIES:
        return f" of {len(names):,} kinds of animal"
    return f" of {_named(names)}" if names else ""


def _dates(survey: Survey) -> str:
    import numpy as np

    from distsamp.survey import parts_of

    geography = parts_of(survey).geography
    if geography is not None and geography.track.dated:
        times = geography.track.start[geography.legs.row[geography.legs.stratum >= 0]]
        if np.isfinite(times).any():
            first, last = (np.datetime64(int(end(times)), "ms").item() for end in (np.nanmin, np.nanmax))
            start, end = (f"{day.day} {day:%B} {day.year}" for day in (first, last))
            if start == end:
                return f", on {end},"
            return f", from {start.removesuffix(f' {last.year}')} to {end},"
    column = matching_column(survey.transects, "year")
    years = [] if column is None else sorted(map(label, survey.transects[column].dropna().unique()))
    if len(years) > MOST_SPECIES:
        return f", in {len(years)} years from {years[0]} to {years[-1]},"
    return f", in {listing(years)}," if years else ""


def _used(results: Results) -> str:
    effort = getattr(results.parts.get("abundance"), "effort", None)
    if effort is None:
        return ""
    used = int(effort["sightings"][effort["stratum"] == TOTAL].sum())
    return f" Its estimates count {counted(used, 'sighting')}."
