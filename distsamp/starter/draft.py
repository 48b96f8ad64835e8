"""The text of a commented analysis file."""

import json
import os
import re
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from distsamp.errors import listing, quoted
from distsamp.starter.sources import Found

_WIDTH = 110


def toml(value: Any) -> str:
    """A value as TOML writes it.

    >>> toml({"Alt.gps": [1, "on"], "beaufort": {"max": 3}})
    '{ "Alt.gps" = [1, "on"], beaufort = { max = 3 } }'
    """
    if isinstance(value, Mapping):
        pairs = (
            f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else toml(key)} = {toml(item)}"
            for key, item in value.items()
        )
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


class Draft:
    """Lines of TOML for a file in `folder`, and the list of what only the user can settle."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.lines: list[str] = []
        self.to_do: list[str] = []
        self.used: list[tuple[str, Found]] = []

    def section(self, heading: str) -> None:
        self.lines += ["", heading]

    def comment(self, words: str) -> None:
        printable = "".join(character if character.isprintable() else " " for character in words)
        self.lines += [f"# {line}" for line in textwrap.wrap(printable, _WIDTH)]

    def ask(self, words: str) -> None:
        self.to_do.append(words)
        self.comment(f"TO DO: {words}")

    def set(self, key: str, value: Any, remark: str = "") -> None:
        self.lines.append(f"{key} = {toml(value)}" + f"  # {remark}" * bool(remark))

    def offer(self, key: str, value: Any, remark: str = "") -> None:
        """A setting that does nothing until the user takes the # away."""
        self.set(f"# {key}", value, remark)

    def location(self, found: Found, section: str) -> dict[str, Any]:
        """The keys that say where a table is."""
        self.used.append((section, found))
        paths = [self._relative(path) for path in found.paths]
        return {"path": paths if len(paths) > 1 else paths[0], **found.part}

    def source(
        self,
        section: str,
        found: Found,
        roles: Sequence[str],
        chosen: Mapping[str, str] | None = None,
        codes: bool = True,
    ) -> None:
        """A section for a table, with the proposed columns for these roles and its codes for missing values."""
        self.section(f"[{section}]")
        for key, value in self.location(found, section).items():
            self.set(key, value)
        if known := [f'{role} is "{name}"' for role, name in found.known.items() if role in roles]:
            self.comment(f"Found by name: {listing(known, most=30)}.")
        if proposed := {role: names[0] for role, names in found.guesses.items() if role in roles} | dict(chosen or {}):
            others = [
                f"{role} could also be {quoted(names[1:])}"
                for role, names in found.guesses.items()
                if role in roles and names[1:]
            ]
            self.comment("Proposed from the headings, so check them" + "".join(f"; {other}" for other in others) + ".")
            self.set("columns", proposed)
        if found.codes and codes:
            self.comment(
                " ".join(
                    f'{toml(code)} looks like "not recorded" in {quoted(names, 4)}.'
                    for code, names in found.codes.items()
                )
            )
            self.set("missing", list(found.codes))

    def _relative(self, path: Path) -> str:
        try:
            return Path(os.path.relpath(path.resolve(), self.folder.resolve())).as_posix()
        except ValueError:  # on another Windows drive
            return path.resolve().as_posix()
