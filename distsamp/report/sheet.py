"""The workbook's first sheet: the regional table, rounded, with one number to a cell."""

from __future__ import annotations

from functools import partial
from math import floor, log10, nan
from typing import TYPE_CHECKING, NamedTuple

from distsamp.display import method_name
from distsamp.report.linked import linked_analyses
from distsamp.report.regional import (
    confidence_level,
    leading,
    quantity_of,
    scenario_names,
)
from distsamp.report.wording import per_many, without_repeated_totals

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.analysis import Results


_OWN_HEADINGS = ("Analysis", "Method", "Stratum", "Note")
_WHOLE_ANIMALS = '[=0]0;[<=0.5]"<1";#,##0'


class Sheet(NamedTuple):
    """A table, and the number format of those of its columns that have one."""

    table: pd.DataFrame
    formats: dict[str, str]


def regional_sheet(results: Results) -> Sheet | None:
    """Individuals, with a row for each analysis, method and stratum, and four columns for each availability."""
    import pandas as pd

    every = [("This analysis", results), *((link.name, link.results) for link in linked_analyses(results))]
    every = [(name, one) for name, one in every if "abundance" in one.parts]
    if not every:
        return None
    corrected = any(one.parts["abundance"].availability for _, one in every)
    sheets = [(name, _of_one(one, corrected)) for name, one in every]
    formats: dict[str, str] = {}
    for _, sheet in sheets:
        formats |= {name: max(form, formats.get(name, ""), key=len) for name, form in sheet.formats.items()}
    table = pd.concat([sheet.table.assign(Analysis=name) for name, sheet in sheets], ignore_index=True)
    idle = [name for name in ("Analysis", "Method") if table[name].nunique() == 1]
    idle += [] if (table["Note"] != "").any() else ["Note"]
    places = [name for name in table if name not in (*formats, *_OWN_HEADINGS)]
    order = ["Analysis", "Method", *places, "Stratum", *formats, "Note"]
    return Sheet(table[[name for name in order if name not in idle]], formats)


def _of_one(results: Results, corrected: bool) -> Sheet:
    """One analysis's rows. If any analysis is `corrected` for availability, each heading names its scenario."""
    estimate = results.parts["abundance"]
    rows = without_repeated_totals(leading(results))
    quantity = quantity_of(rows)
    if quantity == "abundance":
        subject, prefix, scale, decimals, form = "abundance", "", 1, 0, _WHOLE_ANIMALS
    else:
        scale, per = per_many(rows["density"], estimate.units.area)
        least = (scale * rows["density"][rows["density"] > 0]).min()
        subject, prefix, decimals = f"density {per}", "density_", max(2 - floor(log10(least)), 0) if least > 0 else 0
        form = f"#,##0.{'0' * decimals}".rstrip(".")
    level, keys = confidence_level(estimate), ["method", *estimate.by, "stratum"]
    ends = {subject: quantity, f"lower {level}": prefix + "lower", f"upper {level}": prefix + "upper"}
    table = rows.drop_duplicates(keys)[[*keys, "note"]].fillna({"note": ""}).reset_index(drop=True)
    names, numbers, formats = scenario_names(rows["availability"]), {}, {}
    for scenario, some in rows.groupby("availability", sort=False):
        found = table[keys].merge(some, on=keys, how="left")
        # An interval of 0 to 0 would read as certainty that the stratum is empty.
        found.loc[~(found[prefix + "upper"] > 0), [prefix + "lower", prefix + "upper"]] = nan
        for part, column in (ends | {"CV": "cv"}).items():
            heading = f"{names[str(scenario)]}: {part}" if corrected else part[0].upper() + part[1:]
            if column == "cv":
                numbers[heading], formats[heading] = found[column].round(2), "0%"
            else:
                numbers[heading] = (found[column] * scale).map(partial(_rounded, decimals))
                formats[heading] = form
    table["method"] = table["method"].map(method_name)
    clashing = {name: f"“{name}”" for name in estimate.by if name in (*_OWN_HEADINGS, *formats)}
    table = table.rename(columns={"method": "Method", "stratum": "Stratum", "note": "Note"} | clashing)
    return Sheet(table.assign(**numbers), formats)


def _rounded(decimals: int, value: float) -> float:
    """What would be rounded to nothing keeps two figures."""
    return round(value, decimals) or float(f"{value:.2g}")
