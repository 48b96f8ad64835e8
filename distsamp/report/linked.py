"""The other analysis files that an analysis names, as the report and the layers take them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from distsamp.analysis import Results

_LONGEST_PREFIX = 40
_RESERVED = ("gpkg", "sqlite", "rtree")  # a GeoPackage keeps tables that start so for itself


@dataclass(frozen=True)
class Link:
    """A linked analysis. `prefix` is its name made safe for files and layers, and no other link has it."""

    name: str
    prefix: str
    results: Results

    @property
    def heading(self) -> str:
        title = self.results.title
        return title if self.name in title else f"{title} ({self.name})"


def linked_analyses(results: Results) -> list[Link]:
    """Each analysis that is linked, directly or through another, once."""
    links: list[Link] = []
    for name, linked in _descendants(results, set()):
        stem = "_".join(re.findall("[a-z0-9]+", name.lower()))[-_LONGEST_PREFIX:].strip("_")
        if not stem or stem.startswith(_RESERVED):
            stem = f"analysis_{stem}".strip("_")
        prefix, count = stem, 1
        while any(link.prefix == prefix for link in links):
            count += 1
            prefix = f"{stem}_{count}"
        # Files in different folders may give their own links the same name.
        links.append(Link(f"{name} ({count})" if any(link.name == name for link in links) else name, prefix, linked))
    return links


def without_linked_tables(results: Results) -> Results:
    """The results with their own tables only, so that no fragment takes a linked analysis's for this one's."""
    theirs = {name for linked in results.parts.get("linked", {}).values() for name in linked.tables}
    merged = {f"linked_{name}" if f"linked_{name}" in results.tables else name for name in theirs}
    return replace(results, tables={name: table for name, table in results.tables.items() if name not in merged})


def _descendants(results: Results, seen: set[int]) -> Iterator[tuple[str, Results]]:
    for name, linked in results.parts.get("linked", {}).items():
        if id(linked) not in seen:
            seen.add(id(linked))
            if "land" in results.parts:  # an analysis without a [land] of its own takes that of the one above it
                linked = replace(linked, parts={"land": results.parts["land"]} | linked.parts)
            yield name, linked
            yield from _descendants(linked, seen)
