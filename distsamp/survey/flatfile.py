"""A survey from Distance's one-table format, in which each row repeats its stratum's area and transect's effort."""

import numpy as np
import pandas as pd

from distsamp.arrays import Indices, Mask
from distsamp.columns import find_column
from distsamp.errors import InputError, rows_of, warn
from distsamp.io import Table, exclusions, stacked
from distsamp.survey import parts as shared
from distsamp.survey.headings import doubt_headings
from distsamp.survey.matching import Effort, matched
from distsamp.survey.parts import Parts
from distsamp.survey.sightings import Bands, covariates_of, has_distance, read_sightings, with_distances
from distsamp.survey.unread import doubt_sighting_roles
from distsamp.units import Units

BY_ADVICE = " If the transect was surveyed more than once, name the column that tells the surveys apart in effort_by."


def from_flatfile(table: Table, units: Units, bands: Bands | None, effort_by: tuple[str, ...]) -> Parts:
    """Split the table into strata, transects and sightings. Keep rules select sightings, and leave effort alone."""
    doubt_headings(units, table)
    strata = shared.read_strata(table)
    if not table.has("transect") and not table.has("effort"):
        return sightings_alone(table, units, bands, strata)
    # A row with a stratum and nothing else records a stratum that was not surveyed.
    bare = pd.isna(table.labels("transect")) & ~has_distance(table, bands)
    if table.has("effort"):
        bare &= ~(table.numbers("effort") > 0)
    table = table.take(~bare)
    if not len(table):
        raise InputError(f"{table.name} has no transect.")
    doubt_sighting_roles(table, bands)
    stratum, transect = shared.stratum_labels(table), shared.required_labels(table, "transect")
    piece, first = shared.grouped(stratum, transect, *(shared.required_labels(table, name) for name in effort_by))
    names = shared.transect_names(stratum[first], transect[first])
    effort = shared.read_effort(table, piece, first, names, BY_ADVICE)
    transects = pd.DataFrame({"stratum": stratum[first], "transect": transect[first], "effort": effort})
    if effort_by:
        leading = covariates_of(table.take(first))
        columns = [find_column(leading, name, "effort_by") for name in effort_by]
        transects = transects.join(leading[[column for column in columns if column not in transects]])
    if table.has("platform") and "platform" not in transects:
        platforms = pd.Series(table.labels("platform")).groupby(piece)
        # A transect that two platforms share has no one platform, which matters only if each has its own function.
        transects["_platform"] = platforms.first().where(platforms.nunique() == 1).to_numpy()
    reasons = table.failures()
    seen, unclear = _sighting_rows(table, bands, piece, reasons == "")
    kept = seen & (reasons == "")
    sightings = read_sightings(table.take(kept), bands).assign(stratum=stratum[kept])
    reasons = np.where(seen, reasons, np.where(unclear, "no distance or size: read as no sighting", ""))
    excluded = stacked([table.skipped, exclusions(table.origin, reasons)])
    parts = Parts(strata, transects, sightings, excluded, piece[kept], table.has("effort"))
    parts = parts._replace(letter_case=table.source.letter_case)
    parts = parts._replace(effort_rows=(table, piece))
    parts = shared.without_idle_transects(with_distances(parts, table, units, bands), table.origin[first])
    searched = Effort(
        table=table,
        section="flatfile",
        rows=np.flatnonzero(effort[piece] > 0),
        line_of_row=piece,
        holds_sightings=True,
        split_by=effort_by,
    )
    return matched(parts, searched, table.take(seen))


def sightings_alone(table: Table, units: Units, bands: Bands | None, strata: pd.DataFrame) -> Parts:
    """Sightings with no effort, which are enough for a detection function."""
    doubt_sighting_roles(table, bands)
    whole, (table, excluded) = table, shared.passing(table)
    sightings = read_sightings(table, bands)
    transects = pd.DataFrame({"stratum": [], "transect": [], "effort": []})
    parts = Parts(strata, transects, sightings, excluded, np.full(len(table), -1), False)
    return matched(
        with_distances(parts._replace(letter_case=table.source.letter_case), table, units, bands), None, whole
    )


def _sighting_rows(table: Table, bands: Bands | None, piece: Indices, wanted: Mask) -> tuple[Mask, Mask]:
    """Which rows are sightings, as against placeholders for an empty transect; and which placeholders are in doubt."""
    seen = has_distance(table, bands)
    blank, alone = ~seen, np.bincount(piece)[piece] == 1
    if table.has("size"):
        size = table.values("size")
        seen = seen | (size.notna() & (pd.to_numeric(size, errors="coerce") != 0)).to_numpy()
    numbered = blank & ~seen & (table.values("object").notna().to_numpy() if table.has("object") else False)
    # Where every placeholder has an identifier, the rows were numbered straight through, and it shows nothing.
    numbered_through = bool(numbered[blank & ~seen & alone].all())
    seen = seen | (numbered & ~(alone & numbered_through))
    unclear = ~seen & wanted & (numbered | (np.bincount(piece, weights=seen & wanted)[piece] > 0))
    if unclear.any():
        warn(
            "blank-distance",
            f"{rows_of(table.origin[unclear])}: there is no distance or size, so this is read as effort with no "
            "sighting. If a group was seen, give its size and set missing_distance.",
        )
    return seen, unclear
