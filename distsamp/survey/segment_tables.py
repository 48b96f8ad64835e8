"""A survey from a table of segments, as R's dsm takes them, and the sightings on each."""

import numpy as np

from distsamp.columns import matching_column
from distsamp.errors import InputError, warn
from distsamp.io import Table, has_positions, positions
from distsamp.survey.parts import Parts, required_labels
from distsamp.survey.sightings import Bands
from distsamp.survey.tables import from_tables
from distsamp.units import Units


def from_segments(strata: Table | None, segments: Table, sightings: Table, units: Units, bands: Bands | None) -> Parts:
    """Sightings join by segment. Each segment is a piece of its transect, which stays the replicate."""
    line = _column(segments, "transect", "Transect.Label")
    effort, seen = (table.with_role("transect", _segment_column(table)) for table in (segments, sightings))
    parts = from_tables(strata, effort, seen, units, bands)
    assert parts.effort_rows is not None
    table, piece = parts.effort_rows
    used, transects = table.take(piece >= 0), parts.transects.assign(segment=parts.transects["transect"])
    if line is None:
        warn(
            "segments-as-transects",
            f"{segments.name} does not say which transect each segment is on, so each is taken as a transect of its "
            "own. Neighbouring segments are not independent, which makes the design-based interval too narrow. Name "
            'the column with columns = { transect = "..." }.',
        )
    else:
        transects["transect"] = required_labels(used.with_role("transect", line), "transect")
    if has_positions(used):
        transects["longitude"], transects["latitude"] = positions(used)
    labels = {name: np.asarray(transects[name])[parts.pieces] for name in ("segment", "transect")}
    return parts._replace(transects=transects, sightings=parts.sightings.assign(**labels))


def _segment_column(table: Table) -> str:
    column = _column(table, "segment", "Sample.Label")
    if column is None:
        raise InputError(f'{table.name} has no column for segment. Name it with columns = {{ segment = "..." }}.')
    return column


def _column(table: Table, role: str, in_dsm: str) -> str | None:
    """In dsm's tables, Sample.Label is the segment and not the transect."""
    if table.is_chosen(role):
        return table.column(role)
    headings = table.frame([]).reindex(columns=table.columns)
    spellings = (role, in_dsm, in_dsm.replace(".", "_"), in_dsm.replace(".", " "))
    return next(filter(None, (matching_column(headings, spelling) for spelling in spellings)), None)
