"""A figure block as image files. It bypasses pyplot, so it opens no window and leaves a notebook's state alone."""

import io
import os
import re
import warnings
from functools import cache
from typing import Any

from distsamp.errors import quoted, warn
from distsamp.report.blocks import Figure
from distsamp.report.png import as_png

STYLE: Any = {
    "font.size": 9.5,
    "axes.edgecolor": "#5B6470",
    "axes.linewidth": 0.7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.color": "#3C444E",
    "ytick.color": "#3C444E",
    "svg.fonttype": "none",  # text stays text, which a journal or a drawing program can edit
    # Without a fixed salt, the identifiers in an SVG file are random.
    "svg.hashsalt": "distsamp",
}
DOTS_PER_INCH = 300
_DOTS_IN_SVG = 200  # of the parts of a map that are too many to keep as shapes
_NO_GLYPH = re.compile(r"Glyph (\d+) .*missing from", re.DOTALL)


def render_figure(block: Figure, *, with_png: bool = True) -> dict[str, bytes]:
    """The figure as SVG, for the report and for journals, and as PNG, for word processors."""
    images, lacking = _draw(block, (), with_png)
    if lacking and (families := _families_with(lacking)):
        images, lacking = _draw(block, families, with_png)
    if lacking:
        warn(
            "missing-font",
            f"No installed font has {quoted(sorted(lacking))}, so figures show a box for each. The tables are whole. "
            "Install a font for that script, such as Noto Sans CJK for Chinese or Japanese, and run again.",
        )
    return images


def load_matplotlib() -> None:
    """Import what drawing will need, which takes as long as a few figures."""
    import matplotlib.backends.backend_agg
    import matplotlib.backends.backend_svg
    import matplotlib.figure  # noqa: F401


@cache
def _families_with(characters: frozenset[str]) -> tuple[str, ...]:
    """Installed fonts that have as many of the characters as can be found, sans-serif ones first."""
    from matplotlib import font_manager, ft2font

    # matplotlib's own list leaves out the fonts that were installed after it was made.
    known = {font.fname for font in font_manager.fontManager.ttflist}
    files = sorted(known.union(font_manager.findSystemFonts()), key=lambda file: ("sans" not in file.lower(), file))
    families, wanted = [], set(characters)
    for file in files:
        try:
            font = ft2font.FT2Font(file)
            found = {character for character in wanted if font.get_char_index(ord(character))}
            # A font of last resort has a box for every character.
            if not found or "lastresort" in font.family_name.lower().replace(" ", ""):
                continue
            if file not in known:
                font_manager.fontManager.addfont(file)
        except (OSError, RuntimeError):  # a damaged font, or one of bitmaps
            continue
        families.append(font.family_name)
        if not (wanted := wanted - found):
            break
    return tuple(families)


def _draw(block: Figure, fallbacks: tuple[str, ...], with_png: bool) -> tuple[dict[str, bytes], frozenset[str]]:
    """The images, and the characters that their fonts lack."""
    import matplotlib.figure
    import numpy as np
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    svg, images = io.BytesIO(), {}
    # The defaults are matplotlib's own, and not the user's. Asking for its backend would load pyplot.
    defaults = {name: matplotlib.rcParamsDefault[name] for name in matplotlib.rcParamsDefault if name != "backend"}
    style = defaults | STYLE | {"font.family": ["sans-serif", *fallbacks]}
    with matplotlib.rc_context(style), warnings.catch_warnings(record=True) as raised:
        warnings.filterwarnings("always", message="Glyph ")
        figure = matplotlib.figure.Figure(figsize=block.inches, dpi=DOTS_PER_INCH, layout="constrained")
        canvas = FigureCanvasAgg(figure)
        block.draw(figure.add_subplot())
        box = _lay_out(figure, block)
        if with_png:
            figure.savefig(os.devnull, format="rgba", bbox_inches=box)  # which leaves the pixels on the canvas
            images["png"] = as_png(np.asarray(canvas.buffer_rgba()), DOTS_PER_INCH)
        figure.savefig(svg, format="svg", dpi=_DOTS_IN_SVG, bbox_inches=box, metadata={"Date": None})
    lacking = set()
    for warning in raised:
        if glyph := _NO_GLYPH.match(str(warning.message)):
            lacking.add(chr(int(glyph[1])))
        else:
            warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)
    return {"svg": svg.getvalue()} | images, frozenset(filter(str.isprintable, lacking))


def _lay_out(figure: Any, block: Figure) -> Any:
    """Place the axes once, as each saving would otherwise draw the figure twice. Gives the box to which to trim it."""
    if not block.trimmed:
        figure.get_layout_engine().execute(figure)
    figure.set_layout_engine(None)
    if not block.trimmed:
        return None
    figure.subplots_adjust(left=0.08, right=0.92, bottom=0.7 / block.inches[1], top=0.99)
    return figure.get_tightbbox().padded(0.06)
