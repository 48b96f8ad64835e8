"""The settings of a trajectory, which a scenario may change."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from distsamp.errors import InputError, require_number

# A standard deviation of logs: a number, or the two ends of a uniform prior.
Spread: TypeAlias = float | Sequence[float]
_MOST_SD = 5


@dataclass(frozen=True, kw_only=True)
class TrajectorySettings:
    """As `fit_trajectory` describes them."""

    process_sd: Spread = (0.0, 0.05)
    additional_sd: Spread = 0.0
    min_growth: float = -0.1
    later_removals: float | None = None
    baseline: int | None = None
    until: int | None = None
    generation_time: float | None = None

    def __post_init__(self) -> None:
        ends_of("process_sd", self.process_sd)
        ends_of("additional_sd", self.additional_sd)
        require_number("min_growth", self.min_growth)
        if abs(self.min_growth) > 1:
            raise InputError(f"min_growth is {self.min_growth}, and must be from -1 to 1. It is no percentage.")
        if self.later_removals is not None:
            require_number("later_removals", self.later_removals, least=0)
        if self.generation_time is not None:
            require_number("generation_time", self.generation_time, above=0)
        for name in ("baseline", "until"):
            if not isinstance(getattr(self, name), Integral | None):
                raise InputError(f"{name} is {getattr(self, name)!r}, and must be a year, as a whole number.")


def ends_of(name: str, spread: Any) -> tuple[float, float]:
    """The ends of a standard deviation's prior, which are equal if it is fixed.

    >>> ends_of("process_sd", 0.02), ends_of("process_sd", [0, 0.05])
    ((0.02, 0.02), (0.0, 0.05))
    """
    ends = list(spread) if isinstance(spread, list | tuple | np.ndarray) else [spread, spread]
    for end in ends:
        require_number(name, end, least=0)
    if len(ends) != 2 or ends[0] > ends[1]:
        raise InputError(f"{name} is {ends}. Give one number, or the ends of its range as [low, high].")
    if ends[1] > _MOST_SD:
        raise InputError(f"{name} reaches {ends[1]}, and the limit is {_MOST_SD}. It is like a CV, and no percentage.")
    return float(ends[0]), float(ends[1])
