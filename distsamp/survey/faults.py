"""The faults of each table taken alone. A builder stops at the first that it cannot get past, which hides the rest."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from distsamp.errors import Problems
from distsamp.io import Source, Table, geometry_kind, has_positions, has_times, positions, read_table, times
from distsamp.survey import parts as shared
from distsamp.survey.distances import MEASURED_ROLES
from distsamp.survey.flatfile import BY_ADVICE, sightings_alone
from distsamp.survey.regions import read_polygons
from distsamp.survey.sightings import Bands, has_distance, read_sightings
from distsamp.survey.survey import Survey, survey_from
from distsamp.units import Units


def checked_alone(
    section: str, source: Source, bands: Bands | None, effort_by: Sequence[str], *, timed: bool, problems: Problems
) -> Table | None:
    """Note what is wrong with one section's source, whatever the others hold.

    `timed` says that there are tracks in another file. Of a source of sightings with measured distances, it gives the
    rows that are sightings.
    """
    table = read_table(source, section)
    if section == "flatfile":
        _effort(table, section, effort_by, problems)
    elif section == "tracks":
        _when_and_where(table, problems)
    kept = shared.passing(table)[0]
    if section == "transects":
        _effort(kept, section, effort_by, problems)
    elif section == "strata":
        (read_polygons if geometry_kind(kept) == "polygon" else shared.read_strata)(kept)
    if section not in ("flatfile", "sightings"):
        return None
    if timed:
        _when_and_where(kept, problems)
    measured = any(map(kept.has, MEASURED_ROLES))
    if section == "flatfile":
        seen = has_distance(kept) if measured else np.zeros(len(kept), dtype=bool)
        kept = kept.take(seen | (kept.field("size").numbers > 0) if kept.has("size") else seen)
    read_sightings(kept, bands)
    return kept if measured else None


def distances_alone(sightings: Table, units: Units, bands: Bands | None) -> Survey:
    """A survey of nothing but these sightings."""
    strata = pd.DataFrame({"stratum": [shared.ONLY_STRATUM], "area": 0.0})
    return survey_from(sightings_alone(sightings, units, bands, strata), units)


def _effort(table: Table, section: str, effort_by: Sequence[str], problems: Problems) -> None:
    for role in ("effort", "visits"):
        with problems.noting():
            if table.has(role):
                shared.amounts(table, role)
    if section == "transects":
        with problems.noting():
            shared.required_labels(table, "transect")
        return
    with problems.noting():
        shared.read_strata(table)
    with problems.noting():
        if table.has("transect"):
            table = table.take(np.asarray(pd.notna(table.labels("transect"))))
            stratum, transect = shared.stratum_labels(table), table.labels("transect")
            piece, first = shared.grouped(stratum, transect, *(table.labels(name) for name in effort_by))
            names = shared.transect_names(stratum[first], transect[first])
            shared.read_effort(table, piece, first, names, BY_ADVICE)


def _when_and_where(table: Table, problems: Problems) -> None:
    if geometry_kind(table) != "line":
        with problems.noting():
            if has_positions(table):
                positions(table)
        with problems.noting():
            if has_times(table):
                times(table)
