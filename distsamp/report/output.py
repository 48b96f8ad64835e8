"""What goes into the output folder."""

from __future__ import annotations

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from distsamp.errors import holding_warnings, pass_on
from distsamp.report.blocks import Figure
from distsamp.report.figures import render_figure
from distsamp.report.folder import publish
from distsamp.report.layers import result_layers
from distsamp.report.layout import report_blocks
from distsamp.report.page import render_page
from distsamp.report.record import DOCUMENT, LAYERS, RECORD, REPORT, WORKBOOK, run_record
from distsamp.report.sheet import regional_sheet
from distsamp.report.spreadsheets import as_csv, as_workbook
from distsamp.report.word import render_document

if TYPE_CHECKING:
    from distsamp.analysis import Results


def write_output(results: Results, out: str | PathLike[str]) -> None:
    """Write the tables, workbook, figures, layers, reports and run.json to a folder, in place of an earlier run's."""
    publish(output_files(results), Path(out))


def output_files(results: Results) -> dict[str, bytes]:
    """The content of every output file, by its path within the folder."""
    blocks = report_blocks(results)
    with holding_warnings() as doubts:
        images = {block.name: render_figure(block) for block in blocks if isinstance(block, Figure)}
    if doubts:
        pass_on(doubts)
        results = replace(results, warnings=(*results.warnings, *doubts))
        blocks = report_blocks(results)
    files = {f"{name}.csv": as_csv(table) for name, table in results.tables.items()}
    files[WORKBOOK] = as_workbook(results.tables, regional_sheet(results))
    if "design" in results.parts:
        from distsamp.planning import waypoint_files

        files |= waypoint_files(results.parts["design"].waypoints)
    if layers := result_layers(results):
        from distsamp.geo import as_geopackage

        files[LAYERS] = as_geopackage(layers)
    for name, formats in images.items():
        files |= {f"figures/{name}.{suffix}": image for suffix, image in formats.items()}
    files[REPORT] = render_page(results, blocks, {name: formats["svg"] for name, formats in images.items()})
    files[DOCUMENT] = render_document(results, blocks, {name: formats["png"] for name, formats in images.items()})
    files[RECORD] = run_record(results, files)
    return files
