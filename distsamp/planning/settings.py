"""Checking the settings of strata, animals and observers, and putting them in metres."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, get_args

import numpy as np

from distsamp.arrays import Array
from distsamp.choices import SimulatedKey
from distsamp.columns import label
from distsamp.detection import key_named
from distsamp.errors import InputError, Problems, quoted, require_choice, require_number, suggestion
from distsamp.geo import Polygons
from distsamp.io import Location, Source, read_table
from distsamp.planning.observer import Observer
from distsamp.survey import read_polygons
from distsamp.units import Units, in_metres

ByStratum: TypeAlias = float | Mapping[str, float]

MOST_ANIMALS = 5_000_000
_ALTITUDE = 200.0


@dataclass(frozen=True)
class Strata:
    """The strata's names and their areas, in the unit of area. Each method gives one value for each stratum."""

    names: list[str]
    areas: Array

    def named(self, setting: str, value: Any, every: bool = True) -> dict[str, Any]:
        """A setting that is shared or given by stratum, for each stratum that has it. Unless `every`, some may not."""
        if not isinstance(value, Mapping):
            return dict.fromkeys(self.names, value)
        given, problems = {label(name): one for name, one in value.items()}, Problems()
        for name in (name for name in given if name not in self.names):
            problems.add(f'{setting} names "{name}", which is not a stratum. {suggestion(name, self.names)}')
        if every and (absent := [name for name in self.names if name not in given]):
            problems.add(f"{setting} has no value for {quoted(absent)}. Give one for every stratum.")
        problems.refuse()
        return {name: given[name] for name in self.names if name in given}

    def choices(self, setting: str, value: Any, known: Sequence[str]) -> list[Any]:
        given = self.named(setting, value)
        for one in given.values():
            require_choice(setting, one, known)
        return list(given.values())

    def each(self, setting: str, value: ByStratum, every: bool = True, **limits: float) -> Array:
        """Like `named`, for numbers. A stratum that has none gets NaN."""
        given, problems = self.named(setting, value, every), Problems()
        for name, one in given.items():
            with problems.noting():
                require_number(f'{setting} of "{name}"' if isinstance(value, Mapping) else setting, one, **limits)
        problems.refuse()
        return np.array([given.get(name, np.nan) for name in self.names], dtype=float)

    def shares(self, setting: str, value: ByStratum, every: bool = True, **limits: float) -> Array:
        """An amount that is given by stratum, or as a total to divide by area."""
        values = self.each(setting, value, every, **limits)
        return values if isinstance(value, Mapping) else values * self.areas / self.areas.sum()

    def counts(self, setting: str, value: ByStratum) -> Array:
        """Like `shares`, in whole numbers that keep their total."""
        values = self.each(setting, value, least=0)
        if (values % 1).any():
            raise InputError(f"{setting} is {value}, and must be in whole numbers.")
        if values.max() > MOST_ANIMALS:
            raise InputError(f"{setting} is {value}, and at most {MOST_ANIMALS:,} can be simulated.")
        return np.diff(np.round(np.cumsum(self.shares(setting, value))), prepend=0)

    def animals(self, abundance: ByStratum | None, density: ByStratum | None) -> Array:
        setting, value = one_of(abundance=abundance, density=density)
        if density is None:
            animals = self.counts(setting, value)
        else:
            animals = np.round(self.each(setting, value, least=0) * self.areas)
        if animals.sum() > MOST_ANIMALS:
            raise InputError(
                f"{setting} gives {animals.sum():,.0f} animals, and at most {MOST_ANIMALS:,} can be simulated."
            )
        return animals

    def patches(self, patches: ByStratum | None, patch_spread: ByStratum | None) -> tuple[Array, Array]:
        """The number of patches, which is 0 where animals are even, and their spread."""
        if patches is None and patch_spread is None:
            return np.zeros(len(self.names)), np.zeros(len(self.names))
        if patches is None or patch_spread is None:
            raise InputError("patches and patch_spread go together. Give both, or neither for even animals.")
        counts = self.counts("patches", patches)
        if not isinstance(patches, Mapping) and patches > 0:
            counts = np.maximum(counts, 1)
        return counts, self.each("patch_spread", patch_spread, above=0)


def read_strata(strata: Source | Location) -> Polygons:
    return read_polygons(read_table(strata, "strata").kept())


def one_of(**settings: ByStratum | None) -> tuple[str, ByStratum]:
    """The name and value of whichever of two alternatives was given."""
    given = [(name, value) for name, value in settings.items() if value is not None]
    if len(given) != 1:
        raise InputError(f"Give either {' or '.join(settings)}{', not both' * bool(given)}.")
    return given[0]


def checked_observer(
    units: Units,
    *,
    key: SimulatedKey,
    scale: float | None,
    shape: float | None,
    truncation: float,
    left: float,
    beaufort_effect: float,
    availability: float,
    altitude: float | None,
    airborne: bool = True,
) -> Observer:
    """The observer that these settings describe. One who is not `airborne` has no horizon to mind."""
    curve, problems = key_named(key), Problems()
    require_choice("key", curve.name, get_args(SimulatedKey))
    for setting, value, needed in (("scale", scale, curve.scaled), ("shape", shape, bool(curve.shapes))):
        if needed == (value is None):
            problems.add(f"The {curve.name} key {'needs a' if needed else 'takes no'} {setting}.")
    optional = {"scale": scale, "shape": shape, "altitude": altitude}
    positive = {name: value for name, value in optional.items() if value is not None}
    for setting, value in (positive | {"truncation": truncation, "availability": availability}).items():
        with problems.noting():
            require_number(setting, value, above=0)
    with problems.noting():
        require_number("left", left, least=0)
    with problems.noting():
        require_number("beaufort_effect", beaufort_effect)
    problems.refuse()

    metres = in_metres(units, "distance")
    observer = Observer(
        curve,
        (scale or truncation) * metres,
        shape,
        truncation * metres,
        left * metres,
        beaufort_effect,
        availability,
        _ALTITUDE if altitude is None else altitude * in_metres(units, "altitude"),
    )
    if availability > 1:
        problems.add(f"availability is {availability}, and must be a proportion of at most 1.")
    if left >= truncation:
        problems.add(f"left is {left}, and must be below the truncation, {truncation}.")
    if beaufort_effect and not curve.scaled:
        problems.add(f"The {curve.name} key has no scale for beaufort_effect to change.")
    if abs(beaufort_effect) > 2:
        problems.add(f"beaufort_effect is {beaufort_effect}, and must be a change in log scale between -2 and 2.")
    if airborne and observer.truncation >= observer.horizon:
        problems.add(
            f"truncation is {truncation} {units.distance}, which is beyond the horizon at this altitude "
            f"({observer.horizon / metres:.4g} {units.distance}). Check its unit, or raise altitude."
        )
    problems.refuse()
    return observer
