"""The life table's quantities, the risk of decline and the allowable harm, under each scenario."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from math import expm1, isfinite, isinf
from typing import TYPE_CHECKING, Any

from distsamp.demography import BASE, scenarios_of
from distsamp.display import COLOURS, number, scenario_name
from distsamp.report.blocks import Block, Cell, Column, Figure, Heading, Paragraph, Table
from distsamp.report.sections.life_history import inputs
from distsamp.report.wording import chance, filled, labels, numbers, same_decimals, whole

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.analysis import Results
    from distsamp.demography import Population

QUANTITIES = {
    "r": "Growth rate with no removals, r",
    "net_reproductive_rate": "Daughters in a lifetime, R₀",
    "annual_reproductive_rate": "Annual reproductive rate",
    "generation_time": "Generation time (years)",
    "generation_time_both_sexes": "Generation time as ln(2R₀)/r (years)",
    "natural_mortality": "Natural mortality, M",
    "f_crit": "Critical fishing mortality",
    "n_crit": "Critical abundance",
    "abundance": "Starting abundance",
    "fishing_mortality": "Fishing mortality of the removals, F",
    "r_fished": "Growth rate with the removals",
    "rate_past": "Rate of change through the past removals",
    "rate_future": "Projected rate of change",
}
_ANIMALS = ("n_crit", "abundance")
_NEED_REMOVALS = ("fishing_mortality", "r_fished")


def summary(results: Results) -> Iterator[Block]:
    population = results.parts["population"]
    leads = "trend" not in results.parts
    yield Heading("Life table")
    yield Paragraph(" ".join(_in_words(population)), lead=True, headline=True)
    yield _quantities(population, headline=leads)
    if len(population.draws) > 1:
        yield _scenarios(population, headline=leads)
    if population.risk is not None:
        yield Heading("Risk and allowable harm")
        yield _risk(population, population.risk)


def blocks(results: Results) -> Iterator[Block]:
    population = results.parts["population"]
    paths = population.projections
    projected = [] if paths is None else list(paths["scenario"][paths["scenario"].duplicated()].unique())
    # The trend check draws the same projection, with the surveys on it.
    alone = BASE in projected and "trend" not in results.parts
    yield Heading("Projections")
    if alone:
        caption = "The population in the main case. The dotted line marks the year of the starting abundance."
        yield Figure("projection", caption, population.plot)
    if len(projected) > 1:
        which = f"the first {len(COLOURS)} scenarios" if len(projected) > len(COLOURS) else "each scenario"
        yield Figure("scenario-projections", f"The median projection under {which}.", population.plot_projections)


def details(results: Results) -> Iterator[Block]:
    population = results.parts["population"]
    yield Heading("Growth under each scenario")
    if len(population.draws) > 1:
        caption = "The growth rate under each scenario: its median, and the interval of any draws. Below 0 is decline."
        yield Figure("scenarios", caption, population.plot_scenarios, (6.4, 1.2 + 0.33 * len(population.draws)))
    if drawn := [name for name, draws in population.draws.items() if draws.filter(regex="^rate_").std().gt(1e-9).any()]:
        caption = (
            "How fast the population changes in each draw: the slope of ln N on year. Left of the line is decline."
        )
        yield Figure("rates-of-change", caption, population.plot_rates_of_change, (6.4, 1.5 + 0.45 * len(drawn)))
    yield Heading("Life history")
    yield from inputs(population)
    caption = "The life table at the stated values, with no removals. The bars sum to R₀."
    yield Figure("life-table", caption, population.life_tables[BASE].plot, inches=(6.4, 3.0))
    if drivers := int((population.sensitivity["scenario"] == BASE).sum()):
        yield Figure(
            "sensitivity",
            "What drives the uncertainty in r: the share of its variance that knowing each parameter would remove. "
            "Parameters also act together, more so under limits on r, so the shares need not sum to 100%.",
            population.plot_sensitivity,
            inches=(6.4, 1.1 + 0.28 * drivers),
        )


def _rows(population: Population, scenario: str) -> dict[Any, dict[Any, Any]]:
    return population.table[population.table["scenario"] == scenario].set_index("quantity").to_dict("index")


def _varies(row: dict[str, float]) -> bool:
    return isfinite(row["median"]) and row["lower"] != row["upper"]


def _in_words(population: Population) -> Iterator[str]:
    rows, settings = _rows(population, BASE), scenarios_of(population)[BASE].simulation
    r, n_crit = rows["r"], rows.get("n_crit")
    typical, lower, upper = (f"{100 * expm1(r[column]):.1f}%" for column in ("median", "lower", "upper"))
    spread = f" (the median; {100 * settings.interval:g}% of draws lie from {lower} to {upper})" * _varies(r)
    change = f"can grow by {typical}" if r["median"] >= 0 else f"falls by {typical.lstrip('-')}"
    yield f"With no removals, the population {change} a year{spread}."
    if n_crit and n_crit["median"] > 0:
        yield f"It takes about {whole(n_crit['median'])} animals to bear the mean yearly removals."
    if "allowable_harm" in rows:
        harm, risk = rows["allowable_harm"]["estimate"], f"the risk of decline within {100 * settings.max_risk:g}%"
        yield f"Removing up to {number(harm)} a year keeps {risk}." if harm > 0 else f"No removal keeps {risk}."
        assert population.risk is not None
        if (by_age := population.risk["allowable_harm_by_age"].iloc[0]) < 0.95 * harm:
            yield f"That spreads them over all ages; from the ages that are caught, it is {number(by_age)}."
        removals = scenarios_of(population)[BASE].removals
        if removals is not None and (mean := removals.table["removals"].mean()) > harm:
            yield f"The mean removals, {number(mean)} a year, are above that."


def _writer(quantity: str, otherwise: Callable[[float], str] = number) -> Callable[[float], str]:
    return whole if quantity in _ANIMALS else otherwise


def _value(value: float, write: Callable[[float], str]) -> str:
    return "no limit" if isinf(value) else write(value) or "none"


def _spread(row: dict[str, float] | None, write: Callable[[float], str]) -> Cell:
    if row is None:
        return Cell("")
    limits = " to ".join(write(row[end]) if isfinite(row[end]) else "no limit" for end in ("lower", "upper"))
    return Cell(_value(row["median"], write), [limits] * _varies(row))


def _quantities(population: Population, headline: bool) -> Table:
    found, fished = _rows(population, BASE), scenarios_of(population)[BASE].is_fished
    rows = {name: found[name] for name in QUANTITIES if name in found and (fished or name not in _NEED_REMOVALS)}
    columns = [
        labels("Quantity", (QUANTITIES[name] for name in rows)),
        Column("At stated values", [Cell(_value(row["estimate"], _writer(name))) for name, row in rows.items()]),
    ]
    if any(map(_varies, rows.values())):
        level = 100 * scenarios_of(population)[BASE].simulation.interval
        cells = [_spread(row, _writer(name)) for name, row in rows.items()]
        columns.append(Column("Median of draws", [Cell(cell.text) for cell in cells]))
        columns.append(Column(f"{level:g}% of draws", [Cell("".join(cell.details)) for cell in cells]))
    note = "Rates are per year. At the critical fishing mortality, a female just replaces herself."
    note += " At the critical abundance, the mean removals amount to that mortality." * ("n_crit" in rows)
    scenario = ", in the main case" * (len(population.draws) > 1)
    return Table(f"Growth, and the removals that it can bear{scenario}.", columns, notes=[note], headline=headline)


def _scenarios(population: Population, headline: bool) -> Table:
    found = {name: _rows(population, name) for name in population.draws}
    headings = {"r": "Growth rate, r", "f_crit": QUANTITIES["f_crit"], "n_crit": QUANTITIES["n_crit"]}
    if any(scenario.is_fished for scenario in scenarios_of(population).values()):
        headings["r_fished"] = "r with removals"
    columns = []
    for name, heading in headings.items():
        write = _writer(name, same_decimals(rows[name]["median"] for rows in found.values() if name in rows))
        columns.append(Column(heading, [_spread(rows.get(name), write) for rows in found.values()]))
    drawn = any(cell.details for column in columns for cell in column.cells)
    caption = f"The scenarios side by side{': the median of the draws, and their interval' * drawn}."
    return Table(caption, filled([labels("Scenario", map(scenario_name, found)), *columns]), headline=headline)


def _risk(population: Population, risk: pd.DataFrame) -> Table:
    limits = [_rows(population, name)["potential_biological_removal"]["estimate"] for name in risk["scenario"]]
    levels = [f"{100 * level:g}%" for level in risk["max_risk"]]
    common = levels[0] if len(set(levels)) == 1 else None
    columns = [
        labels("Scenario", risk["scenario"].map(scenario_name)),
        numbers("Mean removals", risk["mean_removals"]),
        numbers("Declined", risk["declining_past"], chance),
        numbers("Will decline", risk["declining_future"], chance),
        numbers("Below critical abundance", risk["below_n_crit"], chance),
        Column("Risk allowed", [Cell("" if common else level) for level in levels]),
        numbers("Allowable harm", risk["allowable_harm"]),
        Column("PBR", [Cell(same_decimals(limits)(limit)) for limit in limits]),
    ]
    notes = [
        "Removals, allowable harm and the potential biological removal (PBR) are animals a year. Allowable harm is the "
        f"largest constant removal that keeps the risk of decline within {common or 'that allowed'}."
    ]
    if risk["declining_past"].notna().any():
        notes.append("Declined is the share of draws that fall through the past removals.")
    if risk["declining_future"].notna().any():
        notes.append("Will decline is the share that fall if the same fishing mortality goes on.")
    if risk["below_n_crit"].notna().any():
        notes.append("Below critical abundance is the share that are too few to bear the mean removals.")
    caption = "The risk of decline, and the removals that the population can bear."
    return Table(caption, filled(columns), notes=[" ".join(notes)], headline=True)
