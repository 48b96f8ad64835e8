"""A column headed "distance" beside one such as "PerpDist". The first is then often the range, or reticles."""

import re

import numpy as np

from distsamp.errors import warn
from distsamp.io.table import Table

# Matched against a heading's letters alone.
_PERPENDICULAR = re.compile(
    r"^perp|perp(d|end)|dist.*perp|^p(er)?dist|^pdk?m?$|^xdist|(cross|off)track|lateraldist"
    r"|dist(ance)?(from|to|off)(the)?(track|line|transect)"
)


def doubt_distance_column(table: Table) -> None:
    """Warn where the column that was found for `distance` differs from one whose heading says perpendicular."""
    taken = table.column("distance")
    if table.is_chosen("distance") or _says_perpendicular(taken):
        return
    distances = np.abs(table.field("distance").numbers)
    for name in filter(_says_perpendicular, table.columns):
        others = np.abs(table.rows.pick(table.rows.stack.columns[name].numbers.values))
        differ = ~np.isnan(others) & ~np.isclose(distances, others, rtol=1e-3, atol=0)
        if differ.any():
            warn(
                "two-distances",
                f'{table.rows.place(differ)}: "{taken}" is read as the distance, but differs from "{name}". If that is '
                f'the distance from the line, set columns = {{ distance = "{name}" }}. Otherwise set columns = '
                f'{{ distance = "{taken}" }}.',
            )


def _says_perpendicular(heading: str) -> bool:
    return bool(_PERPENDICULAR.search(re.sub(r"[^a-z]", "", heading.lower())))
