"""Opening the user's files, and telling what each table or layer is."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import pandas as pd

from distsamp.errors import ChoiceNeeded, InputError, Problems, holding_warnings
from distsamp.io import LAYER_SUFFIXES, READERS, Source, Table, geometry_kind, has_positions, read_table
from distsamp.starter import columns, values

_SAMPLED_ROWS = 50_000
_MOST_FILES = 1000
_DISTANCES = ("distance", "distance_from", "angle", "range")
_SIDECARS = (".dbf", ".shx", ".prj", ".cpg", ".sbn", ".sbx", ".qix")
# Tables of the other sections, by the headings that give them away.
_BY_HEADINGS = {
    "removals": ("year", "removals?"),
    "series": ("year", "spue"),
    "tows": (r"year|\w*date\w*", "captures"),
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
    by_values: dict[str, list[str]] = field(default_factory=dict)  # for a role, the columns that fit, likeliest first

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
    def by_heading(self) -> dict[str, str]:
        guesses = columns.guess_roles(self.table, self.frame, self.known)
        roles = self.known | guesses
        if "effort" in guesses and "transect" in roles and set(roles) & set(_DISTANCES):
            # A length that changes along a transect is the animals'.
            lines = self.frame.groupby([roles[role] for role in ("stratum", "transect", "year") if role in roles])
            if (lines[guesses["effort"]].nunique() > 1).mean() > 0.5:
                del guesses["effort"]
        return guesses

    @property
    def guesses(self) -> dict[str, str]:
        """The roles that `columns` has to name."""
        return self.by_heading | {role: names[0] for role, names in self.by_values.items()}

    @property
    def roles(self) -> dict[str, str]:
        guesses = self.guesses
        return {role: name for role, name in self.known.items() if name not in guesses.values()} | guesses

    @property
    def spare(self) -> list[str]:
        """The columns that have values and no role."""
        taken = set(self.roles.values())
        return [name for name in self.frame if name not in taken and self.frame[name].count()]

    def rivals(self, role: str) -> list[str]:
        """The other columns that could hold a role."""
        names = self.by_values.get(role) or columns.fitting(self.table, self.frame, role)
        taken = {name for other, name in self.roles.items() if other == role or other not in self.by_values}
        return [name for name in names if name not in taken]

    def add(self, guesses: dict[str, list[str]]) -> None:
        """Take these columns for those of the roles that have none."""
        self.by_values |= {role: names for role, names in guesses.items() if role not in self.roles}

    @cached_property
    def codes(self) -> dict[float | str, list[str]]:
        return columns.guess_missing(
            self.frame, [self.roles[role] for role in ("latitude", "longitude") if role in self.roles]
        )

    @property
    def sighted(self) -> pd.Series:
        """Which rows record a sighting."""
        names = [self.roles[role] for role in (*_DISTANCES, "size") if role in self.roles]
        cells = self.frame[[*names, *filter(None, [columns.species_column(self.table)])]]
        return (cells.notna() & ~cells.isin(list(self.codes))).any(axis=1)

    @property
    def share_sighted(self) -> float:
        return float(self.sighted.mean()) if len(self.frame) else 0.0

    @property
    def measured(self) -> bool:
        """Whether it has distances, or what they can be worked out from."""
        return bool({*_DISTANCES, "animal_latitude"} & set(self.roles))

    @property
    def is_trial(self) -> bool:
        """Whether it pairs two observers' records of each object, and has nothing that joins them to effort."""
        roles = set(self.roles)
        return self.measured and {"object", "observer", "detected"} <= roles and not roles & {"transect", "time"}

    @cached_property
    def shape(self) -> str | None:
        return geometry_kind(self.table)

    @property
    def placed(self) -> bool:
        return has_positions(self.table) or {"latitude", "longitude"} <= set(self.roles)

    @property
    def kind(self) -> str:
        """What the table is, or "" if nothing tells."""
        shape, roles = self.shape, set(self.roles)
        if shape in ("polygon", "line"):
            land = any(word in self.name.lower() for word in ("land", "coast", "shore"))
            return "land" if land and "stratum" not in roles else "strata" if shape == "polygon" else "lines"
        for kind, headings in _BY_HEADINGS.items():
            if all(columns.headed(self.table, heading) for heading in headings):
                return kind
        measured = bool(roles & set(_DISTANCES))
        lengths = "effort" in roles and values.mostly_numbers(self.frame[self.roles["effort"]])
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
    """Every table and layer in these files and folders; and why any file, sheet or layer could not be read."""
    found: list[Found] = []
    unread, files = Problems(), []
    for path in paths:
        with unread.noting():
            files += _files_in(path) if path.is_dir() and path.suffix.lower() != ".gdb" else [path]
    for file in {os.path.realpath(file): file for file in files}.values():
        # A shapefile's other files come along when a folder, or a pattern such as *.*, is given.
        if file.suffix.lower() not in _SIDECARS or file.with_suffix(".shp") not in files:
            with unread.noting(), holding_warnings():
                _require_data(file, named=file in paths)
                _add(found, file, unread)
    return found, unread.found


def _files_in(folder: Path) -> list[Path]:
    try:
        files = sorted(file for file in folder.iterdir() if not file.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}.") from None
    if len(files) > _MOST_FILES:
        raise InputError(f"{folder} holds {len(files):,} files, and the limit is {_MOST_FILES:,}.")
    if not files:
        raise InputError(f"{folder} is empty.")
    return files


def _require_data(file: Path, named: bool) -> None:
    if not str(file).isprintable():
        raise InputError(f"{file.name!a} has a path that an analysis file cannot hold. Rename it.")
    if file.is_dir() and file.suffix.lower() != ".gdb":
        raise InputError(f"{file.name} is a folder. To look inside it, name it in the command too.")
    if not named and file.suffix.lower() not in (*READERS, *LAYER_SUFFIXES):
        raise InputError(f"{file.name} is not a table or a layer.")


def _opened(file: Path, part: dict[str, str]) -> Found:
    one = Found([file], read_table(Source(file, layer=part.get("layer"), sheet=part.get("sheet")), "data"), part)
    if not len(one.table):
        raise InputError(f"{one.name} has no rows.")
    if not one.shape and one.kind in ("", "log", "sightings"):
        guesses = values.when_and_where(one.frame, one.roles)
        # Beside a transect's label, dates and positions that were only guessed would add nothing but risk.
        one.add({} if "transect" in one.roles and one.kind == "sightings" else guesses)
    return one


def _add(found: list[Found], file: Path, unread: Problems) -> None:
    parts = []
    try:
        parts.append(_opened(file, {}))
    except ChoiceNeeded as error:
        for choice in error.choices:
            with unread.noting():
                parts.append(_opened(file, {error.setting: choice}))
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
