"""run.json: how a run was made, and which files it wrote.

Every later release must read format 1. Keys may be added to it; none may be removed or change its meaning.
"""

from __future__ import annotations

import hashlib
import json
import math
import platform
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

from distsamp.errors import InputError

if TYPE_CHECKING:
    from distsamp.analysis import Results

FORMAT = 1
RECORD = "run.json"
REPORT = "report.html"
DOCUMENT = "report.docx"
WORKBOOK = "tables.xlsx"
LAYERS = "layers.gpkg"

# No dots alone, drive letters or backslashes, so that no such name leads outside the folder on any system.
OUTPUT_NAME = re.compile(r"(figures/)?[a-z0-9][a-z0-9_-]*\.[a-z0-9]+")


def run_record(results: Results, files: Mapping[str, bytes]) -> bytes:
    """The content of run.json. It has no date and no path of its own, so that a repeated run gives the same bytes."""
    record = {
        "format": FORMAT,
        "program": "distsamp",
        "title": results.title,
        "versions": versions(),
        "seed": results.settings.get("seed"),
        "settings": results.settings,
        "inputs": {path: {"sha256": digest} for path, digest in results.inputs.items()},
        "warnings": [{"code": doubt.code, "message": doubt.message} for doubt in results.warnings],
        "outputs": {name: {"sha256": hashlib.sha256(files[name]).hexdigest()} for name in sorted(files)},
    }
    return (json.dumps(_strict(record), indent=2, allow_nan=False) + "\n").encode("ascii")


@cache
def versions() -> dict[str, str]:
    """The versions of distsamp, of Python, and of each installed package that distsamp requires."""
    found = {"distsamp": "unknown", "python": platform.python_version()}
    names = ["distsamp"]
    with suppress(metadata.PackageNotFoundError):
        required = [
            line for line in metadata.requires("distsamp") or [] if not re.search("== .(test|lint|docs).", line)
        ]
        names += [re.split(r"[^\w.-]", line)[0].lower() for line in required]
    for name in names:
        with suppress(metadata.PackageNotFoundError):
            # `metadata.version` would parse each package's whole description, which takes ten times as long.
            own = metadata.distribution(name)
            stated = re.search(r"^Version: (\S+)", own.read_text("METADATA") or "", re.MULTILINE)
            found[name] = stated[1] if stated else own.version
    return found


def recorded_outputs(folder: Path) -> dict[str, str] | None:
    """The SHA-256 of each file that the folder's run.json lists, or None if distsamp left no run.json there."""
    path = folder / RECORD
    if path.is_symlink() or not path.is_file():
        return None
    try:
        record = json.loads(path.read_bytes())
        if record["program"] != "distsamp":
            return None
        if record["format"] == FORMAT:
            return {name: entry["sha256"] for name, entry in record["outputs"].items() if OUTPUT_NAME.fullmatch(name)}
    except (ValueError, LookupError, TypeError, AttributeError):
        return None
    raise InputError(
        f"{path} is in format {record['format']}, from a newer distsamp. Upgrade, or choose another output folder."
    )


def _strict(value: Any) -> Any:
    """JSON has no infinity, which is the default df of a multiplier, so such numbers are spelt as in TOML."""
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
