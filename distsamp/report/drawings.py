"""Histograms and spreads of distances as SVG. They are plain enough to need no matplotlib, which is slow to load."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from distsamp.arrays import Array
from distsamp.display import COLOURS, GREY, abridged
from distsamp.report.blocks import Drawing
from distsamp.report.covariates import Levels
from distsamp.report.histograms import round_edges

# Lengths are in points. The width can be read on a telephone.
_WIDTH, _RIGHT, _FOOT, _ROW = 403, 388, 36, 12.5
_INK, _AXIS, _GRID = "#1C232B", "#5B6470", "#E3E7EB"
_LONGEST_LABEL = 22


def histogram(
    name: str, caption: str, edges: Array, heights: Array, labels: tuple[str, str], cuts: Sequence[float]
) -> Drawing:
    """Bars, which are grey within the offset, with a dashed line at each of `cuts`."""
    sheet, tallest = _Sheet(173, 50, edges[0], edges[-1]), 1.05 * heights.max() or 1
    for near, far, height in zip(edges[:-1], edges[1:], heights * (sheet.base - 6) / tallest, strict=True):
        left, width, fill = sheet.x(near), sheet.x(far) - sheet.x(near), COLOURS[0] if near >= 0 else GREY
        sheet.add("rect", x=left, y=sheet.base - height, width=max(width - 0.6, 0.3), height=height, fill=fill)
    for tick in _ticks(0, tallest, 4):
        if tick % 1 == 0 or (heights % 1).any():
            y = sheet.base - tick * (sheet.base - 6) / tallest
            sheet.line(sheet.left - 3, y, sheet.left, y)
            sheet.text(f"{tick:,g}", x=sheet.left - 6, y=y + 3.3, text_anchor="end")
    sheet.text(labels[1], transform=f"translate(11 {sheet.base / 2}) rotate(-90)", text_anchor="middle")
    return sheet.finished(name, caption, labels[0], cuts)


def spreads(
    name: str, caption: str, covariates: Sequence[tuple[str, Levels]], label: str, cuts: Sequence[float]
) -> Drawing:
    """For each covariate, a row for each level: its median distance, its middle half and its middle 90%."""
    furthest = max(np.quantile(distances, 0.95) for _, levels in covariates for _, distances in levels)
    rows = sum(len(levels) + 1.4 for _, levels in covariates)
    sheet, y = _Sheet(_FOOT + _ROW * rows, 155, 0, 1.03 * furthest or 1), _ROW / 2
    for tick in sheet.ticks:
        sheet.line(sheet.x(tick), 0, sheet.x(tick), sheet.base, _GRID)
    for covariate, levels in covariates:
        sheet.text(abridged(covariate, _LONGEST_LABEL), x=1, y=y + 3.3, font_weight="bold")
        for level, distances in levels:
            y += _ROW
            lowest, lower, median, upper, highest = map(sheet.x, np.quantile(distances, [0.05, 0.25, 0.5, 0.75, 0.95]))
            sheet.text(f"{abridged(level, _LONGEST_LABEL)} ({len(distances):,})", x=7, y=y + 3.3, font_size=9)
            sheet.line(lowest, y, highest, y, COLOURS[0])
            sheet.line(lower, y, upper, y, COLOURS[0], stroke_width=6)
            sheet.add("circle", cx=median, cy=y, r=2.5, fill="white", stroke=_INK, stroke_width=0.8)
        y += 1.4 * _ROW
    return sheet.finished(name, caption, label, cuts)


class _Sheet:
    """An image with an axis of distance along its foot, from `low` at `left` to `high`."""

    def __init__(self, height: float, left: float, low: float, high: float) -> None:
        self.height, self.base, self.left, self.low, self.high = height, height - _FOOT, left, low, high
        self.ticks = _ticks(low, high, (_RIGHT - left) // 55)
        self.svg = Element("svg", xmlns="http://www.w3.org/2000/svg", viewBox=f"0 0 {_WIDTH} {height:g}", fill=_INK)
        self.svg.set("style", "font: 9.5px 'DejaVu Sans', 'Segoe UI', Helvetica, Arial, sans-serif")

    def x(self, distance: float) -> float:
        return self.left + (_RIGHT - self.left) * (distance - self.low) / (self.high - self.low)

    def add(self, tag: str, **attributes: float | str) -> Element:
        written = {name: value if isinstance(value, str) else f"{value:.5g}" for name, value in attributes.items()}
        return SubElement(self.svg, tag, {name.replace("_", "-"): value for name, value in written.items()})

    def line(self, x1: float, y1: float, x2: float, y2: float, stroke: str = _AXIS, **style: float | str) -> None:
        self.add("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=stroke, **{"stroke_width": 0.8} | style)

    def text(self, words: str, **attributes: float | str) -> None:
        self.add("text", **attributes).text = "".join(letter if letter.isprintable() else " " for letter in words)

    def finished(self, name: str, caption: str, label: str, cuts: Sequence[float]) -> Drawing:
        self.line(self.left, 0, self.left, self.base)
        self.line(self.left, self.base, _RIGHT, self.base)
        for tick in self.ticks:
            self.line(self.x(tick), self.base, self.x(tick), self.base + 3)
            self.text(f"{tick:,g}", x=self.x(tick), y=self.base + 14, text_anchor="middle")
        for x in (self.x(cut) for cut in cuts if cut <= self.high):
            self.line(x, 0, x, self.base, COLOURS[1], stroke_width=1.2, stroke_dasharray="4 2")
        self.text(label, x=(self.left + _RIGHT) / 2, y=self.base + 29, text_anchor="middle")
        return Drawing(name, caption, tostring(self.svg, encoding="utf-8"), (_WIDTH / 72, self.height / 72))


def _ticks(low: float, high: float, about: float) -> list[float]:
    return [tick for tick in round_edges(low, high, int(about)).tolist() if low <= tick <= high]
