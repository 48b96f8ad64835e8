"""Opening the user's files, and telling what each table or layer is."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import pandas as pd

from distsamp.errors import ChoiceNeeded, InputError, Problems, holding_warnings
from distsamp.io import LAYER_SUFFIXES, READERS, Source, Table, geometry_kind, has_positions, read_table
from distsamp.starter import columns

_SAMPLED_ROWS = 50_000
_MOST_FILES = 1000
_MEASURES = ("distance", "distance_from", "angle", "range", "size")
# Tables of the other sections, by the headings that give them away.
_BY_HEADINGS = {
    "removals": ("year", "removals?"),
    "series": ("year", "spue"),
    "tows": ("year", "captures"),
    "observed catch": ("observedbycatch\\w*",),
    "lengths": ("year", "lengthfrom", "lengthto"),
    "index": ("year", "cpue|index"),
    "consortium": ("fileid", "legtype", "speccode"),
}


@dataclass
class Found:
    """A table or layer, or several files with the same columns. `part` is its layer or sheet, as a source key."""

    paths: list[Path]
    table: Table
    part: dict[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return " ".join([self.paths[0].name, *(f"[{name}]" for name in self.part.values())])

    @cached_property
    def frame(self) -> pd.DataFrame:
        with holding_warnings():
            return self.table.take(range(min(len(self.table), _SAMPLED_ROWS))).frame()

    @cached_property
    def known(self) -> dict[str, str]:
        """The roles that the reader finds by itself."""
        return self.table.mapped_roles()

    @cached_property
    def guesses(self) -> dict[str, list[str]]:
        return columns.guess_roles(self.table, self.frame, self.known)

    @cached_property
    def roles(self) -> dict[str, str]:
        return {role: names[0] for role, names in self.guesses.items()} | self.known

    @cached_property
    def codes(self) -> dict[float | str, list[str]]:
        return columns.guess_missing(
            self.frame, [self.roles[role] for role in ("latitude", "longitude") if role in self.roles]
        )

    @cached_property
    def share_sighted(self) -> float:
        """The share of rows that record a sighting."""
        names = [self.roles[role] for role in _MEASURES if role in self.roles]
        return columns.share_filled(
            self.frame, [*names, *filter(None, [columns.species_column(self.table)])], list(self.codes)
        )

    @property
    def placed(self) -> bool:
        return has_positions(self.table) or {"latitude", "longitude"} <= set(self.roles)

    @cached_property
    def kind(self) -> str:
        """What the table is, or "" if nothing tells."""
        shape, roles = geometry_kind(self.table), set(self.roles)
        if shape in ("polygon", "line"):
            land = any(word in self.name.lower() for word in ("land", "coast", "shore"))
            return "land" if land and "stratum" not in roles else "strata" if shape == "polygon" else "lines"
        for kind, headings in _BY_HEADINGS.items():
            if all(columns.headed(self.table, heading) for heading in headings):
                return kind
        measured = bool(roles & {"distance", "distance_from", "angle", "range"})
        lengths = "effort" in roles and columns.mostly_numbers(self.frame[self.roles["effort"]])
        repeats = "transect" in roles and self.frame[self.roles["transect"]].nunique() < len(self.frame)
        if (
            measured
            and "transect" in roles
            and (lengths or "area" in roles)
            and not (self.placed and self.share_sighted < 0.3)
        ):
            return "flatfile"
        if self.placed and (repeats or not lengths):
            named = any(word in self.name.lower() for word in ("sight", "obs"))
            return "sightings" if self.share_sighted > 0.9 or named else "log"
        if measured or ("size" in roles and roles & {"time", "transect"}):
            return "sightings"
        if "transect" in roles and (lengths or "visits" in roles):
            return "transects"
        listed_once = "stratum" in roles and self.frame[self.roles["stratum"]].is_unique
        return "strata" if listed_once and "area" in roles else ""


def open_sources(paths: Sequence[Path]) -> tuple[list[Found], list[str]]:
    """Every table and layer in these files and folders; and why any that a folder holds could not be read."""
    found: list[Found] = []
    named, incidental = Problems(), Problems()
    for path in dict.fromkeys(paths):
        folder = path.is_dir() and path.suffix.lower() != ".gdb"
        for file in _data_in(path) if folder else [path]:
            # A shapefile's other files come along when a pattern such as *.* is given.
            if file.suffix.lower() not in (".dbf", ".shx", ".prj", ".cpg", ".toml"):
                with (incidental if folder else named).noting():
                    _add(found, file)
    named.refuse()
    return found, incidental.found


def _data_in(folder: Path) -> list[Path]:
    files = sorted(
        file for file in folder.iterdir() if file.suffix and file.suffix.lower() in (*READERS, *LAYER_SUFFIXES)
    )
    if len(files) > _MOST_FILES:
        raise InputError(f"{folder} holds {len(files):,} data files, and the limit is {_MOST_FILES:,}.")
    return [file for file in files if not file.name.startswith((".", "~$"))]


def _add(found: list[Found], file: Path) -> None:
    with holding_warnings():
        try:
            parts = [Found([file], read_table(file, "data"))]
        except ChoiceNeeded as error:
            keys = [{error.setting: choice} for choice in error.choices]
            parts = [
                Found([file], read_table(Source(file, layer=key.get("layer"), sheet=key.get("sheet")), "data"), key)
                for key in keys
            ]
    for part in parts:
        headings = [name.casefold() for name in part.table.columns]
        twin = next(
            (
                one
                for one in found
                if (one.part, [name.casefold() for name in one.table.columns]) == (part.part, headings)
            ),
            None,
        )
        if twin and twin.kind == part.kind and part.kind in ("log", "lines", "sightings", "transects", "consortium"):
            twin.paths.append(file)
        else:
            found.append(part)
