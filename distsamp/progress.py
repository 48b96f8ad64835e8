"""Progress bars for long steps. They show only on a terminal or in a notebook, and leave nothing behind."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_showing: ContextVar[bool] = ContextVar("showing_progress", default=False)


@contextmanager
def progress(description: str, total: float | None = None, *, long: bool = True) -> Iterator[Callable[[float], None]]:
    """Show a bar while the block runs, if the step is `long`. The block calls the result with each amount done."""
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not long or not watched or _showing.get():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    token = _showing.set(True)
    try:
        with Progress(console=Console(stderr=True, force_jupyter=False, force_terminal=True), transient=True) as bars:
            task = bars.add_task(description, total=total)
            yield lambda done: bars.advance(task, done)
    finally:
        _showing.reset(token)
