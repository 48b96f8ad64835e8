"""Sightings per unit effort: the regional series, the calibration of platforms, and the trends."""

from __future__ import annotations

from calendar import month_name
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from distsamp.errors import counted, listing
from distsamp.geo import EqualAreaGrid, MinuteGrid
from distsamp.report.blocks import MOST_ROWS, Block, Cell, Column, Figure, Heading, Methods, Table
from distsamp.report.wording import filled, labels, numbers, p_value, percent, same_decimals, setting, whole, with_unit
from distsamp.spue import (
    FEWEST_YEARS,
    MOST_PANELS,
    ROUGH_FDR,
    panel_inches,
    plot_trends,
    rough_fdr_threshold,
    series_keys,
    workings_of,
)

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.analysis import Results
    from distsamp.spue import Spue

MOST_FIGURES = 3
_CORRECTIONS = {
    "fdr_bh": "Benjamini and Hochberg’s (1995) correction",
    "fdr_by": "Benjamini and Yekutieli’s correction",
    "fdr_tsbh": "the two-stage form of Benjamini and Hochberg’s correction",
    "fdr_tsbky": "Benjamini, Krieger and Yekutieli’s two-stage correction",
    "bonferroni": "Bonferroni’s correction",
    "sidak": "Šidák’s correction",
    "holm": "Holm’s correction",
    "holm-sidak": "the Holm–Šidák correction",
    "simes-hochberg": "the Simes–Hochberg correction",
    "hommel": "Hommel’s correction",
}


def blocks(results: Results) -> Iterator[Block]:
    spue = results.parts.get("spue")
    if spue is None:
        return
    yield Heading("Sightings per unit effort")
    yield _series(spue)
    methods = [_counting(spue)]
    if least := results.settings["spue"].get("common_cells"):
        years = "all" if least == 1 else f"at least {percent(least)}"
        methods.append(f"Each series kept only the cells that had effort in {years} of its years.")
    if spue.calibration is not None:
        factor = results.settings["spue"]["calibration_factor"]
        yield Heading("Calibration of platforms", minor=True)
        yield _calibration(spue, spue.calibration)
        methods.append(_calibrating(spue.calibration, factor))
    if spue.trends is not None:
        yield Heading("Trends", minor=True)
        yield _trends(spue, spue.trends)
        yield from _panels(spue, spue.trends)
        methods.append(_testing(spue, spue.trends))
    yield Methods(" ".join(methods))


def _series(spue: Spue) -> Table:
    rows = spue.series.head(MOST_ROWS)
    common = (
        [numbers("Share of effort in cells of every year", rows["share_common"], percent)]
        if "share_common" in rows
        else []
    )
    columns = [
        labels("Region", rows["region"]),
        *(labels(name, rows[name]) for name in spue.by),
        numbers(with_unit("Effort", spue.units.effort), rows["effort"]),
        numbers("Sightings", rows["sightings"]),
        numbers("Individuals", rows["individuals"], whole),
        numbers("SPUE", rows["spue"]),
    ]
    notes = ["SPUE is an index: it makes no allowance for animals that were missed.", *_rest(spue.series, "series")]
    if "individuals_seen" in rows:
        columns.insert(-2, numbers("Individuals seen", rows["individuals_seen"]))
        notes.append("Individuals and SPUE are calibrated to the reference platform.")
    return Table(
        f"{workings_of(spue).measure} (SPUE), by region", filled([*columns, *common]), notes=notes, headline=True
    )


def _calibration(spue: Spue, rows: pd.DataFrame) -> Table:
    columns = [
        labels("Platform", rows["platform"]),
        numbers("Cells", rows["cells"]),
        numbers("Slope", rows["slope"]),
        numbers("SE", rows["se"]),
        _with_limits("Poisson rate ratio", rows[["rate_ratio", "rate_ratio_lower", "rate_ratio_upper"]]),
        numbers("Individuals divided by", rows["factor"]),
    ]
    notes = [
        "Noise in the reference's SPUE pulls the slope down, and does not do so to the rate ratio.",
        f"Beneath each ratio is its {100 * spue.confidence:g}% confidence interval.",
    ]
    return Table(f"What each platform saw, as a share of what “{rows['reference'].iloc[0]}” saw", columns, notes=notes)


def _trends(spue: Spue, trends: pd.DataFrame) -> Table:
    rows = trends.head(MOST_ROWS)
    verdicts = rows["significant"].map({True: "yes", False: "no"}).where(rows["p"].notna(), "")
    columns = [
        labels("Region", rows["region"]),
        *(labels(name, rows[name]) for name in series_keys(spue.by)[1:]),
        numbers("Years", rows["years"]),
        numbers("Slope", rows["slope"]),
        numbers("SE", rows["se"]),
        numbers("P", rows["p"], p_value),
        numbers("r²", rows["r2"], "{:.2f}".format),
        labels("Significant", verdicts),
        _with_limits("% a year", rows[["percent_per_year", "percent_lower", "percent_upper"]]),
        labels("Note", rows["note"]),
    ]
    notes = [
        "Slope is the change in SPUE a year. P is before the correction for many tests, and Significant is after it.",
        f"% a year is from the count regression, with an uncorrected {100 * spue.confidence:g}% confidence interval.",
        *_rest(trends, "trends"),
    ]
    strong = [position for position, significant in enumerate(rows["significant"]) if significant]
    return Table("Trends in SPUE", filled(columns), strong, notes, headline=True)


def _panels(spue: Spue, trends: pd.DataFrame) -> Iterator[Figure]:
    for page, start in enumerate(range(0, len(trends), MOST_PANELS)[:MOST_FIGURES]):
        some = trends.iloc[start : start + MOST_PANELS]
        part = f", for series {start + 1} to {start + len(some)} of {len(trends):,}" * (len(some) < len(trends))
        caption = (
            f"SPUE in each year with effort{part}. A least-squares line is solid where the trend is significant, "
            "dashed where it is not, and absent where there is no test."
        ) + " Each panel has its own vertical scale." * (len(some) > 1)
        name = "spue-trends" + f"-{page + 1}" * (page > 0)
        yield Figure(name, caption, partial(plot_trends, workings_of(spue), some), panel_inches(len(some)))


def _with_limits(heading: str, values: pd.DataFrame) -> Column:
    write = same_decimals(values.iloc[:, 0].dropna())

    def cell(middle: Any, lower: Any, upper: Any) -> Cell:
        return Cell(write(middle), [f"{write(lower)} to {write(upper)}"] if middle == middle else [])

    return Column(heading, [cell(*row) for row in values.to_numpy(dtype=float)])


def _rest(table: pd.DataFrame, name: str) -> list[str]:
    return [f"These are the first {MOST_ROWS} of {len(table):,} rows in spue_{name}.csv."] * (len(table) > MOST_ROWS)


def _counting(spue: Spue) -> str:
    grouped = f", separately by {listing(spue.by)}" * bool(spue.by)
    measure = workings_of(spue).measure.lower()
    text = f"Sightings per unit effort (SPUE) were calculated as {measure}{grouped} (Campana et al. 2008)."
    if spue.excluded is None:
        text += " A region’s SPUE was its individuals over the effort that met the conditions."
    else:
        text += " The regional series were taken from an existing table."
    workings = workings_of(spue)
    if workings.seasons:
        seasons = (
            f"{name} ({listing((month_name[month] for month in months), 12)})"
            for name, months in workings.seasons.items()
        )
        text += f" The seasons were {listing(seasons, 12)}."
    grid, cut = workings.cells.grid if workings.cells else None, " Track was cut exactly at the edges of"
    if isinstance(grid, MinuteGrid):
        text += f"{cut} {setting(grid.minutes)}-minute cells of latitude and longitude."
    if isinstance(grid, EqualAreaGrid):
        text += (
            f"{cut} {setting(grid.km)} km squares in Lambert's azimuthal equal-area projection of WGS84, centred on "
            f"latitude {grid.latitude:.6g} and longitude {grid.longitude:.6g}."
        )
    return text


def _calibrating(calibration: pd.DataFrame, factor: str) -> str:
    return (
        f"Platforms were calibrated against “{calibration['reference'].iloc[0]}” in the cells where the effort of "
        "both was above its own first quartile, by regressing their SPUE on the reference's through the origin, and "
        "by a Poisson rate ratio with a rate for each cell. Their individuals were divided by the "
        f"{factor.replace('-', ' ')} and pooled over all effort; that factor's uncertainty was not carried further."
    )


def _testing(spue: Spue, trends: pd.DataFrame) -> str:
    alpha, method = 1 - spue.confidence, spue.trend_correction
    if method == ROUGH_FDR:
        threshold = rough_fdr_threshold(alpha, len(trends))
        rule = f"at P < {threshold:.3g}, the rough false discovery rate for {counted(len(trends), 'series', 'series')}"
    else:
        name = _CORRECTIONS.get(method, f"the “{method}” correction")
        rule = f"at the {100 * alpha:.3g}% level after {name} for {counted(trends['p'].count(), 'test')}"
    text = (
        f"Trends were least-squares regressions of SPUE on year, judged {rule}. A series that was constant or had "
        f"under {FEWEST_YEARS} years was not tested."
    )
    if trends["percent_per_year"].notna().any():
        text += (
            " The percentage change a year came from a quasi-Poisson regression of individuals on year, with log "
            "effort as offset."
        )
    return text
