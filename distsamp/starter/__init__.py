"""Getting started: an analysis file drafted from the user's own data, or a copy of an example."""

from collections.abc import Sequence
from pathlib import Path

from distsamp.starter.examples import copy_example, list_examples

__all__ = ["copy_example", "draft_analysis", "list_examples"]


def draft_analysis(data: Sequence[Path], file: Path) -> list[str]:
    """Write a first analysis file for these data, and give what to tell the user."""
    # The readers take a second to load, which listing or copying an example need not wait for.
    from distsamp.starter.init import write_analysis

    return write_analysis(data, file)
