"""What an estimate is of, and what it leaves out."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from distsamp.columns import label, matching_column
from distsamp.display import number, unit
from distsamp.errors import counted, listing
from distsamp.report.wording import at_level, levels_of, sightings_counted

if TYPE_CHECKING:
    from distsamp.analysis import Results
    from distsamp.estimates import Multiplier
    from distsamp.survey import Survey

MOST_SPECIES = 4


def what_was_surveyed(results: Results, name: str = "") -> str:
    """One survey's species, dates, effort and area, as far as its data give them."""
    survey: Survey = results.parts["survey"]
    if not len(survey.transects):
        return ""
    subject = f"The survey “{name}”" if name else "The survey"
    return f"{subject}{_species(results)}{_dates(survey)} {_effort(results)}{_where(survey)}.{_used(results)}"


def left_out(results: Results) -> Iterator[str]:
    """The animals that are not in the estimates, and the errors that are not in their intervals."""
    estimate = results.parts["abundance"]
    fits = [candidates.selected for candidates in results.parts.get("detection", {}).values()]
    paired = [bool(fit.model.recapture) for fit in fits]
    measured = any(paired) and all(paired)
    place = "at the point itself" if _at_points(results) else "on the line itself"
    if any(paired):
        place += " where detection was fitted without a second observer"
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
    if "size" not in results.parts["survey"].sightings:
        yield "The sightings have no sizes, so each counts as one animal."
    corrections = (*estimate.multipliers, *estimate.availability)
    if exact := [words for words in map(without_error, corrections) if words]:
        taken = "which have no standard errors" if exact[1:] else "which has no standard error"
        yield f"The intervals omit the error of {listing(exact, len(exact))}, {taken}, and so are too narrow."
    if estimate.table["abundance"].notna().any():
        yield "Animals outside the surveyed area at the time are not counted."


def without_error(correction: Multiplier) -> str:
    """The correction, or those of its levels, that have no standard error. A value of 1 corrects nothing."""
    levels = levels_of(correction)
    exact = [one for one in levels if not at_level(correction.se, one) and at_level(correction.value, one) != 1]
    if not exact:
        return ""
    some = f" for {listing(f'“{level}”' for level in exact)}" if len(exact) < len(levels) else ""
    return f"“{correction.name}”{some}"


def _effort(results: Results) -> str:
    from distsamp.survey import parts_of

    survey: Survey = results.parts["survey"]
    effort, given = survey.transects["effort"], parts_of(survey).has_lengths
    count = len(survey.transects[effort > 0].drop_duplicates(["stratum", "transect"]))
    if not _at_points(results):
        if not given:
            return f"followed {counted(count, 'transect')}"
        return f"searched {number(effort.sum())} {survey.units.effort or 'units of effort'}"
    if not given or (effort == 1).all():
        return f"made {number(effort.sum())} visits to points"
    # A point's effort may be visits, minutes of listening for cues, or a camera's snapshots. The data do not say which.
    return f"spent {number(effort.sum())} units of effort at {counted(count, 'point')}"


def _where(survey: Survey) -> str:
    """The strata that had effort, and their area."""
    every, transects = survey.strata, survey.transects
    strata = every[every["stratum"].isin(transects["stratum"][transects["effort"] > 0])]
    some = f"{len(strata):,} of " if len(strata) < len(every) else ""
    where = f" in {some}{len(every):,} strata" if len(every) > 1 else ""
    if not (len(strata) and (strata["area"] > 0).all() and survey.units.area):
        return where
    area = f"{number(strata['area'].sum())} {unit(survey.units.area)}"
    if some:
        return f"{where}, a surveyed area of {area}"
    return f"{where}, which cover {area}" if where else f" in an area of {area}"


def _named(names: list[str]) -> str:
    return listing((f"“{name}”" for name in names), len(names))


def _at_points(results: Results) -> bool:
    if "detection" not in results.parts:
        return results.settings.get("hierarchical", {}).get("transect") == "point"
    return any(one.selected.window.transect == "point" for one in results.parts["detection"].values())


def _species(results: Results) -> str:
    """The species that were estimated, or else recorded. A label for unidentified animals is no species."""
    rows, estimate = results.parts["survey"].sightings, results.parts.get("abundance")
    column = matching_column(rows, "species")
    if column is None:
        return ""
    if estimate is not None and (own := matching_column(estimate.table[list(estimate.by)], "species")):
        rows, column = estimate.table, own
    names = sorted(map(label, rows[column].dropna().unique()))
    if len(names) > MOST_SPECIES:
        return f" of {len(names):,} kinds of animal"
    return f" of {_named(names)}" if names else ""


def _dates(survey: Survey) -> str:
    import numpy as np

    from distsamp.io import date_unit
    from distsamp.survey import parts_of

    geography = parts_of(survey).geography
    if geography is not None and geography.track.dated:
        times = geography.track.start[geography.legs.row[geography.legs.stratum >= 0]]
        if np.isfinite(times).any():
            first, last = (np.datetime64(int(end(times)), "ms").item() for end in (np.nanmin, np.nanmax))
            unit = date_unit(geography.track.table)
            form = {"D": "{0.day} {0:%B} {0.year}", "M": "{0:%B} {0.year}", "Y": "{0.year}"}[unit]
            start, end = form.format(first), form.format(last)
            zone = " (UTC)" if geography.track.zoned else ""
            if start == end:
                return f", {'on' if unit == 'D' else 'in'} {end}{zone},"
            return f", from {start.removesuffix(f' {last.year}')} to {end}{zone},"
    column = matching_column(survey.transects, "year")
    years = [] if column is None else sorted(map(label, survey.transects[column].dropna().unique()))
    if len(years) > MOST_SPECIES:
        return f", in {len(years)} years from {years[0]} to {years[-1]},"
    return f", in {listing(years)}," if years else ""


def _used(results: Results) -> str:
    effort = getattr(results.parts.get("abundance"), "effort", None)
    if effort is None:
        return ""
    used = sightings_counted(effort)
    return f" Its estimates count {counted(used, 'sighting')}."
