"""The example analyses, which ship inside the package."""

import shutil
import tomllib
from pathlib import Path

from distsamp.errors import InputError, require_choice

ENTRY = "survey.toml"
_PACKAGE = Path(__file__).resolve().parents[1]


def _home() -> Path:
    """A wheel holds the examples inside the package, and a checkout beside it."""
    return _PACKAGE / "surveys" if (_PACKAGE / "surveys").is_dir() else _PACKAGE.parent / "surveys"


def list_examples() -> dict[str, str]:
    """Each example's name and title."""
    entries = sorted(_home().glob(f"*/{ENTRY}"))
    return {entry.parent.name: tomllib.loads(entry.read_text(encoding="utf-8"))["title"] for entry in entries}


def copy_example(name: str, folder: Path | None = None) -> Path:
    """Copy an example into a new or empty folder, and give the path of its analysis file."""
    require_choice("The example", name, list_examples())
    folder = Path(name) if folder is None else folder
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder} is already there, and nothing is overwritten. Name a new or empty folder.")
        for file in (_home() / name).rglob("*"):
            inside = file.relative_to(_home() / name)
            if file.is_file() and not {"results", "__pycache__"} & set(inside.parts):
                (folder / inside).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, folder / inside)
    except OSError as error:
        raise InputError(f"The example cannot be written to {folder}: {error.strerror}.") from None
    return folder / ENTRY
