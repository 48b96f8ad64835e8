"""Many surveys from one design: their mean effort and flying, and how often they cover each place."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.display import TOTAL, number
from distsamp.errors import InputError, Problems, listing, warn
from distsamp.planning.lines import Pattern
from distsamp.planning.plans import Plan, Plans
from distsamp.planning.routes import MEASURES, Route
from distsamp.progress import progress
from distsamp.units import in_metres

_ENOUGH_TRANSECTS = 10


@dataclass(frozen=True)
class Coverage:
    """The mean number of strips that hold each of a stratum's `points`, which are `side` apart on its plane."""

    points: Array
    side: float
    values: Array


def survey_many(plans: Plans, replicates: int, coverage_points: int) -> tuple[pd.DataFrame, list[Coverage]]:
    """The table `design`, and each stratum's coverage."""
    problems, totals, coverages = Problems(), [], []
    with progress("Laying surveys", replicates * len(plans.each), long=plans.affordable(10**4) < 10**4) as advance:
        for place, plan in enumerate(plans.each):
            points, side = _lattice(plan, coverage_points)
            routes, passes = [], np.zeros(len(points))
            for lines, route in plan.laid(plans.starts(place, replicates), plans.aircraft):
                passes += np.bincount(lines.abeam(points, plans.reach)[0], minlength=len(points))
                routes.append(route)
                advance(route.totals.shape[1])
            with problems.noting():
                require_in_range(plans, plan, max(routes, key=lambda route: route.longest))
            totals.append(np.hstack([route.totals for route in routes]))
            coverages.append(Coverage(points, side, passes / replicates))
    problems.refuse()
    table = _table(plans, np.array(totals), coverages)
    if len(few := table[:-1][table["transects"][:-1] < _ENOUGH_TRANSECTS]):
        counts = listing(f'{number(count, 2)} in "{name}"' for name, count in few[["stratum", "transects"]].to_numpy())
        warn(
            "design-few-transects",
            f"The design has under {_ENOUGH_TRANSECTS} {'points' if plans.points else 'transects'} in a stratum: "
            f"{counts}. That is too few to show how density varies. Lay more and shorter ones, as across the "
            "stratum's narrow way, or join strata.",
        )
    return table, coverages


def require_in_range(plans: Plans, plan: Plan, route: Route) -> None:
    if plans.aircraft and plans.speed and route.longest > plans.aircraft.range:
        raise InputError(
            f'Stratum "{plan.name}": with the way out and home, one transect can take '
            f"{number(route.longest / plans.speed)} hours, and the endurance is "
            f"{plans.aircraft.range / plans.speed:g}. Check the airfield's position and its signs, or shorten the "
            "lines with angle or segments."
        )


def coverage_table(plans: Plans, coverages: list[Coverage]) -> pd.DataFrame:
    tables = []
    for plan, coverage in zip(plans.each, coverages, strict=True):
        longitude, latitude = plan.region.plane.coordinates(coverage.points)
        columns = {"stratum": plan.name, "latitude": latitude, "longitude": longitude, "coverage": coverage.values}
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def _lattice(plan: Plan, count: int) -> tuple[Array, float]:
    """About so many points in the stratum, and at least one; and the distance between them."""
    grid = Pattern(plan.region, "points").with_transects(count)
    points = grid.lay(np.array([[0.25, 0.5]])).ends()[0]
    return points if len(points) else np.array(plan.region.shape.representative_point().coords), grid.spacing


def _table(plans: Plans, totals: Array, coverages: list[Coverage]) -> pd.DataFrame:
    """`totals` is by stratum, measure and replicate."""
    metres, areas = in_metres(plans.units, "effort"), plans.polygons.square_metres / in_metres(plans.units, "area")
    each = dict(zip(MEASURES, np.concatenate([totals, totals.sum(axis=0)[None]]).swapaxes(0, 1), strict=True))
    flown = (each["effort"] + each["transit"] + each["ferry"]).mean(axis=1)
    effort = each["transects"] if plans.points else each["effort"] / metres
    means, least, most = ([pick(one.values) for one in coverages] for pick in (np.mean, np.min, np.max))
    columns = {
        "stratum": [*plans.polygons.names, TOTAL],
        "design": [*(plan.pattern.design for plan in plans.each), ""],
        "area": [*areas, areas.sum()],
        "angle": [*(plan.region.plane.angle for plan in plans.each), np.nan],
        "spacing": [*(plan.pattern.spacing / metres for plan in plans.each), np.nan],
        "transects": each["transects"].mean(axis=1),
        "effort": effort.mean(axis=1),
        "effort_sd": effort.std(axis=1, ddof=1) if effort.shape[1] > 1 else np.nan,
        "transit": each["transit"].mean(axis=1) / metres,
        "ferry": each["ferry"].mean(axis=1) / metres,
        "total_length": flown / metres,
        "hours": flown / (plans.speed or np.nan),
        "flights": each["flights"].mean(axis=1) if plans.aircraft else np.nan,
        "coverage": [*means, np.average(means, weights=areas)],
        "coverage_min": [*least, min(least)],
        "coverage_max": [*most, max(most)],
    }
    return pd.DataFrame(columns)
