"""The effort and the sightings before and after each keep rule of a survey's sources."""

from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from distsamp.arrays import Mask
from distsamp.errors import InputError
from distsamp.io import Source, Table, parse_rule, read_table
from distsamp.survey.survey import Survey, parts_of


class RuleStep(NamedTuple):
    """One rule, and what there was before and after it."""

    source: str
    rule: str
    effort_before: float
    effort_after: float
    sightings_before: float
    sightings_after: float


class _Left(NamedTuple):
    source: str
    rule: str
    effort: float
    sightings: float


def rule_steps(
    survey: Survey, sources: Mapping[str, Source], with_strata: Callable[[dict[str, Any]], Survey]
) -> list[RuleStep]:
    """The sightings' rules, then the effort's, then the strata's. `with_strata` rebuilds with another keep."""
    section = "flatfile" if "flatfile" in sources else "sightings"
    seen = read_table(sources[section], section)
    # Neither a flat file's empty transects nor a log's plain fixes are among the excluded rows.
    rows = pd.MultiIndex.from_frame(survey.excluded[["file", "row"]])
    reasons = survey.excluded["reason"][rows.isin(seen.origin)]
    kept = len(survey.sightings) if section == "flatfile" else int((seen.failures() == "").sum())
    lost = {rule: int(reasons.isin(_reasons(rule)).sum()) for rule in _rules(seen)}
    if survey.effort_account is not None:
        effort, later = survey.effort_account["effort"].sum(), list(_of_tracks(survey, kept, reasons))
    elif "transects" in sources:
        effort, later = _of_transects(survey, read_table(sources["transects"], "transects"))
    else:
        effort, later = _counted(survey)[0], []
    states = [_Left("", "", effort, kept + sum(lost.values()))]
    for rule, count in lost.items():
        states.append(_Left(section, rule, effort, states[-1].sightings - count))
    states += later
    if "strata" in sources:
        states += _of_strata(survey, sources["strata"], with_strata)
    if not np.allclose(states[-1][2:], _counted(survey), equal_nan=True):
        states.append(_Left(section, "left out for other reasons", *_counted(survey)))
    return [
        RuleStep(after.source, after.rule, before.effort, after.effort, before.sightings, after.sightings)
        for before, after in pairwise(states)
    ]


def counted_sightings(survey: Survey) -> Mask:
    """The sightings that are set against effort; or all of them, where there is none."""
    return (parts_of(survey).pieces >= 0) | survey.transects.empty


def _counted(survey: Survey) -> tuple[float, float]:
    effort = np.nan if survey.transects.empty else survey.transects["effort"].sum()
    return effort, counted_sightings(survey).sum()


def _rules(table: Table) -> list[str]:
    """Each rule in the words that the table of excluded rows has for it."""
    settings = (table.source.keep or {}).values()
    return [parse_rule(name, setting).reason for (name, _, _), setting in zip(table.verdicts(), settings, strict=True)]


def _reasons(rule: str, prefix: str = "") -> list[str]:
    return [f"{prefix}{rule}", f"{prefix}{rule}, and it is missing"]


def _of_tracks(survey: Survey, kept: int, reasons: pd.Series) -> Iterator[_Left]:
    account, geography = survey.effort_account, parts_of(survey).geography
    assert account is not None and geography is not None
    lost = {rule: int(reasons.isin(_reasons(rule, "off effort: ")).sum()) for rule in _rules(geography.track.table)}
    sound = account["fate"].isin(["used", "outside the strata", "fails keep"])
    effort, sightings = account["effort"][sound].sum(), len(survey.sightings) + sum(lost.values())
    if sightings != kept or not sound.all():
        yield _Left("tracks", "not on a sound leg of the track", effort, sightings)
    for rule, count in lost.items():
        effort -= account["effort"][account["reason"].isin(_reasons(rule))].sum()
        sightings -= count
        yield _Left("tracks", rule, effort, sightings)


def _of_transects(survey: Survey, table: Table) -> tuple[float, list[_Left]]:
    """All the effort, and what each rule leaves. A row that fails may have no length that can be read."""
    effort, passing, states = np.ones(len(table)), np.ones(len(table), dtype=bool), []
    for role in filter(table.has, ("effort", "visits")):
        effort = effort * np.nan_to_num(table.field(role).numbers)
    for rule, (_, passes, _) in zip(_rules(table), table.verdicts(), strict=True):
        passing &= passes
        states.append(_Left("transects", rule, effort[passing].sum(), passing[parts_of(survey).joined_rows].sum()))
    return effort.sum(), states


def _of_strata(survey: Survey, strata: Source, with_strata: Callable[[dict[str, Any]], Survey]) -> Iterator[_Left]:
    """Only building the survey on the strata that a rule drops can tell what lay in them."""
    keep, geography = list((strata.keep or {}).items()), parts_of(survey).geography
    rules = ["outside the strata", *_rules(read_table(strata, "strata"))]
    for count in range(0 if geography and geography.polygons else 1, len(rules)):
        try:
            left = _counted(survey if count == len(keep) else with_strata(dict(keep[:count])))
        except InputError:  # the rule is what makes them sound, as where polygons overlap
            left = (np.nan, np.nan)
        yield _Left("strata", rules[count], *left)
