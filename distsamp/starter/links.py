"""Roles that only values show: the distances of a table with unknown headings, and labels that two tables share."""

import pandas as pd

from distsamp.columns import as_labels
from distsamp.starter import values
from distsamp.starter.sources import Found

_SURVEY_KINDS = ("", "sightings", "log", "transects", "strata", "lines")


def guess_from_values(found: list[Found]) -> None:
    """Give the tables the roles that the survey still lacks. What the headings gave is left as it is."""
    if any(one.kind not in (*_SURVEY_KINDS, "land") for one in found):
        return
    tables = sorted((one for one in found if not one.shape), key=lambda one: -len(one.table))
    if not any(one.measured for one in found):
        for one in sorted(tables, key=lambda one: one.kind != "sightings"):
            if one.kind != "strata" and (guesses := values.of_sightings(one.frame, one.roles)):
                one.add(guesses)
                break
    for seen in [one for one in tables if one.kind == "sightings"]:
        if not any(one.kind in ("log", "lines") for one in found):
            _link(seen, [one for one in tables if one.kind in ("transects", "")], "transect", "effort")
    for effort in [one for one in tables if one.kind == "transects"]:
        _link(effort, [one for one in tables if one.kind in ("strata", "")], "stratum", "area")


def share_listed(labels: pd.Series, among: pd.Series) -> float:
    """The share of the rows whose label is among some others."""
    return float(as_labels(labels).isin(set(as_labels(among).dropna())).mean()) if len(labels) else 0.0


def _link(child: Found, parents: list[Found], role: str, amount: str) -> None:
    """Find the table that lists the labels in one of the child's columns, and the amount that it gives each."""
    for parent in sorted(parents, key=lambda one: not one.kind):
        pairs = [
            (ours, theirs)
            for ours in _labels(child, role)
            for theirs in _labels(parent, role)
            if (role in parent.roles or parent.frame[theirs].is_unique)
            and share_listed(child.frame[ours], parent.frame[theirs]) > 0.9
        ]
        if pairs:
            ours, theirs = max(pairs, key=lambda pair: (pair[0] == pair[1], child.frame[pair[0]].nunique()))
            child.add({role: [ours]})
            parent.add({role: [theirs]})
            spare = [name for name in parent.spare if values.are_amounts(parent.frame[name])]
            if spare and not parent.kind:
                parent.add({amount: sorted(spare, key=lambda name: values.are_labels(parent.frame[name]))})
            return


def _labels(found: Found, role: str) -> list[str]:
    if role in found.roles:
        return [found.roles[role]]
    return [name for name in found.spare if values.are_labels(found.frame[name]) and found.frame[name].nunique() > 1]
