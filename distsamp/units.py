"""The units that the user declares. They are never guessed, and results come in the same ones."""

import re
from dataclasses import dataclass
from typing import Any, Literal, get_args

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
_WORDS = {
    "m": "meter meters metre metres",
    "km": "km kilometer kilometers kilometre kilometres",
    "cm": "cm centimeter centimeters centimetre centimetres",
    "ft": "ft foot feet",
    "mi": "mi mile miles statutemile statutemiles",
    "nmi": "nmi nauticalmile nauticalmiles",
    "ha": "ha hectare hectares",
    "acre": "acre acres",
}
_SYMBOLS = {word: symbol for symbol, words in _WORDS.items() for word in words.split()}


def symbol_of(unit: Any) -> Any:
    """The symbol of a unit that is spelt out, as in R's Distance. Anything else comes back as it is.

    A capital M is not taken for metres, as on charts it is the nautical mile.

    >>> [symbol_of(unit) for unit in ("Meter", "nautical mile", "Square kilometres", "km^2", "m²", "M")]
    ['m', 'nmi', 'km2', 'km2', 'm2', 'M']
    """
    if not isinstance(unit, str):
        return unit
    plain = re.sub(r"[\s._-]", "", unit)
    length, squares = re.subn(r"(?i)^square|^sq|\^?2$|²$", "", plain)
    symbol = "m" if length == "m" else _SYMBOLS.get(length.lower(), "")
    if squares:
        return f"{symbol}2" if squares == 1 and f"{symbol}2" in SQUARE_METRES else unit
    return symbol or unit


@dataclass(frozen=True)
class Units:
    """The unit of each kind of measurement. Give those that the data need; the results come in the same ones.

    Lengths are m, km, cm, ft, mi or nmi. Areas are m2, ha, km2, mi2, nmi2 or acre. They may be spelt out as in R, in
    any letter case: "Meter", "nautical mile", "square kilometer".

    Parameters
    ----------
    distance
        Of distances from the line or point.
    effort
        Of the lengths of lines. Points need none.
    area
        Of the strata's areas, and so of density.
    altitude
        Of the platform's height, for clinometer angles.

    Examples
    --------
    >>> import distsamp as ds
    >>> ds.Units(distance="m", effort="kilometer", area="km2").effort
    'km'
    """

    distance: LengthUnit | None = None
    effort: LengthUnit | None = None
    area: AreaUnit | None = None
    altitude: LengthUnit | None = None

    def __post_init__(self) -> None:
        problems = Problems()
        for quantity, choices in _CHOICES.items():
            unit = getattr(self, quantity)
            object.__setattr__(self, quantity, symbol_of(unit))
            if unit is not None and symbol_of(unit) not in choices:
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


def require_units(units: Units) -> None:
    if not isinstance(units, Units):
        raise InputError('units must be a Units, such as Units(distance="m", effort="km", area="km2").')
