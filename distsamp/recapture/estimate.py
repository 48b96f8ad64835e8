"""The photo-identification estimate, from counts or from a table of encounters."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from distsamp.choices import Period
from distsamp.errors import InputError, require_confidence
from distsamp.io import Location, Source
from distsamp.recapture.counts import require_whole, typed_counts
from distsamp.recapture.doubts import check_ceiling, check_recaptures
from distsamp.recapture.encounters import Encounters, read_encounters
from distsamp.recapture.posterior import abundances, posterior, summaries
from distsamp.recapture.result import Recapture

Occasions: TypeAlias = Sequence[Mapping[str, int | str | None]] | pd.DataFrame

MOST_TERMS = 1_000_000_000
MOST_THRESHOLDS = 8


def estimate_recapture(
    occasions: Occasions | None = None,
    *,
    ceiling: int,
    encounters: Source | Location | None = None,
    min_quality: float | None = None,
    period: Period | None = None,
    first_month: int | None = None,
    confidence: float = 0.95,
) -> Recapture:
    """The abundance of a closed population from photo-identification, by Gazey and Staley's (1986) method.

    Parameters
    ----------
    occasions
        In order of time, the different animals `caught` on each occasion, how many of them were `recaptured` from
        earlier ones, and optionally its name as `occasion`.
    ceiling
        The highest abundance that the uniform prior allows. A warning says if it shapes the answer.
    encounters
        In place of `occasions`, a table with a row for each photograph: `animal`, and `occasion` or `date`.
    min_quality
        The lowest `quality` of photograph that is used. For grades of another kind, use a `Source` with `keep`.
    period, first_month
        Makes an occasion of each "year", "month", "week" or "day". A year starts in `first_month`, or else January.
    confidence
        The level of the intervals.

    Returns
    -------
    Recapture
        Its `table` has one row, with the posterior's mode, mean, median and intervals.

    Examples
    --------
    >>> import distsamp as ds
    >>> counts = [{"caught": 39}, {"caught": 54, "recaptured": 9}, {"caught": 70, "recaptured": 23}]
    >>> ds.estimate_recapture(counts, ceiling=500).table[["mode", "lower", "upper"]].values.tolist()
    [[251, 198, 360]]
    """
    return Study(occasions, ceiling, encounters, min_quality, period, first_month, confidence).estimate()


class Study:
    """The checked inputs of `estimate_recapture`."""

    def __init__(
        self,
        occasions: Occasions | None = None,
        ceiling: int | None = None,
        encounters: Source | Location | None = None,
        min_quality: float | None = None,
        period: Period | None = None,
        first_month: int | None = None,
        confidence: float = 0.95,
    ) -> None:
        require_confidence(confidence)
        self.ceiling, self.min_quality, self.confidence = require_whole("ceiling", ceiling), min_quality, confidence
        self.encounters: Encounters | None = None
        if encounters is not None and occasions is None:
            self.encounters = read_encounters(encounters, min_quality, period, first_month)
            self.counts = self.encounters.counts(min_quality)
        elif occasions is None or encounters is not None:
            raise InputError("Photo-identification needs either occasions, with their counts, or encounters; not both.")
        elif (min_quality, period, first_month) != (None, None, None):
            raise InputError("min_quality, period and first_month apply to encounters, and not to counts by occasion.")
        else:
            self.counts = typed_counts(occasions)
        if problem := self._problem(self.counts):
            raise InputError(problem)

    def estimate(self) -> Recapture:
        counts, ceiling = self.counts, self.ceiling
        probability = posterior(counts, ceiling)
        row = summaries(counts, probability, ceiling, self.confidence)
        shaped = check_ceiling(counts, probability, ceiling, self.confidence)
        fit_p = check_recaptures(counts, int(row["mode"]), ceiling)
        return Recapture(
            table=pd.DataFrame([{**row, "ceiling_matters": shaped, "fit_p": fit_p}]),
            occasions=counts.assign(expected=counts["caught"] * counts["marked_before"] / row["mode"]),
            posterior=pd.DataFrame({"abundance": abundances(counts, ceiling).astype(int), "probability": probability}),
            quality=self._by_quality(),
            excluded=self.encounters.excluded if self.encounters else None,
            min_quality=self.min_quality,
            confidence=self.confidence,
        )

    def _problem(self, counts: pd.DataFrame) -> str | None:
        marked = int(counts["new"].sum())
        if (counts["caught"] > 0).sum() < 2:
            return "Animals were caught on fewer than 2 occasions, so none could have been recaptured."
        if self.ceiling <= marked:
            return (
                f"ceiling is {self.ceiling:,}, but {marked:,} different animals were identified. "
                "Set it well above any abundance that is plausible."
            )
        if len(counts) * self.ceiling > MOST_TERMS:
            return (
                f"With {len(counts):,} occasions the ceiling may be at most {MOST_TERMS // len(counts):,}. "
                "Lower it, or use longer occasions."
            )
        return None

    def _by_quality(self) -> pd.DataFrame | None:
        """The estimate under other thresholds of quality, where the data allow one. A poor photograph hides a match."""
        if self.encounters is None or self.encounters.quality is None or self.min_quality is None:
            return None
        levels = np.unique(self.encounters.quality)
        others = np.delete(levels, np.searchsorted(levels, self.min_quality))
        if len(others) >= MOST_THRESHOLDS:
            shares = np.linspace(0, 1, MOST_THRESHOLDS - 1, endpoint=False)
            others = np.intersect1d(others, np.quantile(self.encounters.quality, shares, method="lower"))
        rows = []
        for threshold in np.union1d(others, [self.min_quality]):
            counts = self.encounters.counts(threshold)
            if not self._problem(counts):
                row = summaries(counts, posterior(counts, self.ceiling), self.ceiling, self.confidence)
                kept = {name: row[name] for name in ("marked", "recaptures", "mode", "median", "lower", "upper")}
                rows.append({"min_quality": threshold, "photographs": counts["photographs"].sum(), **kept})
        return pd.DataFrame(rows)
