"""The report's blocks as a Word document, with real tables, numbered captions and heading styles."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from html import escape
from itertools import count
from typing import TYPE_CHECKING, Any

from distsamp.display import xml_safe
from distsamp.report.blocks import Block, Cautions, Cell, Figure, Heading, Paragraph, Part, Reference, Table
from distsamp.report.figures import DOTS_PER_INCH
from distsamp.report.page import APPENDIX, PRINTED_COLUMNS

if TYPE_CHECKING:
    from distsamp.analysis import Results

TEXT_INCHES = 6.9  # across A4
_MOST_INCHES = {"plot": (6, 8.5), "map": (TEXT_INCHES, 4.1), "beside": (2.6, 2.9)}  # two maps fit a page
# Paragraphs with the same frame stand in one box, around which the text flows.
_FRAME = (
    '<w:framePr {} w:w="4100" w:hSpace="170" w:wrap="around" w:vAnchor="text" w:hAnchor="margin" w:xAlign="right" '
    'w:y="1"/>'
)
_TABLE_POINTS = (8.0, 6.0)  # the usual size of a table's text, and the least to which a wide one shrinks
_PAGE_LETTERS = 120  # at that least size
_MARGIN_POINTS = 6  # of a cell, on its two sides
_EMS = dict.fromkeys(" ,.il", 0.38) | dict.fromkeys("tfr()", 0.5) | dict.fromkeys("%mwMW", 1.1)


def render_document(results: Results, blocks: Sequence[Block], images: Mapping[str, bytes], blank: Any) -> bytes:
    """The report, given the PNG image of each figure block by its name, and a document with only the styles."""
    writer = _Writer(blank, images)
    properties = writer.document.core_properties
    properties.title, properties.author, properties.comments = xml_safe(results.title)[:255], "distsamp", ""
    properties.last_modified_by = "distsamp"
    properties.created = properties.modified = datetime(2000, 1, 1)
    writer.paragraph(results.title, "Title")
    if description := results.settings.get("description"):
        writer.paragraph(description, "Subtitle")
    for block in blocks:
        writer.add(block)
    return _saved(writer.document)


class _Writer:
    """Adds blocks to a document. A user's text is only ever the text of a run."""

    def __init__(self, document: Any, images: Mapping[str, bytes]) -> None:
        self.document, self.images = document, images
        self.styles = {style.name: style.style_id for style in self.document.styles}
        self.numbers = {"Table": count(1), "Figure": count(1)}
        self.text_style, self.new_page = "Normal", False

    def add(self, block: Block) -> None:
        match block:
            case Part(name):
                self.text_style, self.new_page = "Summary" if name == "summary" else "Normal", name != "summary"
                if name == "appendix":
                    self.paragraph(APPENDIX, "Heading 1")
            case Heading():
                self.paragraph(block.text, f"Heading {block.level - 1}")
            case Paragraph():
                self.paragraph(block.text, "Answer" if block.lead and block.headline else self.text_style)
            case Reference(text):
                self.paragraph(text, "Bibliography")
            case Cautions(items):
                for message, code in items:
                    self.paragraph(f"{message} [{code}]" if code else message, "Warning")
            case Figure():
                self._figure(block)
            case Table():
                self._table(block)

    def paragraph(self, text: str, style: str) -> Any:
        paragraph = self.document.add_paragraph(xml_safe(text))
        # Setting a style by its name searches every style, each time.
        paragraph._p.style = self.styles[style]  # noqa: SLF001
        if self.new_page:
            paragraph.paragraph_format.page_break_before, self.new_page = True, False
        return paragraph

    def _caption(self, kind: str, text: str) -> Any:
        """Its number is a field, so Word renumbers it when it is pasted into another document."""
        from docx.oxml import OxmlElement
        from docx.oxml.ns import qn

        paragraph = self.paragraph(f"{kind} ", "Caption")
        number = paragraph.add_run(str(next(self.numbers[kind])))
        stop = paragraph.add_run(". ")
        paragraph.runs[0].bold = number.bold = stop.bold = True
        field = OxmlElement("w:fldSimple", {qn("w:instr"): rf" SEQ {kind} \* ARABIC "})
        number.element.addprevious(field)
        field.append(number.element)
        paragraph.add_run(xml_safe(text))
        return paragraph

    def _figure(self, block: Figure) -> None:
        from docx.image.image import Image
        from docx.oxml import parse_xml
        from docx.oxml.ns import nsdecls
        from docx.shared import Inches

        image = Image.from_blob(self.images[block.name])
        wide, tall = image.px_width / DOTS_PER_INCH, image.px_height / DOTS_PER_INCH
        widest, tallest = _MOST_INCHES["beside" if block.beside else "map" if block.trimmed else "plot"]
        holder = self.paragraph("", "Figure")
        width = Inches(wide * min(1, widest / wide, tallest / tall))
        picture = holder.add_run().add_picture(io.BytesIO(image.blob), width)
        picture._inline.docPr.set("descr", xml_safe(block.caption))  # noqa: SLF001
        caption = self._caption("Figure", block.caption)
        for paragraph in (holder, caption) if block.beside else ():
            paragraph.paragraph_format.element.pPr.append(parse_xml(_FRAME.format(nsdecls("w"))))

    def _table(self, block: Table) -> None:
        self._caption("Table", block.caption).paragraph_format.keep_with_next = True
        for number, panel in enumerate(block.spread(_PAGE_LETTERS).panels(PRINTED_COLUMNS)):
            if number:
                self.paragraph("The table continues.", "Table Note").paragraph_format.keep_with_next = True
            self.document.element.body.sectPr.addprevious(self._grid(panel))
        for note in block.notes or [""]:
            self.paragraph(note, "Table Note")

    def _grid(self, table: Table) -> Any:
        """Written as XML, which is a hundred times as fast as python-docx's cells."""
        from docx.oxml import parse_xml
        from docx.oxml.ns import nsdecls

        (widths, points), together = _fitted(table), len(table.rows) <= 20
        size = f'<w:sz w:val="{int(2 * points)}"/>' if points < _TABLE_POINTS[0] else ""
        plain, bold = size, "<w:b/>" + size
        kinds = ["Table Number" if column.numeric else "Table Text" for column in table.columns]
        for place in range(1, len(kinds)):
            if table.columns[place - 1].numeric and not table.columns[place].numeric:
                kinds[place] = "Table Text Indented"
        rows = []
        if table.groups:
            cells = (self._cell(Cell(name), "Table Group", bold, True, span) for name, span in table.groups)
            rows.append(_row(cells, heading=True))
        headings = (Cell(column.heading) for column in table.columns)
        cells = (self._cell(cell, kind, bold, True) for cell, kind in zip(headings, kinds, strict=True))
        rows.append(_row(cells, heading=True))
        for place, row in enumerate(table.rows):
            font, keep = bold if place in table.strong else plain, together and place < len(table.rows) - 1
            rows.append(_row(self._cell(cell, kind, font, keep) for cell, kind in zip(row, kinds, strict=True)))
        grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
        return parse_xml(
            f'<w:tbl {nsdecls("w")}><w:tblPr><w:tblStyle w:val="{self.styles["Report Table"]}"/>'
            f'<w:tblW w:w="5000" w:type="pct"/><w:tblLook w:firstRow="1"/></w:tblPr>'
            f"<w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>"
        )

    def _cell(self, cell: Cell, style: str, font: str, keep: bool, span: int = 1) -> str:
        texts = (escape(xml_safe(text)) for text in (cell.text, *cell.details))
        lines = "<w:br/>".join(f'<w:t xml:space="preserve">{text}</w:t>' for text in texts)
        spanned = f'<w:tcPr><w:gridSpan w:val="{span}"/></w:tcPr>' if span > 1 else ""
        return (
            f'<w:tc>{spanned}<w:p><w:pPr><w:pStyle w:val="{self.styles[style]}"/>{"<w:keepNext/>" if keep else ""}'
            f"</w:pPr><w:r><w:rPr>{font}</w:rPr>{lines}</w:r></w:p></w:tc>"
        )


def _row(cells: Iterable[str], heading: bool = False) -> str:
    return f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' if heading else ''}</w:trPr>{''.join(cells)}</w:tr>"


def _fitted(table: Table) -> tuple[list[int], float]:
    """The columns' widths in twentieths of a point, and a size of text at which no number or word has to break."""
    least, most = [], []
    for column in table.columns:
        texts = [text for cell in column.cells for text in (cell.text, *cell.details)]
        words = " ".join([column.heading, *texts]).split()
        least.append(min(max(map(_ems, words + (texts if column.numeric else [])), default=1), 14))
        most.append(max(least[-1], min(max(map(_ems, [column.heading, *texts])), 30)))
    room = 72 * TEXT_INCHES - _MARGIN_POINTS * len(least)
    points = max(min(_TABLE_POINTS[0], int(2 * room / sum(least)) / 2), _TABLE_POINTS[1])
    # What room is left goes to the columns that would otherwise wrap, and then to all alike.
    spare = [high - low + 0.01 * low for low, high in zip(least, most, strict=True)]
    left = min(max(room / points - sum(least), 0) / sum(spare), 1)
    ems = [low + left * more for low, more in zip(least, spare, strict=True)]
    return [round(20 * (_MARGIN_POINTS + room * width / sum(ems))) for width in ems], points


def _ems(text: str) -> float:
    """About the width of some bold text in a wide font."""
    return sum(_EMS.get(letter, 0.8 if letter.isupper() else 0.71) for letter in text)


def _saved(document: Any) -> bytes:
    """An archive with no time in it, so that a repeated run gives the same bytes.

    The images are held back from python-docx, which would spend a second on compressing them again.
    """
    images = {}
    for part in document.part.package.image_parts:
        images[part.partname.membername], part._blob = part.blob, b""  # noqa: SLF001
    first, buffer = io.BytesIO(), io.BytesIO()
    document.save(first)
    with zipfile.ZipFile(first) as dated, zipfile.ZipFile(buffer, "w") as undated:
        for name in dated.namelist():
            packing = zipfile.ZIP_STORED if name in images else zipfile.ZIP_DEFLATED
            undated.writestr(zipfile.ZipInfo(name), images.get(name) or dated.read(name), packing)
    return buffer.getvalue()
