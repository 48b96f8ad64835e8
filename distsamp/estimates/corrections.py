"""Multipliers and availability: the factors that an estimate is divided by."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from distsamp.columns import label
from distsamp.detection import DetectionFit, DetectionSet, curve_of
from distsamp.display import UNCORRECTED
from distsamp.errors import InputError, require_number
from distsamp.estimates.dives import dive_availability, mean_time, seconds_in_view
from distsamp.estimates.tags import DepthRule, animal_shares
from distsamp.io import Location, Source

ByLevel = float | Mapping[str, float]


@dataclass(frozen=True)
class Multiplier:
    """A factor that divides every estimate, such as g(0) or a decay time.

    Parameters
    ----------
    value
        One number is one estimate that all strata share. A mapping gives an independent estimate for each level of
        `by`, and each sighting takes its own level's.
    se, df
        Its standard error, and that error's degrees of freedom. Each may be a mapping too.
    name
        Its label in the tables.
    by
        The column whose levels have values, such as platform or species.

    Examples
    --------
    >>> import distsamp as ds
    >>> ds.Multiplier({"aircraft": 0.6, "ship": 0.9}, se=0.05, name="g(0)", by="platform").value["ship"]
    0.9
    """

    value: ByLevel
    se: ByLevel = 0.0
    df: ByLevel = math.inf
    name: str = ""
    by: str = dataclasses.field(default="stratum", kw_only=True)

    def __post_init__(self) -> None:
        if not isinstance(self.by, str):
            raise InputError(f"{title_of(self)}: by is {self.by!r}, and must be the name of one column.")
        if (isinstance(self.value, Mapping) and not self.value) or (
            self.by.lower() != "stratum" and not isinstance(self.value, Mapping)
        ):
            raise InputError(f"{title_of(self)} goes by {self.by}, so value must give a number for each {self.by}.")
        for field in ("value", "se", "df"):
            given = getattr(self, field)
            if isinstance(given, Mapping):
                object.__setattr__(self, field, {label(level): value for level, value in given.items()})
                if not isinstance(self.value, Mapping):
                    raise InputError(f"{title_of(self)}: {field} is given by {self.by}, so value must be too.")
            for number in _numbers(given):
                if field == "se":
                    require_number(f"{title_of(self)}: se", number, least=0)
                elif field == "value" or number != math.inf:
                    require_number(f"{title_of(self)}: {field}", number, above=0)

    @classmethod
    def from_trial(cls, detection: DetectionFit | DetectionSet, name: str = "g(0)") -> "Multiplier":
        """g(0) and its error, from a two-observer fit to a separate trial.

        Parameters
        ----------
        detection
            A fit with a `recapture` formula, or candidates of which the selected one has it.
        name
            The multiplier's label in the tables.

        Returns
        -------
        Multiplier
            To pass to `estimate_abundance` for a survey with one observer.

        Examples
        --------
        Observer 1 saw 30 of the 40 groups that observer 2 saw.

        >>> import distsamp as ds, pandas as pd
        >>> groups = pd.DataFrame({"object": range(40), "distance": [n**2 / 5 for n in range(40)]})
        >>> first = groups.assign(observer=1, detected=[1, 1, 1, 0] * 10)
        >>> rows = pd.concat([first, groups.assign(observer=2, detected=1)], ignore_index=True)
        >>> trial = ds.Survey.from_tables(sightings=rows, units=ds.Units(distance="m"))
        >>> round(ds.Multiplier.from_trial(ds.fit_detection(trial, recapture="1", observers="trial")).value, 2)
        0.75
        """
        fit = detection.selected if isinstance(detection, DetectionSet) else detection
        if not isinstance(fit, DetectionFit) or fit.model.recapture is None:
            raise InputError(f'multiplier "{name}": g(0) needs a detection function with a recapture formula.')
        return TrialMultiplier(fit.g0, fit.g0_se, fit.n - curve_of(fit).parameters, name)


class TrialMultiplier(Multiplier):
    """g(0) from a separate trial, which a survey with two observers of its own must not also apply."""


@dataclass(frozen=True)
class Availability(Multiplier):
    """The share of animals that can be seen as the observers pass. Each one is a scenario of its own.

    Parameters
    ----------
    value
        The share, above 0 and at most 1; or a mapping with one for each level of `by`.
    se, df
        Its standard error, and that error's degrees of freedom. Each may be a mapping too.
    name
        The scenario's label in the tables. By default it is the value as a percentage.
    by
        The column whose levels have values.
    origin
        How the value was worked out, for the report. `from_dive_cycle` and `from_tags` fill it in.
    animals
        Each tagged animal's share, which `from_tags` fills in.

    Examples
    --------
    >>> import distsamp as ds
    >>> ds.Availability(0.36, se=0.05).name
    '36%'
    """

    origin: str = dataclasses.field(default="", kw_only=True, repr=False, compare=False)
    animals: pd.DataFrame | None = dataclasses.field(default=None, kw_only=True, repr=False, compare=False)

    @classmethod
    def from_dive_cycle(
        cls,
        *,
        surface_seconds: float,
        dive_seconds: float,
        in_view_seconds: float | None = None,
        window_m: float | None = None,
        speed_kmh: float | None = None,
        speed_knots: float | None = None,
        surface_se_seconds: float = 0.0,
        dive_se_seconds: float = 0.0,
        df: float = math.inf,
        name: str = "",
    ) -> "Availability":
        """(s + d (1 - exp(-t/d))) / (s + d), for mean surface time s, mean dive time d and time in view t.

        Parameters
        ----------
        surface_seconds, dive_seconds
            The mean times for which an animal is visible, s, and hidden, d.
        in_view_seconds
            The time t for which a spot on the sea is in view.
        window_m, speed_kmh, speed_knots
            In place of t: the length of the viewing window along the track, and one ground speed.
        surface_se_seconds, dive_se_seconds, df
            The standard errors of the two means, and their degrees of freedom.
        name
            The scenario's label in the tables.

        Returns
        -------
        Availability
            With its standard error by the delta method.

        Examples
        --------
        >>> import distsamp as ds
        >>> ds.Availability.from_dive_cycle(surface_seconds=30, dive_seconds=90, window_m=500, speed_kmh=180).name
        '32.9%'
        """
        surface = mean_time("surface", surface_seconds, surface_se_seconds)
        dive = mean_time("dive", dive_seconds, dive_se_seconds)
        in_view, view = seconds_in_view(in_view_seconds, window_m, speed_kmh, speed_knots)
        value, se = dive_availability(surface_seconds, dive_seconds, in_view, surface_se_seconds, dive_se_seconds)
        origin = f"the chance of being at the surface while in view, given {surface}, {dive} and {view}"
        return cls(value, se, df, name, origin=origin)

    @classmethod
    def from_tags(
        cls,
        source: Source | Location,
        *,
        depth: float,
        depth_unit: str,
        hours: Sequence[float] | None = None,
        utc_offset_hours: float | None = None,
        max_gap_minutes: float = 30.0,
        resolution: float | None = None,
        name: str = "",
    ) -> "Availability":
        """The mean over tagged animals of the share of time at or above `depth`, with animals - 1 df.

        Parameters
        ----------
        source
            Records with the roles `animal`, `depth` (positive downwards) and `time`.
        depth, depth_unit
            The greatest depth at which an animal can be seen; and "m", "cm" or "ft", for the records too.
        hours, utc_offset_hours
            The start and end of the time of day that counts, such as (9, 16.5), or (22, 4) across midnight. They are
            on the records' own clock, unless `utc_offset_hours` says that it is UTC and they are that far ahead.
        max_gap_minutes
            A longer time between records is left out.
        resolution
            The tags' step in depth. Without it, the smallest step in each animal's records.
        name
            The scenario's label in the tables.

        Returns
        -------
        Availability
            With each animal's share in `animals`.

        Examples
        --------
        >>> import distsamp as ds, pandas as pd
        >>> times = list(pd.date_range("2024-07-01 09:00", periods=5, freq="10min"))
        >>> depths = [0, 9, 8, 9, 0, 1, 0, 9, 8, 0]
        >>> records = pd.DataFrame({"animal": ["A"] * 5 + ["B"] * 5, "time": times * 2, "depth": depths})
        >>> ds.Availability.from_tags(records, depth=2, depth_unit="m").animals["share"].tolist()
        [0.25, 0.5]
        """
        rule = DepthRule(depth, depth_unit, hours, utc_offset_hours, max_gap_minutes, resolution)
        animals = animal_shares(source, rule)
        used = animals.dropna(subset="share")
        value, se = float(used["share"].mean()), float(used["share"].sem())
        return cls(value, se, len(used) - 1, name, origin=rule.in_words(used), animals=animals)

    def __post_init__(self) -> None:
        super().__post_init__()
        for value in _numbers(self.value):
            if value > 1:
                raise InputError(
                    f"{title_of(self)}: value is {value:g}, and availability is a proportion of at most 1. "
                    f"For {value:g}%, write {value / 100:g}."
                )
        for se in _numbers(self.se):
            if se > 0.5:
                raise InputError(f"{title_of(self)}: se is {se:g}, and that of a proportion cannot be above 0.5.")
        if self.name == UNCORRECTED:
            raise InputError(f'An availability cannot be called "{UNCORRECTED}", which is the estimate without one.')
        if not self.name:
            name = f"by {self.by}" if isinstance(self.value, Mapping) else f"{100 * self.value:.3g}%"
            object.__setattr__(self, "name", name)


def title_of(correction: Multiplier) -> str:
    """What messages call a correction."""
    kind = type(correction).__name__.lower()
    return f'{kind} "{correction.name}"' if correction.name else kind


def _numbers(given: ByLevel) -> list[float]:
    return list(given.values()) if isinstance(given, Mapping) else [given]
