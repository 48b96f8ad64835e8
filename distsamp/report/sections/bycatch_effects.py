"""What a bycatch model says of gear and season, and whether its observers saw a fair sample."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from math import floor, log10
from typing import Any

from distsamp.display import number
from distsamp.fisheries.bycatch import MONTHS, Bycatch, fleet_of, tows_frame
from distsamp.geo.maps import map_note, sheet_inches
from distsamp.report.blocks import MOST_ROWS, Block, Figure, Heading, Table
from distsamp.report.wording import filled, interval, labels, numbers

MOST_AREAS_DRAWN = 4
_EFFECTS = {"area": "Area", "column": "Variable", "level": "Level", "base": "Reference level"}


def blocks(bycatch: Bycatch, land: Any) -> Iterator[Block]:
    assert bycatch.areas is not None
    fleet, level, areas = fleet_of(bycatch), f"{100 * bycatch.confidence:g}% interval", bycatch.areas["area"].unique()
    # Each area's suffix for the names of its figures, and its words for their captions.
    named = {area: (f"-{place}", f" in {area}") if len(areas) > 1 else ("", "") for place, area in enumerate(areas, 1)}
    if bycatch.index is not None:
        yield Heading("What changes the rate of capture", minor=True)
        rows = bycatch.index.head(MOST_ROWS)
        columns = [labels("Year", rows["year"]), numbers("Median", rows["median"]), *_limits(rows, level)]
        yield Table(
            "The standardised catch rate, in captures per 1,000 tows. Changes of gear or season do not move it.",
            filled([*([labels("Area", rows["area"])] if len(areas) > 1 else []), *columns]),
            notes=[
                "It is for the reference level of each factor, and 0 for each numeric variable. bycatch_index.csv has "
                "every year."
            ],
        )
    if bycatch.effects is not None:
        rows = bycatch.effects.head(MOST_ROWS)
        columns = [labels(heading, rows[name]) for name, heading in _EFFECTS.items()]
        yield Table(
            "The rate of capture at each level, as a multiple of that at the reference level. For a numeric variable, "
            "it is the effect of one unit more.",
            filled(
                [
                    *columns[len(areas) == 1 :],
                    numbers("Multiplier", rows["median"], _multiplier),
                    *_limits(rows, level, _multiplier),
                ]
            ),
        )
    for area, season in list(fleet.seasons.items())[:MOST_AREAS_DRAWN]:
        suffix, where = named[area]
        month = MONTHS[(season.first_month - 1 + int(season.peak * 12 / 365.25)) % 12]
        caption = (
            f"The rate of capture through the year{where}, with its {level}. It peaks on day {season.peak:.0f} from "
            f"1 {MONTHS[season.first_month - 1]}, in {month}."
        )
        if season.first_month == 1:
            caption += " Days were taken to count from January, as no other start of the year was given."
        yield Figure(f"bycatch-season{suffix}", caption, partial(bycatch.plot_season, area=area), (6.4, 3.2))
    if bycatch.coverage is not None or fleet.placed is not None:
        yield Heading("Did the observers see a fair sample?", minor=True)
    for area in [] if bycatch.coverage is None else bycatch.coverage["area"].unique()[:MOST_AREAS_DRAWN]:
        suffix, where = named[area]
        caption = f"The observed tows{where} against the rest. A variable whose bars differ belongs in the model."
        yield Figure(f"bycatch-coverage{suffix}", caption, partial(bycatch.plot_coverage, area=area), (6.4, 3.0))
    if fleet.placed is not None:
        frame = tows_frame(fleet.placed)
        caption = f"The tows that have a position, and the captures that observers saw. {map_note(frame, land)}"
        yield Figure("bycatch-map", caption, partial(bycatch.plot_map, land=land), sheet_inches(frame), trimmed=True)


def _multiplier(value: float) -> str:
    """Near 1 it keeps two figures of its distance from 1, as the effect of one metre of depth needs.

    >>> _multiplier(1.002478), _multiplier(0.99951), _multiplier(2.117), _multiplier(0.009)
    ('1.0025', '0.99951', '2.12', '0.009')
    """
    return f"{value:.{1 - floor(log10(abs(value - 1)))}f}" if 0 < abs(value - 1) < 0.1 else number(value)


def _limits(rows: Any, level: str, write: Callable[[float], str] | None = None) -> list:
    return [interval(level, rows["lower"], rows["upper"], write), labels("Note", rows["note"])]
