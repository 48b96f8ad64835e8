"""How results show themselves: as text, in a notebook, and on a pair of axes."""

from __future__ import annotations

import re
from html import escape
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

TOTAL = "Total"  # the last row of each group of strata or years
UNCORRECTED = "uncorrected"  # the estimate without availability
BASE = "base"  # the scenario that changes nothing
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
METHODS = {"design": "Design-based", "studentised": "Design-based, studentised", "averaged": "Model-averaged"}

# Okabe and Ito's palette, which people with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#8A9199"


def number(value: float, digits: int = 3) -> str:
    """A number for reading: at least `digits` significant figures, and never a rounded whole part.

    >>> number(19811.2), number(0.063592), number(12.0), number(float("nan"))
    ('19,811', '0.0636', '12', '')
    """
    if value != value:
        return ""
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e15 else f"{value:.{digits}g}"


def scenario_name(name: str) -> str:
    """A scenario of the life history or the removals, as a table or a figure names it."""
    return "Main case" if name == BASE else name


def method_name(method: str) -> str:
    """A method of the abundance table, as a heading or in a legend."""
    return METHODS.get(method, method.capitalize())


def availability_name(name: str) -> str:
    """An availability scenario as a heading or a row. A bare number would not say what it is a share of.

    >>> [availability_name(name) for name in ("36%", "0.36", "at surface", "uncorrected")]
    ['36% available', 'Availability 0.36', 'at surface', 'Uncorrected']
    """
    if re.fullmatch(r"[\d.]+ ?%", name):
        return f"{name} available"
    if re.fullmatch(r"0?\.\d+|1\.0*", name):
        return f"Availability {name}"
    return "Uncorrected" if name == UNCORRECTED else name


def axes(ax: Axes | None) -> Axes:
    """The axes to draw on: those given, or a new figure's."""
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(layout="constrained")
    return ax


def strip_beneath(ax: Axes, label: str, height: float = 0.22) -> Axes:
    """Axes along the foot of a plot, on the same x, with a scale of their own on the right."""
    strip = ax.inset_axes((0, 0, 1, height), sharex=ax, zorder=6)
    strip.spines[:].set_visible(True)
    strip.spines["top"].set_visible(False)
    strip.tick_params(labelbottom=False, left=False, labelleft=False, right=True, labelright=True, labelsize=8)
    strip.yaxis.set_label_position("right")
    strip.set_ylabel(label, fontsize=8)
    strip.locator_params(axis="y", nbins=2)
    return strip


def literal(label: object) -> str:
    """A user's label, escaped so that matplotlib does not read it as mathematics."""
    return str(label).replace("$", r"\$")


def xml_safe(text: str) -> str:
    """A user's text with a space for each character that an XML file cannot hold."""
    return _NOT_XML.sub(" ", text)


def shortened(label: str, longest: int) -> str:
    """A `literal` label that leaves room for the plot."""
    return literal(abridged(label, longest))


def abridged(label: str, longest: int) -> str:
    """A long label without its middle, since labels often differ at the end."""
    half = longest // 2
    return label if len(label) <= longest else f"{label[:half]}…{label[-half:]}"


def as_text(table: pd.DataFrame) -> str:
    """A table with its numbers rounded for reading."""
    return table.to_string(index=False, na_rep="", float_format=lambda x: number(x, 4))


def as_html(table: pd.DataFrame) -> str:
    """The same for a notebook, with its labels escaped."""
    return table.to_html(index=False, na_rep="", float_format=lambda x: number(x, 4))


class Displayed:
    """Gives a result its `summary()` and its notebook form, from a heading and a table."""

    def _headline(self) -> tuple[str, pd.DataFrame]:
        raise NotImplementedError

    def summary(self) -> str:
        """The result in a few lines of text."""
        heading, table = self._headline()
        return f"{heading}\n{as_text(table)}"

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        heading, table = self._headline()
        return f"<p>{escape(heading)}</p>{as_html(table)}"


def write_folder(result: Displayed, folder: str | PathLike[str]) -> Path:
    """Write one result's output folder. Results lie below the report, so they reach it by name, and only here."""
    return import_module("distsamp.pipeline").write_result(result, folder)


def headline_of(result: Displayed) -> tuple[str, pd.DataFrame]:
    """The heading and the table by which a result shows itself."""
    return result._headline()  # noqa: SLF001


def unit(name: str | None) -> str:
    """A unit as it is printed.

    >>> unit("km2"), unit(None)
    ('km²', '')
    """
    return (name or "").replace("2", "²")
