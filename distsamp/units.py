"""The units that the user declares. They are never guessed, and results come in the same ones."""

from dataclasses import dataclass
from typing import Literal, get_args

from distsamp.errors import InputError, Problems

LengthUnit = Literal["m", "km", "cm", "ft", "mi", "nmi"]
AreaUnit = Literal["m2", "ha", "km2", "mi2", "nmi2", "acre"]

METRES = {"m": 1.0, "km": 1000.0, "cm": 0.01, "ft": 0.3048, "mi": 1609.344, "nmi": 1852.0}
SQUARE_METRES = {"m2": 1.0, "ha": 1e4, "km2": 1e6, "mi2": 1609.344**2, "nmi2": 1852.0**2, "acre": 4046.8564224}
_CHOICES = {
    "distance": get_args(LengthUnit),
    "effort": get_args(LengthUnit),
    "area": get_args(AreaUnit),
    "altitude": get_args(LengthUnit),
}
UNDECLARED = {
    quantity: f"The unit of {quantity} is not declared, and units are never guessed. "
    f"Set {quantity} in [units] to one of {', '.join(choices)}."
    for quantity, choices in _CHOICES.items()
}


@dataclass(frozen=True)
class Units:
    """The unit of each kind of measurement. Give those that the data need.

    Lengths are m, km, cm, ft, mi or nmi. Areas are m2, ha, km2, mi2, nmi2 or acre.
    """

    distance: LengthUnit | None = None
    effort: LengthUnit | None = None
    area: AreaUnit | None = None
    altitude: LengthUnit | None = None

    def __post_init__(self) -> None:
        problems = Problems()
        for quantity, choices in _CHOICES.items():
            unit = getattr(self, quantity)
            if unit is not None and unit not in choices:
                problems.add(
                    f'units: {quantity} is "{unit}", which is not known. The choices are {", ".join(choices)}.'
                )
        problems.refuse()


def in_metres(units: Units, quantity: str) -> float:
    """Metres (square metres, for area) in the declared unit of a quantity.

    >>> in_metres(Units(effort="nmi"), "effort")
    1852.0
    """
    unit = getattr(units, quantity)
    if unit is None:
        raise InputError(UNDECLARED[quantity])
    return SQUARE_METRES[unit] if quantity == "area" else METRES[unit]
