"""The methods by which rows of the data were selected: each source's `keep` rules in words."""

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
            rules = "; and ".join(f"{column} was {_allowed(rule)}" for column, rule in section["keep"].items())
            sentences.append(f"The analysis kept only the {ROWS.get(name, f'rows of [{name}]')} for which {rules}.")
    if sentences:
        yield Methods(" ".join(sentences))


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
