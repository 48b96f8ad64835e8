"""The page of `distsamp explore`: the distances, the covariates and the map, with no fit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.detection import EDGE
from distsamp.display import number
from distsamp.errors import counted, holding_warnings, quoted
from distsamp.report.blocks import Block, Cautions, Drawing, Figure, Heading, Paragraph, Table
from distsamp.report.covariates import distances_by_level
from distsamp.report.drawings import histogram, spreads
from distsamp.report.figures import render_figure
from distsamp.report.histograms import counts_in, recorded_edges, round_edges
from distsamp.report.lone_page import write_page
from distsamp.report.page import render_page
from distsamp.report.sections import map_and_track
from distsamp.report.wording import labels, numbers, setting, with_unit

if TYPE_CHECKING:
    from distsamp.analysis import Recorded, Results

FINE_BINS, COARSE_BINS, TRUNCATIONS = 50, 12, 8
MOST_COVARIATES = 36
_COVARIATES_A_FIGURE = 6
_LONG_TAIL = 2.5  # times the 95th percentile
_WHOLE = "{:,.0f}".format


def write_explored(results: Results, page: Path) -> tuple[Results, list[Block]]:
    """Write the page. Gives the results with any warning from drawing it, and the page's blocks."""
    blocks = list(_blocks(results))
    with holding_warnings() as doubts:
        images = {one.name: render_figure(one, with_png=False)["svg"] for one in blocks if isinstance(one, Figure)}
    images |= {one.name: one.svg for one in blocks if isinstance(one, Drawing)}
    results = replace(results, warnings=(*results.warnings, *doubts))
    if results.warnings:
        blocks += [Heading("Warnings"), Cautions([(doubt.message, doubt.code) for doubt in results.warnings])]
    write_page(render_page(results, blocks, images), page)
    return results, blocks


def _blocks(results: Results) -> Iterator[Block]:
    unit = results.parts["survey"].units.distance
    measured = [one for one in results.parts["distances"] if len(one.far)]
    if not measured:
        yield Paragraph(
            'No sighting has a distance. If a column holds them, name it, as in columns = { distance = "..." }. '
            "Without distances, [spue] gives sightings per unit effort, and abundance cannot be estimated.",
            lead=True,
            headline=True,
        )
    elif unit is None:
        yield Paragraph("Distances are as recorded. State their unit in [units] before a run.", headline=True)
    for position, one in enumerate(results.parts["distances"] if measured else (), start=1):
        for block in _function(one, unit):
            yield replace(block, name=f"{block.name}-{position}") if isinstance(block, Drawing) else block
    if maps := [block for block in map_and_track(results) if isinstance(block, Figure)]:
        yield Heading("Map")
        yield from maps


def _function(one: Recorded, unit: str | None) -> Iterator[Block]:
    """All that is shown of the sightings of one detection function."""
    owners = {"guild": one.limits.guild, "platform": one.limits.platform}
    whose = ", ".join(f"{kind} “{name}”" for kind, name in owners.items() if name)
    of = f" of {whose}" if whose else ""
    # A band that ends at the offset lies within it, whereas a sighting at the offset itself counts.
    counts = np.where(one.near < one.far, one.far > 0, one.far >= 0)
    yield Heading(f"Distances{of}")
    yield Paragraph(" ".join(_facts(one, of, int((~counts).sum()), unit)), headline=True)
    if not len(one.far):
        return
    radial = "Radial distance" if one.limits.transect == "point" else "Distance"
    axis = with_unit(f"{radial} beyond the offset" if one.limits.offset else radial, unit)
    cuts = [cut for cut in (one.limits.left, one.truncation) if cut]
    yield from _histograms(one, axis, cuts, unit)
    if counts.any():
        yield _truncations(one, one.near[counts], one.far[counts], unit)
        middles = (one.near + one.far)[counts] / 2
        yield from _covariates(one, one.covariates[counts], middles, of, axis, cuts)


def _facts(one: Recorded, of: str, within: int, unit: str | None) -> Iterator[str]:
    limits = one.limits
    if not len(one.far):
        yield f"No sighting{of} has a distance. Check its keep, and the column of distances."
        return
    beyond = " beyond the offset" if limits.offset else ""
    at = "band ends at" if (one.near < one.far).all() else "is at"
    furthest = f"; the furthest {at} {_length(number(one.far.max()), unit)}{beyond}" if one.far.max() > 0 else ""
    yield f"There is a distance for {counted(len(one.far), 'sighting')}{of}{furthest}."
    if one.unmeasured:
        held = f", with {one.unmeasured_share:.0%} of the animals" if one.unmeasured_share >= 0.01 else ""
        yield f"There is none for {one.unmeasured:,} more{held}."
        if limits.missing_distance == "refuse":
            yield 'Before a run, fill them in, or set missing_distance to "drop" or "prorate" in [detection].'
    if limits.offset:
        lost = f", which leaves out {within:,}" if within else ""
        yield f"The offset of {_length(setting(limits.offset), unit)} has been taken off{lost}."
    if one.negative and not limits.signed:
        yield (
            f"The distance is negative for {one.negative:,}, which are shown without the sign. Before a run, set "
            "signed = true in [detection] if the sign is the side, or list the value in missing if it is a code."
        )


def _length(value: str, unit: str | None) -> str:
    return f"{value} {unit or ''}".strip()


def _histograms(one: Recorded, axis: str, cuts: list[float], unit: str | None) -> Iterator[Drawing]:
    def figure(name: str, caption: str, edges: Array, heights: Array, measure: str = "Sightings") -> Drawing:
        return histogram(name, caption, edges, heights, (axis, measure), cuts)

    def binned(edges: Array) -> tuple[Array, Array]:
        return edges, counts_in(one.near, one.far, edges)

    def width(edges: Array) -> str:
        return _length(setting(edges[1] - edges[0]), unit)

    key = " Grey bars lie within the offset." if one.near.min() < 0 else ""
    key += " A dashed line is a truncation in the analysis file." if cuts else ""
    if (bands := recorded_edges(one.near, one.far)) is not None:
        edges, counts = binned(bands)
        caption = f"The distances in the bands in which they were recorded. A bar’s area is its sightings.{key}"
        yield figure("bands", caption, edges, counts / np.diff(edges), f"Sightings per {unit or 'unit'}")
    else:
        if (one.near < one.far).any():
            key += " A sighting that was recorded as an interval is spread evenly over it."
        if one.by_angle:
            key += " Bands of angle move with altitude, so the nearest and furthest were not always searched."
        nearest, furthest = min(one.near.min(), 0), one.far.max()
        # The last band of angle may reach the horizon, so a band is judged by where it starts.
        usual = np.quantile(one.near, 0.95)
        long_tail = furthest > _LONG_TAIL * usual > 0
        reach = min(max([1.5 * usual, *cuts]), furthest) if long_tail else furthest
        fine, (edges, counts) = round_edges(nearest, reach, FINE_BINS), binned(round_edges(nearest, reach, COARSE_BINS))
        caption = (
            f"The distances in fine bins of {width(fine)}. Look for heaps at round numbers, a spike at zero, and a gap "
            f"near zero, which calls for an offset or a left truncation.{key}"
        )
        yield figure("fine", caption, *binned(fine))
        shape = "They rise at first, as the area of a ring grows with its radius."
        if one.limits.transect == "line":
            shape = "They should start with a shoulder, and then fall."
        yield figure("coarse", f"The distances in coarse bins of {width(edges)}. {shape}", edges, counts)
        if outside := int((one.far > fine[-1]).sum()):
            whole = round_edges(nearest, furthest, FINE_BINS)
            caption = f"All the distances, in bins of {width(whole)}, with the {outside:,} beyond the fine bins."
            yield figure("whole", caption, *binned(whole))
    if one.limits.transect == "point":
        rings = np.pi * np.diff((edges + one.limits.offset).clip(min=0) ** 2)
        densities = np.divide(counts, rings, out=np.zeros(len(rings)), where=rings > 0)
        caption = "The sightings of each ring over its area. This is the shape that the detection function follows."
        yield figure("rings", caption, edges, densities / (densities.max() or 1), "Relative density")


def _truncations(one: Recorded, near: Array, far: Array, unit: str | None) -> Table:
    """What each of some round truncations would leave out. Distances in bands can be cut only at an edge."""
    widths = recorded_edges(near, far)
    if widths is None and one.limits.cutpoints:
        widths = np.array(one.limits.cutpoints, dtype=float)
    if widths is None:
        low, high = np.quantile(np.minimum(far, _LONG_TAIL * near.max() or np.inf), [0.6, 0.99])
        widths = round_edges(low, high, TRUNCATIONS)
    own = [one.truncation] if one.truncation else []
    widths = np.unique([*own, *(width for width in widths if width > 0 and not np.isclose(width, own).any())])
    beyond = pd.Series([(far > width * (1 + EDGE)).sum() for width in widths])
    stated = f"the file’s {one.limits.truncation}" if isinstance(one.limits.truncation, str) else "the file’s"
    write = number if isinstance(one.limits.truncation, str) else setting
    names = [f"{write(width)} ({stated})" if width in own else setting(width) for width in widths]
    notes = ["It is usual to leave out about 5% of the distances from lines, and 10% of those from points."]
    if recorded_edges(near, far) is None and (near < far).any():
        notes.append("An interval that reaches beyond a truncation is counted as beyond it.")
    return Table(
        f"Sightings within and beyond each truncation{', measured from the offset' if one.limits.offset else ''}.",
        [
            labels(with_unit("Truncation", unit), names),
            numbers("Within", len(far) - beyond, _WHOLE),
            numbers("Beyond", beyond, _WHOLE),
            numbers("Share beyond", beyond / len(far), "{:.1%}".format),
        ],
        strong=[position for position, width in enumerate(widths) if width in own],
        notes=notes,
        headline=True,
    )


def _covariates(
    one: Recorded, covariates: pd.DataFrame, distances: Array, of: str, axis: str, cuts: list[float]
) -> Iterator[Block]:
    found = list(distances_by_level(covariates, distances, [*one.wanted, "size"]).items())
    if not found:
        return
    yield Heading(f"Covariates{of}")
    middles = " A band counts at its middle." if (one.near < one.far).any() else ""
    yield Paragraph(
        "A column whose levels were seen at different distances is worth trying in a model’s formula. The models’ own "
        f"covariates and the group size come first, then the likes of sea state and observer.{middles}"
    )
    for start in range(0, min(len(found), MOST_COVARIATES), _COVARIATES_A_FIGURE):
        caption = (
            "Distances at each level, with its number of sightings: the median (dot), the middle half (bar) and the "
            "middle 90% (line)."
        )
        yield spreads(f"covariates-{start}", caption, found[start : start + _COVARIATES_A_FIGURE], axis, cuts)
    if rest := [name for name, _ in found[MOST_COVARIATES:]]:
        yield Paragraph(f"Not drawn: {quoted(rest, most=40)}. To see one, name it in a model’s formula.")
