"""The workbook's first sheet: the regional table, rounded, with one number to a cell."""

from __future__ import annotations

from math import floor, log10
from typing import TYPE_CHECKING, NamedTuple

from distsamp.display import UNCORRECTED, availability_name, method_name
from distsamp.report.linked import linked_analyses
from distsamp.report.regional import (
    confidence_level,
    leading,
    quantity_of,
)
from distsamp.report.wording import per_many, without_repeated_totals

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.analysis import Results


class Sheet(NamedTuple):
    """A table, and the number format of those of its columns that have one."""

    table: pd.DataFrame
    formats: dict[str, str]


def regional_sheet(results: Results) -> Sheet | None:
    """Individuals, with a row for each analysis, method and stratum, and four columns for each availability."""
    import pandas as pd

    every = {"This analysis": results} | {link.name: link.results for link in linked_analyses(results)}
    sheets = {name: _of_one(one) for name, one in every.items() if "abundance" in one.parts}
    if not sheets:
        return None
    formats = {heading: form for sheet in sheets.values() for heading, form in sheet.formats.items()}
    table = pd.concat([sheet.table.assign(Analysis=name) for name, sheet in sheets.items()], ignore_index=True)
    idle = [name for name in ("Analysis", "Method") if table[name].nunique() == 1]
    idle += [] if (table["Note"] != "").any() else ["Note"]
    places = [name for name in table if name not in (*formats, "Analysis", "Method", "Stratum", "Note")]
    order = ["Analysis", "Method", *places, "Stratum", *formats, "Note"]
    return Sheet(table[[name for name in order if name not in idle]], formats)


def _of_one(results: Results) -> Sheet:
    estimate = results.parts["abundance"]
    rows = without_repeated_totals(leading(results))
    if quantity_of(rows) == "abundance":
        subject, prefix, scale, decimals = "abundance", "", 1, 0
    else:
        scale, per = per_many(rows["density"], estimate.units.area)
        least = (scale * rows["density"][rows["density"] > 0]).min()
        subject, prefix, decimals = f"density {per}", "density_", max(2 - floor(log10(least)), 0) if least > 0 else 0
    level, keys = confidence_level(estimate), ["method", *estimate.by, "stratum"]
    ends = {subject: quantity_of(rows), f"lower {level}": prefix + "lower", f"upper {level}": prefix + "upper"}
    table, formats = rows.drop_duplicates(keys)[[*keys, "note"]].fillna({"note": ""}), {}
    for scenario, some in rows.groupby("availability", sort=False):
        name = availability_name(str(scenario)) if estimate.availability or scenario != UNCORRECTED else ""
        found = table[keys].merge(some, on=keys, how="left")
        for part, column in (ends | {"CV": "cv"}).items():
            heading = f"{name}: {part}" if name else part[0].upper() + part[1:]
            if column == "cv":
                table[heading], formats[heading] = found[column].round(2).to_numpy(), "0%"
            else:
                table[heading] = (found[column] * scale).round(decimals).to_numpy()
                formats[heading] = f"#,##0.{'0' * decimals}".rstrip(".")
    table["method"] = table["method"].map(method_name)
    return Sheet(table.rename(columns={"method": "Method", "stratum": "Stratum", "note": "Note"}), formats)
