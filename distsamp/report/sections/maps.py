"""The maps of density and of SPUE."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from distsamp.report.blocks import Block, Figure, Heading
from distsamp.survey import parts_of

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.analysis import Results


def density_blocks(results: Results) -> Iterator[Block]:
    estimate, land = results.parts.get("abundance"), results.parts.get("land")
    geography = None if estimate is None else parts_of(results.parts["survey"]).geography
    if estimate is None or geography is None or geography.polygons is None:
        return
    from distsamp.estimates import findings_of, plot_density
    from distsamp.geo.maps import MOST_PANELS, map_note, sheet_inches
    from distsamp.survey import strata_frame

    frame, groups = strata_frame(geography.polygons), _groups(estimate.table, estimate.by)
    if len(groups) == len(geography.polygons.names) == 1:
        return  # one patch of one colour adds nothing to the survey map
    each = f", for each {' and '.join(estimate.by)}" if estimate.by else ""
    uncorrected = ", before correction for availability" if estimate.availability else ""
    part = f" These are the first {MOST_PANELS} of {len(groups):,}." * (len(groups) > MOST_PANELS)
    yield Figure(
        "density-map",
        f"Density of individuals by stratum{each}{uncorrected}.{part} {map_note(frame, land)}",
        partial(plot_density, findings_of(estimate), groups[:MOST_PANELS], land=land),
        sheet_inches(frame, len(groups[:MOST_PANELS])),
        trimmed=True,
    )


def spue_blocks(results: Results) -> Iterator[Block]:
    spue, land = results.parts.get("spue"), results.parts.get("land")
    if spue is None or spue.cells is None:
        return
    from distsamp.geo.maps import MOST_PANELS, map_note, sheet_inches
    from distsamp.spue import plot_spue_panels, spue_frame, workings_of

    workings = workings_of(spue)
    frame = spue_frame(workings)
    pooled = f", pooled over every {' and '.join(spue.by)}" if spue.by else ""
    yield Heading("Maps of sightings per unit effort")
    yield Figure(
        "spue-map",
        f"{workings.measure} in each cell{pooled}. Pale blue cells were searched without a sighting, and places "
        "without a cell were not searched. A high value may rest on little effort, which spue_cells.csv gives. "
        f"{map_note(frame, land)}",
        partial(spue.plot_map, land=land),
        sheet_inches(frame),
        trimmed=True,
    )
    # With too many combinations to read, each column gets a figure of its own, pooled over the others.
    together = len(_groups(spue.cells, spue.by)) <= MOST_PANELS
    for position, by in enumerate([spue.by] if together else [(name,) for name in spue.by], start=1):
        groups = _groups(spue.cells, by)
        if len(groups) < 2:
            continue
        others = " and ".join(name for name in spue.by if name not in by)
        part = f" These are the last {MOST_PANELS} of {len(groups):,}; layers.gpkg has them all."
        yield Figure(
            f"spue-map-{position}",
            f"{workings.measure} for each {' and '.join(by)}{f', pooled over every {others}' * bool(others)}, "
            f"on one colour scale.{part * (len(groups) > MOST_PANELS)} {map_note(frame, land)}",
            partial(plot_spue_panels, workings, groups[-MOST_PANELS:], land=land),
            sheet_inches(frame, len(groups[-MOST_PANELS:])),
            trimmed=True,
        )


def _groups(table: pd.DataFrame, by: Sequence[str]) -> list[dict[Any, Any]]:
    """The combinations of some columns' values, in the table's order, but with years and months in theirs."""
    if not by:
        return [{}]
    groups = table[list(by)].drop_duplicates()
    return (groups.sort_values(by[0], kind="stable") if by[0] in ("year", "month") else groups).to_dict("records")
