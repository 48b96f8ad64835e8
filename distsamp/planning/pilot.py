"""What an earlier survey says of the precision of the next."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from distsamp.abundance import ENCOUNTER_RATE, Abundance, detection_of
from distsamp.arrays import Array
from distsamp.detection import curve_of
from distsamp.errors import InputError, prefixed, require_choice
from distsamp.estimates import Estimated, Picked, findings_of, rows_with, selected
from distsamp.units import in_metres

# A result, or a mapping: of its `estimate` with what picks from it, or of a typed-in `effort` and `sightings`.
Pilot: TypeAlias = Mapping[str, Any] | Any
_KEYS = ("estimate", "method", "availability", "where")


@dataclass(frozen=True)
class Precision:
    """One estimate of an analysis. Each part of cv² has a value for each of its surveyed strata, and then the total.

    `detection` is all that more sightings would lower, and `corrections` is what no effort would.
    """

    picked: Picked
    source: Estimated
    encounter: Array
    detection: Array
    corrections: Array

    @classmethod
    def of(cls, pilot: Pilot) -> "Precision":
        entry = pilot if isinstance(pilot, Mapping) else {"estimate": pilot}
        for key in entry:
            require_choice("A key of pilot", key, _KEYS)
        source: Any = entry.get("estimate")
        source = source.parts.get("abundance") if hasattr(source, "parts") else source
        if not isinstance(source, Estimated) or not isinstance(entry.get("where") or {}, Mapping):
            raise InputError("pilot must be an analysis that estimates abundance from a distance survey.")
        with prefixed("pilot: "):
            findings, where = findings_of(source), entry.get("where") or {}
            picked = Picked.among(findings, entry.get("method"), entry.get("availability"), None, where)
        totals = [picked.total(areas) for areas in (*(picked.areas[[name]] for name in picked.strata), picked.areas)]
        if not totals[-1].abundance > 0:
            raise InputError("pilot: it estimates no animals, so it says nothing of precision.")
        own = set(findings.methods[picked.method].under(picked.scenario).levels["individuals"].errors.sources)
        parts = np.zeros((3, len(totals)))
        for place, total in enumerate(totals):
            for error, loading in total.loadings.items():
                parts[2 if error not in own else int(error.name != ENCOUNTER_RATE), place] += loading @ loading
        return cls(picked, source, *parts)

    @property
    def abundance(self) -> Array:
        return np.array([self.picked.total(self.picked.areas[[name]]).abundance for name in self.picked.strata])

    def effort(self) -> pd.DataFrame:
        """The `effort` and `sightings` of each stratum."""
        if self.picked.method != "design" or not isinstance(self.source, Abundance):
            raise InputError('pilot: effort is planned from the variance of method = "design", and from no other.')
        table = self.source.effort
        return table[rows_with(table, self.picked.labels)].set_index("stratum").loc[list(self.picked.strata)]

    @property
    def reach(self) -> float:
        """The design-based estimate's truncation in metres: the least, if its sightings are from several platforms."""
        assert isinstance(self.source, Abundance)
        samples = [curve_of(selected(one)).sample for one in detection_of(self.source)]
        own = [one for one in samples if rows_with(one.sightings, self.picked.labels).any()]
        least = min(one.window.truncation for one in own or samples)
        return least * in_metres(self.picked.survey.units, "distance")

    @property
    def points(self) -> bool:
        """Whether the design-based estimate is of point transects."""
        return isinstance(self.source, Abundance) and selected(detection_of(self.source)[0]).window.points
