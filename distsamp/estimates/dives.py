"""Availability from a dive cycle: the chance that an animal is at the surface at some moment while in view."""

import math

from distsamp.errors import InputError, require_number
from distsamp.units import METRES


def dive_availability(
    surface: float, dive: float, in_view: float, surface_se: float = 0.0, dive_se: float = 0.0
) -> tuple[float, float]:
    """a = (s + d (1 - exp(-t/d))) / (s + d), and its delta-method standard error for independent s and d.

    >>> dive_availability(surface=30, dive=90, in_view=0)
    (0.25, 0.0)
    """
    stays_down, cycle = math.exp(-in_view / dive), surface + dive
    missed = dive * stays_down / cycle
    by_surface = missed / cycle
    by_dive = (missed - stays_down * (1 + in_view / dive)) / cycle
    return 1 - missed, math.hypot(by_surface * surface_se, by_dive * dive_se)


def seconds_in_view(
    in_view_seconds: float | None, window_m: float | None, speed_kmh: float | None, speed_knots: float | None
) -> tuple[float, str]:
    """The time for which a spot on the sea is in view, and the same in words."""
    given = {"speed_kmh": (speed_kmh, "km", "km/h"), "speed_knots": (speed_knots, "nmi", "knots")}
    speeds = [(key, speed, length, unit) for key, (speed, length, unit) in given.items() if speed is not None]
    if in_view_seconds is not None and window_m is None and not speeds:
        require_number("in_view_seconds", in_view_seconds, least=0)
        return in_view_seconds, f"{in_view_seconds:g} s in view"
    if in_view_seconds is not None or window_m is None or len(speeds) != 1:
        raise InputError(
            "A dive cycle needs either in_view_seconds, or window_m with one of speed_kmh and speed_knots."
        )
    key, speed, length, unit = speeds[0]
    require_number("window_m", window_m, least=0)
    require_number(key, speed, above=0)
    seconds = 3600 * window_m / (speed * METRES[length])
    return seconds, f"{seconds:.3g} s in view (a window of {window_m:g} m at {speed:g} {unit})"


def mean_time(what: str, seconds: float, se: float) -> str:
    """Check a mean time and its standard error, and put them in words."""
    require_number(f"{what}_seconds", seconds, above=0)
    require_number(f"{what}_se_seconds", se, least=0)
    return f"a mean {what} time of {seconds:g} s" + f" (SE {se:g})" * (se > 0)
