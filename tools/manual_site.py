"""MkDocs hooks that add to the site what is not a page of docs/: the README, the tutorials and the Python reference."""

import inspect
import re
from importlib import import_module
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

import distsamp

ROOT = Path(__file__).parents[1]
NAMES = sorted(distsamp.__all__, key=str.casefold)


def on_config(config: MkDocsConfig) -> None:
    """List each public name's page after python.md."""

    def extend(entries: list) -> None:
        if "python.md" in entries:
            entries.extend({name: f"python/{name}.md"} for name in NAMES)
            return
        for entry in entries:
            for inner in entry.values() if isinstance(entry, dict) else ():
                if isinstance(inner, list):
                    extend(inner)

    extend(config.nav)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages = {
        "index.md": read("README.md").replace("](docs/", "]("),
        "tutorials/README.md": read("tutorials/README.md").replace("../README.md", "../index.md"),
        **{f"python/{name}.md": reference_page(name) for name in NAMES},
    }
    for path, text in pages.items():
        files.append(File.generated(config, path, content=text))
    for notebook in ROOT.glob("tutorials/*.ipynb"):
        files.append(File.generated(config, f"tutorials/{notebook.name}", abs_src_path=str(notebook)))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """Link each public name that stands alone as code to its page of the reference, and find the tutorials."""
    markdown = markdown.replace("](../tutorials/", "](tutorials/")
    return re.sub(rf"(?<![\[`])`(?:ds\.)?({'|'.join(NAMES)})`(?!\])", _linked, markdown)


def _linked(code: re.Match[str]) -> str:
    is_a_command = code[0] in ("`run`", "`check`")
    return code[0] if is_a_command else f"[{code[0]}][distsamp.{code[1]}]"


def read(path: str) -> str:
    return (ROOT / path).read_text(encoding="utf-8")


def reference_page(name: str) -> str:
    """A class; or a function, and then the class of its result."""
    page = f"::: distsamp.{name}\n    options: {{heading_level: 1}}\n"
    public = getattr(distsamp, name)
    if not inspect.isfunction(public):
        return page
    result = public.__annotations__["return"]
    if isinstance(result, str):
        result = getattr(import_module(public.__module__), result)
    if result.__name__ in NAMES or not result.__module__.startswith("distsamp."):
        return page
    options = "{show_root_full_path: false, merge_init_into_class: false}"  # users never build a result themselves
    return f"{page}\n::: {result.__module__}.{result.__name__}\n    options: {options}\n"
