"""The years that a trajectory spans, and the removals in each."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import floor

import numpy as np

from distsamp.arrays import Array
from distsamp.demography.removals import Removals, Series, series_of
from distsamp.demography.trajectory.indices import Index
from distsamp.demography.trajectory.settings import TrajectorySettings
from distsamp.display import number
from distsamp.errors import InputError, quoted, warn
from distsamp.ranking import repeated_names

MOST_SURVEYS = 50
MOST_YEARS = 300
_MOST_INDICES = 20
_RECENT = 5
_FURTHEST_AHEAD = 100  # IUCN's limit on looking forward


@dataclass(frozen=True)
class Years:
    """The table runs from `first` to `until`. Surveys and indices run from `start` to `end`, which are S and T."""

    first: int
    baseline: int
    start: int
    end: int
    until: int

    @classmethod
    def of(
        cls, surveys: Sequence[float], indices: Sequence[Index], removals: Removals | None, settings: TrajectorySettings
    ) -> "Years":
        """From the surveys' years. What does not fit together is refused."""
        _require_enough(len(surveys), indices)
        observed = [*map(floor, surveys), *(int(year) for index in indices for year in index.years[[0, -1]])]
        start, end = min(observed), max(observed)
        first = start if removals is None else int(series_of(removals).years[0])
        if first > start:
            raise InputError(
                f"The removals start in {first}, after the first survey or index in {start}. Give them from {start}, "
                "with 0 where there were none."
            )
        if start == end:
            raise InputError(f"Every survey is of {start}, so they cannot show a change. Add another, or an index.")
        baseline = first if settings.baseline is None else settings.baseline
        until = end if settings.until is None else settings.until
        if not first <= baseline < end:
            raise InputError(
                f"baseline is {baseline}. It must be from {first}, when the data or the removals start, to {end - 1}, "
                "the year before the last survey or index."
            )
        if until < end:
            raise InputError(f"until is {until}, and must be {end} or later, as the surveys and indices run to then.")
        if until - first > MOST_YEARS:
            raise InputError(f"The trajectory runs from {first} to {until}, and the limit is {MOST_YEARS} years.")
        return cls(first, baseline, start, end, until)

    def spans(self, generation_time: float) -> dict[str, tuple[int, int]]:
        """The first and last year of each change that is reported.

        >>> Years(1986, 1986, 1987, 2007, 2007).spans(29.7)
        {'baseline': (1986, 2007), 'generations': (1987, 2076)}
        """
        width = max(10, floor(3 * generation_time + 0.5))
        first = max(self.start, self.end - width)
        spans = {
            "baseline": (self.baseline, self.end),
            "generations": (first, min(first + width, self.end + _FURTHEST_AHEAD)),
        }
        return spans | ({"projection": (self.end, self.until)} if self.until > self.end else {})

    def share_observed(self, first: int, last: int) -> float:
        return max(min(last, self.end) - max(first, self.start), 0) / (last - first)


@dataclass(frozen=True)
class Deaths:
    """The removals in any year from the first of `known`, and `later` after its last. A row is a draw."""

    known: Series
    later: Array

    @classmethod
    def of(cls, removals: Removals | None, later: float | None, end: int) -> "Deaths":
        """Without a record of removals there are none until the year `end`."""
        known = Series(np.array([end - 1]), np.zeros((1, 1))) if removals is None else series_of(removals)
        recent = known.draws[:, -_RECENT:].mean(axis=1)
        if later is None and known.years[-1] < end - 1:
            warn(
                "removals-assumed",
                f"The removals end in {known.years[-1]}, and the surveys and indices run to {end}. From then on the "
                f"trajectory takes {number(recent.mean())} a year, the mean of the last "
                f"{min(_RECENT, len(known.years))}. Extend the record, or set later_removals.",
            )
        return cls(known, recent if later is None else np.full(len(recent), float(later)))

    def during(self, year: int) -> Array:
        if year > self.known.years[-1]:
            return self.later
        place = year - self.known.years[0]
        return self.known.draws[:, place] if place >= 0 else np.zeros(len(self.later))


def _require_enough(surveys: int, indices: Sequence[Index]) -> None:
    if not surveys:
        raise InputError(
            "A trajectory needs at least one survey, as indices cannot give the number of animals. List them under "
            "surveys, here or in [trend]."
        )
    if surveys == 1 and not indices:
        raise InputError("One survey and no index cannot show a change. Add a second survey, or an index.")
    if surveys > MOST_SURVEYS or len(indices) > _MOST_INDICES:
        raise InputError(
            f"A trajectory takes at most {MOST_SURVEYS} surveys and {_MOST_INDICES} indices, and there are {surveys} "
            f"and {len(indices)}."
        )
    if twice := repeated_names([index.name for index in indices]):
        raise InputError(f"Several indices are called {quoted(twice)}. Give each a name of its own.")
