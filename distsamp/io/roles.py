"""What a column means to an analysis, and how the column for each role is found."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import chain

from distsamp.errors import InputError, Problems, quoted, suggestion

ROLES = (
    *("stratum", "area", "transect", "effort", "visits", "order"),
    *("distance", "distance_from", "distance_to", "size", "object", "observer", "detected"),
    *("flight", "platform", "date", "time", "year", "month", "day", "start", "end"),
    *("latitude", "longitude", "angle", "altitude", "range", "bearing", "animal_latitude", "animal_longitude"),
    *("latitude_hemisphere", "longitude_hemisphere"),
)

# Many files have a column of this name that means something else, such as the taxonomic order.
DOUBTFUL_ROLES = ("order",)

DISTANCE_NAMES = {
    "stratum": "Region.Label",
    "area": "Area",
    "transect": "Sample.Label",
    "effort": "Effort",
    "distance_from": "distbegin",
    "distance_to": "distend",
}

# In the tables of R's dsm, which have the role segment, Sample.Label is not the transect.
_DSM_NAMES = DISTANCE_NAMES | {"segment": "Sample.Label", "transect": "Transect.Label"}

# Distance for Windows heads a column with its layer and its field.
_WINDOWS_NAMES = {
    "stratum": ("Region*Label",),
    "area": ("Region*Area",),
    "transect": ("Line transect*Label", "Point transect*Label"),
    "effort": ("Line transect*Line length", "Point transect*Survey effort"),
    "distance": ("Observation*Perp distance",),
    "size": ("Observation*Cluster size",),
}
_RADIAL, _ANGLE = "Observation*Radial distance", "Observation*Angle"

_LATITUDES = ("lat", "lat_dd", "latdd", "latitude_dd", "lat_deg", "dec_lat", "decimallatitude", "gps_lat")
_LONGITUDES = (
    *("lon", "long", "lng", "lon_dd", "long_dd", "londd", "longdd", "longitude_dd", "lon_deg", "long_deg"),
    *("dec_lon", "dec_long", "decimallongitude", "gps_lon", "gps_long"),
)
_SHAPEFILE_LETTERS = 10
_HEMISPHERES = ("hemisphere", "hemi", "hem", "dir", "direction", "ref")

# Tried only where no column has the role's own name.
USUAL_NAMES = {
    "latitude": _LATITUDES,
    "longitude": _LONGITUDES,
    "animal_latitude": ("animal_lat",),
    "animal_longitude": ("animal_lon", "animal_long", "animal_lng"),
    "latitude_hemisphere": ("n/s", *(f"{stem}_{end}" for stem in ("lat", "latitude") for end in (*_HEMISPHERES, "ns"))),
    "longitude_hemisphere": (
        "e/w",
        *(f"{stem}_{end}" for stem in ("lon", "long", "longitude") for end in (*_HEMISPHERES, "ew")),
    ),
    "time": ("datetime", "date_time", "timestamp"),
}

# One column can be both the flight and the transect, but a column of strata that is headed "area" holds no areas.
_MEASURES = (
    *("area", "effort", "visits", "distance", "distance_from", "distance_to", "size", "angle", "altitude"),
    *("range", "bearing", "latitude", "longitude", "animal_latitude", "animal_longitude"),
)


@lru_cache(maxsize=4096)
def folded(name: str) -> str:
    """A name without its letter case and padding.

    >>> folded(" Region.Label ")
    'region.label'
    """
    return unicodedata.normalize("NFC", name).strip().casefold()


@lru_cache(maxsize=4096)
def _loose(name: str) -> str:
    """R writes "Region Label" as "Region.Label", and databases write it as "region_label"."""
    return re.sub(r"[\s._*]+", ".", folded(name))


_FAMILIAR = frozenset(
    _loose(name)
    for name in chain(
        ROLES, DISTANCE_NAMES.values(), _LATITUDES, _LONGITUDES, *_WINDOWS_NAMES.values(), (_RADIAL, _ANGLE)
    )
    if name not in DOUBTFUL_ROLES
)


def is_familiar(name: str) -> bool:
    """Whether a column of this name would be taken for a role."""
    return _loose(name) in _FAMILIAR


@lru_cache(maxsize=4096)
def _roles_cut_to(column: str) -> set[str]:
    """The roles with a name that a shapefile would cut to this one."""
    return {
        role
        for role in ROLES
        for name in (role, DISTANCE_NAMES.get(role, role), *_WINDOWS_NAMES.get(role, ()), *USUAL_NAMES.get(role, ()))
        if len(name) > _SHAPEFILE_LETTERS and _loose(name[:_SHAPEFILE_LETTERS]) == _loose(column)
    }


@dataclass(frozen=True)
class Names:
    """Finds a table's columns by role or by name.

    `chosen` is the `columns` setting, and `twins` lists, for a name that heads several columns, their new names.
    `cut_short` says that the names may have been through a shapefile, as those of any layer may.
    """

    table: str
    columns: Sequence[str]
    roles: Sequence[str]
    chosen: Mapping[str, str] = field(default_factory=dict)
    twins: Mapping[str, Sequence[str]] = field(default_factory=dict)
    cut_short: bool = False

    def check(self) -> None:
        """Refuse a `columns` setting that names an unknown role or an absent column."""
        problems = Problems()
        for role, column in self.chosen.items():
            if role not in self.roles:
                swapped = folded(column) in self.roles and self._named(role)
                advice = f'Write the role first: {folded(column)} = "{role}".' if swapped else ""
                advice = advice or suggestion(role, self.roles)
                problems.add(f'{self.table}: columns names the role "{role}", which is not known. {advice}')
            elif not self._named(column):
                problems.add(
                    f'{self.table}: columns gives "{column}" for {role}, but there is no such column. '
                    + self._advice(column)
                )
        problems.refuse()

    def candidates(self, name: str) -> list[str]:
        """The columns that a role or a column name could mean."""
        if name not in self._found:
            self._found[name] = self._search(name)
        return list(self._found[name])

    @cached_property
    def _found(self) -> dict[str, list[str]]:
        return {}

    def _search(self, name: str) -> list[str]:
        if name in self.chosen:
            return self._named(self.chosen[name])
        if name not in self.roles:
            return self._named(name)
        claimed = self._claimed() if name in _MEASURES else {}
        free = [column for column in self.columns if column not in claimed]
        spellings = (name, (_DSM_NAMES if "segment" in self.roles else DISTANCE_NAMES).get(name, name))
        for spelling in spellings:
            if spelling in free:
                return self._named(spelling)
        for simplify in (folded, _loose):
            wanted = {simplify(spelling) for spelling in spellings}
            if found := [column for column in free if simplify(column) in wanted]:
                return self._with_twins(found)
        usual = {_loose(spelling) for spelling in (*USUAL_NAMES.get(name, ()), *self._windows_names.get(name, ()))}
        found = [column for column in free if _loose(column) in usual]
        return self._with_twins(found or self._cut_from(name, free))

    def find(self, name: str) -> str:
        """The one column that a role or a column name means."""
        found = self.candidates(name)
        if len(found) == 1:
            return found[0]
        is_role = name in self.roles
        if found:
            remedy = f'Choose one with columns = {{ {name} = "{found[0]}" }}.' if is_role else ""
            if not is_role or found[0] in self.twins:
                remedy = "Give the columns different names in the file."
            raise InputError(f"{self.table}: {name} could be any of the columns {quoted(found)}. {remedy}")
        if is_role:
            other = self.meant_by(name)
            advice = self._advice(name) if other == name else f"The column of that name is given as {other}."
            raise InputError(
                f'{self.table} has no column for {name}. {advice} Name the column with columns = {{ {name} = "..." }}.'
            )
        raise InputError(f'{self.table} has no column "{name}". {self._advice(name)}')

    def meant_by(self, name: str) -> str:
        """`name`, or the role that `columns` gave to the column of that name if only that role reaches it."""
        claimed = self._claimed()
        roles = [claimed[column] for column in self._named(name) if column in claimed]
        return roles[0] if roles and not self.candidates(name) else name

    def _cut_from(self, role: str, free: list[str]) -> list[str]:
        """The columns whose names are the first ten letters of a name of this role, and of no other role."""
        if not self.cut_short:
            return []
        # Alone, either of these is more likely what is left of a covariate such as distance_to_shore.
        if role in ("distance_from", "distance_to") and not {"distance.f", "distance.t"} <= set(map(_loose, free)):
            return []
        return [column for column in free if _roles_cut_to(column) == {role}]

    @cached_property
    def _windows_names(self) -> dict[str, tuple[str, ...]]:
        """A radial distance is the distance from a point, but only the range from a line."""
        headings = [_loose(column) for column in self.columns]
        if any(heading.startswith("point.transect.") for heading in headings):
            return _WINDOWS_NAMES | {"distance": (_RADIAL,)}
        of_lines = any(heading.startswith(("line.transect.", _loose(_ANGLE))) for heading in headings)
        if of_lines or "bearing" in self.chosen:
            return _WINDOWS_NAMES | {"range": (_RADIAL,), "bearing": (_ANGLE,)}
        return _WINDOWS_NAMES

    def _claimed(self) -> dict[str, str]:
        return {column: role for role, written in self.chosen.items() for column in self._named(written)}

    def _named(self, name: str) -> list[str]:
        exact = [column for column in self.columns if column == name.strip()]
        return self._with_twins(exact or [column for column in self.columns if folded(column) == folded(name)])

    def _with_twins(self, columns: list[str]) -> list[str]:
        return [twin for column in columns for twin in self.twins.get(column, [column])]

    def _advice(self, name: str) -> str:
        if len(self.columns) == 1:
            return f'Its only column is "{self.columns[0]}": if there should be more, set separator or header_row.'
        return suggestion(name, self.columns)
