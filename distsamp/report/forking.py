"""Drawing a report's figures, which is most of a run's time: in turn, or in copies of this process."""

import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from distsamp.errors import SurveyWarning, holding_warnings
from distsamp.report.blocks import Figure
from distsamp.report.figures import render_figure

_MOST_PROCESSES = 4
_FIGURES_A_PROCESS = 2  # fewer would not repay its start

Drawn = tuple[dict[str, bytes], list[SurveyWarning]]  # a figure's images, and the doubts that drawing it raised


@contextmanager
def drawing(figures: Sequence[Figure], forking: bool) -> Iterator[Callable[[], list[Drawn]]]:
    """Gives a function that returns the drawn figures. With `forking`, the drawing goes on until that is called.

    A figure holds whole results, which only a fork can hand over for nothing. That is safe only on Linux, and only for
    a program that has started no work in threads, such as the command.
    """
    safe = forking and sys.platform == "linux" and threading.active_count() == 1
    if not safe or (cores := len(os.sched_getaffinity(0))) < 2:
        yield lambda: list(map(_drawn, figures))
        return
    count = min(cores, _MOST_PROCESSES, -(-len(figures) // _FIGURES_A_PROCESS))
    if count > 1:
        import matplotlib.figure  # noqa: F401  (once, for all the copies)
    workers: list[tuple[Any, Any]] = []
    try:
        with suppress(OSError):
            workers += (_started(figures[first::count]) for first in range(count))
        yield lambda: _gathered(figures, count, [pipe for _, pipe in workers])
    finally:
        for process, pipe in workers:
            pipe.close()
            process.kill()
            process.join()


def _drawn(figure: Figure) -> Drawn:
    with holding_warnings() as doubts:
        images = render_figure(figure)
    return images, list(doubts)


def _started(figures: Sequence[Figure]) -> tuple[Any, Any]:
    import multiprocessing

    context = multiprocessing.get_context("fork")
    reader, writer = context.Pipe(duplex=False)

    def work() -> None:
        reader.close()
        with suppress(BaseException):
            writer.send(list(map(_drawn, figures)))

    process = context.Process(target=work, daemon=True)
    # Python warns of any other thread. Those of the numerical libraries are idle, and prepare for a fork.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        process.start()
    writer.close()
    return process, reader


def _gathered(figures: Sequence[Figure], count: int, pipes: Sequence[Any]) -> list[Drawn]:
    """What a copy failed to draw is drawn here, where its error can be seen."""
    drawn: dict[int, Drawn] = {}
    for first, pipe in enumerate(pipes):
        with suppress(EOFError, OSError):
            drawn |= zip(range(first, len(figures), count), pipe.recv(), strict=True)
    return [drawn.get(place) or _drawn(figure) for place, figure in enumerate(figures)]
