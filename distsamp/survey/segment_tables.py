"""A survey from a table of segments, as R's dsm takes them, and the sightings on each."""

from distsamp.errors import InputError, warn
from distsamp.io import Table
from distsamp.survey.parts import Parts, required_labels
from distsamp.survey.sightings import Bands
from distsamp.survey.tables import from_tables
from distsamp.units import Units


def from_segments(strata: Table | None, segments: Table, sightings: Table, units: Units, bands: Bands | None) -> Parts:
    """Sightings join by segment. Each segment is a piece of its transect, which stays the replicate."""
    required_labels(segments.take(segments.failures() == ""), "segment")
    if strata is not None and segments.has("stratum") and not strata.has("stratum"):
        raise InputError(
            f"{segments.name} gives each segment's stratum, and the areas name no stratum. Give the strata, or the "
            "grid if the areas are its cells', a column stratum too."
        )
    if not segments.has("transect"):
        warn(
            "segments-as-transects",
            f"{segments.name} does not say which transect each segment is on, so each is taken as a transect of its "
            "own. Neighbouring segments are not independent, which makes the design-based interval too narrow. Name "
            'the column with columns = { transect = "..." }.',
        )
        segments = segments.with_role("transect", segments.column("segment"))
    parts = from_tables(strata, segments, sightings, units, bands, key="segment")
    return parts._replace(
        sightings=parts.sightings.assign(transect=parts.transects["transect"].to_numpy()[parts.pieces])
    )
