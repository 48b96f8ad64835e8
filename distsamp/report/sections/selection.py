"""The methods by which rows of the data were selected: each source's and guild's `keep` rules in words."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from distsamp.columns import label
from distsamp.errors import listing
from distsamp.report.blocks import Block, Methods

if TYPE_CHECKING:
    from distsamp.analysis import Results

BOUNDS = {"min": "at least", "above": "above", "max": "at most", "below": "below"}
ROWS = {name: name for name in ("sightings", "transects", "strata", "segments", "removals")} | {
    "flatfile": "sightings",
    "tracks": "track",
    "recapture": "photographs",
    "bycatch": "observers’ records",
    "vulnerability": "species",
}


def blocks(results: Results) -> Iterator[Block]:
    sentences = []
    for name, section in results.settings.items():
        if name != "land" and isinstance(section, Mapping) and section.get("keep"):
            rules = rules_in_words(section["keep"])
            sentences.append(f"The analysis kept only the {ROWS.get(name, 'records')} for which {rules}.")
    if keep := results.settings.get("bycatch", {}).get("total_effort", {}).get("keep"):
        sentences.append(f"The fishery’s total effort was that for which {rules_in_words(keep)}.")
    if guilds := results.settings.get("detection", {}).get("guilds"):
        sentences.append("Each sighting belonged to one guild, which had its own range of distances on all the effort.")
        sentences += [
            f"Guild “{name}” held those for which {rules_in_words(guild['keep'])}." for name, guild in guilds.items()
        ]
    if sentences:
        yield Methods(" ".join(sentences))


def rules_in_words(keep: Mapping[str, Any]) -> str:
    """The conditions on each column. The user's own names and labels are in quotation marks.

    >>> rules_in_words({"Species": ["fin", "sei", "fin or sei"], "iBeauf": {"max": 4}})
    '“Species” was “fin”, “sei” or “fin or sei” and “iBeauf” was at most 4'
    """
    return listing((f"“{column}” was {_allowed(rule)}" for column, rule in keep.items()), len(keep))


def _allowed(rule: Any) -> str:
    """What a rule lets through.

    >>> _allowed(["calm", {"min": 1, "below": 4}])
    '“calm”, or at least 1 and below 4'
    """
    if isinstance(rule, Mapping):
        return " and ".join(f"{words} {label(rule[bound])}" for bound, words in BOUNDS.items() if bound in rule)
    if isinstance(rule, list):
        *others, last = map(_allowed, rule)
        before_last = ", or " if any(isinstance(item, Mapping) for item in rule) else " or "
        return f"{', '.join(others)}{before_last}{last}" if others else last
    if isinstance(rule, bool):
        return "true" if rule else "false"
    return f"“{label(rule)}”" if isinstance(rule, str) else label(rule)
