"""Signs that the altitudes are not in the declared unit. Every distance from an angle is in proportion to them."""

import numpy as np

from distsamp.arrays import Array
from distsamp.display import number
from distsamp.errors import warn
from distsamp.units import METRES, Units, in_metres

_HIGHEST = 480.0  # metres. Observers fly at up to 1,500 ft (457 m), and 500 ft read as metres is above that
_LOWEST = 1.0  # metres, below any observer's eye
_FLYING = 30.0  # metres a second, which no survey vessel makes
_LOWEST_FLIGHT = 25.0  # metres
_USUAL_FEET = np.array([200, 250, 300, 500, 600, 700, 750, 800, 1000, 1500])


def doubt_altitude_unit(altitudes: Array, distances: Array, units: Units, speed: float) -> None:
    """Warn of a median altitude that no observer is likely to have had. `speed` is in m/s, and 0 if it is not known."""
    known = ~np.isnan(altitudes + distances)
    if not known.any():
        return
    altitudes, typical = altitudes[known], float(np.median(altitudes[known]))
    metres = typical * in_metres(units, "altitude")
    # Round heights in feet are odd numbers in metres, such as 183 for 600 ft.
    converted = (np.abs(altitudes[:, None] - _USUAL_FEET * METRES["ft"]) <= 0.5).any(axis=1)
    if metres > _HIGHEST:
        sign = "which is higher than observers usually fly"
    elif metres < _LOWEST:
        sign = "which is below an observer's eye"
    elif metres < _LOWEST_FLIGHT and speed > _FLYING:
        sign = f"which is too low for a platform that makes {number(3.6 * speed)} km/h"
    elif units.altitude == "ft" and converted.mean() > 0.5:
        sign = "and the values are those of round heights in feet that were turned into metres"
    else:
        return
    warn(
        "altitude-unit",
        f"Altitude is declared in {units.altitude}, which puts the observers {number(metres)} m up, {sign}. "
        f"The typical sighting is then {number(float(np.median(np.abs(distances[known]))))} {units.distance} away. "
        "Check altitude in [units]: on lines, feet read as metres make density 3.3 times too low, and metres read as "
        "feet 3.3 times too high.",
    )
