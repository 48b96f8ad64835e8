"""The next survey: its effort, its lines and flights, what simulated surveys of it gave, and its power."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from distsamp.display import number, scenario_name
from distsamp.errors import counted, quoted
from distsamp.geo.maps import map_note, sheet_inches
from distsamp.planning import design_frame, dispersion_of, plan_of
from distsamp.report.blocks import MOST_ROWS, Block, Figure, Heading, Methods, Paragraph, Table
from distsamp.report.wording import (
    chance,
    distance,
    filled,
    labels,
    numbers,
    percent,
    setting,
    total_rows,
    whole,
    with_unit,
    without_repeated_totals,
)

if TYPE_CHECKING:
    from distsamp.analysis import Results

_QUESTIONS = {"change": "Change", "recovery": "Recovery", "halving": "Halving"}


def effort(results: Results) -> Iterator[Block]:
    found = results.parts["design_effort"]
    rows, total = without_repeated_totals(found.table), found.table.iloc[-1]
    floor = (
        f" No effort would bring it below {percent(found.least_cv)}, which is the corrections’ own."
        if found.least_cv
        else ""
    )
    yield Heading("Effort for the next survey")
    yield Paragraph(
        f"A CV of {number(100 * total['cv'])}% needs about {number(total['effort'])} {found.unit}, which should give "
        f"{whole(total['sightings'])} sightings.{floor}",
        lead=True,
        headline=True,
    )
    columns = [
        labels("Stratum", rows["stratum"]),
        numbers("Share of effort", rows["share"], percent),
        numbers(f"Effort ({found.unit})", rows["effort"], whole),
        numbers("Sightings", rows["sightings"], whole),
        numbers("CV", rows["cv"], "{:.1%}".format),
    ]
    yield Table(
        "The effort that reaches the target, and what to expect of it.", columns, total_rows(rows), headline=True
    )
    yield Figure("design-effort", "The CV that more or less effort would give.", found.plot, (6.4, 2.6))
    if dispersion := dispersion_of(found):
        method = (
            "Sightings were taken to come at the pilot’s rate in every stratum, and the squared CV to be "
            f"{dispersion:g} over their number. That allowed nothing for the error of availability or of a multiplier."
        )
    else:
        method = (
            "The variance of each stratum’s encounter rate was taken to fall in proportion to its effort, and that of "
            "detection in proportion to all the sightings."
        )
    yield Methods(f"Effort for the target CV was worked out from a pilot survey (Buckland et al. 2001). {method}")


def design(results: Results) -> Iterator[Block]:
    found, land = results.parts["design"], results.parts.get("land")
    rows, total = without_repeated_totals(found.table), found.table.iloc[-1]
    unit, plans = found.units.effort, plan_of(found)
    kind, frame = "points" if plans.points else "transects", design_frame(plans)
    words = f"The design has about {whole(total['transects'])} {kind}"
    words += "." if plans.points else f", with {whole(total['effort'])} {unit} on effort."
    if plans.speed:
        flights = f", in about {whole(total['flights'])} flights" if plans.aircraft else ""
        left_out = "" if plans.aircraft else " That leaves out the way to the strata, and between them."
        words += f" It takes {number(total['hours'])} hours{flights}.{left_out}"
        words += " The time spent at the points is not counted." if plans.points else ""
    yield Heading("The design")
    yield Paragraph(words, lead=True, headline=True)
    lengths = {"Transit": "transit"} if plans.points else {"Effort": "effort", "Transit": "transit"}
    columns = [
        labels("Stratum", rows["stratum"]),
        labels("Design", rows["design"]),
        numbers("Bearing", rows["angle"], "{:g}°".format),
        numbers(with_unit("Spacing", unit), rows["spacing"]),
        numbers(kind.capitalize(), rows["transects"], "{:,.1f}".format),
        *(numbers(with_unit(heading, unit), rows[name], whole) for heading, name in lengths.items()),
        numbers(with_unit("Ferry", unit), rows["ferry"].where(rows["flights"].notna()), whole),
        numbers("Hours", rows["hours"], "{:,.1f}".format),
        numbers("Flights", rows["flights"], "{:,.1f}".format),
        numbers("Covered", rows["coverage"], lambda share: f"{number(100 * share, 2)}%"),
    ]
    caption = f"The design, as means over {counted(found.replicates, 'random start')}."
    note = (
        "Transit is flown between transects, and ferry to and from the airfield. Weather and turns are not allowed for."
    )
    yield Table(caption, filled(columns), total_rows(rows), [note], headline=True)
    caption = f"The survey to fly, from one random start. The waypoint files hold it. {map_note(frame, land)}"
    yield Figure("design", caption, partial(found.plot, land=land), sheet_inches(frame), trimmed=True)
    caption = "The chance that a place is covered. It should be even within a stratum, but for its very edge."
    caption += f" {map_note(frame, land)}"
    yield Figure("design-coverage", caption, partial(found.plot_coverage, land=land), sheet_inches(frame), trimmed=True)
    truncation = f"{distance(found.truncation)} {found.units.distance}"
    widened = [plan.name for plan in plans.each if plan.edge == "plus"]
    border = f", which for {quoted(widened)} was first moved out by the truncation" if widened else ""
    yield Methods(
        f"The {kind} were laid systematically from a random start, on an equal-area plane for each stratum, and cut to "
        f"its border{border}. Effort, flying and coverage out to {truncation} were means over "
        f"{counted(found.replicates, 'start')} that were spread evenly over one repeat of the pattern."
    )


def study(results: Results) -> Iterator[Block]:
    found = results.parts["study"]
    rows, total, level = without_repeated_totals(found.table), found.table.iloc[-1], f"{100 * found.confidence:g}%"
    words = f"In {counted(len(found.replicates) - int(total['failed']), 'simulated survey')}, "
    if total["estimate"] > 0:
        words += (
            f"the estimate of the total has a CV of {percent(total['cv'])} and a bias of {total['bias']:+.1%} "
            f"(standard error {total['bias_se']:.1%}). Its {level} interval holds the truth in "
            f"{chance(total['interval_coverage'])} of them."
        )
    else:
        words += "nothing was seen. Check the study’s abundance, and the unit of its scale."
    if total["failed"]:
        words += f" That leaves out {total['failed']:,} more, in which the analysis failed."
    yield Heading("Simulated surveys of the design")
    yield Paragraph(words, lead=True, headline=True)
    columns = [
        labels("Stratum", rows["stratum"]),
        numbers("Truth", rows["abundance"], whole),
        numbers("Mean estimate", rows["estimate"], whole),
        numbers("Bias", rows["bias"], "{:+.1%}".format),
        numbers("True CV", rows["cv"], percent),
        numbers("Estimated CV", rows["estimated_cv"], percent),
        numbers("Intervals that hold", rows["interval_coverage"], chance),
        numbers("Sightings", rows["sightings"], whole),
    ]
    note = "The true CV is the spread of the estimates, and the estimated CV is what an analysis would report."
    yield Table("What the simulated surveys estimated.", columns, total_rows(rows), [note], headline=True)
    yield Figure("design-study", "The simulated surveys’ estimates of the total.", found.plot, (6.4, 2.6))
    named = results.settings.get("detection", {}).get("models")
    fitted = "the models of this analysis" if named else "the true form of the detection function"
    yield Methods(
        "Each simulated survey had a new random start and new animals, which went on past the strata’s borders. It "
        f"was analysed as a real survey is, with {fitted}, and its estimate was divided by the true availability."
    )


def power(results: Results) -> Iterator[Block]:
    found, settings = results.parts["power"], results.settings["power"]
    rows = found.table.head(MOST_ROWS)
    yield Heading("What the surveys could detect")
    yield Paragraph(found.verdict, lead=True, headline=True)
    columns = [
        *([labels("Scenario", rows["scenario"].map(scenario_name))] if rows["scenario"].nunique() > 1 else []),
        labels("Question", rows["question"].map(_QUESTIONS)),
        numbers("Change a year", rows["change"], "{:+.1%}".format),
        numbers("CV", rows["cv"], percent),
        numbers("Years apart", rows["interval"], setting),
        numbers("Power", rows["power"], chance),
        numbers("Least fall detected", -rows["detectable_fall"], "{:.1%}".format),
        numbers("CV needed", rows["cv_needed"], percent),
        numbers("Years needed", rows["years_needed"], setting),
        numbers("Change by then", rows["change_by_then"], "{:+,.0%}".format),
    ]
    target = f"{100 * found.target_power:.10g}%"
    note = f"The last four columns are for a power of {target}. A blank means that it cannot be reached."
    if len(rows) < len(found.table):
        note += f" These are the first {len(rows):,} rows of the {len(found.table):,} in power.csv."
    yield Table(
        f"The power of the surveys that fit into {setting(found.years)} years.", columns, notes=[note], headline=True
    )
    caption = "Power against the length of the series. The dashed line is the target, and the dotted one the plan."
    yield Figure("power", caption, found.plot, (6.4, 3.4))
    shared = f" A CV of {found.shared_cv:.2g} was common to all the surveys, and cancelled." if found.shared_cv else ""
    yield Methods(
        f"Power was calculated for a {'one' if settings.get('sides') == 1 else 'two'}-sided "
        f"{settings.get('test', 't')} test of the slope of ln N on time, at the level {settings.get('alpha', 0.05):g} "
        f"(Gerrodette 1987).{shared} Variation from survey to survey beyond sampling error had a CV of "
        f"{settings.get('process_cv', 0):g}."
    )
