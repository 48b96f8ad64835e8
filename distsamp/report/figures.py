"""A figure block as image files. It bypasses pyplot, so it opens no window and leaves a notebook's state alone."""

import io
import warnings
from typing import Any

from distsamp.report.blocks import Figure

STYLE: Any = {
    "font.size": 9.5,
    "axes.edgecolor": "#5B6470",
    "axes.linewidth": 0.7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.color": "#3C444E",
    "ytick.color": "#3C444E",
    # Without a fixed salt, the identifiers in an SVG file are random.
    "svg.hashsalt": "distsamp",
}
DOTS_PER_INCH = 200


def render_figure(block: Figure) -> dict[str, bytes]:
    """The figure as SVG, for the report and for journals, and as PNG, for word processors."""
    import matplotlib.figure
    import matplotlib.style

    svg, png = io.BytesIO(), io.BytesIO()
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        # A label in a script that the font lacks is still whole in the tables.
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        figure = matplotlib.figure.Figure(figsize=block.inches, layout="constrained")
        block.draw(figure.add_subplot())
        box = None
        if block.trimmed:
            figure.set_layout_engine(None)
            figure.subplots_adjust(left=0.08, right=0.92, bottom=0.7 / block.inches[1], top=0.99)
            box = figure.get_tightbbox().padded(0.06)
        figure.savefig(png, format="png", dpi=DOTS_PER_INCH, bbox_inches=box)
        # Working out the layout is half the cost of saving, and once is enough.
        figure.set_layout_engine(None)
        figure.savefig(svg, format="svg", dpi=DOTS_PER_INCH, bbox_inches=box, metadata={"Date": None})
    return {"svg": svg.getvalue(), "png": png.getvalue()}
