"""The text of a commented analysis file."""

import json
import os
import re
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from distsamp.errors import listing, quoted
from distsamp.starter.roles import doubts_of, lacks_of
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

    def comment(self, words: str, indent: str = "") -> None:
        printable = "".join(character if character.isprintable() else " " for character in words)
        self.lines += [f"# {line}" for line in textwrap.wrap(printable, _WIDTH, subsequent_indent=indent)]

    def ask(self, words: str) -> None:
        """A task, of which `check` and `run` warn until it is deleted. Its further lines are indented."""
        self.to_do.append(words)
        self.comment(f"TO DO: {words}", indent="  ")

    def set(self, key: str, value: Any, remark: str = "") -> None:
        self.lines.append(f"{key} = {toml(value)}" + f"  # {remark}" * bool(remark))

    def offer(self, key: str, value: Any, remark: str = "") -> None:
        """A setting that does nothing until the user takes the # away."""
        self.set(f"# {key}", value, remark)

    def location(self, found: Found, section: str) -> dict[str, Any]:
        """The keys that say where a table is, which counts from now on as used."""
        self.used.append((section, found))
        return self.keys_of(found)

    def keys_of(self, found: Found) -> dict[str, Any]:
        paths = [self._relative(path) for path in found.paths]
        return {"path": paths if len(paths) > 1 else paths[0], **found.part}

    def source(
        self,
        section: str,
        found: Found,
        roles: Sequence[str],
        chosen: Mapping[str, str] | None = None,
        codes: bool = True,
        needed: Sequence[str] = (),
    ) -> None:
        """A section for a table: the columns proposed for `roles`, and a task for each `needed` that has none."""
        self.section(f"[{section}]")
        repeated = any(found is other for _, other in self.used)
        if len(found.paths) > 1 and not repeated:
            self.ask(
                f"Likely: the {len(found.paths)} files in [{section}] have the same columns, so they are read as one. "
                "Take out any that is a copy, or of another survey."
            )
        for key, value in self.location(found, section).items():
            self.set(key, value)
        proposed = {role: name for role, name in found.guesses.items() if role in roles}
        known = [f'{role} is "{name}"' for role, name in found.roles.items() if role in roles and role not in proposed]
        if known:
            self.comment(f"Found by name: {listing(known, most=30)}.")
        lacks = list(lacks_of(found, section, needed))
        for task in (*doubts_of(found, section, proposed, roles), *lacks):
            self.ask(task)
        if chosen:
            pairs = listing(f'{role} is "{name}"' for role, name in chosen.items())
            self.ask(f"Likely, from the headings: in [{section}], {pairs}.")
        if lacks and found.spare:
            self.comment(f"The columns without a role are {quoted(found.spare, most=30)}.")
        if proposed or chosen:
            self.set("columns", proposed | dict(chosen or {}))
        if found.codes and codes:
            if not repeated:
                where = "; ".join(f"{toml(code)} in {quoted(names, 4)}" for code, names in found.codes.items())
                self.ask(f'Likely, from the values: missing in [{section}] lists codes for "not recorded": {where}.')
            self.set("missing", list(found.codes))

    def _relative(self, path: Path) -> str:
        try:
            return Path(os.path.relpath(path.resolve(), self.folder.resolve())).as_posix()
        except ValueError:  # on another Windows drive
            return path.resolve().as_posix()
