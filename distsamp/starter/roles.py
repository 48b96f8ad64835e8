"""What a draft says of each role: the column proposed, how sure that is, and what follows if there is none."""

from collections.abc import Iterator, Sequence

from distsamp.columns import plain
from distsamp.errors import listing, quoted
from distsamp.starter import values
from distsamp.starter.sources import Found

_WITHOUT = {
    "stratum": "there is one stratum",
    "area": "only density is estimated",
    "transect": "sightings cannot be set against their effort",
    "effort": "each transect counts as one visit to a point",
    "distance": "no detection function can be fitted",
    "size": "each sighting counts as one animal",
    "altitude": "an angle gives no distance",
    "bearing": "a range gives no distance",
    "time": "the rows are taken in order, and gaps in the log count as effort",
}


def doubts_of(found: Found, section: str, proposed: dict[str, str], roles: Sequence[str]) -> Iterator[str]:
    """A task for each proposed column, and for each that was found by name and has a rival."""
    likely = []
    for role in roles:
        name = proposed.get(role) or found.known.get(role)
        rivals = [other for other in found.rivals(role) if other != name]
        also = f" It could also be {quoted(rivals)}." if rivals else ""
        if role in proposed and role not in found.by_heading:
            yield f'A guess, from the values alone: {role} is "{name}" in [{section}].{also}'
        elif name and rivals and (role in proposed or role in ("transect", "distance", "size")):
            yield f'Unsure, as several headings fit: {role} is "{name}" in [{section}].{also}'
        elif role in proposed:
            likely.append(f'{role} is "{name}"')
    if likely:
        yield f"Likely, from the headings: in [{section}], {listing(likely, most=30)}."


def lacks_of(found: Found, section: str, needed: Sequence[str]) -> Iterator[str]:
    """A task for each of these roles that has no column."""
    tests = {"size": values.are_sizes, "distance": values.are_distances}
    for role in needed:
        if role not in found.roles:
            fits = [name for name in found.spare if role in tests and tests[role](found.frame[name])]
            fits = [name for name in fits if plain(name) not in ("object", "id")]
            hint = f" By their values it could be {quoted(fits, 4)}." if fits else ""
            yield (
                f"No column was found for {role} in [{section}], so {_WITHOUT[role]}. If there is one, add "
                f'{role} = "..." to columns.{hint}'
            )
