"""Two checks on the estimate: whether large groups are seen further out, and whether the truncation matters."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from distsamp.display import COLOURS
from distsamp.report.blocks import Block, Cell, Column, Figure, Heading, Methods, Paragraph, Table
from distsamp.report.regional import confidence_level, per_area, writer
from distsamp.report.wording import distance, filled, labels, numbers, p_value, percent, with_unit

if TYPE_CHECKING:
    from distsamp.analysis import Results


def group_size(results: Results) -> Iterator[Block]:
    estimate = results.parts.get("abundance")
    if estimate is None or estimate.group_size is None:
        return
    table = estimate.group_size
    regressed = results.settings.get("abundance", {}).get("size_bias") == "regression"
    biased = int((table["p"] < 0.05).sum())
    where = f", in {biased} of {len(table)} tests" if biased and len(table) > 1 else ""
    finding = f"There is {'evidence' if biased else 'no evidence'} that larger groups are seen further out{where}."
    use = "are scaled to the expected size" if regressed else "use the sizes as recorded"
    yield Heading("Group size")
    yield Paragraph(f"{finding} The estimates of individuals {use}.")
    yield Table(
        "The regression of log group size on the probability of detection, over the sightings in the strata. A "
        "negative slope with a small P means that small groups are missed further out. The expected size is the mean "
        "where detection is certain.",
        [
            *(labels(name, table[name]) for name in estimate.by),
            numbers("Sightings", table["n"]),
            numbers("Slope", table["slope"]),
            numbers("SE", table["se"]),
            numbers("P, one-sided", table["p"], p_value),
            numbers("Mean size seen", table["mean_size"], "{:,.2f}".format),
            numbers("Expected size", table["expected_size"], "{:,.2f}".format),
        ],
    )
    action = (
        "Where it could be fitted, sizes were scaled to its expected size at certain detection, and its error was "
        "added to the variance."
        if regressed
        else "No correction was made from it."
    )
    yield Methods(
        "Size bias was tested by a regression of log group size on the probability of detection (Buckland et al. "
        f"2001). {action}"
    )


def truncation(results: Results) -> Iterator[Block]:
    estimate = results.parts.get("abundance")
    if estimate is None or estimate.truncation is None:
        return
    from distsamp.estimates import plot_truncation

    table, units = estimate.truncation, estimate.units
    used = next(iter(results.parts["detection"].values())).selected.window.truncation
    failed, rows = table[table["problem"] != ""], table[table["problem"] == ""]
    has_areas = rows["abundance"].notna().any()
    quantity = "abundance" if has_areas else "density"
    write = writer(estimate, rows, quantity)
    cells = [
        Cell(write(row[quantity]), [f"{write(row['lower'])} to {write(row['upper'])}"] if row["upper"] > 0 else [])
        for row in rows.to_dict("records")
    ]
    columns = [
        *(labels(name, rows[name]) for name in estimate.by),
        numbers(with_unit("Truncation", units.distance), rows["truncation"], distance),
        numbers("Sightings fitted", rows["n"]),
        numbers("p", rows["p"]),
        numbers("Fit, P", rows["fit_p"], p_value),
        Column("Abundance" if has_areas else f"Density {per_area(estimate, rows)}", cells),
        numbers("CV", rows["cv"], percent),
        numbers("Change", rows["change"], "{:+z.1%}".format),
    ]
    interval = f", with {confidence_level(estimate)} confidence intervals" if has_areas else ""
    yield Heading("Truncation")
    yield Table(
        f"The design-based total of individuals at other truncation distances, before any correction for "
        f"availability{interval}. p is the average probability of detection. Change is from the truncation used, in "
        "bold.",
        filled(columns),
        strong=[position for position, at in enumerate(rows["truncation"]) if at == used],
        notes=[
            f"At {distance(at)} {units.distance}: {why}" for at, why in failed[["truncation", "problem"]].to_numpy()
        ],
    )
    group = table.groupby(list(estimate.by), sort=False, dropna=False).ngroup() if estimate.by else None
    part = ""
    if group is not None and group.max() >= len(COLOURS):
        table, part = table[group < len(COLOURS)], f" These are the first {len(COLOURS)} of {group.max() + 1:,} totals."
    yield Figure(
        "truncation",
        f"Total {quantity} against the truncation distance{interval}. The dotted line marks the truncation used.{part}",
        partial(plot_truncation, table, estimate.by, units, used=used),
        inches=(6.4, 3.0),
    )
    yield Methods(
        "To show how much the truncation mattered, the selected model was refitted at other truncation distances."
    )
