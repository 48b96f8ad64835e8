"""Writing a first analysis file for the user's own data."""

from collections.abc import Sequence
from pathlib import Path

from distsamp.errors import InputError, quoted
from distsamp.starter.assessments import draft_assessments
from distsamp.starter.draft import Draft
from distsamp.starter.sources import Found, open_sources
from distsamp.starter.survey import draft_survey


def write_analysis(data: Sequence[Path], file: Path) -> list[str]:
    """Draft an analysis of these files and folders, and give what to tell the user. Nothing is overwritten."""
    if file.exists():
        raise InputError(f"{file} is already there, and nothing is overwritten. Name another file with --out.")
    found, unread = open_sources(data)
    by_kind: dict[str, list[Found]] = {}
    for one in found:
        by_kind.setdefault(one.kind, []).append(one)
    draft = Draft(file.parent)
    draft.comment("A first draft. Settle each TO DO, try it with `distsamp check`, and then use `distsamp run`.")
    draft.set("title", "Survey analysis")
    draft_survey(draft, by_kind)
    draft_assessments(draft, by_kind)
    if not draft.used:
        raise InputError(
            *unread,
            *(f"{one.name} has the columns {quoted(one.table.columns, most=20)}." for one in found),
            "No table was recognised as sightings, effort, strata or a log. Start from `distsamp example`, and name "
            "your columns with the columns setting.",
        )
    unused = [
        f"Not used: {one.name}, "
        + (
            f"which looks like {one.kind} too."
            if one.kind
            else f"whose columns are {quoted(one.table.columns, most=20)}."
        )
        for one in found
        if all(one is not other for _, other in draft.used)
    ]
    unused += [f"Not used: {problem}" for problem in unread]
    draft.lines += [""] * bool(unused)
    for remark in unused:
        draft.comment(remark)
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("x", encoding="utf-8") as stream:
            stream.write("\n".join(draft.lines) + "\n")
    except OSError as error:
        raise InputError(f"{file} cannot be written: {error.strerror}.") from None
    taken = [
        f"[{section}] is {one.name}" + f" and {len(one.paths) - 1} more like it" * (len(one.paths) > 1)
        for section, one in draft.used
    ]
    steps = [f"  {number}. {task}" for number, task in enumerate(draft.to_do, start=1)]
    return [
        *taken,
        *unused,
        f"\nWrote {file}." + " Open it, and:" * bool(steps),
        *steps,
        f'Then: distsamp check "{file}"',
    ]
