"""Whether the sightings and the effort were selected and labelled alike. Every route to a survey passes `matched`.

Density is sightings over effort, so it is wrong if either holds an occasion that the other lacks. A detection function
is not, so what is found here is kept with the survey, and refused when sightings are set against effort.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.columns import label, matching_column
from distsamp.errors import InputError, counted, holding_warnings, listing, quoted, rows_of, warn
from distsamp.geo import milliseconds
from distsamp.io import DAY, Table, column_of, has_times, parse_rule, times
from distsamp.survey.headings import kind_headings
from distsamp.survey.occasions import OCCASIONS, OneSidedRule, Strays
from distsamp.survey.parts import Parts
from distsamp.survey.repeats import doubt_repeated_sightings
from distsamp.survey.sightings import OF_SIGHTINGS_ALONE

_NEVER_COMPARED = (*OF_SIGHTINGS_ALONE, "area", "effort", "visits")
# One run of a line may span two days, months or flights, but not two of these.
_WHOLE_OCCASIONS = ("year", "season", "visit", "survey", "occasion")
_OF_TIME = ("date", "visit", "occasion", "survey", "season", "month", "year")  # the finest first
_SELECTING = (*OCCASIONS, "transect", "stratum")


@dataclass(frozen=True, kw_only=True)
class Effort:
    """The effort that counts, as stretches: rows of a table of transects, or legs of a track."""

    table: Table
    section: str  # of the analysis file
    rows: Indices  # each stretch's row of the table
    line_of_row: Indices
    lengths: Array | None = None  # of the stretches, where rows differ too much to be counted alike
    strata: pd.DataFrame = field(default_factory=pd.DataFrame)  # what the strata lend to their stretches
    stratum: Indices | None = None  # each stretch's row of those
    start: Array | None = None  # each row's time in milliseconds, where the dates have been read already
    holds_sightings: bool = False  # as a flat file does, and some logs
    split_by: tuple[str, ...] = ()  # a flat file's effort_by


@dataclass(frozen=True)
class Placed:
    """Sightings that were joined by a label or by nearness, which says nothing of when they were made."""

    table: Table
    rows: Indices  # of the effort's table
    choices: Indices  # how many rows each could have been on


def matched(parts: Parts, effort: Effort | None, sightings: Table, placed: Placed | None = None) -> Parts:
    """Compare the two sides. `sightings` are all that were read, before keep."""
    parts = parts._replace(kind_headings=kind_headings(sightings, *([effort.table] if effort else [])))
    if not len(parts.sightings):
        parts = parts._replace(distance_problems=_why_none(parts.excluded, sightings) or parts.distance_problems)
    if len(sightings.origin.levels[0]) > 1:
        doubt_repeated_sightings(sightings.take(sightings.origin.isin(parts.sightings.index)))
    if effort is None:
        return parts
    # Columns are only looked at here, so how they are written is no news.
    with holding_warnings():
        rules = tuple(_one_sided_rules(effort, sightings))
        strays = tuple(_strays(effort, placed)) if placed else ()
    if placed:
        _doubt_several_dates(effort.table, placed)
    if effort.section == "flatfile":
        for rule in (rule for rule in rules if not rule.certain):
            warn("effort-not-split", rule.message)
        rules = tuple(rule for rule in rules if rule.certain)
    return parts._replace(one_sided_rules=rules, strays=strays)


def _why_none(excluded: pd.DataFrame, sightings: Table) -> tuple[str, ...]:
    own = excluded[pd.MultiIndex.from_frame(excluded[["file", "row"]]).isin(sightings.origin)]
    if not len(own):
        return ()
    (reason, rows), *others = sorted(own.groupby("reason"), key=lambda pair: -len(pair[1]))
    then = f" The next, for {counted(len(others[0][1]), 'row')}, is: {others[0][0]}." if others else ""
    return (
        f"Every sighting is left out, so there is nothing to fit. The commonest reason, for "
        f"{counted(len(rows), 'row')} ({rows_of(zip(rows['file'], rows['row'], strict=True))}), is: {reason}.{then} "
        "Check the keep rules, and that the sightings and the effort agree on labels, dates and positions.",
    )


def _one_sided_rules(effort: Effort, sightings: Table) -> Iterator[OneSidedRule]:
    """The sightings' keep rules that some of the effort would fail."""
    settings = (sightings.source.keep or {}).values()
    for place, (column, setting) in enumerate(zip(sightings.keeps_by(), settings, strict=True)):
        roles = [role for role, own in sightings.mapped_roles().items() if own == column]
        names = [*roles, column]
        occasion = any(name.lower() in _SELECTING for name in names)
        split = any(effort.table.column(name) == column for name in effort.split_by)
        if set(roles) & set(_NEVER_COMPARED) or (effort.holds_sightings and not occasion and not split):
            continue
        _, passes, missing = sightings.verdicts()[place]
        with suppress(InputError):  # a column of the effort that cannot be read cannot be compared
            failing = _failing(effort, sightings, names, setting, ~passes & ~missing, occasion or split)
            certain = failing is not None and (split or not effort.holds_sightings)
            if failing is None and any(name.lower() in _OF_TIME for name in names):
                failing = _failing_by_proxy(effort, sightings, ~passes & ~missing, passes)
            if failing is not None and failing.any():
                rows = np.zeros(len(effort.table), dtype=bool)
                rows[effort.rows[failing]] = True
                yield OneSidedRule(rows, _one_sided_message(effort, sightings, column, rows, certain), certain)


def _failing(
    effort: Effort, sightings: Table, names: list[str], setting: object, dropped: Mask, occasion: bool
) -> Mask | None:
    """The stretches whose value fails a rule. None if the effort lacks the column, or means another thing by it."""
    if "date" in names and (days := _calendar(effort.table, "date", effort.start)) is not None:
        own = _calendar(sightings, "date")  # the two files may spell their dates differently
        return None if own is None else np.isin(days[effort.rows], np.setdiff1d(own[dropped], own[~dropped]))
    spellings = [column for column in effort.table.columns if _letters(column) in map(_letters, names)]
    coded = next(filter(None, (_coded(effort, name) for name in (*names, *spellings))), None)
    if coded is None or not len(coded[1]):
        return None
    codes, levels = coded
    rule = parse_rule(names[-1], setting)
    passes = rule.test(column_of(levels), effort.table.name, sightings.source.letter_case)[0]
    if occasion and not passes.any():  # the two files may write one occasion as 2024 and 24, or as 7 and 07
        name = names[0].lower()
        unwanted = {_plain(value, name) for value in sightings.values(names[-1])[dropped].unique()}
        passes = np.array([_plain(level, name) not in unwanted for level in levels])
    failing = np.append(~passes, False)[codes]
    if not np.append(passes, False)[codes].any():
        return None
    if occasion:
        return failing
    # A log's column of species or of events is about what was seen: it is mostly blank, or has words of its own.
    if effort.lengths is not None and effort.lengths[codes >= 0].sum() < effort.lengths.sum() / 2:
        return None
    if rule.texts and effort.lengths is not None:
        lost = set(map(_plain, sightings.values(names[-1])[dropped].unique()))
        return failing if any(_plain(levels[code]) in lost for code in pd.unique(codes[failing])) else None
    return failing


def _failing_by_proxy(effort: Effort, sightings: Table, dropped: Mask, kept: Mask) -> Mask | None:
    """Where the effort lacks a rule's column: its stretches on dates or visits that only dropped sightings have."""
    for name in _OF_TIME:
        coded, own = _coded(effort, name), _values(sightings, name)
        if coded is not None and own is not None:
            lost, left = ({_plain(value, name) for value in own[rows].dropna().unique()} for rows in (dropped, kept))
            return np.append([_plain(level, name) in lost - left for level in coded[1]], False).astype(bool)[coded[0]]
    return None


def _letters(heading: str) -> str:
    """What "Sea State", "sea_state" and "SeaState" have in common."""
    return re.sub(r"[\s._-]", "", heading.casefold())


def _one_sided_message(effort: Effort, sightings: Table, column: str, rows: Mask, certain: bool) -> str:
    first = rows_of(effort.table.take(np.flatnonzero(rows)[:1]).origin)
    if effort.section == "flatfile":
        remedy = f"Name {column} in both by and effort_by, or use a copy of the file without those rows."
    else:
        where = "[strata]" if matching_column(effort.strata, column) else f"[{effort.section}]"
        remedy = f"Put the same keep rule on the effort, in {where}; or name {column} in by."
    outcome = "so density would be too low" if certain else "and if it is an occasion of its own, density is too low"
    return (
        f"{sightings.name}: keep picks the sightings by {column}, and leaves the effort alone. "
        f"Effort that fails the rule still counts ({counted(int(rows.sum()), 'row')}, from {first}), {outcome}. "
        f"{remedy}"
    )


def _coded(effort: Effort, name: str) -> tuple[Indices, list] | None:
    """Each stretch's place among the values of a column, -1 where it has none; and those values."""
    lent = matching_column(effort.strata, name)
    if lent and (lent == "stratum" or not effort.table.has(name)):
        values, places = effort.strata[lent], effort.stratum
    elif (own := _values(effort.table, name, effort.start)) is not None:
        values, places = own, effort.rows
    else:
        return None
    codes, levels = pd.factorize(values)
    return codes[places], levels.tolist()


def _values(table: Table, name: str, start: Array | None = None) -> pd.Series | None:
    """A column, or else the year or month of the table's dates."""
    if name != "date" and table.has(name):
        counts_visits = table.mapped_roles().get("visits") == table.column(name)
        return None if counts_visits else table.values(name)
    values = _calendar(table, name, start) if name in ("year", "month", "date") else None
    return None if values is None else pd.Series(values)


def _calendar(table: Table, part: str, start: Array | None = None) -> Array | None:
    """Each row's year, month, or date as days since 1970. None unless the table has whole dates that can be read."""
    if not any(map(table.has, ("date", "day", "time", "start"))):
        return None
    if start is None:
        role = "time" if has_times(table) else "start"
        with suppress(InputError), holding_warnings():
            clock = times(table, role)
            start = milliseconds(clock.values) if clock.dated else None
    if start is None:
        return None
    if part == "date":
        return start // DAY
    codes, days = pd.factorize(start // DAY)
    return np.append(getattr(pd.to_datetime(days, unit="D"), part), np.nan)[codes]


def _plain(value: object, name: str = "") -> str:
    """A label without what two files may write differently: letter case, leading zeros and a year's century."""
    text = label(value).casefold()
    if not text.isdecimal():
        return text
    return str(int(text) % 100 if name == "year" else int(text))


def _strays(effort: Effort, placed: Placed) -> Iterator[Strays]:
    """The sightings of an occasion on which their transect has no effort."""
    sightings, found = placed.table, np.zeros(len(placed.table), dtype=bool)
    for name in (*_WHOLE_OCCASIONS, "date", "month", "flight", "platform"):
        with suppress(InputError):
            if not len(sightings) or (own := _values(sightings, name)) is None or not (coded := _coded(effort, name)):
                continue
            if name in ("date", "flight", "platform") and effort.section == "tracks":
                continue  # the join has compared them
            (codes, levels), line = coded, effort.line_of_row[placed.rows]
            flown = pd.DataFrame({"line": effort.line_of_row[effort.rows], "code": codes}).drop_duplicates()
            # A line may run over midnight.
            slack = (-1, 0, 1) if name == "date" else ()
            known = {
                (number, _plain(value, name))
                for number, code in flown[flown["code"] >= 0].to_numpy()
                for value in [levels[code] + days for days in slack] or [levels[code]]
            }
            compared = own.notna().to_numpy() & np.isin(
                line, np.setdiff1d(flown["line"], flown["line"][flown["code"] < 0])
            )
            agrees = np.array([(number, _plain(value, name)) in known for number, value in zip(line, own, strict=True)])
            stray = compared & ~agrees & ~found
            if stray.any():
                # Where no sighting agrees, words such as "S" and "Summer" may be one occasion.
                alike = agrees.any() or all(_plain(value).isdecimal() for value in (*levels, *own[stray]))
                certain = bool(alike and name in _WHOLE_OCCASIONS and sightings.has(name) and effort.table.has(name))
                values = pd.to_datetime(own, unit="D").dt.date if name == "date" else own
                yield _named_strays(effort, sightings.origin[stray], name, values[stray], certain)
                found |= stray


def _named_strays(effort: Effort, rows: pd.Index, name: str, values: pd.Series, certain: bool) -> Strays:
    outcome = "Density would be too high" if certain else "If that effort is missing, density is too high"
    return Strays(
        rows,
        f"{rows_of(rows)}: {name} is {quoted(map(label, values.unique().tolist()))}, and {effort.table.name} has no "
        f"effort of that {name} for the sighting's transect. {outcome}. Add the effort, or correct the {name}; to "
        f"analyse only the occasions that have effort, pick them with keep in [sightings].",
        certain,
    )


def _doubt_several_dates(effort: Table, placed: Placed) -> None:
    """A line that is listed once and was run on several days has several times the effort that it is given."""
    if any(map(effort.has, ("visits", "date", "day", "time", "start"))):
        return
    days = _calendar(placed.table, "date")
    if days is None:
        return
    dates = pd.Series(days).groupby(placed.rows).transform("nunique").to_numpy()
    choices = pd.Series(placed.choices).groupby(placed.rows).transform("max").to_numpy()
    if (again := dates > choices).any():
        warn(
            "several-dates",
            f"{rows_of(effort.take(np.unique(placed.rows[again])).origin)}: the line has no date or visits, and its "
            f"sightings fall on {listing(np.unique(dates[again]))} dates. Its effort counts once. If it was run on "
            "each date and its effort is that of one run, density is too high: give it visits, or a row for each date.",
        )


def refuse_partly_kept(effort: Table, sightings: Table, unsure: Mask, remedy: str) -> None:
    """Refuse the sightings that could be on effort that the effort's own keep leaves out, or on effort that counts."""
    sightings.refuse(
        unsure,
        f"keep leaves out some of the occasions on which this transect was run in {effort.name}, and nothing says "
        f"which the sighting belongs to. {remedy}",
    )


def emptied_groups(rules: tuple[OneSidedRule, ...], rows: Indices, group: Indices) -> Indices:
    """The groups whose effort all fails the sightings' keep. One in which only some does is refused.

    `rows` and `group` give each stretch of effort's row of its table, and its group or -1.
    """
    if not rules:
        return np.empty(0, dtype=np.intp)
    rows, group = rows[group >= 0], group[group >= 0]
    failing = np.any([rule.rows[rows] for rule in rules], axis=0)
    emptied = np.setdiff1d(pd.unique(group), pd.unique(group[~failing])) if not failing.all() else group[:0]
    left = ~np.isin(group, emptied)
    raise_or_warn({rule.message: rule.certain for rule in rules if rule.rows[rows[left]].any()})
    return emptied


def raise_or_warn(faults: Mapping[str, bool]) -> None:
    """Refuse the faults that are certain, and warn of the others."""
    for message in (message for message, certain in faults.items() if not certain):
        warn("effort-not-matched", message)
    if any(faults.values()):
        raise InputError(*(message for message, certain in faults.items() if certain))
