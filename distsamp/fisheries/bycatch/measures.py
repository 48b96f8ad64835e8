"""The units of a ratio estimate: weights that convert, and counts that do not."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from distsamp.errors import InputError, require_choice

KILOGRAMS = {"kg": 1.0, "t": 1000.0, "lb": 0.45359237}
_KEYS = ("observed_bycatch", "observed_effort", "total_effort", "mean_weight")
_HEADED = {
    **dict.fromkeys(("kg", "kgs", "kilos", "kilograms"), "kg"),
    **dict.fromkeys(("t", "mt", "tonne", "tonnes"), "t"),
    **dict.fromkeys(("lb", "lbs", "pounds"), "lb"),
}


@dataclass(frozen=True)
class Measures:
    """`unit` is the estimate's, or "" if it is not stated. The factors bring each quantity into line with it."""

    unit: str = ""
    bycatch: float = 1.0
    effort: float = 1.0  # observed effort to the unit of total effort
    mean_weight: float = 1.0


def measures_of(units: Mapping[str, str] | None, weighed: bool) -> Measures:
    """Check `units`. Where bycatch and effort are both weights, the estimate is in the unit of the total effort.

    >>> measures_of({"observed_bycatch": "kg", "observed_effort": "kg", "total_effort": "t"}, False)
    Measures(unit='t', bycatch=0.001, effort=0.001, mean_weight=1.0)
    """
    if not units:
        return Measures()
    for key in units:
        require_choice("A key of units", key, _KEYS)
    if any(key not in units for key in _KEYS[:3]):
        raise InputError("units must give all of observed_bycatch, observed_effort and total_effort.")
    caught, observed, total = (units[key] for key in _KEYS[:3])
    require_choice("units: observed_bycatch", caught, ["animals", *KILOGRAMS])
    if observed != total and not (observed in KILOGRAMS and total in KILOGRAMS):
        raise InputError(
            f'units: observed_effort is in "{observed}" and total_effort in "{total}". They must be the same, or both '
            "among kg, t and lb."
        )
    unit = total if caught in KILOGRAMS and total in KILOGRAMS else caught
    weight = unit
    if weighed:
        if caught == "animals":
            raise InputError("mean_weight turns weight into animals, and observed_bycatch is in animals already.")
        if "mean_weight" not in units:
            raise InputError('units must give that of mean_weight too, such as mean_weight = "kg".')
        weight = units["mean_weight"]
        require_choice("units: mean_weight", weight, KILOGRAMS)
    return Measures(unit, _factor(caught, unit), _factor(observed, total), _factor(weight, unit))


def headed_unit(heading: str) -> str:
    """The unit of weight in which a column's heading ends, or "".

    >>> headed_unit("Landings (tonnes)"), headed_unit("kept_kg"), headed_unit("effort")
    ('t', 'kg', '')
    """
    words = re.findall(r"[a-z]+", heading.lower())
    return _HEADED.get(words[-1], "") if len(words) > 1 else ""


def _factor(given: str, wanted: str) -> float:
    return 1.0 if given == wanted else KILOGRAMS[given] / KILOGRAMS[wanted]
