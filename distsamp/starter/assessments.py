"""Drafting the sections that need no survey, from the tables that they read."""

from distsamp.starter import columns
from distsamp.starter.draft import Draft
from distsamp.starter.sources import Found

_RATIO = {
    "observed_bycatch": r"observedbycatch\w*",
    "observed_effort": r"observed(effort|catch|tows)\w*",
    "total_effort": r"(total|landings)\w*",
}


def draft_assessments(draft: Draft, by_kind: dict[str, list[Found]]) -> None:
    """Add a section for each kind of table that is there."""
    found = {kind: some[0] for kind, some in by_kind.items()}
    if "series" in found and "[spue]" not in draft.lines:
        draft.section("[spue]")
        draft.set("series", draft.location(found["series"], "spue"))
        draft.set("by", ["year", *["season"] * bool(columns.headed(found["series"].table, "season"))])
    if "tows" in found:
        _bycatch(draft, found["tows"], "hierarchical", {"count": "n?tows"} | _date_role(found["tows"]))
        if not columns.headed(found["tows"].table, "year"):
            draft.ask("The tows have dates and no year. Check first_month in [bycatch], which starts the fishing year.")
            draft.set("first_month", 1, "1 for the calendar year, or 10 for one from October")
    elif "observed catch" in found:
        _bycatch(draft, found["observed catch"], "ratio", _RATIO)
        draft.set("strata", columns.headed(found["observed catch"].table, "year|quarter|season|month|area|fleet|gear"))
    if "removals" in found:
        draft.source(
            "removals", found["removals"], (), _named(found["removals"], {"removals": "removals?"}), codes=False
        )
        draft.section("[life_history]")
        draft.ask("Give the life history of the species' females in [life_history]. The numbers are only an example.")
        example = {"age_at_maturity": 18, "female_litter": 3, "gestation": 3, "max_age": 50, "natural_mortality": 0.068}
        for key, value in example.items():
            draft.offer(key, value)
        draft.section("[simulation]")
        draft.set("removals_by_age", True)
    if "index" in found or "lengths" in found:
        draft.section("[depletion]")
        for key in ("index", "lengths"):
            if key in found:
                named = _named(found[key], {"index": "cpue|index"}) if key == "index" else {}
                draft.set(key, draft.location(found[key], "depletion") | ({"columns": named} if named else {}))
            else:
                draft.offer(key, {"path": f"{key}.csv"})
        draft.ask("Give the species' life history and growth in [depletion]. The numbers are only an example.")
        for key, number in {
            "max_age": 25,
            "age_at_maturity": 5,
            "selectivity_age": 8,
            "natural_mortality": 0.18,
        }.items():
            draft.offer(key, number)
        draft.offer("growth", {"asymptote": 465, "k": 0.13, "birth_length": 135, "cv": 0.1})


def _date_role(tows: Found) -> dict[str, str]:
    """The heading of the dates, which give the years where there is no column of them."""
    return {} if columns.headed(tows.table, "year|date") else {"date": r"\w*date\w*"}


def _bycatch(draft: Draft, found: Found, method: str, headings: dict[str, str]) -> None:
    draft.source("bycatch", found, (), _named(found, headings), codes=False)
    draft.set("method", method)


def _named(found: Found, headings: dict[str, str]) -> dict[str, str]:
    """The column for each role, where it is not under the role's own name."""
    names = {role: columns.headed(found.table, pattern) for role, pattern in headings.items()}
    return {role: some[0] for role, some in names.items() if some and some[0].lower() != role}
