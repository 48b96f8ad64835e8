"""From the settings of a design to the pattern of each stratum."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np

from distsamp.arrays import Array
from distsamp.choices import DesignName, Edge
from distsamp.display import number
from distsamp.errors import InputError, Problems, listing, require_choice, require_number
from distsamp.geo import Polygons
from distsamp.planning.lines import Lines, Pattern
from distsamp.planning.plane import Region, flattened
from distsamp.planning.routes import Aircraft, Route, route_of
from distsamp.planning.settings import Strata
from distsamp.units import Units, in_metres

AMOUNTS = ("spacing", "effort", "transects", "hours")
MOST_TRANSECTS = 1_000_000
_MOST_LAID = 2_000_000  # transects times replicates
_AT_ONCE = 200_000
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Plan:
    """One stratum's design. `region` is the stratum itself, and the pattern's is wider where the `edge` is plus."""

    name: str
    region: Region
    pattern: Pattern
    edge: Edge

    def laid(self, starts: Array, aircraft: Aircraft | None) -> Iterator[tuple[Lines, Route]]:
        """The surveys from these starts, as many at a time as memory allows."""
        step = max(int(_AT_ONCE / (self.pattern.size + 3)), 1)
        for some in (starts[first : first + step] for first in range(0, len(starts), step)):
            lines = self.pattern.lay(some)
            yield lines, route_of(lines, self.region.plane, len(some), aircraft)


@dataclass(frozen=True)
class Plans:
    """Each stratum's design, and what they share. `reach` is the truncation and `speed` an hour's flying, in metres."""

    each: list[Plan]
    polygons: Polygons
    units: Units
    reach: float
    speed: float | None
    aircraft: Aircraft | None
    seed: int

    @property
    def points(self) -> bool:
        return self.each[0].pattern.design == "points"

    def starts(self, stratum: int, replicates: int) -> Array:
        """Starts that are spread evenly over one repeat of the pattern, in an order that is the stratum's own."""
        rng = np.random.default_rng([self.seed, 0, stratum])
        across, along = rng.random(2)
        number = rng.permutation(replicates)
        return np.column_stack([(number + across) / replicates, (number * _GOLDEN + along) % 1])

    def affordable(self, replicates: int) -> int:
        """As many of the replicates as can be laid in some seconds."""
        return int(np.clip(_MOST_LAID / sum(plan.pattern.size for plan in self.each), min(replicates, 2), replicates))


def plans_of(
    polygons: Polygons, units: Units, truncation: float, given: Mapping[str, Any], replicates: int, seed: int
) -> Plans:
    """`given` has the other settings of `design_survey` that shape the lines and the flights, by name."""
    by, problems = Strata(list(polygons.names), polygons.square_metres), Problems()
    for quantity in ("distance", "effort", "area"):
        with problems.noting():
            in_metres(units, quantity)
    problems.refuse()
    with problems.noting():
        designs = by.choices("design", given["design"], get_args(DesignName))
        if "points" in designs and len(set(designs)) > 1:
            raise InputError("design mixes points with lines, which no one analysis can take. Plan them apart.")
    with problems.noting():
        edges = by.choices("edge", given["edge"], get_args(Edge))
    with problems.noting():
        angles = _angles(by, given["angle"])
    with problems.noting():
        amounts = _amounts(by, given)
    with problems.noting():
        speed, aircraft = _flying(given, in_metres(units, "effort"))
    problems.refuse()
    lengths = _segment_lengths(by, designs, given["segment_length"]) * in_metres(units, "effort")
    plans = Plans([], polygons, units, truncation * in_metres(units, "distance"), speed, aircraft, seed)
    for place, name in enumerate(by.names):
        with problems.noting(f'Stratum "{name}": '):
            region = flattened(polygons.shapes[place], angles[place])
            covered = region.widened(plans.reach) if edges[place] == "plus" else region
            pattern = _sized(Pattern(covered, designs[place], segment_length=lengths[place]), *amounts[place], plans)
            plans.each.append(Plan(name, region, pattern, edges[place]))
    problems.refuse()
    _require_sense(plans, amounts)
    for place, (setting, hours) in enumerate(amounts):
        if setting == "hours":
            with problems.noting(f'Stratum "{by.names[place]}": '):
                plans.each[place] = _within_hours(plans, place, hours, plans.affordable(replicates))
    problems.refuse()
    return plans


def _angles(by: Strata, angle: Any) -> list[float | None]:
    """Each stratum's, or None for "auto"."""
    given = by.named("angle", angle)
    for name, value in given.items():
        if isinstance(value, str):
            require_choice("angle", value, ["auto"])
        else:
            require_number(f'angle of "{name}"' if isinstance(angle, Mapping) else "angle", value)
    return [None if value == "auto" else float(value) for value in given.values()]


def _amounts(by: Strata, given: Mapping[str, Any]) -> list[tuple[str, float]]:
    """The one setting that sizes each stratum's design, and its value there."""
    problems = Problems()
    found = {
        setting: (by.each if setting == "spacing" else by.shares)(setting, given[setting], every=False, above=0)
        for setting in AMOUNTS
        if given[setting] is not None
    }
    amounts = []
    for place, name in enumerate(by.names):
        own = [(setting, float(values[place])) for setting, values in found.items() if values[place] > 0]
        if len(own) != 1:
            has = listing(setting for setting, _ in own) or "none"
            problems.add(
                f'Stratum "{name}" needs just one of {listing(AMOUNTS)}, and has {has}. target_cv sets effort.'
            )
        amounts += own
    problems.refuse()
    return amounts


def _segment_lengths(by: Strata, designs: list[DesignName], given: Any) -> Array:
    segmented = np.array(designs) == "segments"
    lengths = np.full(len(designs), np.nan) if given is None else by.each("segment_length", given, every=False, above=0)
    if np.isnan(lengths[segmented]).any():
        raise InputError('design = "segments" needs segment_length, in the unit of effort, for each such stratum.')
    if given is not None and not segmented.any():
        raise InputError('segment_length is set, and no stratum has design = "segments".')
    return np.where(segmented, lengths, 0.0)


def _flying(given: Mapping[str, Any], metres: float) -> tuple[float | None, Aircraft | None]:
    speed, airfield, endurance = (given[name] for name in ("speed", "airfield", "endurance"))
    if (airfield is None) != (endurance is None):
        raise InputError("airfield and endurance go together. Give both for flights, or neither.")
    if speed is None:
        if needing := [name for name in ("hours", "endurance") if given[name] is not None]:
            raise InputError(f"{needing[0]} needs speed, in the unit of effort an hour.")
        return None, None
    require_number("speed", speed, above=0)
    if airfield is None:
        return speed * metres, None
    require_number("endurance", endurance, above=0)
    return speed * metres, Aircraft(position_of("airfield", airfield), endurance * speed * metres)


def position_of(setting: str, given: Any, *others: str) -> tuple[float, float]:
    """The longitude and latitude in a mapping that has those keys, and the `others`."""
    keys = ("latitude", "longitude", *others)
    if not isinstance(given, Mapping) or set(given) != set(keys):
        raise InputError(f"{setting} needs {listing(keys)}, and nothing else.")
    for key in keys:
        require_number(f"{setting}: {key}", given[key])
    if abs(given["latitude"]) > 90 or not -180 <= given["longitude"] <= 360:
        raise InputError(f"{setting} is not a place on the Earth. Give its latitude and longitude in decimal degrees.")
    return float(given["longitude"]), float(given["latitude"])


def _sized(pattern: Pattern, setting: str, value: float, plans: Plans) -> Pattern:
    """For hours it is a first guess, which is too close, as it allows for no time off effort."""
    metres = in_metres(plans.units, "effort")
    if setting == "spacing":
        return replace(pattern, spacing=value * metres)
    if setting == "transects":
        return pattern.with_transects(value)
    if setting == "effort":
        return pattern.with_effort(value * (1 if pattern.design == "points" else metres))
    assert plans.speed is not None
    return replace(pattern, spacing=max(pattern.region.area / (1.5 * value * plans.speed), 2 * plans.reach))


def _require_sense(plans: Plans, amounts: list[tuple[str, float]]) -> None:
    units, problems = plans.units, Problems()
    if (count := sum(plan.pattern.size for plan in plans.each)) > MOST_TRANSECTS:
        problems.add(
            f"The design has about {count:,.0f} {'points' if plans.points else 'transects'}, and the limit is a "
            f"million. Check the units: spacing, effort and segment_length are in {units.effort}."
        )
    for plan, (setting, _) in zip(plans.each, amounts, strict=True):
        if plan.pattern.spacing < 2 * plans.reach * (1 - 1e-9):
            problems.add(f'Stratum "{plan.name}": {overlap(setting, plan.pattern, plans.reach, units)}')
    problems.refuse()


def overlap(setting: str, pattern: Pattern, reach: float, units: Units) -> str:
    """The refusal of a spacing under twice the truncation."""
    kind, covered = ("points", "circles") if pattern.design == "points" else ("lines", "strips")
    return (
        f"{setting} puts {kind} {pattern.spacing / in_metres(units, 'effort'):.3g} {units.effort} apart, and with a "
        f"truncation of {reach / in_metres(units, 'distance'):g} {units.distance} their {covered} would overlap. "
        "Check both, and their units."
    )


def _within_hours(plans: Plans, place: int, hours: float, replicates: int) -> Plan:
    """The plan whose mean time in the air is these hours."""
    from scipy.optimize import brentq

    plan, starts, speed = plans.each[place], plans.starts(place, replicates), plans.speed or 1.0

    def spaced(log_spacing: float) -> Plan:
        return replace(plan, pattern=replace(plan.pattern, spacing=float(np.exp(log_spacing))))

    def excess(log_spacing: float) -> float:
        flown = sum(route.totals[1:4].sum() for _, route in spaced(log_spacing).laid(starts, plans.aircraft))
        return float(flown / replicates / speed / hours - 1)

    low, least = np.log(plan.pattern.spacing), np.log(2 * plans.reach)
    while (short := excess(low)) < 0:
        if low <= least + 1e-9 or spaced(low).pattern.size > MOST_TRANSECTS:
            raise InputError(
                f"hours is {number(hours)} here, and the closest lines whose strips do not overlap take "
                f"{number(hours * (1 + short))}. Lower hours, or check speed and truncation."
            )
        low = max(low - 0.7, least)
    high = low + 0.7
    while excess(high) > 0 and high < np.log(4 * plan.pattern.region.width):
        low, high = high, high + 0.7
    found = brentq(excess, low, high, xtol=1e-4) if excess(high) <= 0 else high
    longest = max(route.longest for _, route in spaced(found).laid(starts, plans.aircraft))
    # A transect beyond the endurance is the deeper fault, and is refused when the surveys are laid.
    in_range = plans.aircraft is None or longest <= plans.aircraft.range
    if in_range and abs(miss := excess(found)) > 0.01:
        raise InputError(
            f"hours is {number(hours)} here, and the nearest that a design comes is {number(hours * (1 + miss))}. "
            "Raise hours or replicates."
        )
    return spaced(found)
