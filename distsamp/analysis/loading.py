"""Reading an analysis file, and saying in the user's terms what is wrong with it."""

import codecs
import re
import tomllib
from collections.abc import Iterator
from copy import deepcopy
from difflib import get_close_matches
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any, cast, get_args, get_origin

from pydantic import BaseModel, ValidationError

from distsamp.analysis.sections import Settings
from distsamp.errors import InputError, suggestion, warn

_MOST_BYTES = 5_000_000
# The time and memory that a dotted key takes to parse grow with the square of its parts.
_MOST_KEY_PARTS = 50
_LONG_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{_MOST_KEY_PARTS}}}""")
_TEXT_OR_ODD_SPACE = re.compile(
    r"""("{3}(?s:.*?)(?:"{3}|\Z)|'{3}(?s:.*?)(?:'{3}|\Z)|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|#.*)"""
    r"|[\u00a0\u2000-\u200b\u202f\u3000]"
)
_TASK = re.compile(r"# TO DO:(.*(?:\n#   .*)*)")
_MOST_FAULTS = 100
_PLAIN_WORDS = {
    "Input should be ": "",
    "a valid string": "text in quotes",
    "a valid boolean": "true or false",
    "a valid integer": "a whole number",
    "a valid dictionary": "a table",
    "a valid ": "a ",
}


def load_settings(file: Path) -> Settings:
    """The checked settings of a file."""
    return settings_in(load_document(file), file)


def load_document(file: Path) -> dict[str, Any]:
    """A file's TOML, with its keys and values unchecked."""
    # Text copied from a web page or a word processor has spaces that look plain and that TOML does not allow.
    text = _TEXT_OR_ODD_SPACE.sub(lambda found: found[1] or " ", _text(file))
    if _LONG_KEY.search(text):
        raise InputError(f"{file.name} has a key of over {_MOST_KEY_PARTS} parts, which is no setting.")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{file.name} is not valid TOML: {error}. "
            "Put text in straight quotes, write paths with / between folders, and save the file as UTF-8."
        ) from None


def settings_in(document: dict[str, Any], file: Path) -> Settings:
    try:
        return Settings.model_validate(document)
    except ValidationError as error:
        raise InputError(*(f"{file.name}: {fault}" for fault in _faults(error, document))) from None


def doubt_tasks(file: Path) -> None:
    """Warn of each TO DO that is left in a comment, as `init` writes them. One goes on in the lines indented below."""
    text = _text(file)
    comments = [found for found in _TEXT_OR_ODD_SPACE.finditer(text) if found[0].startswith("#")]
    for comment in comments:
        if task := _TASK.match(text, comment.start()):
            line, words = text.count("\n", 0, task.start()) + 1, " ".join(task[1].replace("\n#", " ").split())
            warn(
                "to-do", f"{file.name}, line {line} still has a TO DO. {words} Once it is settled, delete the comment."
            )


def without_faults(document: dict[str, Any]) -> tuple[Settings, set[str]]:
    """The settings that can still be used, so that their data can be checked; and the sections that lost a value.

    A misspelt key is taken for the one that it is nearest to. Any other fault is left out, and so is a section that
    cannot do without it.
    """
    document = deepcopy(document)
    spoilt: set[str] = set()
    for _ in range(_MOST_FAULTS):
        try:
            return Settings.model_validate(document), spoilt
        except ValidationError as error:
            fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        section, path, _value = _locate(fault["loc"], document)
        holder = reduce(getitem, path[:-1], cast(Any, document))
        value = holder.pop(path[-1])
        near = get_close_matches(str(path[-1]).lower(), section.model_fields, 1, 0.8)
        if fault["type"] != "extra_forbidden":
            spoilt.add(str(path[0]))
        elif near and near[0] not in holder:
            holder[near[0]] = value
    return Settings(), set(document)


def _text(file: Path) -> str:
    if file.exists() and not file.is_file():
        raise InputError(f"{file} is a folder, a device or a pipe. Give the analysis file itself.")
    if not file.is_file():
        raise InputError(f"{file}: there is no such analysis file.")
    if file.stat().st_size > _MOST_BYTES:
        raise InputError(f"{file.name} is over {_MOST_BYTES // 10**6} MB, which is too large for an analysis file.")
    try:
        raw = file.read_bytes()
    except OSError as error:
        raise InputError(f"{file.name} cannot be read: {error.strerror}.") from None
    marked = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    unmarked = "utf-16-le" if raw[1:2] == b"\0" else "utf-16-be" if raw[:1] == b"\0" else ""
    for encoding in ["utf-16"] if marked else [unmarked] if unmarked else ["utf-8-sig", "cp1252"]:
        try:
            return raw.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
        except UnicodeDecodeError:
            continue
    raise InputError(f"{file.name} is not text that can be read. Save it as UTF-8.")


def _faults(error: ValidationError, document: dict[str, Any]) -> Iterator[str]:
    """One sentence a setting. A setting that may take several types fails once for each, and those are merged."""
    wanted: dict[tuple[str, str], list[str]] = {}
    for fault in error.errors():
        section, path, value = _locate(fault["loc"], document)
        if fault["type"] == "extra_forbidden":
            name = path.pop()
            yield f'{_place(path) or "the top level"} has no setting "{name}". {_hint(str(name), section)}'
        elif fault["type"] == "missing":
            yield f"{_place(path)} needs {fault['loc'][-1]}."
        else:
            message = fault["msg"].split(" or instance of")[0].removeprefix("Value error, ")
            for theirs, ours in _PLAIN_WORDS.items():
                message = message.replace(theirs, ours)
            shown = "a table" if isinstance(value, dict) else f'"{value}"' if isinstance(value, str) else str(value)
            if isinstance(value, dict) and message == "a list":
                message = f"a list of tables, each headed [[{'.'.join(map(str, path))}]]"
            wanted.setdefault((_place(path), shown), []).append(message)
    for (place, shown), messages in wanted.items():
        if not any(other != place and other.startswith(place) for other, _ in wanted):
            yield f"{place} is {shown}, and should be {' or '.join(dict.fromkeys(messages))}."


def _locate(location: tuple, document: Any) -> tuple[type[BaseModel], list[str | int], Any]:
    """The section that holds a fault, the keys that lead to it, and the value there."""
    section: type[BaseModel] = Settings
    inner: type[BaseModel] | None = None
    path = []
    for key in location:
        if (isinstance(document, dict) and key in document) or (isinstance(document, list) and isinstance(key, int)):
            section, document = inner or section, document[key]
            path.append(key)
            field = section.model_fields.get(str(key))
            inner = section_in(field.annotation) if field else None
    return section, path, document


def section_in(annotation: Any) -> type[BaseModel] | None:
    if get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_in, get_args(annotation))), None)


def _place(path: list[str | int]) -> str:
    return "".join(f" (number {key + 1})" if isinstance(key, int) else f".{key}" for key in path).lstrip(".")


def _hint(name: str, section: type[BaseModel]) -> str:
    """A key that is right but under the wrong heading is as common as a misspelt one."""
    homes = [
        f"[[{heading}]]" if get_origin(field.annotation) is list else f"[{heading}]"
        for heading, field in Settings.model_fields.items()
        if (inner := section_in(field.annotation)) and name in inner.model_fields
    ]
    if name in Settings.model_fields and not section_in(Settings.model_fields[name].annotation):
        homes.append("the top of the file, before any heading")
    return f"It belongs in {' or '.join(homes)}." if 1 <= len(homes) <= 3 else suggestion(name, section.model_fields)
