"""Drafting [tracks], and with it the rule for what counts as effort."""

from typing import Any

from distsamp.columns import label
from distsamp.errors import listing, quoted
from distsamp.starter import columns
from distsamp.starter.draft import Draft
from distsamp.starter.sources import Found

WHEN = ("flight", "platform", "date", "time", "year", "month", "day", "latitude", "longitude")
_CONSORTIUM_EFFORT = {
    "legtype": [2],
    # A leg has the stage of its first row. Stages 6 and 7 mark kinds of sighting, and leave the line running.
    "legstage": [1, 2, 4, 6, 7],
    "alt": {"below": 366},
    "beaufort": {"max": 3},
    "visiblty": [-1, {"min": 2}],
}


def draft_tracks(draft: Draft, tracks: Found) -> None:
    lines, consortium = tracks.kind == "lines", tracks.kind == "consortium"
    roles = ("flight", "platform", "transect", "visits", "date", "start", "end") if lines else (*WHEN, "transect")
    # In the consortium's layout a visibility of -1 means clear, and not missing.
    draft.source("tracks", tracks, roles, needed=() if lines else ("time",), codes=not consortium)
    if consortium:
        _consortium(draft, tracks)
        return
    frame = tracks.frame.mask(tracks.frame.isin(list(tracks.codes)))
    states = columns.state_columns(tracks.table, frame)
    partial = columns.partial_copies(frame, list(states))
    full = {name: levels for name, levels in states.items() if name not in partial}
    sparse = [name for name in [tracks.roles.get("transect"), *full] if name and tracks.frame[name].isna().mean() > 0.2]
    if sparse and not lines and sparse[0] == tracks.roles.get("transect"):
        more = f" If it does in {quoted(sparse[1:])} too, add them." if sparse[1:] else ""
        draft.ask(f'Likely: a blank means as above in "{sparse[0]}". Check fill in [tracks].{more}')
        draft.set("fill", sparse[:1])
    elif sparse and not lines:
        draft.ask(f"If a blank means as above in {quoted(sparse)}, take the # away from fill in [tracks].")
        draft.offer("fill", sparse)
    modes = sorted((name for name in full if not columns.is_weather(name)), key=lambda name: -frame[name].count())
    if rule := columns.on_effort_rule(full):
        draft.ask(f"Likely, from its values: {quoted(rule)} says what is on effort. Check keep in [tracks].")
        draft.set("keep", rule)
    elif modes:
        _rule_by_sightings(draft, tracks, modes, full)
    elif not lines:
        draft.ask("Say with keep in [tracks] which rows are on effort. Without it the whole log counts, transits too.")
        draft.offer("keep", {"column": ["on effort"]})
    for name, levels in states.items():
        if name in partial:
            draft.comment(
                f'Do not keep by "{name}": it has no value on {frame[name].isna().mean():.0%} of rows, whose effort '
                f'would be lost. "{partial[name]}" is the same column in full.'
            )
        else:
            draft.comment(f'"{name}" holds {listing(map(label, sorted(levels, key=str)), most=12)}.')


def _rule_by_sightings(draft: Draft, tracks: Found, modes: list[str], states: dict[str, list[str | float]]) -> None:
    """Transit can be most of a log, so the state on effort is the one in which the sightings were made."""
    for name in modes:
        at_sightings = tracks.frame[name][tracks.sighted]
        level = [value for value in columns.commonest(at_sightings) if value in states[name]][:1]
        share = at_sightings.isin(level).mean() if level else 0
        if share > 0.5 and tracks.frame[name].isin(states[name]).mean() > 0.8:
            draft.ask(
                f'A guess: effort is where "{name}" is {label(level[0])}, as it is at {share:.0%} of the sightings. '
                "Check keep in [tracks], and add any limits on the weather."
            )
            draft.set("keep", {name: level})
            return
    draft.ask("Say with keep in [tracks] which rows are on effort. Without it the whole track counts, transits too.")
    draft.offer("keep", {modes[0]: states[modes[0]][:1]})


def _consortium(draft: Draft, tracks: Found) -> None:
    rules: dict[str, Any] = {
        name: rule
        for heading, rule in _CONSORTIUM_EFFORT.items()
        for name in columns.headed(tracks.table, heading)
        if tracks.frame[name].count()
    }
    draft.comment(
        "The right whale consortium's layout. These rules keep aerial survey lines (LEGTYPE 2; ships under way are "
        "5), but not the leg after a break (LEGSTAGE 3) or a line's end (5), flown under 366 m, at Beaufort 3 or "
        "less, with visibility clear (-1) or at least 2 nautical miles."
    )
    draft.ask("Likely: keep in [tracks] has the consortium's codes. Check them against the notes with your file.")
    draft.set("fill", [*rules, *filter(None, [tracks.roles.get("transect")])], "a blank means as above")
    draft.set("keep", rules)
