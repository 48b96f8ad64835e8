"""An empty Word document with the report's page and styles. Changing a style in Word restyles the whole report."""

from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor

_INK, _QUIET, _ACCENT = "1C232B", "535D69", "0B5585"
# Each style's parent (None for one of Word's own), size, colour, and space before and after, in points.
_STYLES = {
    "Normal": (None, 9.5, _INK, 0, 6),
    "Title": (None, 15, _INK, 0, 3),
    "Subtitle": (None, 8, _QUIET, 0, 5),
    "Heading 1": (None, 13, _ACCENT, 12, 4),
    "Heading 2": (None, 11, _INK, 6, 3),
    "Heading 3": (None, 10, _INK, 6, 3),
    "Caption": (None, 8.5, _QUIET, 4, 4),
    "Summary": ("Normal", 8.5, _INK, 0, 4),
    "Answer": ("Summary", 8.5, _INK, 0, 4),
    "Warning": ("Normal", 8, _INK, 0, 3),
    "Bibliography": ("Normal", 9, _INK, 0, 3),
    "Figure": ("Normal", 10, _INK, 6, 0),
    "Table Text": ("Normal", 8, _INK, 1, 1),
    "Table Text Indented": ("Table Text", 8, _INK, 1, 1),
    "Table Number": ("Table Text", 8, _INK, 1, 1),
    "Table Group": ("Table Text", 8, _INK, 1, 0),
    "Table Note": ("Normal", 8, _QUIET, 2, 3),
}
_BAR = '<w:pBdr {}><w:left w:val="single" w:sz="18" w:space="4" w:color="{}"/></w:pBdr>'
_TABLE = """<w:style {} w:type="table" w:customStyle="1" w:styleId="ReportTable"><w:name w:val="Report Table"/>
<w:tblPr><w:tblBorders><w:top w:val="single" w:sz="8"/><w:bottom w:val="single" w:sz="8"/>
<w:insideH w:val="single" w:sz="2" w:color="D8DDE3"/></w:tblBorders>
<w:tblCellMar><w:left w:w="50" w:type="dxa"/><w:right w:w="50" w:type="dxa"/></w:tblCellMar></w:tblPr></w:style>"""


def styled_document() -> Any:
    document, namespace = docx.Document(), nsdecls("w")
    styles, section = document.styles, document.sections[0]
    # The template's hundred styles of table would only crowd Word's gallery.
    for style in list(styles):
        if style.type == WD_STYLE_TYPE.TABLE and style.name != "Normal Table":
            style.delete()
    styles.element.append(parse_xml(_TABLE.format(namespace)))
    made = {name: _style(styles, name, *settings) for name, settings in _STYLES.items()}
    made["Normal"].font.name, made["Normal"].paragraph_format.line_spacing = "Arial", 1
    made["Title"].font.bold, made["Subtitle"].font.italic, made["Caption"].font.bold = True, False, False
    for name, colour in (("Answer", _ACCENT), ("Warning", "C76A00")):
        made[name].element.pPr.spacing.addprevious(parse_xml(_BAR.format(namespace, colour)))
        made[name].paragraph_format.left_indent = Pt(6)
    for name in ("Figure", "Table Group"):
        made[name].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    made["Table Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    made["Table Text Indented"].paragraph_format.left_indent = Pt(6)
    made["Figure"].paragraph_format.keep_with_next = True
    hanging = made["Bibliography"].paragraph_format
    hanging.left_indent, hanging.first_line_indent = Mm(6), Mm(-6)

    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Mm(17)
    section.footer_distance = Mm(8)
    footer = section.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    number, field = footer.add_run("1").element, OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"})
    number.addprevious(field)
    field.append(number)
    return document


def _style(styles: Any, name: str, parent: str | None, size: float, colour: str, before: int, after: int) -> Any:
    if parent is None:
        style = styles[name]
        # The template's own font and letter spacing would win over those of Normal.
        for own in style.element.xpath("w:rPr/w:rFonts | w:rPr/w:spacing"):
            own.getparent().remove(own)
    else:
        style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=name == "Bibliography")
        style.base_style = styles[parent]
    style.font.size, style.font.color.rgb = Pt(size), RGBColor.from_string(colour)
    style.paragraph_format.space_before, style.paragraph_format.space_after = Pt(before), Pt(after)
    return style
