"""Writing a first analysis file for the user's own data."""

import os
from collections.abc import Sequence
from pathlib import Path

from distsamp.errors import InputError, listing, quoted
from distsamp.starter.assessments import draft_assessments
from distsamp.starter.draft import Draft
from distsamp.starter.links import guess_from_values
from distsamp.starter.sources import Found, open_sources
from distsamp.starter.survey import draft_outline, draft_survey


def write_analysis(data: Sequence[Path], file: Path) -> list[str]:
    """Draft an analysis of these files and folders, and give what to tell the user. Nothing is overwritten."""
    if file.exists():
        raise InputError(f"{file} is already there, and nothing is overwritten. Name another file with --out.")
    if not any(os.path.lexists(path) for path in data):
        raise InputError(f"There is no file or folder {quoted(data)}. Check the name.")
    found, unread = open_sources(data)
    guess_from_values(found)
    by_kind: dict[str, list[Found]] = {}
    # With no other distances beside it, a table of two observers is the survey itself.
    beside_survey = any(one.measured and not one.is_trial for one in found)
    trials = [one for one in found if one.is_trial and beside_survey]
    found = [one for one in found if not (one.is_trial and beside_survey)]
    for one in found:
        by_kind.setdefault(one.kind, []).append(one)
    draft = Draft(file.parent)
    draft.comment(
        "A first draft. Settle each TO DO and delete it, and try the file with `distsamp check`. For a survey, "
        "`distsamp explore` then draws the distances, and `distsamp run` fits them. Check and run warn of any TO DO "
        "that is left."
    )
    draft.set("title", "Survey analysis")
    draft_survey(draft, by_kind)
    draft_assessments(draft, by_kind)
    if not draft.used:
        draft_outline(draft, max(found, key=lambda one: len(one.table), default=None))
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
    unused += [
        f"Not used: {one.name}, which looks like a trial of two observers. To correct by its g(0), draft a file for "
        "it alone, and give that file as path in [[multipliers]]."
        for one in trials
    ]
    unused += [f"Not used: {problem}" for problem in unread]
    if unused:
        draft.lines.append("")
    for section, one in draft.used:
        others = [other.name for other in by_kind[one.kind] if all(other is not used for _, used in draft.used)]
        if one.kind and others:
            draft.ask(f"Unsure, as several tables fit: [{section}] is {one.name}. It could also be {listing(others)}.")
    if unread:
        draft.ask("Some files could not be used, for the reasons below. If one holds data, mend it and add it above.")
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
        f"\nWrote {file}." + (" Open it, and settle these:" if steps else ""),
        *steps,
        f'Then: distsamp check "{file}"',
        *([f'To choose a truncation: distsamp explore "{file}"'] if "[detection]" in draft.lines else []),
    ]
