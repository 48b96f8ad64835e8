"""Words and numbers that people write for "not known", which would otherwise be taken for a name or a measurement."""

import re

import numpy as np

from distsamp.arrays import Array
from distsamp.errors import quoted
from distsamp.io.table import Table

_UNKNOWN = re.compile(
    r"unkn?\.?|unknown|unid(ent(ified)?)?|unmarked|no[ _-]?(id|match)|not[ _-]identified|tbd"
    r"|none|null|(?-i:nan|NaN|NAN)|#?n/?a|[?.-]+",
    re.IGNORECASE,
)
NUMBER_CODES = (-1, -9, -99, -999, -9999, 999, 9999, 99999)


def refuse_words_for_unknown(table: Table, role: str, further: tuple[str, ...] = ()) -> None:
    """All the rows with such a word would be taken for one animal, or one occasion."""
    codes, names = table.codes(role)
    used = np.unique(codes[codes >= 0])
    words = [code for code in used if _UNKNOWN.fullmatch(names[code]) or names[code].lower() in further]
    table.refuse(
        np.isin(codes, words),
        f"the {role} is {quoted(names[words])}, which would count as one {role}. If it means not identified, add it "
        f"to missing. If it is an {role}'s name, rename the {role}.",
    )


def code_among(values: Array) -> float | None:
    """A usual code that over one in a hundred values have, and that lies well beyond all the others.

    >>> code_among(np.array([0, 1, 2, 40, 9999.0])), code_among(np.array([-1, 0, 1, 2, 40.0]))
    (9999.0, None)
    """
    levels = np.unique(values[~np.isnan(values)])
    if len(levels) < 3:
        return None
    step = np.diff(levels).min()
    for end, neighbour in (levels[:2], levels[:-3:-1]):
        apart = abs(end - neighbour) > max(5 * step, abs(neighbour) / 2)
        if end in NUMBER_CODES and apart and (values == end).mean() > 0.01:
            return float(end)
    return None
