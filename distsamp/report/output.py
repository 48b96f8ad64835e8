"""What goes into the output folder."""

from __future__ import annotations

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from distsamp.errors import pass_on
from distsamp.report.blocks import Block, Figure
from distsamp.report.folder import publish
from distsamp.report.forking import Painter, in_turn
from distsamp.report.layers import result_layers
from distsamp.report.layout import Material, material_of, report_blocks
from distsamp.report.page import render_page, report_template
from distsamp.report.record import DOCUMENT, LAYERS, RECORD, REPORT, WORKBOOK, run_record
from distsamp.report.sheet import regional_sheet
from distsamp.report.spreadsheets import as_csv, as_workbook
from distsamp.report.word import render_document

if TYPE_CHECKING:
    from distsamp.analysis import Results


def write_output(results: Results, out: str | PathLike[str], painter: Painter = in_turn) -> Material:
    """Write the tables, workbook, figures, layers, reports and run.json to a folder, in place of an earlier run's."""
    material = material_of(results)
    publish(output_files(results, painter, material), Path(out))
    return material


def write_exploration(results: Results, page: Path) -> tuple[Results, list[Block]]:
    """Write the page of `explore`, whose module brings the numerical code."""
    from distsamp.report.explore import write_explored

    return write_explored(results, page)


def output_files(results: Results, painter: Painter = in_turn, material: Material | None = None) -> dict[str, bytes]:
    """The content of every output file, by its path within the folder."""
    blocks = report_blocks(results, material)
    figures = [block for block in blocks if isinstance(block, Figure)]
    with painter(figures) as finished:
        from distsamp.report.word_styles import styled_document

        files = _data_files(results)
        # These two take a while to load, so they too are made while the figures are.
        report_template()
        document = styled_document()
        drawn = finished()
    if doubts := list({doubt.message: doubt for _, raised in drawn for doubt in raised}.values()):
        pass_on(doubts)
        results = replace(results, warnings=(*results.warnings, *doubts))
        blocks = report_blocks(results)
    images = {figure.name: formats for figure, (formats, _) in zip(figures, drawn, strict=True)}
    for name, formats in images.items():
        files |= {f"figures/{name}.{suffix}": image for suffix, image in formats.items()}
    svg, png = ({name: formats[suffix] for name, formats in images.items()} for suffix in ("svg", "png"))
    files[REPORT] = render_page(results, blocks, svg)
    files[DOCUMENT] = render_document(results, blocks, png, document)
    files[RECORD] = run_record(results, files)
    return files


def _data_files(results: Results) -> dict[str, bytes]:
    files = {f"{name}.csv": as_csv(table) for name, table in results.tables.items()}
    files[WORKBOOK] = as_workbook(results.tables, regional_sheet(results))
    if "design" in results.parts:
        from distsamp.planning import waypoint_files

        files |= waypoint_files(results.parts["design"].waypoints)
    if layers := result_layers(results):
        from distsamp.geo import as_geopackage

        files[LAYERS] = as_geopackage(layers)
    return files
