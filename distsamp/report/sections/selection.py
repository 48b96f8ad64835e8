"""The methods by which rows of the data were selected: each source's and guild's `keep` rules in words."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from distsamp.columns import label
from distsamp.report.blocks import Block, Methods

if TYPE_CHECKING:
    from distsamp.analysis import Results

BOUNDS = {"min": "at least", "above": "above", "max": "at most", "below": "below"}
ROWS = {"flatfile": "sightings", "tracks": "track"} | {name: name for name in ("sightings", "transects", "strata")}


def blocks(results: Results) -> Iterator[Block]:
    sentences = []
    for name, section in results.settings.items():
        if name != "land" and isinstance(section, Mapping) and section.get("keep"):
            rules = _rules(section["keep"])
            sentences.append(f"The analysis kept only the {ROWS.get(name, f'rows of [{name}]')} for which {rules}.")
    if keep := results.settings.get("bycatch", {}).get("total_effort", {}).get("keep"):
        sentences.append(f"The fishery’s total effort was that for which {_rules(keep)}.")
    if guilds := results.settings.get("detection", {}).get("guilds"):
        sentences.append("Each sighting belonged to one guild, which had its own range of distances on all the effort.")
        sentences += [f"Guild “{name}” held those for which {_rules(guild['keep'])}." for name, guild in guilds.items()]
    if sentences:
        yield Methods(" ".join(sentences))


def _rules(keep: Mapping[str, Any]) -> str:
    return "; and ".join(f"{column} was {_allowed(rule)}" for column, rule in keep.items())


def _allowed(rule: Any) -> str:
    """What a rule lets through.

    >>> _allowed(["calm", {"min": 1, "below": 4}])
    'calm, or at least 1 and below 4'
    """
    if isinstance(rule, Mapping):
        return " and ".join(f"{words} {label(rule[bound])}" for bound, words in BOUNDS.items() if bound in rule)
    if isinstance(rule, list):
        return (", or " if any(isinstance(item, Mapping) for item in rule) else " or ").join(map(_allowed, rule))
    return label(rule)
